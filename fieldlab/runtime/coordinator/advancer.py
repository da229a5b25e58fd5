"""Carries out advances. One ends at its goal, or raises an error that says where it has ended and why.

Each step waits until all followers sleep, opens a cycle, and does the first of these that applies: end if the
condition has held or a breakpoint has been reached, wake a follower that is due, end at the target, or run a slice.
"""

import asyncio
import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fieldlab.errors import LabError, StoppedError, UnavailableError
from fieldlab.runtime.coordinator.advances import Advance, Advances
from fieldlab.runtime.coordinator.busiest import BusiestSearch
from fieldlab.runtime.coordinator.calls import SLOW, name_some
from fieldlab.runtime.coordinator.cycle import Cycle
from fieldlab.runtime.coordinator.followers import Followers, WokenBy
from fieldlab.runtime.coordinator.news import News
from fieldlab.runtime.coordinator.roster import Roster
from fieldlab.runtime.coordinator.slices import Slices
from fieldlab.runtime.coordinator.timekeeper import LAST_TIME, Timekeeper
from fieldlab.runtime.protocol.requests import DeviceRequest, Hit, RunTo, Watch, describe_place
from simulators.core.labtime import to_datetime

log = logging.getLogger("fieldlab")


@dataclass(frozen=True)
class Goal:
    """How far an advance is to go: by a `duration`, or `to` a time. It ends sooner at either of the other two."""

    duration: int = 0
    to: int | None = None
    condition: Watch | RunTo | None = None
    sleep: asyncio.Future[WokenBy | None] | None = None
    """That of the follower which drives the clock itself."""
    on_held: Callable[[Any], None] = lambda value: None
    """Takes the condition's value."""

    def target_from(self, now: int) -> int:
        target = now + self.duration if self.to is None else self.to
        if target > LAST_TIME:
            raise LabError("the clock cannot pass the year 4000")
        if target < now and not self.sleep:
            raise LabError(f"{to_datetime(target)} has passed: the lab's time is {to_datetime(now)}")
        return max(target, now)


class Advancer:
    """`news` must be told when a worker comes, a follower sleeps or goes, or an advance is stopped."""

    def __init__(
        self, time: Timekeeper, roster: Roster, followers: Followers, advances: Advances, news: News, patience: float
    ) -> None:
        self.waits_for_followers = False
        """Whether an advance has waited for so long that the user should be told."""
        self.busiest = BusiestSearch()
        self._time = time
        self._roster = roster
        self._followers = followers
        self._advances = advances
        self._news = news
        self._patience = patience
        self._earlier_stop: Hit | None = None

    async def advance(self, goal: Goal, id: str | None) -> int:
        """Returns the time at which it has ended."""
        self._advances.require_room()
        async with self._advances.turn(id) as advance:
            if advance.stopped_by:
                raise StoppedError(f"the advance was stopped {advance.stopped_by}, and has not moved the clock")
            try:
                return await self._step_to(goal, advance)
            except UnavailableError as error:
                if advance.stopped_by:
                    raise self._stopped(advance) from None
                raise UnavailableError(f"the advance has failed at {to_datetime(self._time.now)}: {error}") from None
            finally:
                if self._time.advancing_to is not None:
                    self._end()
                    advance.left_unfinished = True

    async def _step_to(self, goal: Goal, advance: Advance) -> int:
        time, slices, self.busiest = self._time, None, BusiestSearch()
        self._earlier_stop = time.stop
        while True:
            # The target is fixed first, so that a clock which runs stands still while we wait.
            if slices:
                await self._await_followers(advance, goal)
            await self._require_devices(advance)
            async with time.frozen() as cycle:
                if slices is None:
                    time.advancing_to = goal.target_from(cycle.time)
                    if time.stop is self._earlier_stop and time.advancing_to > cycle.time:
                        time.stop = None
                    time.watching = goal.condition.device if goal.condition else ""
                    slices = Slices(cycle, time.advancing_to, self._roster.workers.values())
                    if cycle.mode != time.mode:
                        cycle.mode = time.mode
                        await cycle.freeze()
                if await self._step(goal, advance, cycle, slices):
                    return cycle.time
                await self.busiest.step(cycle)

    async def _step(self, goal: Goal, advance: Advance, cycle: Cycle, slices: Slices) -> bool:
        """True when the goal is reached."""
        followers, has_run = self._followers, False
        while True:
            condition: DeviceRequest[Any] | None = goal.condition
            held, value = await cycle.ask(condition) if condition else (False, None)
            if hit := self._time.stop if self._time.stop is not self._earlier_stop else None:
                break
            if not (held or advance.stopped_by or followers.awake):
                followers.wake_next(cycle.time, cycle.outputs)
            if goal.sleep and goal.sleep.done():
                # Followers wake too often to store at each. The workers do that within a second anyway.
                self._end()
                return True
            at_target = cycle.time >= slices.target and not followers.awake
            if held or at_target or advance.stopped_by:
                break
            if has_run or followers.awake or not (cycle.members or not self._roster.absences):
                return False
            with slices.next() as end:
                await self._time.run(min(end, followers.next_wake_up))
            has_run = True
        self._end()
        await self._time.settle()
        if hit and not (held and isinstance(goal.condition, RunTo)):
            where = describe_place(hit.device, hit.place)
            raise StoppedError(f"the advance was stopped by the breakpoint at {where} at {to_datetime(hit.time)}")
        if not (held or at_target):
            raise self._stopped(advance)
        if goal.condition and not held:
            raise LabError(goal.condition.describe_miss(to_datetime(cycle.time), value))
        goal.on_held(value)
        return True

    def _end(self) -> None:
        self._time.advancing_to, self._time.watching = None, ""
        self._time.anchor()

    def _stopped(self, advance: Advance) -> StoppedError:
        return StoppedError(f"the advance was stopped {advance.stopped_by} at {to_datetime(self._time.now)}")

    async def _await_followers(self, advance: Advance, goal: Goal) -> None:
        followers = self._followers

        def may_go_on() -> object:
            return not followers.awake or advance.stopped_by or (goal.sleep and goal.sleep.done())

        if await self._news.until(may_go_on, min(SLOW, self._patience)):
            return
        self.waits_for_followers = True
        try:
            if self._patience > SLOW:
                log.warning("waiting for the follower %s to sleep", name_some([each.name for each in followers.awake]))
            if await self._news.until(may_go_on, self._patience - SLOW):
                return
        finally:
            self.waits_for_followers = False
        hanging = followers.awake
        for follower in hanging:
            followers.drop(follower)
        names = name_some([follower.name for follower in hanging])
        raise UnavailableError(f"the follower {names} has not slept for {self._patience:g} s, and was dropped")

    async def _require_devices(self, advance: Advance) -> None:
        """An advance goes on without some devices, but not without all."""
        roster = self._roster
        if not await self._news.until(
            lambda: roster.workers or not roster.absences or advance.stopped_by, self._patience
        ):
            absent = list(roster.absences)
            raise UnavailableError(f"all devices are down, {name_some(absent)}: {roster.absences[absent[0]]}")
