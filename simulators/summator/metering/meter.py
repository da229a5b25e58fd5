"""Energy as a function of time, so that nothing ticks and no reading changes a later one.

A meter's "flow" is all the energy that it has ever counted. Every register is the flow minus a mark. Pulses come
from an integer phase that grows at a constant rate from `since` on, so a pulse that is due at an interval's end
falls exactly on it. Before anything about the rate changes, `anchor` moves `since` up to the present.
"""

from simulators.core.labtime import HOUR, NEVER, SECOND
from simulators.summator.state import Course, Meter

RATE_SCALE = 1_000_000
"""`rate` is in millionths of a pulse an hour."""
PULSE = RATE_SCALE * HOUR
TWO_PULSES = 2 * PULSE
HIGHEST_RATE = 1 << 62
_LONGEST_GAP = 130 * SECOND


def flow(meter: Meter | Course, time: int) -> float:
    elapsed = time - meter.since
    pulses = meter.pulses + (meter.phase + meter.rate * elapsed) // PULSE
    return meter.base + meter.weight * pulses + meter.slope * elapsed + meter.fed


def tidy(energy: float) -> float:
    """Without the noise of subtracting a mark: the device has nine decimals."""
    return round(energy, 9) + 0.0


def _last_pulses(meter: Meter | Course, time: int) -> tuple[int, int, float | None, float]:
    """The pulses since the anchor, the phase, the age of the last pulse, and the gap before that one."""
    elapsed, rate, age = time - meter.since, meter.rate, meter.pulse_age
    count, phase = divmod(meter.phase + rate * elapsed, PULSE)
    if count > 1:
        return count, phase, phase / rate, PULSE / rate
    if count:
        return count, phase, phase / rate, 0.0 if age is None else age + (PULSE - meter.phase) / rate
    return 0, phase, None if age is None else age + elapsed, meter.pulse_gap


def anchor(meter: Meter, time: int) -> None:
    rate = meter.rate
    count, phase = divmod(meter.phase + rate * (time - meter.since), PULSE)
    if meter.weight:
        meter.pulses += count
        if count > 1:
            meter.pulse_age, meter.pulse_gap = phase / rate, PULSE / rate
        elif count:
            meter.pulse_age, meter.pulse_gap = _last_pulses(meter, time)[2:]
        elif meter.pulse_age is not None:
            meter.pulse_age += time - meter.since
    meter.phase = phase
    if meter.slope:
        meter.base += meter.slope * (time - meter.since)
        meter.updated = time
    meter.since = time


def reweigh(meter: Meter, weight: float) -> None:
    """Give the pulses from the anchor on another energy."""
    meter.base += meter.weight * meter.pulses
    meter.pulses, meter.weight = 0, weight


def forget_pulses(meter: Meter) -> None:
    if meter.pulse_age is not None:
        meter.updated = max(meter.updated or 0, meter.since - round(meter.pulse_age))
    meter.pulse_age, meter.pulse_gap = None, 0.0


def count_pulse(meter: Meter, time: int) -> None:
    anchor(meter, time)
    if meter.weight:
        meter.pulses += 1
        meter.pulse_age, meter.pulse_gap = 0.0, meter.pulse_age or 0.0


def is_fed_unseen(meter: Meter) -> bool:
    """Whether a standing order may change the channel's energy and power without an event."""
    return meter.feed is not None and meter.feed.standing is not None


def next_change(meter: Meter, time: int) -> int:
    """The earliest time at which the energy can differ, if the station has no event until then."""
    return time if is_fed_unseen(meter) else next_measured_change(meter, time)


def next_measured_change(meter: Meter | Course, time: int) -> int:
    if meter.slope:
        return time
    if not meter.rate or not meter.weight:
        return NEVER
    return next_pulse(meter, time)


def next_pulse(meter: Meter | Course, time: int) -> int:
    """The first pulse after a time, of a meter that has a rate."""
    phase = (meter.phase + meter.rate * (time - meter.since)) % PULSE
    return time - (phase - PULSE) // meter.rate


def last_change(meter: Meter, time: int) -> int | None:
    if meter.slope:
        return time
    age = _last_pulses(meter, time)[2] if meter.weight else None
    return meter.updated if age is None else max(time - round(age), meter.updated or 0)


def energy_per_second(meter: Meter | Course, time: int) -> float:
    """As the device measures it, from the last two pulses."""
    if not meter.weight:
        return meter.slope * SECOND
    if meter.phase + meter.rate * (time - meter.since) >= TWO_PULSES:
        gap = PULSE / meter.rate
    else:
        _, _, age, gap = _last_pulses(meter, time)
        if age is None or not gap:
            return 0.0
        if age > gap:
            gap = age
    return 0.0 if gap > _LONGEST_GAP else meter.weight * SECOND / gap


def power_holds_until(meter: Meter | Course, time: int) -> int:
    """The earliest time at which `energy_per_second` can differ."""
    if not meter.weight or meter.phase + meter.rate * (time - meter.since) >= TWO_PULSES:
        return NEVER
    _, _, age, gap = _last_pulses(meter, time)
    until = next_measured_change(meter, time)
    if age is None or not gap or max(age, gap) > _LONGEST_GAP:
        return until
    return min(until, time + max(int(gap - age), 0))


def power_range(meter: Meter | Course, time: int, present: float) -> tuple[float, float]:
    """The least and most that `energy_per_second` can become while it settles after a change of rate."""
    _, phase, age, _ = _last_pulses(meter, time)
    gaps = [PULSE / meter.rate] if meter.rate else []
    if gaps and age is not None:
        gaps.append(age + (PULSE - phase) / meter.rate)
    values = [present, *(meter.weight * SECOND / gap for gap in gaps)]
    if len(gaps) < 2 or max(gaps) > _LONGEST_GAP - 1:
        values.append(0.0)
    return min(values), max(values)
