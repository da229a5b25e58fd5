"""A bounded list of changes in the order of time, which is stored by appending.

Each change has an index for as long as it is kept. The oldest give way at a count, so what is kept does not depend on
when it was stored. A `Piece` replaces whatever the earlier pieces have from its `start` on, so cutting back rewrites
nothing either.
"""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import Any

from msgspec import Struct

from simulators.engine.messages import Count, Time


class Attribution(Struct, frozen=True, omit_defaults=True):
    """A cause in words, and where it leads: to a wire's source `point`, a program's line, or a port."""

    text: str
    point: str | None = None
    program: str | None = None
    line: int | None = None
    port: str | None = None
    device: str | None = None


class Changes(Struct):
    """Some of a series, in columns. Each of `causes` is an index into `attributions`."""

    times: list[Time]
    values: list[Any]
    causes: list[Count]
    attributions: list[Attribution]

    def rows(self) -> Iterator[tuple[int, Any, Attribution]]:
        return zip(self.times, self.values, map(self.attributions.__getitem__, self.causes), strict=True)


class Piece(Struct):
    """What has to be stored of a series, and its `began` and `first` at that time."""

    start: Count
    began: Count
    first: Count
    changes: Changes

    @property
    def stop(self) -> int:
        return self.start + len(self.changes.times)


class Series:
    """It keeps the changes from the index `first` up to `end`. Those from `began` to `first` have given way."""

    def __init__(self, keep: int = 1) -> None:
        self.keep = keep
        self.began = self.first = 0
        self.cuts = 0
        """Counts the times that an index may have got another change."""
        self.times = array("q")
        self.values: list[Any] = []
        self.causes: list[Attribution] = []
        self._stored = 0
        self._stored_state = (0, 0, 0)

    @property
    def end(self) -> int:
        return self.first + len(self.times)

    def append(self, time: int, value: object, cause: Attribution) -> None:
        if len(self.times) >= self.keep:
            self.trim(self.keep - 1 - self.keep // 10)
        self.times.append(time)
        self.values.append(value)
        self.causes.append(cause)

    def trim(self, count: int) -> None:
        """Keep only so many of the latest."""
        if (excess := len(self.times) - count) > 0:
            del self.times[:excess], self.values[:excess], self.causes[:excess]
            self.first += excess

    def cut(self, end: int) -> None:
        """Take back the changes from this index on."""
        if end < self.end:
            kept = max(end - self.first, 0)
            del self.times[kept:], self.values[kept:], self.causes[kept:]
            self.began, self.first, self._stored = min(self.began, end), min(self.first, end), min(self._stored, end)
            self.cuts += 1

    def discard(self) -> None:
        """Begin anew, without using an index again."""
        self.trim(0)
        self.began = self.first

    # Reading

    def index_from(self, time: int) -> int:
        return self.first + bisect_left(self.times, time)

    def index_after(self, time: int) -> int:
        return self.first + bisect_right(self.times, time)

    def take(self, indexes: Sequence[int]) -> Changes:
        first, known = self.first, dict[Attribution, int]()
        places = [index - first for index in indexes]
        causes = [known.setdefault(self.causes[place], len(known)) for place in places]
        return Changes([self.times[at] for at in places], [self.values[at] for at in places], causes, list(known))

    def outline(self, start: int, stop: int, buckets: int) -> list[int]:
        """The first, lowest, highest and last change in each of so many equal stretches of time."""
        times, low, high = self.times, start - self.first, stop - self.first
        # The first may be long before the others, as it is the value that held when the range began.
        chosen, low = [low], low + 1
        begin = times[min(low, high - 1)]
        width = (times[high - 1] - begin) // buckets + 1
        while low < high:
            following = bisect_left(times, times[low] + width - (times[low] - begin) % width, low, high)
            values = self.values[low:following]
            known = [value for value in values if value is not None] if None in values else values
            extremes = [low + values.index(pick(known)) for pick in (min, max)] if known else []
            chosen += sorted({low, *extremes, following - 1})
            low = following
        return [self.first + place for place in chosen]

    # Storing

    def unstored(self) -> Piece | None:
        if self._stored == self.end and self._stored_state == (self.began, self.first, self.cuts):
            return None
        start = max(self._stored, self.first)
        return Piece(start, self.began, self.first, self.take(range(start, self.end)))

    def note_stored(self) -> None:
        self._stored, self._stored_state = self.end, (self.began, self.first, self.cuts)

    def take_up(self, piece: Piece) -> None:
        """Add the next of the stored pieces. Raises ValueError or IndexError if it makes no sense."""
        self.cut(piece.start)
        if piece.start > self.end:
            self.trim(0)
            self.first = piece.start
        for time, value, cause in piece.changes.rows():
            self.times.append(time)
            self.values.append(value)
            self.causes.append(cause)
        self.trim(piece.stop - piece.first)
        self.began = piece.began
        self.note_stored()
