"""One pass over the clusters: each gets grants for as far as all that influence it have got.

A cluster that feeds others goes in strides, so that they can work on one stride while it is on the next.
"""

import asyncio
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from msgspec.structs import replace

from fieldlab.errors import LabError
from fieldlab.runtime.coordinator.calls import Calls
from fieldlab.runtime.protocol.link import Link
from fieldlab.runtime.protocol.messages import Hurry, MailCounts, Report, RunGrant, WorkerProgress
from fieldlab.runtime.protocol.placement import Cluster, Placement, next_holder
from simulators.core.labtime import MINUTE, NEVER

LONGEST_RUN = 0.25
"""Real seconds after which a cluster is hurried, so that clients and other control calls get their turn."""
SHORTEST_STRIDE = 15 * MINUTE
_MOST_STRIDES = 8


class ProgressTable:
    """What the coordinator knows of the frozen workers: how far each is, and which mail is under way to it."""

    def __init__(self) -> None:
        self._progress: dict[str, WorkerProgress] = {}
        self._posted: dict[str, MailCounts] = {}
        """By receiver, as its senders have counted."""
        self._received: dict[str, MailCounts] = {}

    def note_report(self, worker: str, report: Report) -> None:
        self._progress[worker], self._received[worker] = report.progress, report.received
        for receiver, count in report.sent.items():
            self._posted.setdefault(receiver, {})[worker] = count

    def note_return(self, grant: RunGrant, awaited_at_issue: Mapping[str, MailCounts]) -> None:
        for worker, counts in awaited_at_issue.items():
            if worker not in grant.awaited:
                self._received[worker] |= counts
        for receiver, counts in grant.awaited.items():
            posted = self._posted.setdefault(receiver, {})
            # A cluster upstream may have sent more since this grant was issued.
            posted |= {sender: max(count, posted.get(sender, 0)) for sender, count in counts.items()}
        self._progress |= grant.progress

    def awaited_by(self, worker: str) -> MailCounts:
        received, posted = self._received[worker], self._posted.get(worker, {})
        return {
            each: count for each, count in posted.items() if count > received.get(each, 0) and each in self._progress
        }

    def of(self, worker: str) -> WorkerProgress:
        """Mail under way could be anything, so its receiver counts as having work at once until it has looked."""
        progress = self._progress[worker]
        return replace(progress, next=(progress.now, 0), talks=True) if self.awaited_by(worker) else progress

    def all(self) -> dict[str, WorkerProgress]:
        return {worker: self.of(worker) for worker in self._progress}

    @property
    def hit_workers(self) -> list[str]:
        return [worker for worker, each in self._progress.items() if each.has_hit]

    @property
    def latest(self) -> int:
        """The time that the foremost worker has reached."""
        return max((each.now for each in self._progress.values()), default=-NEVER)


class Terms(NamedTuple):
    """What all grants of one run have in common."""

    cycle: int
    floor: int
    target: int
    may_hurry: bool


class _Issued(NamedTuple):
    cluster: Cluster
    target: int
    awaited: dict[str, MailCounts]
    hurry: asyncio.TimerHandle


class Run:
    """It ends when every grant is back, or when it is broken off."""

    def __init__(self, link: Link, table: ProgressTable, ids: Iterator[int], terms: Terms) -> None:
        self.cut_short_at: list[int] = []
        """The time at which each cluster that was hurried or has halted has stopped."""
        self._link = link
        self._table = table
        self._ids = ids
        self._terms = terms
        self._waiting: list[Cluster] = []
        self._running: dict[int, _Issued] = {}
        self._reached: dict[str, int] = {}
        self._stride = max((terms.target - terms.floor) // _MOST_STRIDES + 1, SHORTEST_STRIDE)
        self._striding: set[str] = set()
        self._done: asyncio.Future[str | None] = asyncio.get_running_loop().create_future()

    async def carry_out(self, placement: Placement, calls: Calls) -> None:
        progress = self._table.all()
        self._waiting = list(placement.clusters(progress))
        # A halt at the very end of a stride would pass for its plain end.
        if not any(each.leads for each in progress.values()):
            self._striding = {worker for cluster in self._waiting for worker in cluster.upstream}
        self._issue_grants()
        try:
            await calls.wait([self._done], placement.members)
        finally:
            self.break_off()
        if error := self._done.result():
            raise LabError(error)

    def break_off(self, error: str | None = None) -> None:
        while self._running:
            self._running.popitem()[1].hurry.cancel()
        if not self._done.done():
            self._done.set_result(error)

    def on_grant(self, grant: RunGrant) -> None:
        if grant.id not in self._running:
            return
        cluster, target, awaited, hurry = self._running.pop(grant.id)
        hurry.cancel()
        if grant.error:
            self.break_off(grant.error)
            return
        self._table.note_return(grant, awaited)
        self._reached |= dict.fromkeys(cluster.workers, grant.target)
        if grant.target < target:
            self.cut_short_at.append(grant.target)
        elif target < self._terms.target:
            self._waiting.append(cluster)
            self._waiting.sort(key=lambda each: len(each.upstream))
        self._issue_grants()

    def _issue_grants(self) -> None:
        """Clusters wait in an order in which each comes after all that influence it."""
        self._waiting = [cluster for cluster in self._waiting if self._move_on(cluster)]
        if not self._running:
            self.break_off()

    def _move_on(self, cluster: Cluster) -> bool:
        """Issue the next grant, if it has anything to do. True if it has to wait for those upstream."""
        if not cluster.upstream <= self._reached.keys():
            return True
        terms, reached = self._terms, self._reached.get(cluster.workers[0])
        limit = min([terms.target, *(self._reached[worker] for worker in cluster.upstream)])
        if reached is not None and limit <= reached:
            return True
        progress = {worker: self._table.of(worker) for worker in cluster.workers}
        awaited = {worker: counts for worker in cluster.workers if (counts := self._table.awaited_by(worker))}
        grant = RunGrant(terms.cycle, next(self._ids), terms.floor, limit, progress, awaited)
        holder = next_holder(grant)
        if holder is None:
            self._reached |= dict.fromkeys(cluster.workers, limit)
            return limit < terms.target
        if holder in self._striding and (first := progress[holder].next):
            grant.target = min(limit, max(first[0], terms.floor if reached is None else reached) + self._stride)
        hurry = asyncio.get_running_loop().call_later(LONGEST_RUN, self._hurry, cluster, grant.id)
        self._running[grant.id] = _Issued(cluster, grant.target, awaited, hurry)
        self._link.send(holder, grant)
        return False

    def _hurry(self, cluster: Cluster, grant: int) -> None:
        for worker in cluster.workers if self._terms.may_hurry else ():
            self._link.send(worker, Hurry(grant))
