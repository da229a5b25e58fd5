"""The interval and its data logger."""

import re

from interpreters.ecl.calls import NOTHING, Argument, Call, Record, Result, Series, number, real, text, whole
from interpreters.ecl.commands import READ_OUT, TIMED, Form, Group
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.search import search_pattern
from interpreters.ecl.syntax.enumerations import channel_code
from interpreters.ecl.values.times import DAY, Pattern, parse_pattern
from simulators.core.labtime import SECOND
from simulators.summator.commands.channels.drifts import Movement
from simulators.summator.commands.common import LARGEST, pushed, reading
from simulators.summator.commands.views import MeteringView, StationView
from simulators.summator.metering import logger
from simulators.summator.metering.meter import tidy
from simulators.summator.state import BY_PROGRAM, BY_TIME, Entry, Logger

group = Group("Interval data logger")
_UNITS = {"h": (3600, "hour", "Stunde"), "m": (60, "minute", "Minute"), "s": (1, "second", "Sekunde")}
_SOURCE_NAMES = {BY_TIME: ("time", "Zeit"), BY_PROGRAM: ("program", "Programm")}
_FLAG_LASTS = 5 * SECOND
_LAST_INDEX = 1 << 31


def energy_record(
    station: MeteringView, label: str, channel: int, value: float, ext: str, power: bool = False
) -> Record:
    settings, name = station.channels.settings(channel), station.channels.name(channel)
    if "*" in ext:
        pulses = tidy(value / settings.pulse_energy) if abs(settings.pulse_energy) > 1e-99 else 0.0
        return Record(label + "*", pulses, channel, name, "", settings.decimals)
    return Record(
        label, value, channel, name, settings.power_unit if power else settings.energy_unit, settings.decimals
    )


def _mean_power(energy: float, power_factor: float, micros: int) -> float:
    return tidy(energy * power_factor * SECOND / micros) if micros > 0 else 0.0


def power_record(station: MeteringView, label: str, channel: int, entry: Entry, ext: str) -> Record:
    power = _mean_power(entry.value, station.channels.settings(channel).power_factor, entry.duration)
    return energy_record(station, label, channel, power, ext, power=True)


def source_name(station: StationView, code: int) -> str:
    return _SOURCE_NAMES[code][station.german] if code in _SOURCE_NAMES else str(code)


def source(station: MeteringView, call: Call, label: str, target: object, field: str, by_time: bool) -> Result:
    if call.values is None:
        return reading(label, getattr(target, field), shown=source_name(station, getattr(target, field)))
    written, word = call.values[0], text(call.values[0]).upper()
    code = {"Z": BY_TIME, "T": BY_TIME, "P": BY_PROGRAM}.get(word[:1])
    is_keyword = any(name.upper().startswith(word) for names in _SOURCE_NAMES.values() for name in names)
    if code is None or (not is_keyword and station.channels.called(search_pattern(word))):
        code = whole(station.channels.numbers_for(written), 1, BY_PROGRAM)
    if code > station.model.inputs and code != BY_PROGRAM and not (by_time and code == BY_TIME):
        raise EclError(Code.RANGE)
    station.changes.assign(target, field, code)
    return NOTHING


def interval_parts(seconds: int) -> tuple[int, str]:
    """The length in the largest unit that divides it."""
    unit = next(unit for unit, (size, _, _) in _UNITS.items() if not seconds % size)
    return seconds // _UNITS[unit][0], unit


@group.station(
    "INTERVAL ITV",
    "[= <length> [<unit>]]",
    "The length of an interval, from 10 s to 999 h. The unit is s (the default), m or h.",
    ext=READ_OUT + "|",
    stack="- >>> seconds",
    german="INTERVALL",
    tracked=True,
)
def _interval(station: MeteringView, call: Call) -> Result:
    calendar = station.state.calendar
    if call.values is None:
        count, unit = interval_parts(calendar.interval)
        word = (_UNITS[unit][2] + "n" * (count > 1)) if station.german else (_UNITS[unit][1] + "s" * (count > 1))
        return reading("INTERVAL", calendar.interval, "s", f"{count} {word}")
    written = re.fullmatch(r"([^a-z]+)(?:(h|st)|(m)|s)?[a-z]*", "".join(map(text, call.values)).lower())
    if written is None or (written[0] != written[1] and written[0][len(written[1])] not in "hms"):
        raise EclError(Code.RANGE)
    seconds = whole(real(written[1], 0, LARGEST) * (3600 if written[2] else 60 if written[3] else 1), 10, 999 * 3600)
    if station.changes.assign(calendar, "interval", seconds):
        station.ledger.plan_interval()
    return NOTHING


@group.station(
    "INTERVALSOURCE IS IQ",
    "[= <source>]",
    "What ends an interval: a pulse at an input, Z (99) for the time, or P (100) for the command SYNC.",
    ext=READ_OUT + "|",
    stack="- >>> source",
    german="INTERVALLQUELLE",
    tracked=True,
)
def _interval_source(station: MeteringView, call: Call) -> Result:
    calendar = station.state.calendar
    before = calendar.interval_source
    result = source(station, call, "INTERVALSOURCE", calendar, "interval_source", by_time=True)
    if calendar.interval_source != before:
        station.ledger.plan_interval()
    return result


@group.station(
    "SYNC",
    "[=]",
    "With =, ends the interval if its source is the program, and with `+` in any case. Otherwise pushes 1 for 5 s "
    "after an interval has ended, with `*` the intervals since power-on, with `**` all, and with `/` the seconds "
    "of the running one. It sets FROM and TO.",
    ext="+-*/_|",
    stack="- >>> value",
    tracked=True,
)
def _sync(station: MeteringView, call: Call) -> Result:
    calendar, now, clock = station.state.calendar, station.clock.now, station.time_of_day
    if call.values is not None:
        if calendar.interval_source != BY_PROGRAM and "+" not in call.ext:
            raise EclError(Code.NO_ASSIGNMENT, "the interval's source is not the program")
        station.changes.touch()
        station.ledger.end_interval()
        return NOTHING
    running, seconds = station.ledger.running_interval(), now // SECOND - calendar.interval_since // SECOND
    span = [clock.local(running.start, call.ext), clock.local(running.end, call.ext)]
    station.changes.holds_until(station.ledger.due)
    if running.start != calendar.interval_start:
        station.changes.expire()
    if "_" in call.ext or "/" in call.ext:
        station.changes.holds_until(now - now % SECOND + SECOND)
    if "_" in call.ext:
        operated = int(station.time(1, "_"))
        span = [operated - seconds, operated]
    if "/" in call.ext:
        value = seconds
    elif "*" in call.ext:
        since_power_on = calendar.intervals - calendar.intervals_at_power_on
        value = min(calendar.intervals, 65535) if "**" in call.ext else min(since_power_on, 255)
    else:
        flag_ends = 0 if calendar.interval_began is None else calendar.interval_began + _FLAG_LASTS
        if value := int(now < flag_ends):
            station.changes.holds_until(flag_ends)
    return Result(push=[float(value)], span=span)


def _indexes(used: int, args: list[Argument]) -> range:
    start, count = args[0] if args else "0", args[1] if len(args) > 1 else "1"
    first = used if start in ("*", "**") else whole(start, 0, _LAST_INDEX)
    last = 1 if count == "*" else 0 if count == "**" else first + 1 - whole(count, 0, _LAST_INDEX)
    return range(min(first, used), max(last, 0) - 1, -1)


def _records(label: str, summary: str, is_power: bool) -> None:
    @group.station(label, "<channels> [<start> [<count>]]", summary, ext=TIMED + "*", stack="- >>> sum", tracked=True)
    def serve(station: MeteringView, call: Call) -> Result:
        log, clock, channels = station.state.logger, station.time_of_day, station.channels
        numbers, indexes = channels.chosen(call.args[0]), _indexes(logger.used(log), call.args[1:])
        finished = indexes[:-1] if 0 in indexes else indexes
        if finished and text(call.args[0]).startswith("*"):
            numbers = tuple(channel for channel in numbers if channel in log.channels)
        elif finished and not set(numbers) <= set(log.channels):
            raise EclError(Code.RANGE, "the data logger is not formatted for this channel")
        times = [(log.starts[-index], log.ends[-index]) for index in finished]
        lasted = [log.lasted[-index] for index in finished]
        station.changes.holds_until(station.ledger.due)
        movement = Movement(station, call.ext)
        if 0 in indexes:
            running = station.ledger.running_interval()
            times.append((running.start, running.end))
            lasted.append(running.duration)
            if not {"/", "^", "%"}.isdisjoint(call.ext):
                station.changes.expire()
            for channel in numbers:
                energy = station.accounts.interval_energy(channel)
                if is_power:
                    movement.add_mean_power(channel, energy, running.duration)
                else:
                    movement.add_energy(channel, energy)
        columns = []
        for channel in numbers:
            values = logger.values(log, channel, finished) + [station.accounts.interval_energy(channel)] * (
                0 in indexes
            )
            if is_power:
                factor = channels.settings(channel).power_factor
                values = [_mean_power(value, factor, micros) for value, micros in zip(values, lasted, strict=True)]
            if "*" in call.ext:
                values = [number(energy_record(station, label, channel, value, "*").value) for value in values]
            columns.append(values)
        rows: list[list[float]] = [
            [index, clock.local(start, call.ext), clock.local(end, call.ext), *row]
            for index, (start, end), *row in zip(indexes, times, *columns, strict=True)
        ]
        heads = [energy_record(station, label, channel, 0.0, call.ext, is_power) for channel in numbers]
        return Result(push=[tidy(sum(map(sum, columns)))], series=Series(heads, rows), drift=movement.drift)


_records(
    "Eint",
    "Interval energy, from old to new. Index 0, the default, is the running interval, 1 the last finished and * "
    "the oldest. The count is 1 by default; * runs through index 1, and ** through index 0.",
    is_power=False,
)
_records("Pint", "Mean power by interval, addressed as for EINT.", is_power=True)


@group.station(
    "INDEX",
    "<date or time> [<time>]",
    "The index of the newest finished record that ends at or before a time, or with `//` starts then. `+` gives "
    "the record after it. * gives the oldest index, and ** the logger's capacity.",
    ext="+-/|",
    stack="- >>> index",
)
def _index(station: MeteringView, call: Call) -> Result:
    log, clock, first = station.state.logger, station.time_of_day, call.args[0]
    used = logger.used(log)
    if first in ("*", "**"):
        return pushed(used if first == "*" else logger.capacity(log))
    if isinstance(first, str) and not first.isdigit():
        time, date = parse_pattern([text(argument) for argument in call.args])
        seconds = Pattern(time or (0, 0, 0), date).resolve(clock.local(clock.stamp(), call.ext))
    else:
        seconds = whole(first, 0, 100 * 366 * DAY)
    limit = (seconds * SECOND if "|" in call.ext else clock.from_local(seconds)) + SECOND
    stamps = log.starts if "//" in call.ext else log.ends
    index = next((index for index in range(1, used + 1) if stamps[-index] < limit), None)
    return pushed(used if index is None else index - ("+" in call.ext))


def describe_format(station: StationView) -> str:
    log = station.state.logger
    days = logger.capacity(log) * station.state.calendar.interval / DAY
    words = (
        "{} Kanaele, {} Saetze ({:.1f} Tage), {} belegt"
        if station.german
        else "{} channels, {} records ({:.1f} days), {} used"
    )
    return words.format(len(log.channels), logger.capacity(log), days, logger.used(log))


@group.station(
    "FORMAT",
    "[= <channels> [<encoding>]]",
    "The channels that the data logger holds, and their encoding from 0 to 4 (U1600: 3). An assignment erases it. "
    "`@` also pushes the encoding.",
    ext=READ_OUT + "@",
    stack="- >>> [encoding] channels",
)
def _format(station: MeteringView, call: Call) -> Result:
    log = station.state.logger
    if call.values is not None:
        encoding = whole(call.values[1], 0, 3 if station.legacy else 4) if len(call.values) > 1 else log.encoding
        station.state.logger = Logger(list(station.channels.chosen(call.values[0])), encoding)
        station.ledger.logged = True
        return NOTHING
    rows = [[Record("FORMAT", float(channel), fields=[float(channel)]) for channel in log.channels]]
    if "#" not in call.ext and "." not in call.ext and "%" not in call.ext:
        lines = (f"Format ({log.encoding}) : {describe_format(station)}", " ".join(map(channel_code, log.channels)))
        rows = [[Record("", line, text=line)] for line in lines]
    return Result(rows, [float(log.encoding)] * ("@" in call.ext) + [float(len(log.channels))])


@group.station(
    "DLVAL",
    "<value> [<encoding>]",
    "A value as the data logger would keep it, in its own or another encoding.",
    lacks=Form(limited=True),
    ext=READ_OUT,
    stack="- >>> value",
    tracked=True,
)
def _encoded(station: MeteringView, call: Call) -> Result:
    encoding = whole(call.args[1], 0, 4) if len(call.args) > 1 else station.state.logger.encoding
    return reading("DLVAL", logger.compress(real(call.args[0], -LARGEST, LARGEST), encoding))


@group.station(
    "ERALIST ERALIS ERASELIST",
    "= <index>",
    "Erases the data logger from an index back, or with * all.",
    german="LOESCHLISTE",
)
def _erase(station: MeteringView, call: Call) -> Result:
    first = (call.values or [""])[0]
    logger.keep_newest(station.state.logger, 0 if first == "*" else max(whole(first, 0, _LAST_INDEX) - 1, 0))
    station.ledger.logged = True
    return NOTHING
