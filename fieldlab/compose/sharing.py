"""Shares a lab's devices among parts."""

from collections.abc import Iterator, Sequence

from fieldlab.labfile import End, LabFile


def connections(lab: LabFile) -> Iterator[Sequence[End]]:
    """The ends of each wire, cable and virtual network."""
    yield from ((wire.source, wire.target) for wire in lab.wires)
    yield from lab.cables
    yield from lab.networks.values()


def share_out(lab: LabFile, parts: int) -> list[list[str]]:
    """Wired devices stay together, so there may be fewer parts. Otherwise neighbours in the lab file do."""
    groups, unplaced = _wired_groups(lab), len(lab.names)
    shares: list[list[str]] = [[]] if groups else []
    for index, group in enumerate(groups):
        share, to_come = shares[-1], parts - len(shares)
        fair_size = (len(share) + unplaced) / (to_come + 1)
        if share and to_come and (len(share) + len(group) / 2 > fair_size or len(groups) - index <= to_come):
            shares.append([])
        shares[-1] += group
        unplaced -= len(group)
    ranks = {name: rank for rank, name in enumerate(lab.names)}
    return [sorted(share, key=ranks.__getitem__) for share in shares]


def _wired_groups(lab: LabFile) -> list[list[str]]:
    group_of = {name: [name] for name in lab.names}
    for first, *others in connections(lab):
        for other in others:
            smaller, larger = sorted((group_of[first.device], group_of[other.device]), key=len)
            if smaller is not larger:
                larger += smaller
                group_of.update(dict.fromkeys(smaller, larger))
    return list({id(group): group for group in group_of.values()}.values())
