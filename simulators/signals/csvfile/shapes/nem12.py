"""NEM12, the Australian format for interval data. A record 200 opens a channel, and each record 300 holds a day."""

import re
from collections.abc import Sequence
from itertools import islice, takewhile

from simulators.core.labtime import DAY, MINUTE
from simulators.signals.csvfile.columns import Columns
from simulators.signals.csvfile.options import CsvOptions
from simulators.signals.csvfile.shapes.selection import RowFilter, listed
from simulators.text.files import TextFileError
from simulators.text.tables import SAMPLE_ROWS, cell_at, find_column, rows

_OPENING = re.compile(r'^"?200"?([,;\t|])(?:.*\1){7}.*\n"?300"?\1"?\d{8}"?\1', re.MULTILINE)
_FIELDS = ["Record", "NMI", "Configuration", "Register", "Suffix", "Stream", "Meter", "Unit", "Interval"]
_NMI, _SUFFIX, _UNIT, _INTERVAL = map(_FIELDS.index, ("NMI", "Suffix", "Unit", "Interval"))


def nem12_delimiter(lines: Sequence[str]) -> str | None:
    """None for any other file. Some utilities leave out the record 100 that names the format."""
    head = "".join(line[:400].strip() + "\n" for line in islice(lines, SAMPLE_ROWS) if line.strip(",;\t| \n"))
    if re.match(r"100.NEM13", head):
        raise TextFileError("is NEM13, which has no intervals; ask for the meter's data as NEM12", line=1)
    match = re.search(r'^"?100"?([,;\t|]) *"?NEM12', head, re.MULTILINE | re.IGNORECASE) or _OPENING.search(head)
    return match[1] if match else None


def read_nem12(lines: Sequence[str], delimiter: str, options: CsvOptions) -> Columns:
    if options.column is not None or options.time_column is not None:
        raise TextFileError("is NEM12, whose values are chosen with `channel` and not by column", line=1)
    wanted = {find_column(name, [_FIELDS]): (name, values) for name, values in (options.where or {}).items()}
    chosen = RowFilter(wanted)
    columns = Columns("", heading=["interval"], stamps="start", labels={"NMI": [], "Unit": []})
    columns.chosen_by = ["NMI"] * (_NMI in wanted)
    channels: dict[str, int] = {}
    opening: list[str] = []
    is_taken = False
    for line, cells in rows(lines, delimiter):
        if cells[0] == "200":
            opening, is_taken = cells, chosen.takes(cells)
            if cell_at(cells, _INTERVAL) not in ("1", "5", "10", "15", "30", "60"):
                raise TextFileError("this record 200 gives no length of its intervals in minutes", line=line)
            if is_taken:
                channels.setdefault(cells[_SUFFIX].upper(), line)
                is_taken = cells[_SUFFIX].upper() == (options.channel or next(iter(channels))).upper()
        elif cells[0] == "300" and not opening:
            raise TextFileError("this record 300 has no record 200 above it", line=line)
        elif cells[0] == "300" and is_taken:
            _add_day(columns, line, cells, opening)
        elif cells[0] not in ("100", "300", "400", "500", "900") and opening and not cells[0].startswith("#"):
            columns.notes.append((line, "this line is no record of NEM12, and is passed over"))
    del columns.notes[1:]
    chosen.finish(1)
    if options.channel is None and len(channels) > 1:
        second = list(channels.values())[1]
        raise TextFileError(f"has several channels ({listed(channels)}); choose one with `channel`", line=second)
    if channels and options.channel and options.channel.upper() not in channels:
        raise TextFileError(f"has no `channel` '{options.channel}'; there are: {listed(channels)}", line=1)
    if not any(columns.values):
        raise TextFileError("has no record 300 with a day's values", line=1)
    columns.name = f"NEM12 channel {(options.channel or next(iter(channels))).upper()}"
    columns.likely_decimal = "," if delimiter == ";" else "."
    return columns


def _add_day(columns: Columns, line: int, cells: list[str], opening: list[str]) -> None:
    step = int(opening[_INTERVAL]) * MINUTE
    # The letter of the day's quality follows its values.
    values = list(takewhile(lambda cell: not cell[:1].isalpha(), cells[2:]))
    if len(values) != DAY // step:
        raise TextFileError(
            f"has {len(values)} values, but a day has {DAY // step} intervals of {step // MINUTE} minutes", line=line
        )
    columns.add_day(line, cells[1], values, 0, step)
    columns.labels["NMI"] += [opening[_NMI]] * len(values)
    columns.labels["Unit"] += [opening[_UNIT]] * len(values)
