"""The lab's clock. It is in one of three modes:

- *Free*, up to real speed and standing still: each worker follows real time by itself, and answers its clients at once.
  `now` is computed from an anchor. This costs nothing while the lab is idle.
- *Driven*, above real speed, or at any while a breakpoint is set: one cycle after another runs towards where the anchor
  says the clock should be.
- *Advancing*, towards `advancing_to`.

Cycles are exact, and only one is open at a time. Every control call opens one too, which first lets all that is under
way arrive. Workers join and leave whenever a cycle has brought the lab to rest.
"""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from datetime import datetime
from time import monotonic

from fieldlab.errors import LabError, UnavailableError
from fieldlab.runtime.coordinator import admission
from fieldlab.runtime.coordinator.calls import name_some
from fieldlab.runtime.coordinator.cycle import Cycle
from fieldlab.runtime.coordinator.followers import Followers
from fieldlab.runtime.coordinator.roster import Roster
from fieldlab.runtime.protocol.messages import Mode
from fieldlab.runtime.protocol.requests import Hit, Save
from interpreters.debugging import Place
from simulators.core.labtime import SECOND, from_datetime

LAST_TIME = from_datetime(datetime(4000, 1, 1))


class Timekeeper:
    """It knows the time, and opens the cycles in which others act."""

    def __init__(self, cycle: Cycle, roster: Roster, followers: Followers, speed: float) -> None:
        self.speed = speed
        self.origin = 0
        """The lab's first start."""
        self.started = False
        self.advancing_to: int | None = None
        self.watching = ""
        """The device for whose point the advance waits."""
        self.stop: Hit | None = None
        """The breakpoint at which the clock stands."""
        self.problems: list[str] = []
        """What has kept newcomers' devices from starting."""
        self.on_regroup: Callable[[], None] = lambda: None
        self._cycle = cycle
        self._roster = roster
        self._followers = followers
        self._anchor = (0, monotonic())
        self._running_since: int | None = None
        self._one_cycle = asyncio.Lock()

    @property
    def now(self) -> int:
        return max(self.due, self._cycle.time) if self.runs_free else self._cycle.time

    @property
    def runs_free(self) -> bool:
        return self.speed > 0 and not self.is_driven and self.advancing_to is None

    @property
    def is_driven(self) -> bool:
        """Free clocks could not all be stopped at the moment of a breakpoint."""
        return self.speed > (0 if self.breakpoints else 1)

    @property
    def breakpoints(self) -> dict[str, list[Place]]:
        """Of each device that has any. They are changed only within a cycle."""
        return self._cycle.breakpoints

    @property
    def due(self) -> int:
        """Where the clock should be by now."""
        time, since = self._anchor
        return min(time + int((monotonic() - since) * self.speed * SECOND), LAST_TIME)

    def anchor(self) -> None:
        """Count real time from the moment at which the lab stands."""
        self._anchor = (self._cycle.time, monotonic())

    def set_time(self, time: int, origin: int) -> None:
        """For devices that are about to start there."""
        self._cycle.time, self.origin = time, origin
        self.stop = None
        self._running_since = time if self.started else None
        self.anchor()

    @property
    def mode(self) -> Mode:
        followers = self._followers
        # A follower that is awake may wait for an answer that only a timeout brings, as under a clock that stands.
        moving = (self.advancing_to is not None or self.speed > 1) and not followers.awake
        return Mode(moving or followers.follow_output, followers.follow_output, self.watching)

    @asynccontextmanager
    async def frozen(self, changes: bool = False) -> AsyncIterator[Cycle]:
        """The lab at rest. With `changes`, their effects have crossed the wires and are stored before we go on."""
        if not self.started:
            raise UnavailableError(f"the lab waits for its devices: {name_some(list(self._roster.absences))}")
        cycle = self._cycle
        async with self._one_cycle:
            try:
                cycle.mode = self.mode
                await cycle.freeze()
                await self.run(self.now)
                try:
                    yield cycle
                except LabError as error:
                    # A call that was refused may have changed something all the same.
                    if changes and not isinstance(error, UnavailableError):
                        await self.settle()
                    raise
                if changes:
                    await self.settle()
            finally:
                cycle.mode = self.mode
                cycle.thaw(self.now, self.speed if self.runs_free else 0)

    async def bring_workers_up(self) -> None:
        """Returns between cycles, with no worker behind a time that we have shown. A free clock lags by a hop."""
        async with self.frozen() if self.runs_free else self._one_cycle:
            pass

    async def run(self, target: int) -> None:
        """Within a cycle: towards the target, or less far."""
        cycle = self._cycle
        await cycle.run(target)
        while cycle.must_regroup or self._running_since is None:
            self.problems += await admission.regroup(cycle, self._roster, self.origin, self._running_since)
            self._running_since = cycle.time if self._running_since is None else self._running_since
            self.on_regroup()
        if hit := await cycle.take_hit():
            self.stop, self.speed = hit, 0
        if self.advancing_to is None and (cycle.time < target or cycle.time > self.due + SECOND):
            # The devices cannot keep up, so the clock falls behind rather than pile up a debt; or one was far ahead.
            self.anchor()

    async def settle(self) -> None:
        """Within a cycle: run what a change has caused, and store it."""
        cycle, workers = self._cycle, self._roster.workers
        await self.run(cycle.time)
        durable = [worker for worker in cycle.members if worker in workers and workers[worker].durable]
        await cycle.call_each(dict.fromkeys(durable, Save()))
