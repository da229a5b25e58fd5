"""When schedules, alarms and trend logs have something to do, and what else they share.

Skipping must not show, and so the order at one moment is fixed: the script's slice, then what is due here in the order
of the lab file, and then the poller. Whoever wakes first calls the gateway's `catch_up`, which sees to that.
"""

import hashlib
from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeVar

from lan.bacnet.values import Identifier
from simulators.core.clock import Alarm, Clock
from simulators.core.context import Context
from simulators.core.deviceclock import DeviceClock
from simulators.core.labtime import NEVER
from simulators.core.programs import Cause
from simulators.gateway.keys.common import NamedConfig


class Agenda:
    """One wake-up for many tasks, each of which is planned for one lab time at most."""

    def __init__(self, clock: Clock, catch_up: Callable[[], None]) -> None:
        self._clock = clock
        self._alarm = Alarm(clock, catch_up)
        self._tasks: list[Callable[[], None]] = []
        self._times: dict[int, int] = {}
        self._first = NEVER

    def add(self, task: Callable[[], None]) -> Callable[[int], None]:
        """Returns what plans it for a time that is yet to come, or with NEVER for none."""
        number = len(self._tasks)
        self._tasks.append(task)
        return lambda time: self._plan(number, time)

    def run_due(self) -> None:
        now = self._clock.now
        if self._first <= now:
            for number in sorted(number for number, time in self._times.items() if time <= now):
                # An earlier task may have moved it.
                if self._times.get(number, NEVER) <= now:
                    self._plan(number, NEVER)
                    self._tasks[number]()

    def clear(self) -> None:
        self._times.clear()
        self._first = NEVER
        self._alarm.clear()

    def _plan(self, number: int, time: int) -> None:
        before = self._times.pop(number, NEVER)
        if time < NEVER:
            self._times[number] = time
        if time < self._first or before == self._first != time:
            self._first = min(self._times.values(), default=NEVER)
            self._alarm.set(self._first)


class Surroundings(NamedTuple):
    """What an object that works over time has of its gateway."""

    context: Context
    own_clock: DeviceClock
    agenda: Agenda
    changed: Callable[[Identifier], None]
    """Tells an object's subscribers."""

    def credit(self, cause: str, *points: str) -> None:
        """Name the cause of what has just changed among these points."""
        if self.context.recorded:
            self.context.credit(Cause(cause), points)

    def moment(self) -> int:
        """What the gateway's clock shows."""
        return self.own_clock.read(self.context.clock.now)


class _Declared(Protocol):
    declared: str


StateT = TypeVar("StateT", bound=_Declared)


def digest(config: NamedConfig, keys: set[str] | None = None) -> str:
    """Of what the lab file says with these keys, or with all but the name and the description."""
    said = config.model_dump_json(include=keys, exclude={"name", "description"}, exclude_defaults=True)
    return hashlib.sha256(said.encode()).hexdigest()[:16]


def kept(stored: StateT | None, fresh: StateT) -> StateT:
    """After an edit in the lab file, an object starts afresh."""
    return stored if stored and stored.declared == fresh.declared else fresh
