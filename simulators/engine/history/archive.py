"""All series of one device, and what a start does to them.

A snapshot holds no history. Instead the archive notes a *bookmark* for each that is taken: a digest of the device's
record, and how long each series was. Restoring that record cuts back to there, which also takes the later bookmarks
away. A record without a bookmark is not from this past, so all series begin anew.
"""

import json

import msgspec

from simulators.core.context import Reason
from simulators.engine.state.record import Record, digest
from simulators.engine.state.series import Attribution, Piece, Series

KEPT_BOOKMARKS = 1000
_BOOKMARKS = "bookmarks"
_CHOICES = "choices"
_NO_CAUSE = Attribution("")


def _fingerprint(record: Record) -> str:
    """The same however the snapshot's file has been indented."""
    return digest(json.dumps(json.loads(msgspec.json.encode(record)), sort_keys=True))


class Archive:
    """A series is made when it is first needed, so a device to which nothing happens has none."""

    def __init__(self) -> None:
        self.series: dict[str, Series] = {}

    def open(self, name: str, keep: int) -> Series:
        if (series := self.series.get(name)) is None:
            series = self.series[name] = Series()
        series.keep = keep
        series.trim(keep)
        return series

    def unstored(self) -> dict[str, Piece]:
        return {name: piece for name, series in self.series.items() if (piece := series.unstored())}

    def note_stored(self) -> None:
        for series in self.series.values():
            series.note_stored()

    @property
    def choices(self) -> dict[str, list[int] | None]:
        """What users have chosen to record, or with None not to, since the last reset."""
        series = self.series.get(_CHOICES)
        return dict(series.values[-1]) if series and series.values else {}

    def keep_choices(self, choices: dict[str, list[int] | None]) -> None:
        self.open(_CHOICES, 1).append(0, choices, _NO_CAUSE)

    def bookmark(self, record: Record) -> None:
        if ends := {name: each.end for name, each in self.series.items() if each.end and name != _BOOKMARKS}:
            self.open(_BOOKMARKS, KEPT_BOOKMARKS).append(record.time, [_fingerprint(record), ends], _NO_CAUSE)

    def start(self, record: Record | None, reason: Reason, now: int) -> None:
        if reason == "resume":
            ends = {name: series.index_after(now) for name, series in self.series.items()}
        else:
            ends = self._ends_at(record) if record else {}
        for name, series in self.series.items():
            if name != _CHOICES or reason == "fresh":
                series.cut(ends.get(name, 0))

    def _ends_at(self, record: Record) -> dict[str, int]:
        bookmarks = self.series.get(_BOOKMARKS)
        if bookmarks and bookmarks.values:
            wanted = _fingerprint(record)
            for place, (fingerprint, ends) in reversed(list(enumerate(bookmarks.values))):
                if fingerprint == wanted:
                    return {**ends, _BOOKMARKS: bookmarks.first + place + 1}
        return {}
