"""What the families of commands share: parsers, results, and the declaration of a command that sets one value."""

import re
import zlib
from collections.abc import Callable
from typing import Any, Unpack

from interpreters.ecl.calls import NOTHING, Argument, Call, Record, Result, real, text, whole
from interpreters.ecl.commands import READ_OUT, Group, Options
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.values.times import to_moment
from simulators.core.labtime import SECOND
from simulators.summator.commands.views import ChannelView, MeteringView, StationView
from simulators.summator.state import Entry

Parse = Callable[[Argument], float | str]
LARGEST = 1e15


def between(low: int, high: int) -> Parse:
    return lambda argument: whole(argument, low, high)


def any_real(low: float = -LARGEST, high: float = LARGEST) -> Parse:
    return lambda argument: real(argument, low, high)


def name_of(length: int, blanks: bool = False) -> Parse:
    """A blank ends a name, and what would break a read-out becomes `_`."""

    def parse(argument: Argument) -> str:
        name = text(argument)
        return re.sub(r"[,;\x00-\x1f\x7f]", "_", name if blanks else name.partition(" ")[0])[:length]

    return parse


def only_zero(call: Call) -> None:
    """For the commands that are triggered by `=0`."""
    whole((call.values or [""])[0], 0, 0)


def choice(argument: Argument, spellings: dict[str, Any]) -> Any:
    """The value whose blank-separated spellings include the argument."""
    word = text(argument).upper()
    for names, value in spellings.items():
        if word in names.split():
            return value
    raise EclError(Code.RANGE, f"takes one of {', '.join(names.split()[0] for names in spellings)}")


def reading(label: str, value: float | str, unit: str = "", shown: str | None = None) -> Result:
    """A single value, which goes on the stack or the clipboard."""
    if isinstance(value, str):
        return Result([[Record(label, value, unit=unit, shown=shown)]], clipboard=value)
    return Result([[Record(label, float(value), unit=unit, shown=shown)]], [float(value)])


def pushed(*values: float) -> Result:
    return Result(push=[float(value) for value in values])


def listing(records: list[Record]) -> Result:
    """The sum goes on the stack, or the last text on the clipboard."""
    if records and isinstance(records[-1].value, str):
        return Result([records], clipboard=records[-1].value)
    return Result([records], [total([records])])


def numbered_list(label: str, names: tuple[str, ...], first: int) -> Result:
    entries = enumerate(names, first)
    return Result([[Record(label, name, text=f"{n} : {name}", fields=[float(n), name]) for n, name in entries]])


def total(rows: list[list[Record]]) -> float:
    return round(sum((r.value for row in rows for r in row if not isinstance(r.value, str)), 0.0), 9)


def serial_number(station: StationView) -> str:
    return f"{zlib.crc32(station.context.name.encode()) % 10**8:08d}"


def date_code(station: StationView) -> str:
    return to_moment(station.state.calendar.delivered // SECOND).strftime("%y%m")


def channel_record(station: ChannelView, label: str, number: int, value: float | str, unit: str = "") -> Record:
    return Record(label, value if isinstance(value, str) else float(value), number, station.channels.name(number), unit)


def with_times(station: StationView, record: Record, entry: Entry, ext: str) -> Record:
    record.start = station.time_of_day.local(entry.start, ext)
    record.end = station.time_of_day.local(entry.end, ext)
    return record


def channel_setting(
    group: Group,
    names: str,
    field: str,
    summary: str,
    parse: Parse,
    unit: str = "",
    then: Callable[[MeteringView, int], None] | None = None,
    **options: Unpack[Options],
) -> None:
    """`then` is called for each channel whose setting has changed."""
    label = names.split()[0]

    def serve(station: MeteringView, call: Call) -> Result:
        channels, chosen = station.channels, station.channels.chosen(call.args[0])
        if call.values is None:
            return listing(
                [channel_record(station, label, n, getattr(channels.settings(n), field), unit) for n in chosen]
            )
        value = parse(call.values[0])
        for number in chosen:
            changed = getattr(channels.settings(number), field) != value
            channels.configure(number, field, value)
            if changed and then:
                then(station, number)
        return NOTHING

    defaults: Options = {"ext": READ_OUT + "|?", "stack": "- >>> sum", "tracked": True}
    group.add(names, "<channels> [= <value>]", summary, None, serve, **(defaults | options))


def station_setting(
    group: Group,
    names: str,
    path: str,
    summary: str,
    parse: Parse,
    then: Callable[[MeteringView], None] | None = None,
    **options: Unpack[Options],
) -> None:
    """`path` is a part of the state and a field in it. `then` is called after a change."""
    label, (part, field) = names.split()[0], path.split(".")

    def serve(station: MeteringView, call: Call) -> Result:
        target = getattr(station.state, part)
        if call.values is None:
            return reading(label, getattr(target, field))
        if station.changes.assign(target, field, parse(call.values[0])) and then:
            then(station)
        return NOTHING

    defaults: Options = {"ext": READ_OUT + "|?", "stack": "- >>> value", "tracked": True}
    group.add(names, "[= <value>]", summary, None, serve, **(defaults | options))
