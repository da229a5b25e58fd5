"""The engine's side of `simulators.core.clock.Clock`, which documents each member."""

import asyncio
from collections.abc import Callable
from typing import Any

from lan.scheduler import Callback
from simulators.core.labtime import NEVER, SECOND
from simulators.engine.events import Event, Runner
from simulators.engine.pacer import Pacer

_WAKE_UPS_AFTER_MESSAGES = 1 << 20
_FEW_WAKE_UPS = 8


class RealTimer:
    """A wake-up after some real time, or at its twin in lab time if that comes first.

    One with a twin counts no real time during an advance, where a slow machine must not make it expire early.
    """

    def __init__(
        self, clock: "DeviceClock", seconds: float, lab_delay: int | None, callback: Callback, args: tuple[Any, ...]
    ) -> None:
        self.holds_clock = False
        self._clock = clock
        self._callback = callback
        self._args = args
        self._seconds_left = seconds
        self._started = 0.0
        self._handle: asyncio.Handle | None = None
        self._twin = None if lab_delay is None else clock.after(lab_delay, self._fire)
        clock.real_timers[self] = None
        if self._twin:
            clock.pacer.timeouts[self] = None
        if not (self._twin and clock.pacer.advancing):
            self.resume()

    @property
    def time(self) -> int:
        return self._twin.time if self._twin else NEVER

    @property
    def pending(self) -> bool:
        return self in self._clock.real_timers

    def resume(self) -> None:
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            # Without an event loop no real time passes, so only "as soon as possible" can come true.
            if not self._seconds_left:
                self._clock.enter(self._fire)
        else:
            self._started = loop.time()
            self._handle = loop.call_later(self._seconds_left, self._clock.enter, self._fire)

    def pause(self) -> None:
        if self._handle:
            self._handle.cancel()
            self._handle = None
            self._seconds_left = max(self._seconds_left - (asyncio.get_running_loop().time() - self._started), 0)

    def cancel(self) -> None:
        if self.pending:
            del self._clock.real_timers[self]
            if self.holds_clock:
                self._clock.pacer.release()
            if self._handle:
                self._handle.cancel()
            if self._twin:
                self._twin.cancel()
                del self._clock.pacer.timeouts[self]

    def _fire(self) -> None:
        if self.pending:
            self.cancel()
            self._callback(*self._args)


class DeviceClock:
    """The wake-ups of one device. It lists them, so that a power failure need not search the whole queue."""

    def __init__(self, pacer: Pacer, rank: int, runner: Runner) -> None:
        self.pacer = pacer
        self.note_output = pacer.note_output
        self.real_timers: dict[RealTimer, None] = {}
        self._events = pacer.events
        self._rank = rank + _WAKE_UPS_AFTER_MESSAGES
        self._runner = runner
        self._serial = 0
        self._wake_ups: list[Event] = []
        """All that are pending, and some that no longer are."""
        self._weed_at = _FEW_WAKE_UPS

    @property
    def now(self) -> int:
        return self._events.now

    @property
    def depth(self) -> int:
        return self._events.round

    @property
    def has_rested(self) -> bool:
        return self._events.rested_at == self._events.now

    @property
    def stretch(self) -> int | None:
        pacer = self.pacer
        return pacer.freezes if pacer.frozen and pacer.advancing else None

    def at(self, time: int, callback: Callback, *args: Any) -> Event:
        events = self._events
        self._serial += 1
        round = 0
        if time <= events.now:
            time, round = events.now, events.round + 1
        event = events.schedule(time, round, self._rank, self._serial, self._runner, callback, args)
        if self._serial >= self._weed_at:
            self._wake_ups = [each for each in self._wake_ups if each.callback is not None]
            self._weed_at = self._serial + len(self._wake_ups) + _FEW_WAKE_UPS
        self._wake_ups.append(event)
        return event

    def in_place(self, time: int, serial: int, runner: Runner, callback: Callback, *args: Any) -> Event:
        """A wake-up whose place in round 0 does not depend on when it was asked for. `cancel_all` spares it."""
        return self._events.schedule(time, 0, self._rank, serial, runner, callback, args)

    def after(self, delay: int, callback: Callback, *args: Any) -> Event:
        return self.at(self._events.now + delay, callback, *args)

    def after_real(self, seconds: float, callback: Callback, *args: Any) -> RealTimer:
        return RealTimer(self, seconds, None, callback, args)

    def timeout(self, delay: int, callback: Callback, *args: Any) -> RealTimer:
        return RealTimer(self, delay / SECOND, delay, callback, args)

    def wait_outside(self, delay: int, callback: Callback, *args: Any) -> RealTimer:
        timer = self.timeout(delay, callback, *args)
        timer.holds_clock = True
        self.pacer.hold()
        return timer

    @property
    def clients_follow(self) -> bool:
        return self.pacer.clients_follow

    def after_batch(self, action: Callable[[], None]) -> None:
        self._events.after_batch(action)

    def enter(self, callback: Callback, *args: Any) -> bool:
        return self.pacer.enter(self._runner, callback, args)

    def cancel_all(self) -> None:
        for timer in list(self.real_timers):
            timer.cancel()
        while self._wake_ups:
            self._wake_ups.pop().cancel()
