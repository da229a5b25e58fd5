"""Analog inputs and outputs. A "normal" value runs from -1 to 1 over the range of the terminal."""

from typing import TYPE_CHECKING

from interpreters.ecl.values.numbers import nearest
from simulators.core.labtime import SECOND
from simulators.summator.models import Mode
from simulators.summator.state import Channel, Entry, Meter

if TYPE_CHECKING:
    from simulators.summator.station import Station

LONGEST_MEAN = 60
RANGES = ((0.0, 10.0, "V"), (0.0, 20.0, "mA"), (0.0, 5.0, "mA"), (0.0, 20.0, "mA"), (4.0, 16.0, "mA"))
"""By ANAMODSEL: the raw value at 0, the span up to 1, and the unit."""
_THRESHOLDS = (0.1, 0.25, 0.5, 0.7)


def _mean_output(meter: Meter, now: int, seconds: int) -> float:
    if not seconds or not meter.outputs:
        return meter.outputs[-1][1] if meter.outputs else 0.0
    begin, end, area = now - seconds * SECOND, now, 0.0
    for time, level in reversed(meter.outputs):
        area += level * (end - max(time, begin))
        end = time
        if time <= begin:
            break
    return area / (seconds * SECOND)


def normal(station: "Station", number: int, signed: bool = False) -> float:
    """`signed` disregards ANASSEL."""
    settings, meter = station.channels.settings(number), station.channels.meter(number)
    if station.channels.mode(number) == Mode.OFF:
        return 0.0
    if number in station.model.outputs:
        level = _mean_output(meter, station.clock.now, settings.analog_mean_seconds)
    else:
        steps = settings.analog_resolution
        level = nearest((meter.analog - settings.analog_zero) * settings.analog_gain * steps) / steps
    if settings.analog_sign and not signed:
        return max(level, 0.0) if settings.analog_sign == 1 else min(level, 0.0)
    return level


def scale(settings: Channel, level: float) -> float:
    return level * settings.analog_factor + settings.analog_offset


def value(station: "Station", number: int) -> float:
    mode = station.channels.mode(number)
    if mode >= Mode.LON_METER:
        return station.channels.lon_value(number, scaled=True)
    return 0.0 if mode == Mode.OFF else scale(station.channels.settings(number), normal(station, number))


def switched_on(station: "Station", level: float) -> bool:
    return level >= _THRESHOLDS[station.state.settings.level]


def set_output(station: "Station", number: int, level: float) -> None:
    level = max(-1.0, min(level, 1.0))
    outputs, now = station.channels.meter(number).outputs, station.clock.now
    if outputs and outputs[-1][1] == level:
        return
    station.touch()
    outputs = station.channels.own_meter(number).outputs
    if outputs and outputs[-1][0] == now:
        outputs.pop()
    outputs.append((now, level))
    while len(outputs) > 1 and outputs[1][0] <= now - LONGEST_MEAN * SECOND:
        del outputs[0]
    note_extremes(station, number)


def note_extremes(station: "Station", number: int) -> None:
    meter = station.channels.own_meter(number)
    stamp = station.time_of_day.stamp()
    present = Entry(normal(station, number), stamp, stamp)
    if meter.analog_low is None or present.value < meter.analog_low.value:
        meter.analog_low = present
    if meter.analog_high is None or present.value > meter.analog_high.value:
        meter.analog_high = present
