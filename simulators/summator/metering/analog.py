"""Analog inputs and outputs. A "normal" value runs from -1 to 1 over the range of the terminal."""

from interpreters.ecl.values.numbers import nearest
from simulators.core.labtime import SECOND
from simulators.summator.state import Channel, Meter

LONGEST_MEAN = 60
RANGES = ((0.0, 10.0, "V"), (0.0, 20.0, "mA"), (0.0, 5.0, "mA"), (0.0, 20.0, "mA"), (4.0, 16.0, "mA"))
"""By ANAMODSEL: the raw value at 0, the span up to 1, and the unit."""
OUTPUT_RANGES = (0, 1, 4)
_S0, _LIVE_ZERO = 3, 4
_THRESHOLDS = (0.1, 0.25, 0.5, 0.7)
_HYSTERESIS = 0.01


def within_range(settings: Channel, level: float, is_output: bool) -> float:
    """No current flows backwards in the ranges S0 and 4 to 20 mA. An output does not go below 4 mA either."""
    lowest = {_S0: 0.0, _LIVE_ZERO: 0.0 if is_output else -0.25}.get(settings.analog_range, -1.0)
    return max(lowest, min(level, 1.0))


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


def normal(settings: Channel, meter: Meter, is_output: bool, now: int, signed: bool) -> float:
    """`signed` disregards ANASSEL."""
    if is_output:
        level = within_range(settings, _mean_output(meter, now, settings.analog_mean_seconds), True)
    else:
        steps, level = settings.analog_resolution, within_range(settings, meter.analog, False)
        level = nearest((level - settings.analog_zero) * settings.analog_gain * steps) / steps
    if settings.analog_sign and not signed:
        return max(level, 0.0) if settings.analog_sign == 1 else min(level, 0.0)
    return level


def scale(settings: Channel, level: float) -> float:
    return level * settings.analog_factor + settings.analog_offset


def switched_on(level: float, threshold: int, was_on: bool) -> bool:
    """`threshold` is the setting LEVEL."""
    return level >= round(_THRESHOLDS[threshold] - _HYSTERESIS * was_on, 2)


def record_output(meter: Meter, now: int, level: float) -> None:
    outputs = meter.outputs
    if outputs and outputs[-1][0] == now:
        outputs.pop()
    outputs.append((now, level))
    while len(outputs) > 1 and outputs[1][0] <= now - LONGEST_MEAN * SECOND:
        del outputs[0]
