"""One stretch during which the lab is frozen: every part stands at a known moment, and the outside waits."""

import asyncio
import itertools
import time
from collections.abc import Iterable
from typing import Any

import msgspec

from fieldlab.errors import error_for
from fieldlab.runtime.coordinator.roster import LONG_PATIENCE, Roster
from fieldlab.runtime.protocol.link import Link
from fieldlab.runtime.protocol.messages import CONTROL, EVERYONE, Hurry, Reply, RunGrant, WorkerInfo, WorkerProgress
from fieldlab.runtime.protocol.placement import Placement, next_holder
from simulators.engine.messages import DeviceMessage
from simulators.engine.topology import Topology

LONGEST_RUN = 0.25
"""Real seconds after which a run is cut short, so that clients and other control calls get their turn."""
_MAIL_PATIENCE = 1.0
_Counts = tuple[dict[str, int], dict[str, int]]


def result_of(reply: Reply) -> Any:
    if reply.error is not None:
        raise error_for(reply.status, reply.error)
    return msgspec.json.decode(reply.result)


class Cycle:
    def __init__(self, link: Link, roster: Roster, topology: Topology) -> None:
        self.time = 0
        self.standings: dict[str, WorkerProgress] = {}
        self.regroup = True
        """Whether the parts have yet to hear of a change in the roster."""
        self._link = link
        self._roster = roster
        self._topology = topology
        self._placement = Placement(topology, {})
        self._numbers = itertools.count(time.time_ns() // 1000)
        self._number = 0
        self._mail: list[DeviceMessage] = []
        self._returned: asyncio.Future[RunGrant | None] | None = None

    def roster_changed(self, part: str) -> None:
        self.regroup = True
        if part in self.standings:
            self._end_run(None)

    def on_baton(self, baton: RunGrant) -> None:
        if baton.cycle == self._number:
            self._end_run(baton)

    def _end_run(self, baton: RunGrant | None) -> None:
        if self._returned and not self._returned.done():
            self._returned.set_result(baton)

    async def freeze(self) -> None:
        """Returns once every part has taken in its clients' bytes, and no mail is under way."""
        give_up = time.monotonic() + _MAIL_PATIENCE
        while True:
            self._number = next(self._numbers)
            seats: dict[str, WorkerInfo] | None = None
            if self.regroup:
                self.regroup = False
                seats = {part: hello.seat for part, hello in self._roster.parts.items()}
                self._placement = Placement(self._topology, seats)
            self.standings = {}
            replies = await self._roster.call(self._roster.parts, "freeze", {"cycle": self._number, "roster": seats})
            self._note(replies)
            if not self.regroup and (len(replies) < 2 or _all_delivered(replies) or time.monotonic() > give_up):
                return

    async def call(self, parts: Iterable[str], method: str, **arguments: Any) -> dict[str, Reply]:
        frozen = [part for part in parts if part in self.standings]
        replies = await self._roster.call(frozen, method, arguments, self.time, LONG_PATIENCE)
        self._note(replies)
        return replies

    async def ask(self, device: str, operation: str, **arguments: Any) -> Any:
        part = self._roster.home_of(device)
        replies = await self.call([part], "device", name=device, operation=operation, arguments=arguments)
        if part not in replies:
            raise self._roster.silence_of(device)
        return result_of(replies[part])

    def forget_mail(self) -> None:
        self._mail.clear()

    def _note(self, replies: dict[str, Reply]) -> None:
        for part, reply in replies.items():
            self._mail += reply.mail
            if reply.standing:
                self.standings[part] = reply.standing

    async def run(self, target: int) -> bool:
        """Run events towards the target, and leave `time` at where all stand. False if the lab must freeze anew."""
        if not self.standings.keys() <= self._roster.parts.keys():
            return False
        target = max([target, self.time, *(standing.now for standing in self.standings.values())])
        baton = RunGrant(self._number, self.time, target, self.standings, {})
        self._placement.load(baton, self._mail)
        self._mail.clear()
        holder = next_holder(baton)
        if holder != CONTROL:
            returned = await self._pass_round(baton, holder)
            if returned is None:
                return False
            baton = returned
        self.standings, self.time = baton.standings, baton.target
        return True

    async def _pass_round(self, baton: RunGrant, holder: str) -> RunGrant | None:
        returned: asyncio.Future[RunGrant | None] = asyncio.get_running_loop().create_future()
        self._returned = returned
        self._link.send(holder, baton)
        await asyncio.wait([returned], timeout=LONGEST_RUN)
        if not returned.done():
            self._link.send(EVERYONE, Hurry(baton.cycle))
        last_sighting = None
        while not returned.done():
            await asyncio.wait([returned], timeout=1)
            if not returned.done():
                replies = await self._roster.call(baton.standings, "ping")
                sighting = {part: result_of(reply) for part, reply in replies.items()}
                if sighting == last_sighting and not any(has_baton for has_baton, _ in sighting.values()):
                    self._end_run(None)
                last_sighting = sighting
        return returned.result()


def _all_delivered(replies: dict[str, Reply]) -> bool:
    counts = {
        part: msgspec.json.decode(reply.result, type=_Counts) for part, reply in replies.items() if not reply.error
    }
    return all(
        counts[addressee][1].get(sender, 0) >= number
        for sender, (sent, _) in counts.items()
        for addressee, number in sent.items()
        if addressee in counts
    )
