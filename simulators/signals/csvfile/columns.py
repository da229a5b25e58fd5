"""The cells of a file that matter, before they are read as times and numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

from simulators.signals.csvfile.options import Stamps
from simulators.signals.csvfile.times import Basis
from simulators.text.files import TextFileError
from simulators.text.tables import MOST_ROWS

BLANKS = frozenset({"", "-", "--", "---", "?", "na", "n/a", "#n/a", "#nv", "nan", "null", "none"})
NO_STATES = frozenset({"unavailable", "unknown", "undefined"})
"""These stand for a missing value too, except for a point that takes text."""
GAPS = BLANKS | NO_STATES

Notes = list[tuple[int, str]]
"""Warnings, each with its line."""


@dataclass
class Columns:
    """Each list from `lines` on has an item for each value, or is empty where the file has no such thing."""

    name: str
    """Of the column or columns of values, for messages."""
    basis: Basis = "dated"
    likely_decimal: str = "."
    heading: list[str] = field(default_factory=list)
    """What stands above the values, the nearest first."""
    time_heading: str = ""
    titles: list[list[str]] = field(default_factory=list)
    """The rows above the header."""
    stamps: Stamps | None = None
    lines: list[int] = field(default_factory=list)
    times: list[str] = field(default_factory=list)
    values: list[str] = field(default_factory=list)
    """Empty where a row has none."""
    ends: list[str] = field(default_factory=list)
    slots: list[tuple[int, int]] = field(default_factory=list)
    """Where the times are only days: the time since midnight, and the length of the interval."""
    labels: dict[str, list[str]] = field(default_factory=dict)
    """By heading, the other columns that may say whose value it is, or in which unit."""
    chosen_by: list[str] = field(default_factory=list)
    """The headings of those labels that `where` names."""
    blocks: list[str] = field(default_factory=list)
    """The name of each value's block, where there are several."""
    notes: Notes = field(default_factory=list)

    def add_day(self, line: int, day: str, values: Sequence[str], first: int, step: int) -> None:
        if len(self.values) + len(values) > MOST_ROWS:
            raise TextFileError(f"has more than the limit of {MOST_ROWS:,} values", line=line)
        self.lines += [line] * len(values)
        self.times += [day] * len(values)
        self.values += ("" if value.lower() in GAPS else value for value in values)
        self.slots += ((first + number * step, step) for number in range(len(values)))

    def drop_gaps(self) -> None:
        kept = [bool(value) for value in self.values]
        lists: list[list[Any]] = [self.lines, self.times, self.values, self.ends, self.slots, self.blocks]
        for cells in (*lists, *self.labels.values()):
            cells[:] = compress(cells, kept)


def and_more(lines: Sequence[int]) -> str:
    return f"this row and {len(lines) - 1} more have" if len(lines) > 1 else "this row has"
