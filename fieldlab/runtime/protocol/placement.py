"""How several processes run events in the one order that a single process would.

A baton goes round, and only its holder runs events. It carries each part's first queued event and the letters under
way. The holder may run up to the first event of any part that can reach it, by any chain of wires, cables and
talking stations; where none can, it runs ahead to the target. It then hands the baton to the part whose event comes
first, or back to the coordinator when nothing is left before the target. A request and its answer so cost two hops.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path

from fieldlab.labfile import LabFile
from fieldlab.runtime.protocol.messages import CONTROL, RunGrant, WorkerInfo
from simulators.engine.events import LAST_ROUND, Moment
from simulators.engine.messages import DeviceMessage, LanFrame
from simulators.engine.topology import Topology

MOST_LETTERS = 2000
"""With more than this on the baton, nobody runs ahead."""


def topology_of(lab: LabFile, folder: Path = Path(), skipping: bool = True) -> Topology:
    wires = [(wire.source, wire.target, wire.every) for wire in lab.wires]
    return Topology(lab.names, folder, lab.seed, wires, lab.cables, skipping)


class Placement:
    """Which part holds which device, and which parts can reach which."""

    def __init__(self, topology: Topology, roster: Mapping[str, WorkerInfo]) -> None:
        self.parts = set(roster)
        self.homes = {device: part for part, seat in roster.items() for device in seat.devices}
        self.on_lan = [part for part, seat in roster.items() if seat.has_stations]
        self._feeders: dict[str, set[str]] = {part: set() for part in roster}
        pairs = [(source[0], target[0]) for source, target, _ in topology.wires]
        pairs += [(one[0], other[0]) for cable in topology.cables for one in cable for other in cable]
        for source, target in pairs:
            if source in self.homes and target in self.homes:
                self._feeders[self.homes[target]].add(self.homes[source])

    def sort(self, letters: Iterable[DeviceMessage]) -> dict[str, list[DeviceMessage]]:
        """Letters by the part that gets them. Those to an absent device are lost."""
        mail: dict[str, list[DeviceMessage]] = {}
        for letter in letters:
            if not letter.target:
                for part in self.on_lan:
                    if part != self.homes.get(letter.source):
                        mail.setdefault(part, []).append(letter)
            elif letter.target in self.homes:
                mail.setdefault(self.homes[letter.target], []).append(letter)
        return mail

    def load(self, baton: RunGrant, letters: Iterable[DeviceMessage]) -> None:
        """Put letters on the baton, and note what they give their parts to do."""
        for part, bundle in self.sort(letters).items():
            if standing := baton.standings.get(part):
                baton.mail.setdefault(part, []).extend(bundle)
                first = min((max(letter.time, standing.now), letter.round) for letter in bundle)
                standing.next = min(first, standing.next or first)
                standing.talks = standing.talks or any(isinstance(letter, LanFrame) for letter in bundle)

    def horizon(self, baton: RunGrant, holder: str) -> Moment:
        """The last moment that the holder can run without missing a letter."""
        crowded = sum(map(len, baton.mail.values())) > MOST_LETTERS
        last = (baton.target, LAST_ROUND)
        for part in baton.standings if crowded else self._influences(baton, holder):
            standing = baton.standings.get(part)
            if part != holder and standing and standing.next and standing.next < last:
                last = standing.next
        return last

    def _influences(self, baton: RunGrant, holder: str) -> set[str]:
        found, unexplored, lan_explored = {holder}, [holder], False
        while unexplored:
            part = unexplored.pop()
            feeders = self._feeders.get(part, set())
            if not lan_explored and part in self.on_lan:
                lan_explored = True
                feeders = feeders | {name for name, standing in baton.standings.items() if standing.talks}
            unexplored += feeders - found
            found |= feeders
        return found


def next_holder(baton: RunGrant) -> str:
    waiting = [(standing.next, part) for part, standing in baton.standings.items() if standing.next]
    first = min(waiting, default=None)
    return first[1] if first and first[0][0] <= baton.target else CONTROL
