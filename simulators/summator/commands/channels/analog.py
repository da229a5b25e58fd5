"""Analog inputs and outputs."""

from collections.abc import Callable

from interpreters.ecl.calls import NOTHING, Argument, Call, Record, Result, real, whole
from interpreters.ecl.commands import READ_OUT, TIMED, Group
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.syntax.enumerations import members
from simulators.summator.commands.channels.parameters import serve_mode
from simulators.summator.commands.common import (
    LARGEST,
    any_real,
    between,
    channel_record,
    channel_setting,
    date_code,
    listing,
    only_zero,
    pushed,
    serial_number,
    with_times,
)
from simulators.summator.commands.views import MeteringView
from simulators.summator.metering import analog
from simulators.summator.models import Mode
from simulators.summator.state import Channel, Entry

group = Group("Analog values")
_LAST_TERMINAL = 14

Scale = Callable[[Channel], tuple[float, float, str]]
"""The value at a normal value of 0, the span up to 1, and the unit."""


def _has_terminal(station: MeteringView, channel: int) -> bool:
    return channel <= station.model.inputs or channel in station.model.outputs


def _channels(station: MeteringView, argument: Argument) -> tuple[int, ...]:
    """Those with an analog terminal or a LON node. A set such as * leaves the others out."""
    chosen = station.channels.chosen(argument)
    usable = tuple(n for n in chosen if _has_terminal(station, n) or station.channels.mode(n) >= Mode.LON_METER)
    if usable != chosen and not (usable and isinstance(argument, str) and argument[0] in "*#"):
        raise EclError(Code.RANGE if station.model.inputs else Code.UNAVAILABLE, "the channel has no analog terminal")
    return usable


def _scaled(settings: Channel) -> tuple[float, float, str]:
    units = ("", settings.energy_unit, settings.power_unit, settings.analog_unit)
    return settings.analog_offset, settings.analog_factor, units[settings.analog_unit_choice]


_SCALES: dict[str, tuple[Scale, str]] = {
    "": (_scaled, "as ANAN times ANAFACTOR plus ANAOFFSET"),
    "R": (lambda settings: analog.RANGES[settings.analog_range], "in V or mA"),
    "N": (lambda settings: (0.0, 1.0, ""), "from -1 to 1"),
}


def _to_normal(station: MeteringView, channel: int, scale: Scale, argument: Argument) -> float:
    zero, span, _ = scale(station.channels.settings(channel))
    if abs(span) < 1e-15:
        raise EclError(Code.DIVISION, "ANAFACTOR is 0")
    return (real(argument, -LARGEST, LARGEST) - zero) / span


def _record(station: MeteringView, label: str, channel: int, scale: Scale, level: float) -> Record:
    settings = station.channels.settings(channel)
    zero, span, unit = scale(settings)
    record = channel_record(station, label, channel, round(zero + span * level, 9), unit)
    record.decimals = settings.analog_decimals if scale is _scaled and settings.analog_decimals <= 3 else None
    return record


def _value(label: str, scale: Scale, summary: str, signed: bool = False) -> None:
    @group.station(
        label, "<channels> [= <value>]", summary, ext=READ_OUT + "|?", stack="- >>> sum", modern=True, tracked=True
    )
    def serve(station: MeteringView, call: Call) -> Result:
        numbers, records = _channels(station, call.args[0]), []
        if call.values is not None:
            if not set(numbers) <= set(station.model.outputs):
                raise EclError(Code.NO_ASSIGNMENT, "the channel is no analog output")
            for channel in numbers:
                station.channels.set_output(channel, _to_normal(station, channel, scale, call.values[0]))
            return NOTHING
        for channel in numbers:
            record = _record(station, label, channel, scale, station.channels.analog_normal(channel, signed))
            if scale is _scaled:
                record.value = round(station.channels.analog_value(channel), 9)
            if station.channels.settings(channel).analog_mean_seconds:
                station.changes.expire()
            records.append(record)
        return listing(records)


def _extreme(names: str, field: str, scale: Scale, summary: str) -> None:
    label = names.split()[0]

    @group.station(names, "<channels> [= <value>]", summary, ext=TIMED + "?", stack="- >>> sum", modern=True)
    def serve(station: MeteringView, call: Call) -> Result:
        records, now = [], station.time_of_day.stamp()
        for channel in _channels(station, call.args[0]):
            if call.values is not None:
                entry = Entry(_to_normal(station, channel, scale, call.values[0]), now, now)
                setattr(station.channels.own_meter(channel), field, entry)
            entry = getattr(station.channels.meter(channel), field) or Entry(
                station.channels.analog_normal(channel), now, now
            )
            records.append(with_times(station, _record(station, label, channel, scale, entry.value), entry, call.ext))
        return listing(records) if call.values is None else NOTHING


for _suffix, (_scale, _how) in _SCALES.items():
    _value(f"ANA{_suffix}", _scale, f"Reads an analog channel, or sets an output, {_how}.")
    _extreme(f"ANAMAX{_suffix}" + " ANAMAXRN" * (_suffix == "N"), "analog_high", _scale, f"The highest value, {_how}.")
    _extreme(f"ANAMIN{_suffix}", "analog_low", _scale, f"The lowest value, {_how}.")
_value("ANARS", _SCALES["R"][0], "Like ANAR, but with both signs whatever ANASSEL says.", signed=True)


@group.station("ANAMMCLR", "<channels> = 0", "Starts the highest and lowest value afresh.", ext="?", modern=True)
def _clear_extremes(station: MeteringView, call: Call) -> Result:
    only_zero(call)
    for channel in _channels(station, call.args[0]):
        meter = station.channels.own_meter(channel)
        meter.analog_low = meter.analog_high = None
        station.channels.note_extremes(channel)
    return NOTHING


for _names, _field, _summary, _parse in (
    ("ANAFACTOR ANAFAKTOR", "analog_factor", "The span of the scale: its end minus its start.", any_real()),
    ("ANAOFFSET", "analog_offset", "The start of the scale.", any_real()),
    ("ANAUSEL", "analog_unit_choice", "The unit: 0 none, 1 EUNIT, 2 PUNIT, 3 AUNIT.", between(0, 3)),
    ("ANAFIX", "analog_decimals", "The decimals printed: 0 to 3, or 4 to 9 for as many as needed.", between(0, 9)),
    ("ANASSEL", "analog_sign", "The signs let through: 0 both, 1 plus, 2 minus.", between(0, 2)),
    ("ANARESO", "analog_resolution", "The steps that an input resolves from 0 to 1.", between(1, 65535)),
    ("ANAINT", "analog_mean_seconds", "An output follows the mean of this many seconds, up to 60.", between(0, 60)),
):
    channel_setting(group, _names, _field, _summary, _parse, modern=True)


@group.station(
    "ANAMODSEL ANAMODESEL",
    "<channels> [= <value>]",
    "The range: 0 10 V, 1 20 mA, 2 5 mA, 3 S0, 4 4 to 20 mA. An output has only 0, 1 and 4.",
    ext=READ_OUT + "|?",
    stack="- >>> sum",
    modern=True,
    tracked=True,
)
def _range(station: MeteringView, call: Call) -> Result:
    channels, numbers = station.channels, station.channels.chosen(call.args[0])
    if call.values is None:
        return listing([channel_record(station, "ANAMODSEL", n, channels.settings(n).analog_range) for n in numbers])
    chosen = whole(call.values[0], 0, len(analog.RANGES) - 1)
    if chosen not in analog.OUTPUT_RANGES and any(map(channels.is_analog_output, numbers)):
        raise EclError(Code.RANGE, "an output has only the ranges 0, 1 and 4")
    for channel in numbers:
        channels.configure(channel, "analog_range", chosen)
    return NOTHING


@group.station(
    "ANAMODE",
    "<channels> [= <mode>]",
    "CMODE for the channels 1 to 14.",
    ext=READ_OUT + "|?",
    stack="- >>> sum",
    modern=True,
    tracked=True,
)
def _mode(station: MeteringView, call: Call) -> Result:
    return serve_mode(station, call, "ANAMODE", members(call.args[0], 1, _LAST_TERMINAL, station.channels.named_set))


def _module_fact(label: str, summary: str, read: Callable[[MeteringView, int], float | str], stack: str = "") -> None:
    @group.station(label, "<channels>", summary, ext=READ_OUT + "?", stack=stack, modern=True, tracked=True)
    def serve(station: MeteringView, call: Call) -> Result:
        return listing(
            [channel_record(station, label, n, read(station, n)) for n in station.channels.chosen(call.args[0])]
        )


_module_fact(
    "ANAMODID",
    "The kind of terminal: 0 none, 1 analog input, 2 analog output.",
    lambda station, channel: 2 if channel in station.model.outputs else int(channel <= station.model.inputs),
    "- >>> sum",
)
_module_fact(
    "ANAMODSN", "The module's serial number, which is the station's.", lambda station, _: serial_number(station)
)
_module_fact("ANAMODDC", "The module's date code, which is the station's.", lambda station, _: date_code(station))


@group.station(
    "ANACAL",
    "<channels> <point> [= <value>]",
    "An input's calibration: point 0 is the zero that is taken off, and 1 the gain. Setting it needs SYSOPEN.",
    ext=READ_OUT + "?",
    stack="- >>> sum",
    modern=True,
)
def _calibration(station: MeteringView, call: Call) -> Result:
    numbers, field = _channels(station, call.args[0]), ("analog_zero", "analog_gain")[whole(call.args[1], 0, 1)]
    if call.values is None:
        return listing(
            [channel_record(station, "ANACAL", n, getattr(station.channels.settings(n), field)) for n in numbers]
        )
    if not station.events.calibration_allowed:
        raise EclError(Code.DENIED, "SYSOPEN comes first")
    for channel in numbers:
        station.channels.configure(channel, field, real(call.values[0], -2, 2))
    return NOTHING


@group.station("ANAT", "", "Whether the station has analog terminals.", ext="?", stack="- >>> 0|1", tracked=True)
def _active(station: MeteringView, call: Call) -> Result:
    return pushed(bool(station.model.outputs))


@group.station(
    "ANARELMAP",
    "<module> [= <relay>]",
    "Maps a U1615's relay modules. None of these models has any, so it is never available.",
    ext=READ_OUT + "?",
)
def _relay_map(station: MeteringView, call: Call) -> Result:
    raise EclError(Code.UNAVAILABLE, "only the U1615 has relay modules")
