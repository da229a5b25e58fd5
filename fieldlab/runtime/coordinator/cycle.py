"""A cycle: the stretch during which every worker is frozen, and the outside waits.

- The lab is *at rest* when no member has an event left up to `time`, and no mail is under way. Only then are devices
  asked anything, do workers join or leave, and does the cycle end.
- In between it is *ragged*: the members stand at different times, none of them past a message that it has yet to get.
  So a new freeze is safe at any moment. It is the one answer to all trouble: a death, a lost coordinator, a wait that
  was given up. The members' reports then tell all that the lost grants knew.
- A ragged lab must not thaw. If we give up waiting, some members may have reached the run's target already. So that
  becomes `time`, and whoever comes next brings the rest there before anything can be observed.
"""

import itertools
import time
from collections.abc import Mapping
from typing import Any

from fieldlab.runtime.coordinator.calls import PendingReply, result_of
from fieldlab.runtime.coordinator.roster import Roster
from fieldlab.runtime.coordinator.run import ProgressTable, Run, Terms
from fieldlab.runtime.protocol.link import Link
from fieldlab.runtime.protocol.messages import Mode, Reply, RunGrant, Thaw, Thawed
from fieldlab.runtime.protocol.placement import Placement
from fieldlab.runtime.protocol.requests import (
    DeviceRequest,
    Freeze,
    Hit,
    Member,
    Regroup,
    Request,
    ResultT,
    Start,
    TakeHit,
)
from interpreters.debugging import Place
from simulators.core.labtime import NEVER
from simulators.engine.topology import Topology


class Cycle:
    """One object serves all cycles, one after the other. Its members are the workers that have been taken in."""

    def __init__(self, link: Link, roster: Roster, topology: Topology) -> None:
        self.time = 0
        self.placement = Placement(topology, {})
        self.is_ragged = False
        self.mode = Mode()
        self.lost_at: dict[str, int] = {}
        """For each device whose worker has died, the last time at which the lab was at rest with it."""
        self.breakpoints: dict[str, list[Place]] = {}
        self._link = link
        self._roster = roster
        self._topology = topology
        # Not from 1, as the workers may still hold a grant of an earlier coordinator.
        self._ids = itertools.count(time.time_ns() // 1000)
        self._number = 0
        self._table = ProgressTable()
        self._run: Run | None = None
        self._must_freeze = False
        self._starts: dict[str, PendingReply] = {}
        self._lost: list[str] = []
        """The dead workers that the members have not been regrouped without."""

    @property
    def members(self) -> Mapping[str, Member]:
        return self.placement.members

    @property
    def must_regroup(self) -> bool:
        workers = self._roster.workers
        unchanged = not self._lost and self.members.keys() == workers.keys()
        return not (unchanged and all(info.started for info in workers.values()))

    @property
    def outputs(self) -> int:
        """Counts all that the members' devices have sent to clients."""
        return sum(each.outputs for each in self._table.all().values())

    def next_event(self) -> int:
        return min((each.next[0] for each in self._table.all().values() if each.next), default=NEVER)

    def roster_changed(self) -> None:
        if not self.members.keys() <= self._roster.workers.keys():
            self._break_off()

    def on_thawed(self, worker: str, _: Thawed) -> None:
        self._break_off()

    def on_grant(self, worker: str, grant: RunGrant) -> None:
        if self._run:
            self._run.on_grant(grant)

    def _break_off(self) -> None:
        self._must_freeze = True
        if self._run:
            self._run.break_off()

    # Freezing, running and thawing

    async def freeze(self) -> None:
        """Returns once every member has taken in its clients' bytes, and has reported."""
        # A start wipes out the mail that has come before it, and a freeze lets the others' mail go.
        await self._roster.calls.gather(self._starts)
        self._starts = {}
        self._must_freeze = True
        while self._must_freeze:
            self._must_freeze = False
            if dead := [worker for worker in self.members if worker not in self._roster.workers]:
                self._lost += dead
                self.lost_at |= {device: self.time for worker in dead for device in self.members[worker].devices}
                self.admit({worker: member for worker, member in self.members.items() if worker not in dead})
            self._number, self._table = next(self._ids), ProgressTable()
            await self._call(dict.fromkeys(self.members, Freeze(self._number, self.mode, self._lost)), None)

    async def run(self, target: int) -> None:
        """Run the events up to the target. It ends sooner if it takes long or a worker halts, but not before `time`."""
        floor, may_hurry = self.time, True
        try:
            while True:
                if self._must_freeze:
                    # The dead may have got as far as the target, and left traces of that in their files.
                    may_hurry &= not self.is_ragged
                    await self.freeze()
                floor = max(floor, self._table.latest)
                halts = [each.halted_at for each in self._table.all().values() if each.halted_at is not None]
                target = max(min([target, *halts]), floor)
                if self.next_event() > target:
                    break
                self.is_ragged = True
                terms = Terms(self._number, floor, target, may_hurry)
                run = self._run = Run(self._link, self._table, self._ids, terms)
                await run.carry_out(self.placement, self._roster.calls)
                if run.cut_short_at and not self._must_freeze:
                    floor = target = max(floor, *run.cut_short_at)
            self.is_ragged = False
        finally:
            self._run, self.time = None, max(target, self.time)

    def thaw(self, time: int, speed: float) -> None:
        if not self.is_ragged:
            for worker in self.members:
                self._link.send(worker, Thaw(time, speed, self.mode))

    # At rest

    def admit(self, members: Mapping[str, Member]) -> None:
        """These are the members from the next freeze on."""
        plain = {
            worker: Member(member.devices, member.has_stations, member.passive) for worker, member in members.items()
        }
        self.placement = Placement(self._topology, plain)
        self._must_freeze = True

    async def regroup(self, starting: list[str]) -> None:
        """Tell the members who they are."""
        self._lost = []
        await self.call_all(Regroup(dict(self.members), starting, self.breakpoints))

    async def take_hit(self) -> Hit | None:
        """The breakpoint that has been reached, if any. Of several at one time, the first in the order of events."""
        if not self._table.hit_workers:
            return None
        hits = await self.call_each({worker: TakeHit() for worker in self._table.hit_workers if worker in self.members})
        ranks = self._topology.ranks
        return min(filter(None, hits.values()), key=lambda hit: (hit.time, hit.round, ranks[hit.device]), default=None)

    async def call_each(self, requests: Mapping[str, Request[ResultT]]) -> dict[str, ResultT]:
        """The results of the workers that live."""
        replies = await self._call(requests, self.time)
        return {worker: result_of(requests[worker], reply) for worker, reply in replies.items()}

    async def call_all(self, request: Request[ResultT]) -> dict[str, ResultT]:
        return await self.call_each(dict.fromkeys(self.members, request))

    async def ask(self, request: DeviceRequest[ResultT]) -> ResultT:
        worker = self._roster.home_of(request.device)
        if worker in self.members and (results := await self.call_each({worker: request})):
            return results[worker]
        raise self._roster.absence_of(request.device)

    async def _call(self, requests: Mapping[str, Request[Any]], time: int | None) -> dict[str, Reply]:
        calls = self._roster.calls
        pending = {worker: calls.send(worker, request, time) for worker, request in requests.items()}
        if any(isinstance(request, Start | Regroup) for request in requests.values()):
            self._starts, self.is_ragged = pending, True
        replies = await calls.gather(pending)
        for worker, reply in replies.items():
            if reply.report:
                self._table.note_report(worker, reply.report)
            else:
                self._must_freeze = True
        return replies
