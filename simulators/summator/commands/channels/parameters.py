"""Channel parameters, inputs and enumerations."""

from interpreters.ecl.calls import NOTHING, Argument, Call, Record, Result, number, text, whole
from interpreters.ecl.commands import READ_OUT, Group, Instruction
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.machine import Machine
from interpreters.ecl.syntax.enumerations import members
from interpreters.ecl.values.numbers import WORD
from interpreters.ecl.waits import Steps
from simulators.summator.commands.common import (
    any_real,
    between,
    channel_record,
    channel_setting,
    listing,
    name_of,
    numbered_list,
    pushed,
    station_setting,
)
from simulators.summator.commands.views import ChannelView, MeteringView

group = Group("Channel parameters")
_MODE_NAMES = ("OFF", "ANA", "P->E", "COUN", "LON", "LonA", "L-PE", "LonI", "LonR")


@group.station(
    "CHANNEL CHAN",
    "<channels> [= <name>]",
    "The channel's name, of up to 8 characters.",
    ext=READ_OUT + "|",
    german="KANAL",
    tracked=True,
)
def _name(station: ChannelView, call: Call) -> Result:
    numbers = station.channels.chosen(call.args[0])
    if call.values is None:
        return listing([Record("CHANNEL", station.channels.name(channel), channel) for channel in numbers])
    for channel in numbers:
        station.channels.configure(channel, "name", name_of(8)(call.values[0]))
    return NOTHING


def _meter_constant(argument: Argument) -> float:
    if not 1e-9 <= abs(number(argument)) <= 1e12:
        raise EclError(Code.RANGE)
    return number(argument)


def _review_input(station: MeteringView, channel: int) -> None:
    station.inputs.review(channel)


_RATIO = any_real(-1e9, 1e9)
channel_setting(
    group, "LONGNAME LNAME", "long_name", "A name of up to 20 characters.", name_of(20, blanks=True), stack=""
)
channel_setting(group, "MCONST", "meter_constant", "Pulses per unit of energy.", _meter_constant, german="ZKONST")
channel_setting(group, "URAT URATIO", "voltage_ratio", "The voltage transformer's ratio.", _RATIO)
channel_setting(group, "IRAT IRATIO", "current_ratio", "The current transformer's ratio.", _RATIO)
channel_setting(group, "CFACTOR KFAKTOR", "factor", "A general factor for energy and power.", _RATIO, modern=True)
channel_setting(
    group, "PFACTOR", "power_factor", "Power is energy times this, per second.", any_real(1e-9, 1e12), german="PFAKTOR"
)
channel_setting(
    group,
    "PULSE",
    "pulse_ms",
    "The shortest pulse, 10 to 2550 ms.",
    between(10, 2550),
    "ms",
    _review_input,
    german="PULS",
)
channel_setting(
    group,
    "EDGE",
    "edge",
    "The active edge: 1 rising, 0 falling. At a tariff input it is the level of tariff 2.",
    between(0, 1),
    then=_review_input,
    german="FLANKE",
)
channel_setting(group, "ONOFF", "on", "Whether the display and * include the channel.", between(0, 1), german="EINAUS")
channel_setting(group, "STARTSTOP STSP", "started", "Whether the channel counts energy.", between(0, 1))
channel_setting(
    group, "CFIX CHANNELFIX KFIX", "decimals", "The decimals printed, 0 to 3.", between(0, 3), german="KANALFIX"
)
channel_setting(
    group, "EUNIT", "energy_unit", "The unit of energy, of up to 4 characters.", name_of(4), german="EEINH", stack=""
)
channel_setting(group, "PUNIT", "power_unit", "The unit of power.", name_of(4), german="PEINH", stack="")


@group.station(
    "AUNIT",
    "<channels> [= <value>]",
    "The unit of the analog value; see ANAUSEL. On the U1600 it is empty, and cannot be set.",
    ext=READ_OUT + "|?",
    german="AEINH",
    tracked=True,
)
def _analog_unit(station: ChannelView, call: Call) -> Result:
    channels, numbers = station.channels, station.channels.chosen(call.args[0])
    if call.values is None:
        units = {n: "" if station.legacy else channels.settings(n).analog_unit for n in numbers}
        return listing([channel_record(station, "AUNIT", n, unit) for n, unit in units.items()])
    if station.legacy:
        raise EclError(Code.UNAVAILABLE, "the U1600 has no analog unit")
    for channel in numbers:
        channels.configure(channel, "analog_unit", name_of(4)(call.values[0]))
    return NOTHING


def serve_mode(station: ChannelView, call: Call, label: str, numbers: tuple[int, ...]) -> Result:
    if call.values is None:
        records = [channel_record(station, label, channel, station.channels.mode(channel)) for channel in numbers]
        for record in records:
            record.shown = f"{record.value:.0f} {_MODE_NAMES[int(record.value)]}"
        return listing(records)
    by_name = {name.upper(): mode for mode, name in enumerate(_MODE_NAMES)}
    mode = by_name.get(text(call.values[0]).upper()[:4])
    mode = whole(call.values[0], 0, len(_MODE_NAMES) - 1) if mode is None else mode
    if not all(station.model.allows(channel, mode) for channel in numbers):
        raise EclError(Code.RANGE, f"not every channel of the {station.model.name} can take this mode")
    for channel in numbers:
        station.channels.configure(channel, "mode", mode)
    return NOTHING


@group.station(
    "CMODE KMODE",
    "<channels> [= <mode>]",
    "What the channel measures: 0 nothing, 1 an analog value, 2 analog power, 3 pulses, 4 a LON meter, 5 a LON "
    "value, 6 LON power, 7 LON inputs, 8 LON relays.",
    ext=READ_OUT + "|?",
    modern=True,
    tracked=True,
)
def _mode(station: ChannelView, call: Call) -> Result:
    result = serve_mode(station, call, "CMODE", station.channels.chosen(call.args[0]))
    return Result(result.rows)


@group.station("LISTCMODE", "", "Lists the channel modes.", ext=READ_OUT + "?", modern=True, tracked=True)
def _list_modes(station: ChannelView, call: Call) -> Result:
    return numbered_list("CMODE", _MODE_NAMES, 0)


@group.station(
    "INPUT IN", "<channels>", "1 if the input has 24 V, or else 0.", ext=READ_OUT + "|", stack="- >>> sum", tracked=True
)
def _input(station: ChannelView, call: Call) -> Result:
    if not station.model.inputs:
        raise EclError(Code.UNAVAILABLE)
    numbers = members(call.args[0], 1, station.model.inputs, station.channels.named_set)
    return listing([channel_record(station, "INPUT", n, station.channels.meter(n).level) for n in numbers])


station_setting(
    group,
    "LEVEL",
    "settings.level",
    "The inputs' switching threshold: 0 to 3 for 10, 25, 50 or 70 % of the range.",
    between(0, 3),
    lambda station: station.inputs.compare_levels(),
    german="PEGEL",
)


def _run_enumeration(machine: Machine, instruction: Instruction) -> Steps[None]:
    """The stack is that of the station that runs the line, so its model decides how many words `@` pushes."""
    address, call = machine.addressee(instruction), machine.resolve(instruction)
    result = yield from machine.ask(address, call)
    if "@" in call.ext and machine.local.legacy:
        if result.push[0]:
            raise EclError(Code.RANGE, "the U1600's enumerations have 32 members")
        result = pushed(result.push[1])
    yield from machine.present(instruction, address, result)


@group.station(
    "ENUM",
    "<enumeration>",
    "Lists an enumeration's members. `@` instead pushes them as bits in two words (U1600: one), for the argument "
    "`..`; `@@` counts the bits from 0.",
    _run_enumeration,
    ext=READ_OUT + "@",
    stack="- >>> count",
    german="AUFZ",
    tracked=True,
)
def _enumeration(station: ChannelView, call: Call) -> Result:
    written, last = station.channels.numbers_for(call.args[0]), station.model.channels
    from_zero = "@@" in call.ext or not ({"*", "#", "^", "@"} & set(text(written)))
    numbers = members(written, 0 if from_zero else 1, last - ("@@" in call.ext), station.channels.named_set)
    if "@" not in call.ext:
        return Result(
            [[Record("ENUM", float(n), n, text=str(n), fields=[float(n)]) for n in numbers]], [float(len(numbers))]
        )
    lowest = 0 if "@@" in call.ext or 0 in numbers else 1
    bits = sum(1 << member - lowest for member in numbers)
    if bits >> last:
        raise EclError(Code.RANGE)
    return pushed(bits >> 32, bits & WORD)
