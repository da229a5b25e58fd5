"""The engine's side of `simulators.core.clock.Clock`, which documents each member."""

import asyncio
from collections.abc import Callable
from typing import Any

from lan.scheduler import Callback
from simulators.core.labtime import NEVER, SECOND
from simulators.engine.events import Event, Runner
from simulators.engine.pacer import Pacer

_WAKE_UPS_AFTER_MESSAGES = 1 << 20


class RealTimer:
    """A wake-up after some real time, or at its twin in lab time if that comes first."""

    def __init__(self, clock: "DeviceClock", seconds: float, callback: Callback, args: tuple[Any, ...]) -> None:
        self.twin: Event | None = None
        self.holds_clock = False
        self._clock = clock
        self._callback = callback
        self._args = args
        self._handle: asyncio.Handle | None = None
        clock.real_timers[self] = None
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            # Without an event loop no real time passes, so only "as soon as possible" can come true.
            if not seconds:
                clock.enter(self.fire)
        else:
            self._handle = loop.call_later(seconds, clock.enter, self.fire)

    @property
    def time(self) -> int:
        return self.twin.time if self.twin else NEVER

    @property
    def pending(self) -> bool:
        return self in self._clock.real_timers

    def fire(self) -> None:
        if self.pending:
            self.cancel()
            self._callback(*self._args)

    def cancel(self) -> None:
        if self.pending:
            del self._clock.real_timers[self]
            if self.holds_clock:
                self._clock.pacer.release()
            if self._handle:
                self._handle.cancel()
            if self.twin:
                self.twin.cancel()


class DeviceClock:
    """The wake-ups of one device. They are told from others' by `runner`, which no other clock may share."""

    def __init__(self, pacer: Pacer, rank: int, runner: Runner) -> None:
        self.pacer = pacer
        self.real_timers: dict[RealTimer, None] = {}
        self._events = pacer.events
        self._rank = rank + _WAKE_UPS_AFTER_MESSAGES
        self._runner = runner
        self._serial = 0

    @property
    def now(self) -> int:
        return self._events.now

    @property
    def depth(self) -> int:
        return self._events.round

    def at(self, time: int, callback: Callback, *args: Any) -> Event:
        events = self._events
        self._serial += 1
        if time > events.now:
            return events.schedule(time, 0, self._rank, self._serial, self._runner, callback, args)
        return events.schedule(events.now, events.round + 1, self._rank, self._serial, self._runner, callback, args)

    def after(self, delay: int, callback: Callback, *args: Any) -> Event:
        return self.at(self._events.now + delay, callback, *args)

    def after_real(self, seconds: float, callback: Callback, *args: Any) -> RealTimer:
        return RealTimer(self, seconds, callback, args)

    def timeout(self, delay: int, callback: Callback, *args: Any) -> RealTimer:
        timer = RealTimer(self, delay / SECOND, callback, args)
        timer.twin = self.after(delay, timer.fire)
        return timer

    def wait_outside(self, delay: int, callback: Callback, *args: Any) -> RealTimer:
        timer = self.timeout(delay, callback, *args)
        timer.holds_clock = True
        self.pacer.hold()
        return timer

    def after_batch(self, action: Callable[[], None]) -> None:
        self._events.after_batch(action)

    def enter(self, callback: Callback, *args: Any) -> bool:
        return self.pacer.enter(self._runner, callback, args)

    def cancel_all(self) -> None:
        for timer in list(self.real_timers):
            timer.cancel()
        self._events.discard(self._runner)
