"""Ties one process's event queue to real time, and lets the outside in.

While free, the queue follows real time at `speed` (0 stands still) and whatever arrives from outside runs at
once. While frozen, somebody else decides how far it runs, and the outside waits, so that it cannot change a trace.
"""

import asyncio
from collections import deque
from collections.abc import Callable
from time import monotonic
from typing import Any, Protocol

from lan.scheduler import Callback
from simulators.engine.events import LAST_ROUND, EventQueue, Runner

TURN = 0.02
"""The real seconds for which the queue may keep the event loop."""
MOST_WAITING = 100_000


class Pausable(Protocol):
    """A count of real time that can be stopped and taken up again."""

    def pause(self) -> None: ...

    def resume(self) -> None: ...


class Pacer:
    """It begins frozen. While free, it keeps one alarm of the event loop set for the first event."""

    def __init__(self, events: EventQueue, after_events: Callable[[], None]) -> None:
        self.events = events
        self.frozen = True
        self.freezes = 0
        self.speed = 0.0
        self.holds = 0
        """How many devices wait for something outside the lab. Lab time then goes no faster than real time."""
        self.advancing = False
        """Whether lab time is being moved, also between two frozen runs."""
        self.timeouts: dict[Pausable, None] = {}
        """The pending timeouts that expire in real time too, except while `advancing`."""
        self.clients_follow = False
        """Whether a client waits in lab time for what the devices send, so that a frozen run halts at any output."""
        self.outputs = 0
        """Counts what has gone to clients."""
        self._halted = False
        self._after_events = after_events
        self._waiting: deque[tuple[Runner, Callback, tuple[Any, ...]]] = deque()
        self._anchor = (0, 0.0)
        self._alarm: asyncio.Handle | None = None
        self._alarm_time: int | None = None
        self._arrival: asyncio.Event | None = None

    def set_advancing(self, advancing: bool) -> None:
        if advancing != self.advancing:
            self.advancing = advancing
            for timeout in self.timeouts:
                (timeout.pause if advancing else timeout.resume)()

    def note_output(self) -> None:
        self.outputs += 1
        if self.clients_follow:
            self.halt()

    def halt(self) -> None:
        """Ask that a frozen run goes no further than the present lab time."""
        if self.frozen:
            self._halted = True
            self.events.interrupt()

    def take_halt(self) -> bool:
        halted, self._halted = self._halted, False
        return halted

    def hold(self) -> None:
        """A device begins to wait for the outside. A frozen run must stop, and go on no faster than real time."""
        self.holds += 1
        if self.frozen:
            self.events.interrupt()

    def release(self) -> None:
        self.holds -= 1

    def enter(self, runner: Runner, callback: Callback, args: tuple[Any, ...]) -> bool:
        """Run something from outside as an event. False if it has to wait for the thaw."""
        if self.frozen:
            if len(self._waiting) < MOST_WAITING:
                self._waiting.append((runner, callback, args))
            if self._arrival:
                self._arrival.set()
            return False
        events, (time, since) = self.events, self._anchor
        if not events.rest_at(time + int((monotonic() - since) * self.speed * 1e6)):
            if self.speed:
                self.catch_up()
            events.stand_at(events.now)
        runner(callback, args)
        if (upcoming := events.next_moment()) and upcoming[0] != self._alarm_time:
            self.proceed()
        else:
            self._after_events()
        return True

    def catch_up(self) -> bool:
        """Run what is due. False if there is more than one turn can take."""
        events = self.events
        time, since = self._anchor
        real = monotonic()
        present = max(events.now, time + int((real - since) * self.speed * 1e6))
        if not events.run((present, LAST_ROUND), real + TURN):
            return False
        events.stand_at(present)
        return True

    def proceed(self) -> None:
        """Run what is due, and set the alarm for the next event."""
        if self.frozen:
            return
        finished = self.catch_up()
        self._after_events()
        upcoming = self.events.next_moment()
        if not finished:
            self._set_alarm(None, 0)
        elif upcoming is None or upcoming[0] == self._alarm_time:
            return
        elif self.speed:
            # A millisecond more, as the loop rounds its timers and must not wake us early.
            self._set_alarm(upcoming[0], (upcoming[0] - self.events.now) / self.speed / 1e6 + 0.001)
        else:
            self._alarm_time = upcoming[0]

    def freeze(self) -> None:
        self.freezes += 1
        if not self.frozen:
            self.catch_up()
            self._after_events()
            self.frozen = True
            self._clear_alarm()

    def thaw(self, time: int, speed: float) -> None:
        self.frozen = False
        self.speed = speed
        self._anchor = (time, monotonic())
        self._clear_alarm()
        self.proceed()
        for _ in range(len(self._waiting)):
            self.enter(*self._waiting.popleft())

    async def admit(self, patience: float) -> bool:
        """While frozen, wait for the outside and let it in: a device holds the clock for it."""
        if not self._waiting:
            self._arrival = asyncio.Event()
            alarm = asyncio.get_running_loop().call_later(patience, self._arrival.set)
            try:
                await self._arrival.wait()
            finally:
                alarm.cancel()
                self._arrival = None
        return self.let_in()

    def let_in(self) -> bool:
        """Run what waits although we are frozen. False if there was nothing."""
        count = len(self._waiting)
        for _ in range(count):
            runner, callback, args = self._waiting.popleft()
            runner(callback, args)
        return count > 0

    def _set_alarm(self, time: int | None, seconds: float) -> None:
        self._clear_alarm()
        self._alarm_time = time
        self._alarm = asyncio.get_running_loop().call_later(min(seconds, 3600), self._ring)

    def _clear_alarm(self) -> None:
        if self._alarm:
            self._alarm.cancel()
        self._alarm = self._alarm_time = None

    def _ring(self) -> None:
        self._alarm = self._alarm_time = None
        self.proceed()
