"""The station's clock, its calendar, and its power failures."""

from collections.abc import Callable

from interpreters.ecl.calls import NOTHING, Argument, Call, Record, Result, number, real, text, whole
from interpreters.ecl.commands import READ_OUT, TIMED, Form, Group, Instruction
from interpreters.ecl.compiler import command_name
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.machine import Machine
from interpreters.ecl.syntax.enumerations import members
from interpreters.ecl.values.times import DATE_FORMATS, DAY, full_year, parse_pattern, show_date, show_time, to_moment
from interpreters.ecl.waits import Steps
from simulators.core.labtime import SECOND
from simulators.summator.commands.common import (
    choice,
    listing,
    numbered_list,
    only_zero,
    pushed,
    reading,
)
from simulators.summator.commands.views import ClockView
from simulators.summator.power import KEPT_FAILURES
from simulators.summator.timeofday import last_sunday

group = Group("Clock and calendar")
_LATEST = 100 * 365 * DAY + 25 * DAY - 1


def _is_written(argument: Argument) -> bool:
    return isinstance(argument, str) and not argument.isdigit()


def _fill_in(machine: Machine, values: list[Argument], ext: str) -> list[Argument]:
    """Replace each x by the present value at this station, since the addressed one has a clock of its own."""
    words = [text(value) for value in values]
    if not _is_written(values[0]) or "x" not in "".join(words).lower():
        return values
    pattern = parse_pattern(words)
    seconds = pattern.resolve(int(machine.local.time(1, ext)))
    date = to_moment(seconds)
    return [*[show_time(seconds)] * bool(pattern.time), *[f"{date.day}.{date.month}.{date.year}"] * bool(pattern.date)]


def _time_record(machine: Machine, instruction: Instruction, label: str, seconds: int) -> Record:
    out, ext = machine.out, instruction.ext
    parts = [show_time(seconds), out.date(seconds, ext)][:: -1 if label == "DATE" else 1]
    layout = ext.time_layout or 0
    parts = parts[:1] if ext.text.count("/") < 2 else parts[:: -1 if layout % 2 else 1]
    if ext.times and ext.time_layout is None:
        parts = [str(seconds)]
    between = out.field_delimiter if ext.form in ("value", "database") and layout < 4 else " "
    shown = between.join(parts)
    return Record(label, shown, start=seconds, end=seconds, text=shown, fields=[shown])


def _is_first_half(machine: Machine, instruction: Instruction) -> bool | None:
    """Whether the line goes on to set the date after this time, or the time after this date, at the same station."""
    other = "DATE" if command_name(instruction) == "TIME" else "TIME"
    for later in machine.level.program[machine.level.position :]:
        turns_away = not later.statement.name or (command_name(later) == "ALL" and not machine.inside_all)
        if command_name(later) == "ELSE" or (turns_away and instruction.address is None):
            break
        if command_name(later) == other and later.statement.values and later.address == instruction.address:
            return True
    return None


def _run_clock(machine: Machine, instruction: Instruction) -> Steps[None]:
    address, call = machine.addressee(instruction), machine.resolve(instruction)
    if call.values is not None:
        values = _fill_in(machine, call.values, call.ext)
        yield from machine.ask(address, Call(call.name, call.ext, [], values, _is_first_half(machine, instruction)))
        return
    push = [] if call.args else (yield from machine.ask(address, call)).push
    seconds = int((push[0] if push else number(call.args[0])) // 1)
    record = _time_record(machine, instruction, call.name, seconds)
    span = None
    if instruction.ext.times:
        span, instruction = [seconds, seconds], instruction.printing(times=0)
    yield from machine.present(instruction, address, Result([[record]], push, span=span))


def _serve_clock(station: ClockView, call: Call) -> Result:
    clock, ext = station.time_of_day, call.ext
    if call.values is None:
        return pushed(station.time(0, ext) if "*" in ext else station.time(1, ext) // 1)
    if "_" in ext:
        raise EclError(Code.NO_ASSIGNMENT, "the operating hours counter cannot be set")
    now = int(station.time(1, ext))
    if _is_written(call.values[0]):
        seconds = parse_pattern([text(value) for value in call.values]).resolve(now)
    else:
        seconds = int(number(call.values[0]) // 1)
        seconds += (now % DAY - seconds % DAY) * (call.name == "DATE" and "//" not in ext)
    if not 0 <= seconds <= _LATEST:
        raise EclError(Code.TIME)
    stamp = clock.stamp() + station.state.calendar.announced
    step = (seconds - now) * SECOND if "|" in ext else clock.step_to(seconds, stamp)
    station.clock_setter.step(step, first_half=bool(call.basis))
    return NOTHING


for _name, _german, _what in (("TIME", "ZEIT", "time"), ("DATE", "DATUM", "date")):
    group.add(
        _name,
        "[<time number>] [= <time or date> [<date or time>]]",
        f"Prints or sets the {_what}, or prints that of a time number. `//` prints both time and date, `*` pushes "
        "fractions of a second too, `|` is UTC, and `_` the operating hours counter.",
        _run_clock,
        _serve_clock,
        ext=TIMED + "*",
        stack="- >>> seconds",
        german=_german,
        tracked=True,
    )


@group.station(
    "DATEFORMAT DATEFOR",
    "[= <format>]",
    "How dates are printed: dd.mm.yy, mm/dd/yy or mm-dd-yy. `|` pushes its index.",
    ext=READ_OUT + "|",
    german="DATUMFORMAT",
    lacks=Form(ext="|"),
    tracked=True,
)
def _date_format(station: ClockView, call: Call) -> Result:
    settings = station.state.settings
    if call.values is not None:
        spellings = {"DD DD. TT TT. 0": 0, "MM/ 1": 1, "MM- 2": 2}
        station.changes.assign(settings, "date_format", choice(text(call.values[0])[:3], spellings))
        return NOTHING
    name = DATE_FORMATS[settings.date_format]
    result = reading("DATEFORMAT", name.replace("dd", "tt").replace("yy", "jj") if station.german else name)
    result.push = [float(settings.date_format)] * ("|" in call.ext)
    return result


@group.station("LISTDATEFORMAT", "", "Lists the date formats.", ext=READ_OUT, modern=True, tracked=True)
def _list_date_formats(station: ClockView, call: Call) -> Result:
    return numbered_list("DATEFORMAT", DATE_FORMATS, 0)


@group.station(
    "DAYBEG",
    "[= <time>]",
    "The time at which a day begins, and with it a month and a year.",
    ext=READ_OUT + "|",
    stack="- >>> seconds",
    german="TAGBEG",
    tracked=True,
)
def _day_begin(station: ClockView, call: Call) -> Result:
    calendar = station.state.calendar
    if call.values is None:
        return reading("DAYBEG", calendar.day_begin, shown=show_time(calendar.day_begin))
    value = call.values[0]
    seconds = parse_pattern([text(value)]).resolve(0) if _is_written(value) else int(real(value, 0, DAY - 1))
    if seconds >= DAY:
        raise EclError(Code.TIME)
    if station.changes.assign(calendar, "day_begin", seconds):
        station.ledger.move_boundaries()
    return NOTHING


@group.station(
    "MONBEG",
    "[<months> [<year> [<last year>]]] [= <day>]",
    "The day on which months begin, in this year or others. Month 0 is the month in which the year begins. "
    "Without months, `@` reads or sets whether these entries apply, and `@@=0` deletes them.",
    ext=READ_OUT + "@|",
    stack="- >>> day",
    lacks=Form(argument=3),
)
def _month_begin(station: ClockView, call: Call) -> Result:
    calendar, clock = station.state.calendar, station.time_of_day
    if "@" in call.ext:
        if call.values is None:
            return reading("MONBEG@", calendar.variable_months)
        calendar.variable_months = whole(call.values[0], 0, 1)
        if "@@" in call.ext and not calendar.variable_months:
            calendar.month_begins.clear()
    else:
        if not call.args:
            raise EclError(Code.TOO_FEW)
        ends = [whole(float(full_year(whole(year, 0, 2089))), 1990, 2089) for year in call.args[1:]]
        ends = ends or [to_moment(clock.local(clock.stamp())).year]
        months = members(call.args[0], 1 if call.args[0] == "*" else 0, 12)
        keys = [(year, month) for year in range(ends[0], ends[-1] + 1) for month in months]
        if call.values is None:
            days = [float(station.ledger.periods.month_begin(*key)) for key in keys]
            return listing([Record("MONBEG", day, m, str(y)) for (y, m), day in zip(keys, days, strict=True)])
        day = whole(call.values[0], 1, 12 if 0 in months else 31)
        calendar.month_begins.update({year * 100 + month: day for year, month in keys})
        calendar.variable_months = 1
    station.ledger.move_boundaries()
    return NOTHING


@group.station(
    "SUWI",
    "[<month to summer time> [<month to winter time>]]",
    "Pushes 3600 and 1, once, at 2:00 on the last Sunday of March, and -3600 and 1 at 3:00 on that of October. At "
    "other times, and with UTC settings, it pushes 0 and 0.",
    stack="- >>> offset 0|1",
    german="SOWI",
    lacks=Form(argument=1),
    tracked=True,
)
def _summer_time(station: ClockView, call: Call) -> Result:
    months = [whole(month, 1, 12) for month in call.args] + [3, 10][len(call.args) :]
    now, calendar = int(station.time(3600)), station.state.calendar
    date = to_moment(now)
    if calendar.shifted_on != now // DAY:
        station.changes.assign(calendar, "shifted_on", 0)
    for month, hour, offset in zip(months, (2, 3), (3600, -3600), strict=True):
        due = month == date.month and 0 <= now - last_sunday(date.year, month) - hour * 3600 < 60
        if due and not station.time_of_day.uses_utc and station.changes.assign(calendar, "shifted_on", now // DAY):
            return pushed(offset, 1)
    return pushed(0, 0)


def _utc_setting(name: str, field: str, summary: str, low: int, high: int) -> None:
    @group.station(name, "[= <value>]", summary, ext=READ_OUT + "|?", stack="- >>> value", modern=True, tracked=True)
    def serve(station: ClockView, call: Call) -> Result:
        if call.values is None:
            return reading(name, getattr(station.state.calendar, field))
        station.clock_setter.set_local_time(field, whole(call.values[0], low, high))
        return NOTHING


_utc_setting("utcTZ", "zone", "The time zone, in hours. With any UTC setting the clock keeps UTC.", -12, 12)
_utc_setting("utcDST", "summer_time", "1 changes to summer time and back automatically.", 0, 1)
_utc_setting("utcSH", "southern", "1 for the summer of the southern hemisphere.", 0, 1)


def _utc_status(name: str, summary: str, read: Callable[[ClockView, int], float]) -> None:
    @group.station(name, "", summary, ext=READ_OUT + "|", stack="- >>> value", modern=True, tracked=True)
    def serve(station: ClockView, call: Call) -> Result:
        return reading(name, read(station, int(station.time(3600, "|"))))


_utc_status("utcUF", "1 if any UTC setting is in use.", lambda station, now: station.time_of_day.uses_utc)
_utc_status("utcSF", "1 during summer time.", lambda station, now: station.time_of_day.is_summer(now))
_utc_status("utcETZ", "The hours from UTC to local time.", lambda station, now: station.time_of_day.shift(now) // 3600)


def _period(station: ClockView, label: str, index: int, seconds: float, stamps: tuple[int, int], ext: str) -> Record:
    start, end = (station.time_of_day.local(stamp, ext if label == "POWERON" else "") for stamp in stamps)
    record = Record(label, seconds, unit="s", index=index, start=start, end=end)
    if label == "POWERFAIL" and "/" not in ext and "^" not in ext:
        times = [(show_date(moment, station.date_format), show_time(moment)) for moment in (start, end)]
        name = f"{label}-{index}" if index else label
        record.text = f"{' -- '.join(map(' '.join, times))} : {name} = {seconds:.0f} s"
        record.fields = [name, *times[0], *times[1], seconds, "s"]
    return record


def _time_on(station: ClockView, label: str, ext: str) -> Result:
    now, on = station.time_of_day.stamp(), station.clock.now - station.state.supply.on_since
    record = _period(station, label, 0, float(on // SECOND), (now - on, now), ext)
    return Result([[record]], [float(on // SECOND)] * (label == "POWERON"), span=[record.start, record.end])


@group.station(
    "POWERFAIL PWR",
    "[<indexes>] [= 0]",
    "Lists power failures from old to new, or with `*` the reverse, and sets FROM and TO. Index 1, the default, is "
    "the latest of up to 32. `=0` deletes from the index back, `|` pushes the seconds lost, and `@` gives the time "
    "since power-on instead.",
    ext=TIMED + "*@",
    lacks=Form(ext="|"),
)
def _power_failures(station: ClockView, call: Call) -> Result:
    if "@" in call.ext:
        return _time_on(station, "POWERFAIL", call.ext)
    failures, indexes = station.state.supply.failures, members(call.args[0] if call.args else "1", 1, KEPT_FAILURES)
    if call.values is not None:
        only_zero(call)
        del failures[min(indexes, default=KEPT_FAILURES + 1) - 1 :]
        return NOTHING
    listed = [(n, failures[n - 1]) for n in indexes[:: 1 if "*" in call.ext else -1] if n <= len(failures)]
    records = [_period(station, "POWERFAIL", n, entry.value, (entry.start, entry.end), call.ext) for n, entry in listed]
    lost = [sum((entry.value for _, entry in listed), 0.0)] * ("|" in call.ext)
    return Result(
        [[record] for record in records], lost, span=[records[-1].start, records[-1].end] if records else [0, 0]
    )


@group.station(
    "POWERON PWRO", "", "The seconds since power-on or reset. It sets FROM and TO.", ext=TIMED, stack="- >>> seconds"
)
def _power_on(station: ClockView, call: Call) -> Result:
    return _time_on(station, "POWERON", call.ext)
