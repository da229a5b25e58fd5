"""The registers and programs, seen as files. The manual names only E.S, so the others and the layout are ours."""

import struct
from collections.abc import Callable
from dataclasses import dataclass

from interpreters.ecl.calls import Call, Record, Result, text, text_lines, whole
from interpreters.ecl.commands import READ_OUT, TIMED, Group
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.values.numbers import WORD
from interpreters.ecl.values.strings import LONGEST_LINE
from interpreters.ecl.values.times import DAY, Pattern, parse_pattern
from simulators.summator.commands.common import choice, reading
from simulators.summator.commands.views import MeteringView
from simulators.summator.metering import logger
from simulators.summator.metering.periods import KEPT_PERIODS
from simulators.summator.state import Entry

group = Group("Files")
_NAMES = ("E.S", "E.I", "E.D", "E.M", "E.Y", "P.T", "H.T")


@dataclass(frozen=True)
class _File:
    number: int
    records: int
    most_records: int
    record_size: int
    entries: Callable[[int], list[Entry]] | None = None
    """A record's values by its index, of which 0 is the running one. None for a text file."""


def _interval(station: MeteringView, index: int) -> list[Entry]:
    log = station.state.logger
    if index:
        return [Entry(logger.values(log, n, [index])[0], log.starts[-index], log.ends[-index]) for n in log.channels]
    return [station.ledger.running_interval(station.accounts.interval_energy(n)) for n in log.channels]


def _open(station: MeteringView, name: str) -> _File:
    if name.upper() not in _NAMES:
        raise EclError(Code.NOT_FOUND)
    number, state = _NAMES.index(name.upper()), station.state
    channels = range(1, station.model.channels + 1)
    size, kind = 8 + 8 * len(channels), number - 2
    if number == 0:
        span = (state.calendar.delivered, station.time_of_day.stamp())
        return _File(number, 1, 1, size, lambda _: [Entry(station.channels.total(n), *span) for n in channels])
    if number == 1:
        log = state.logger
        return _File(
            number,
            logger.used(log) + 1,
            logger.capacity(log) + 1,
            8 + 8 * len(log.channels),
            lambda i: _interval(station, i),
        )
    if kind < len(KEPT_PERIODS):
        count = len(state.calendar.period_starts[kind])
        return _File(
            number,
            count,
            KEPT_PERIODS[kind] + 1,
            size,
            lambda i: [station.accounts.period(n, kind, i) for n in channels],
        )
    return _File(number, 32, 32, LONGEST_LINE)


def _times(station: MeteringView, file: _File, index: int) -> tuple[int, int]:
    entries = file.entries(index) if file.entries else []
    start, end = max(((entry.start, entry.end) for entry in entries), default=(0, 0))
    return station.time_of_day.local(start), station.time_of_day.local(end)


def _span(station: MeteringView, file: _File) -> list[int]:
    return [_times(station, file, file.records - 1)[0], _times(station, file, 0)[1]]


@group.station("FDIR", "", "Lists the files with their records, capacity and record size.", ext=READ_OUT, modern=True)
def _directory(station: MeteringView, call: Call) -> Result:
    records = []
    for name in _NAMES:
        file = _open(station, name)
        facts = (file.records, file.most_records, file.record_size)
        line = "{} : {} of {} records, {} bytes each".format(name, *facts)
        value = ",".join(map(str, (name, *facts))) if "##" in call.ext else name
        records.append(Record("FDIR", value, text=line, fields=[name, *map(float, facts)]))
    return Result([records])


def _first_index(station: MeteringView, file: _File, call: Call) -> tuple[int, int]:
    """The index asked for, and how many arguments said so."""
    written = [word for word in call.args[1:] if isinstance(word, str) and not word.isdigit() and word != "*"]
    if not written and "@" not in call.ext:
        return file.records - 1 if call.args[1] == "*" else whole(call.args[1], 0, WORD), 1
    if written:
        time, date = parse_pattern(written)
        seconds = Pattern(time or (0, 0, 0), date).resolve(int(station.time(1)))
    else:
        seconds = whole(call.args[1], 0, WORD)
    begun = (index for index in range(file.records) if _times(station, file, index)[0] <= seconds)
    return next(begun, file.records - 1), len(written) or 1


@group.station(
    "FREAD FR",
    "<file> <index or date> [<time>] [<count>]",
    "Prints records in hex, from old to new: start and end as 4-byte time numbers, then an 8-byte IEEE number for "
    "each channel, high byte first. `.` prints the bytes themselves, `$` adds their 16-bit sum, `@` takes a time "
    "number, `|` begins a record later, and `_` leaves out the running one.",
    ext=TIMED + "@",
    stack="- >>> start index",
    modern=True,
)
def _read(station: MeteringView, call: Call) -> Result:
    file = _open(station, text(call.args[0]))
    if file.entries is None:
        raise EclError(Code.UNAVAILABLE, "FLIST reads a text file")
    first, used = _first_index(station, file, call)
    if first >= file.records:
        raise EclError(Code.INDEX)
    first, rest = first - ("|" in call.ext), call.args[1 + used :]
    count = 1 if not rest else WORD if rest[0] == "*" else whole(rest[0], 0, WORD)
    rows = []
    for index in range(first, max(first - count, ("_" in call.ext) - 1), -1):
        values, (start, end) = [entry.value for entry in file.entries(index)], _times(station, file, index)
        data = struct.pack(f">II{len(values)}d", start & WORD, end & WORD, *values)
        data += struct.pack(">H", sum(data) & 0xFFFF) * ("$" in call.ext)
        line = data.decode("latin-1") if "." in call.ext else data.hex().upper()
        rows.append([Record("FREAD", line, index=index, start=start, end=end, text=line, fields=[line])])
    return Result(rows, [float(rows[0][0].start if rows else 0), float(first)])


@group.station(
    "FLIST FL", "<file> [<index> [<count>]]", "Prints lines of the text files P.T and H.T.", ext=READ_OUT, modern=True
)
def _list(station: MeteringView, call: Call) -> Result:
    name = text(call.args[0]).upper()
    if _open(station, name).entries is not None:
        raise EclError(Code.UNAVAILABLE, "FREAD reads a file of records")
    first, count = [whole(argument, 0, 32) for argument in call.args[1:]] + [0, 32][len(call.args) - 1 :]
    return text_lines(
        station.state.programs.texts.get(f"{name[0]}{n}", "") for n in range(first, min(first + count, 32))
    )


_MEASURES: dict[str, Callable[[_File, int], float]] = {
    "B BYTES": lambda file, seconds: file.records * file.record_size,
    "R RECORDS": lambda file, seconds: file.records,
    "P PERCENT": lambda file, seconds: round(100 * file.records / file.most_records, 2),
    "S SECONDS": lambda file, seconds: seconds,
    "D DAYS": lambda file, seconds: seconds / DAY,
    "FT FTYPE": lambda file, seconds: file.entries is None,
    "FN FNUM": lambda file, seconds: file.number,
    "MB MAXBYTES": lambda file, seconds: file.most_records * file.record_size,
    "MR MAXRECORDS": lambda file, seconds: file.most_records,
    "RS RECORDSIZE": lambda file, seconds: file.record_size,
    "FI FIRSTINDEX": lambda file, seconds: file.records - 1 if file.entries else 0,
    "LI LASTINDEX": lambda file, seconds: 0 if file.entries else file.records - 1,
}


def _measure(station: MeteringView, call: Call) -> Result:
    file = _open(station, text(call.args[0]))
    start, end = span = _span(station, file)
    result = reading(
        "FSIZE", choice(call.args[1] if call.name == "FSIZE" else call.name[2:], _MEASURES)(file, end - start)
    )
    result.span = span
    return result


group.add(
    "FSIZE",
    "<file> <measure>",
    f"Measures a file, and sets FROM and TO. The measures: {', '.join(' or '.join(m.split()) for m in _MEASURES)}.",
    None,
    _measure,
    ext=READ_OUT,
    stack="- >>> value",
    modern=True,
)
for _short, _long in map(str.split, _MEASURES):
    group.add(f"FS{_short}", "<file>", f"FSIZE with the measure {_long}.", None, _measure, ext=READ_OUT, modern=True)
