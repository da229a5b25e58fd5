"""The route of the journal, which merges what each device keeps."""

from collections.abc import Iterable
from typing import Annotated

from msgspec import Meta, Struct

from fieldlab.control.inspection.terms import Origin, TimeRange, origin_of
from fieldlab.control.routing import Routes
from fieldlab.control.service import Service, iso
from fieldlab.runtime.protocol.requests import ReadJournal
from simulators.engine.history.journal import Entry, Kind

MOST_ENTRIES = 10_000
Share = tuple[list[Entry], int | None]
"""A worker's answer to `ReadJournal`."""
route = Routes()


class JournalQuery(TimeRange):
    """Of one `device` or of all, and only the `last` so many."""

    device: str | None = None
    last: Annotated[int, Meta(ge=1, le=MOST_ENTRIES)] | None = None


class JournalEntry(Struct):
    """A program error has its line as `origin`."""

    time: str
    device: str
    kind: Kind
    text: str
    origin: Origin | None


class Journal(Struct):
    """`kept_since` is given if entries that were asked for may be missing before that time."""

    entries: list[JournalEntry]
    kept_since: str | None


def _absences(service: Service, only: str | None, now: int) -> list[Entry]:
    """A device that is down cannot be asked."""
    lost_at, text = service.coordinator.lost_at, "; its earlier entries are missing until it is back"
    absences = service.roster.absences.items()
    return [
        Entry(lost_at.get(name, now), 1 << 62, name, "process", why + text)
        for name, why in absences
        if only in (None, name)
    ]


def merge_shares(service: Service, request: ReadJournal, shares: Iterable[Share], now: int) -> list[JournalEntry]:
    """What the workers have answered, and the losses of those that cannot, in order."""
    ranks = {name: rank for rank, name in enumerate(service.lab.names)}
    entries = [each for each in _absences(service, request.only, now) if request.since <= each.time <= request.until]
    entries += [entry for share, _ in shares for entry in share]
    entries.sort(key=lambda entry: (entry.time, entry.turn, ranks[entry.device]))
    return [
        JournalEntry(iso(entry.time), entry.device, entry.kind, entry.text, origin_of(entry))
        for entry in entries[-request.last :]
    ]


@route("GET", "/api/journal", gives=Journal)
async def journal(service: Service, query: JournalQuery) -> Journal:
    """Power, faults, loads, errors, warnings and lost processes, the oldest first. At most the last 10,000."""
    only, last = service.spec(query.device).name if query.device else None, query.last or MOST_ENTRIES
    async with service.time.frozen() as cycle:
        request = ReadJournal(*query.resolve(cycle.time), last + 1, only)
        shares = (await cycle.call_all(request)).values()
        entries = merge_shares(service, request, shares, cycle.time)
    kept = [iso(time) for _, time in shares if time is not None]
    if len(entries) > last:
        entries = entries[-last:]
        kept = [time for time in kept if time > entries[0].time] + ([] if query.last else [entries[0].time])
    return Journal(entries, max(kept, default=None))
