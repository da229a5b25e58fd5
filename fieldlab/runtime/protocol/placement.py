"""How several processes run events in the one order that a single process would.

A worker *influences* another if a message can get there from it, by any chain of wires, cables and talking stations.
Workers that influence each other form a *cluster*. For each run:

- A cluster has one `RunGrant`, and only its holder runs events. Clusters run side by side, except that one goes only
  as far as all that influence it have got.
- The holder may run up to its *horizon*: the first event of any other worker of the cluster that influences it. It
  then hands the grant to the worker whose event comes first, or back to the coordinator when none is left before the
  target. A request and its answer so cost two hops.
- Mail goes straight to its worker, and the grant only counts it. A new holder waits for that count. So a grant that
  is lost with its holder takes nothing along, and the coordinator can issue a new one from the survivors' reports.
"""

from collections.abc import Collection, Container, Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from fieldlab.labfile import LabFile
from fieldlab.runtime.protocol.messages import RunGrant, WorkerProgress
from fieldlab.runtime.protocol.requests import Member
from simulators.engine.events import LAST_ROUND, Moment
from simulators.engine.messages import DeviceMessage
from simulators.engine.topology import Blueprint, End, Topology

_CACHED_INFLUENCES = 64


def topology_of(lab: LabFile, folder: Path = Path(), skipping: bool = True) -> Topology:
    wires = [(wire.source, wire.target, wire.every) for wire in lab.wires]
    settling: dict[End, int] = {wire.source: wire.settle for wire in sorted(lab.wires, key=lambda wire: wire.settle)}
    read_signal = lab.given_signals.read
    return Topology(lab.names, folder, lab.seed, wires, lab.cables, skipping, read_signal, lab.networks, settling)


def blueprint_of(lab: LabFile, device: str) -> Blueprint:
    spec = lab.devices[device]
    schedule, record = lab.schedule.get(device, ()), lab.record.get(device, {})
    return Blueprint(device, spec.kind, spec.config, spec.signals, spec.program, schedule, record)


class Cluster(NamedTuple):
    """Workers that share a grant, and the others that influence them."""

    workers: tuple[str, ...]
    upstream: frozenset[str]


class Placement:
    """Which worker holds which device, and which workers can reach which."""

    def __init__(self, topology: Topology, members: Mapping[str, Member]) -> None:
        self.members = dict(members)
        self.homes = {device: worker for worker, member in members.items() for device in member.devices}
        self._on_lan = dict.fromkeys(worker for worker, member in members.items() if member.has_stations)
        self._feeders: dict[str, set[str]] = {worker: set() for worker in members}
        self._clusters = lru_cache(_CACHED_INFLUENCES)(self._find_clusters)
        self._influences = lru_cache(_CACHED_INFLUENCES)(self._find_influences)
        homes = self.homes
        for (source, _), (target, _), _ in topology.wires:
            if source in homes and target in homes:
                self._feeders[homes[target]].add(homes[source])
        for cable in (*topology.cables, *topology.networks.values()):
            workers = {homes[device] for device, _ in cable if device in homes}
            for worker in workers:
                self._feeders[worker] |= workers

    def receivers(self, message: DeviceMessage) -> Iterable[str]:
        """The workers that get it. One to an absent device is lost, as that has no power."""
        if not message.target:
            return [worker for worker in self._on_lan if worker != self.homes.get(message.source)]
        return (self.homes[message.target],) if message.target in self.homes else ()

    def clusters(self, progress: Mapping[str, WorkerProgress]) -> list[Cluster]:
        """Each comes after all that influence it."""
        # A station that gets a frame answers it, so one that talks can make all others talk.
        anyone_talks = any(progress[worker].talks for worker in self._on_lan)
        return self._clusters(anyone_talks, tuple(worker for worker, each in progress.items() if each.leads))

    def _find_clusters(self, anyone_talks: bool, leaders: tuple[str, ...]) -> list[Cluster]:
        # Two workers influence each other just if the same workers influence both.
        by_influences: dict[frozenset[str], list[str]] = {}
        for worker in self.members:
            influences = self._influences(worker, tuple(self._on_lan) if anyone_talks else (), leaders)
            by_influences.setdefault(frozenset(influences), []).append(worker)
        return [
            Cluster(tuple(by_influences[key]), key.difference(by_influences[key]))
            for key in sorted(by_influences, key=len)
        ]

    def horizon(self, grant: RunGrant, holder: str) -> Moment:
        """The last moment that the holder can run without missing a message."""
        last, progress = (grant.target, LAST_ROUND), grant.progress
        # Mostly the other worker is a neighbour, and the whole set is not needed.
        influences: Container[str] = self._feeders.get(holder, ())
        for worker, other in progress.items():
            if worker != holder and other.next and other.next < last:
                if worker not in influences:
                    talkers = tuple([name for name, each in progress.items() if each.talks])
                    leaders = tuple([name for name, each in progress.items() if each.leads])
                    influences = self._influences(holder, talkers, leaders)
                if worker in influences:
                    last = other.next
        return last

    def _find_influences(self, worker: str, talkers: Collection[str], leaders: Collection[str]) -> set[str]:
        """The worker itself is among them."""
        found = {worker, *leaders}
        unexplored, lan_explored = list(found), False
        while unexplored:
            reached = unexplored.pop()
            feeders = self._feeders.get(reached, set())
            if not lan_explored and reached in self._on_lan:
                lan_explored = True
                feeders = feeders.union(talkers)
            unexplored += feeders - found
            found |= feeders
        return found


def next_holder(grant: RunGrant) -> str | None:
    """None if the cluster has no event left before the target."""
    first = min([(each.next, worker) for worker, each in grant.progress.items() if each.next], default=None)
    return first[1] if first and first[0][0] <= grant.target else None
