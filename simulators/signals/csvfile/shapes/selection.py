"""Which rows belong to one meter: the keys `where` and `channel`, and what to say when they are missing."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import islice, pairwise

from simulators.signals.csvfile.headings import names_a_meter
from simulators.text.files import TextFileError
from simulators.text.tables import cell_at
from simulators.text.units import parse_unit

_LISTED = 12
_INWARD = re.compile(r"\b(import\w*|in|bezug|afname|offtake|delivered|consumption)\b", re.IGNORECASE)
_OUTWARD = re.compile(r"\b(export\w*|out|einspeisung|injectie|injection|received|generation|production)\b", re.I)


def listed(names: Iterable[str]) -> str:
    first = list(islice(dict.fromkeys(names), _LISTED + 1))
    return ", ".join(f"'{name:.60}'" for name in first[:_LISTED]) + (", ..." if first[_LISTED:] else "")


def _folded(cell: str) -> str:
    """Without what a spreadsheet or YAML does to a meter's number."""
    return " ".join(cell.strip("=\"'").split()).casefold().lstrip("0")


class RowFilter:
    """Applies `where`. It keeps what it has met, to say what could have been asked for."""

    def __init__(self, wanted: dict[int, tuple[str, list[str]]]) -> None:
        """`wanted` has a heading and its values for each column."""
        self._wanted = wanted
        self._met: dict[int, dict[str, bool]] = {column: {} for column in wanted}
        self._has_taken = False

    def takes(self, cells: Sequence[str]) -> bool:
        taken = True
        for column, met in self._met.items():
            cell = cell_at(cells, column)
            if cell not in met:
                met[cell] = _folded(cell) in map(_folded, self._wanted[column][1])
            taken &= met[cell]
        self._has_taken |= taken
        return taken

    def finish(self, line: int) -> None:
        for column, (heading, values) in self._wanted.items():
            met = set(map(_folded, self._met[column]))
            for value in values:
                if _folded(value) not in met:
                    there = listed(self._met[column])
                    raise TextFileError(f"`where`: no row has '{value}' as '{heading}'; there are: {there}", line=line)
        if self._wanted and not self._has_taken:
            raise TextFileError("no row has all the values that `where` asks for", line=line)


def is_channel(wanted: str, number: int, name: str) -> bool:
    """Whether `channel` gives the block's number, or whole words of its name."""
    if wanted.isdecimal() and len(wanted) < 3:
        return int(wanted) == number
    return bool(re.search(rf"(?<!\w){re.escape(wanted)}(?!\w)", name, re.IGNORECASE))


def several_blocks(names: Iterable[str]) -> str:
    return f"has several blocks ({listed(names)}); choose one with `channel`, by its number or by words of its name"


def mixed_blocks(blocks: Sequence[str], times: Sequence[int]) -> tuple[int, str] | None:
    """The first row of a block whose times are another's too, and what to do. Blocks that follow on are one table."""
    row = _first_overlap(blocks, times)
    return None if row is None else (row, several_blocks(blocks))


def mixed_meters(labels: dict[str, list[str]], times: Sequence[int]) -> tuple[int, str, bool] | None:
    """If a column tells several meters apart: a row of the second, what to do, and whether that is certain."""
    repeats = len(times) - len(set(times)) if labels else 0
    found = []
    for heading, cells in labels.items():
        names = dict.fromkeys(cells)
        if not 1 < len(names) < len(cells) + bool(repeats):
            continue
        parted = repeats and repeats - len(times) + len(set(zip(cells, times, strict=True)))
        is_identity = (names_a_meter(heading) and 2 * len(names) <= len(cells) + 1) or _are_identities(names)
        overlaps = _first_overlap(cells, times) is not None
        # A status changes now and then, but only another meter's rows go back in time, once for each.
        are_blocks = overlaps and 3 * len(names) <= len(cells) and _count_runs(cells) == len(names)
        are_units = 0 < parted == repeats and all(map(parse_unit, names))
        is_certain = 4 * parted >= len(times) or are_units or (overlaps and (is_identity or are_blocks))
        if is_certain or is_identity or 2 * parted > repeats:
            found.append(((is_certain, parted, -len(names)), heading))
    if not found:
        return None
    (is_certain, _, _), heading = max(found, key=lambda each: each[0])
    cells = labels[heading]
    row = next(row for row, cell in enumerate(cells) if cell != cells[0])
    advice = (
        f"has rows of several meters or kinds, which the column '{heading}' tells apart ({listed(cells)}); "
        f"choose with `where: {{{_as_yaml(heading)}: {_as_yaml(cells[0])}}}`, which also takes a list"
    )
    return row, advice, is_certain


def _as_yaml(text: str) -> str:
    text = text.strip('="')[:60]
    return text if re.fullmatch(r"[^\W\d][\w .()-]*", text) else "'" + text.replace("'", "''") + "'"


def _are_identities(names: Collection[str]) -> bool:
    if all(name.startswith("sensor.") for name in names):
        return True
    ways = {(bool(_INWARD.search(name)), bool(_OUTWARD.search(name))) for name in names}
    return {(True, False), (False, True)} <= ways


def _count_runs(cells: Sequence[str]) -> int:
    return 1 + sum(above != below for above, below in pairwise(cells))


def _first_overlap(names: Sequence[str], times: Sequence[int]) -> int | None:
    """Sharing one time is no overlap, as one day's block may end with the next day's first row."""
    spans: dict[str, list[int]] = {}
    for row, (name, time) in enumerate(zip(names, times, strict=False)):
        span = spans.setdefault(name, [time, time, row])
        if time > span[1]:
            span[1] = time
        elif time < span[0]:
            span[0] = time
    for earlier, later in pairwise(sorted(spans.values())):
        if later[0] < earlier[1] or later[0] == earlier[0]:
            return max(earlier[2], later[2])
    return None
