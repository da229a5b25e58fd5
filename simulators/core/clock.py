"""A device's view of time. Every wake-up can be cancelled, and all are when the power fails."""

import asyncio
from collections.abc import Callable
from typing import Any

from lan.scheduler import Callback
from simulators.core.kernel import Event, Runner
from simulators.core.labtime import SECOND
from simulators.core.pacer import Pacer

_WAKE_UPS_AFTER_MESSAGES = 1 << 20


class RealWait:
    """A wake-up after some real time, or at its twin in lab time if that comes first."""

    def __init__(self, clock: "Clock", seconds: float, callback: Callback, args: tuple[Any, ...]) -> None:
        self.twin: Event | None = None
        self.holds = False
        self._clock = clock
        self._callback = callback
        self._args = args
        self._handle: asyncio.Handle | None = None
        clock.real_waits[self] = None
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            clock.loopless(seconds, self)
        else:
            self._handle = loop.call_later(seconds, clock.enter, self.fire)

    def fire(self) -> None:
        if self in self._clock.real_waits:
            self.cancel()
            self._callback(*self._args)

    def cancel(self) -> None:
        if self in self._clock.real_waits:
            del self._clock.real_waits[self]
            self._clock.pacer.holds -= self.holds
            if self._handle:
                self._handle.cancel()
            if self.twin:
                self.twin.cancel()


class Clock:
    def __init__(self, pacer: Pacer, rank: int, runner: Runner) -> None:
        self.pacer = pacer
        self.real_waits: dict[RealWait, None] = {}
        self._kernel = pacer.kernel
        self._rank = rank + _WAKE_UPS_AFTER_MESSAGES
        self._runner = runner
        self._serial = 0

    @property
    def now(self) -> int:
        return self._kernel.now

    @property
    def depth(self) -> int:
        return self._kernel.round

    def at(self, time: int, callback: Callback, *args: Any) -> Event:
        """Wake up at a lab time. For now or earlier, that is right after the messages now under way."""
        kernel = self._kernel
        self._serial += 1
        if time > kernel.now:
            event = Event(kernel, time, self._runner, callback, args)
            kernel.push(0, self._rank, self._serial, event)
        else:
            event = Event(kernel, kernel.now, self._runner, callback, args)
            kernel.push(kernel.round + 1, self._rank, self._serial, event)
        return event

    def after(self, delay: int, callback: Callback, *args: Any) -> Event:
        return self.at(self._kernel.now + delay, callback, *args)

    def after_real(self, seconds: float, callback: Callback, *args: Any) -> RealWait:
        """For dealings with the outside only. With 0, work goes on once everything else has had its turn."""
        return RealWait(self, seconds, callback, args)

    def timeout(self, delay: int, callback: Callback, *args: Any) -> RealWait:
        """Wake up when the delay has passed in lab time or in real time, whichever is first."""
        wait = RealWait(self, delay / SECOND, callback, args)
        wait.twin = self.after(delay, wait.fire)
        return wait

    def wait_outside(self, delay: int, callback: Callback, *args: Any) -> RealWait:
        """A timeout on something outside the lab: until it is cancelled, lab time is no faster than real time."""
        wait = self.timeout(delay, callback, *args)
        wait.holds = True
        self.pacer.holds += 1
        self._kernel.interrupted = self.pacer.frozen
        return wait

    def when_resting(self, action: Callable[[], None]) -> None:
        self._kernel.when_resting.append(action)

    def enter(self, callback: Callback, *args: Any) -> bool:
        """Make an event of something from outside, such as a task's result. Not for use within an event."""
        return self.pacer.enter(self._runner, callback, args)

    def loopless(self, seconds: float, wait: RealWait) -> None:
        """Without an event loop no real time passes, so only "as soon as possible" can come true."""
        if not seconds:
            self.enter(wait.fire)

    def cancel_all(self) -> None:
        for wait in list(self.real_waits):
            wait.cancel()
        self._kernel.discard(self._runner)
