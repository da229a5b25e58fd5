"""A channel's energy and power, and a sum of channels, as functions of time.

A `Course` is a copy of all that decides a channel's readings. It stays true until the station changes, and is plain
data, so it can be evaluated at another station. That of a virtual channel contains the `Sum` that feeds it.

A sum is evaluated at the times of its program's cycles, with the very operations of DVSUM and DVIRT in their order. So
the result is the same to the last bit as if the program had run.
"""

from interpreters.ecl.values.drift import REACH, RELATIVE_ERROR, Drift
from simulators.core.labtime import NEVER
from simulators.summator.metering.meter import (
    PULSE,
    TWO_PULSES,
    energy_per_second,
    flow,
    next_measured_change,
    power_holds_until,
    power_range,
    tidy,
)
from simulators.summator.state import CYCLE, Course, Meter, Sum

_NESTING_COST = 4
_REACH_IN_PULSES = REACH / PULSE


def one_sign(value: float, sign: int) -> float:
    """`sign` is 1 or -1 to let only such values through, and 0 for all."""
    return value if not sign else max(value, 0.0) if sign > 0 else min(value, 0.0)


def measured(m: Meter, power_factor: float) -> Course:
    """The course of a channel that is fed no more."""
    return Course(
        m.since, m.phase, m.rate, m.pulses, m.weight, m.base, m.slope, m.pulse_age, m.pulse_gap, m.fed, power_factor
    )


def size(total: Sum) -> int:
    """Grows with its breadth, and fast with its depth. A channel that feeds itself has no end of either."""
    nested = [size(each.sum) for term in total.terms for each in term.courses if each.sum]
    return sum([len(term.courses) for term in total.terms]) + _NESTING_COST * sum(nested)


def energy(course: Course, time: int) -> float:
    if course.sum is None or not course.gains:
        return flow(course, time)
    return flow(course, time) + (course.carried + (summed_energy(course.sum, time - course.lag) - course.mark))


def summed_energy(total: Sum, time: int) -> float:
    summed = 0.0
    for term in total.terms:
        part = 0.0
        for course in term.courses:
            part += flow(course, time) if course.sum is None else energy(course, time)
        summed += part * term.factor
    return summed * total.factor


def power(course: Course, time: int) -> float:
    fed = course.fed_power if course.sum is None else summed_power(course.sum, time - course.lag)
    return tidy(energy_per_second(course, time) * course.power_factor + fed)


def summed_power(total: Sum, time: int) -> float:
    summed = 0.0
    for term in total.terms:
        part = 0.0
        for course in term.courses:
            part += power(course, time)
        summed += part * term.factor
    return one_sign(summed * total.factor, total.sign)


def has_settled(total: Sum, time: int) -> bool:
    """Whether its power stays as it is at this time. That of a pulse train does from its second pulse on."""
    for term in total.terms:
        for course in term.courses:
            if course.sum or (course.weight and course.phase + course.rate * (time - course.since) < TWO_PULSES):
                return False
    return True


def largest_growth(total: Sum) -> float:
    """More than its energy can change by within `REACH`."""
    growth = 0.0
    for term in total.terms:
        part = 0.0
        for course in term.courses:
            part += abs(course.weight) * (course.rate * _REACH_IN_PULSES + 1) + abs(course.slope) * REACH
            if course.sum:
                part += largest_growth(course.sum)
        growth += part * abs(term.factor)
    return growth * abs(total.factor)


def directions(total: Sum) -> set[int]:
    """Holds 1 if a part of its energy rises, and -1 if one falls."""
    found = set()
    for term in total.terms:
        for course in term.courses:
            moves = [course.weight if course.rate else 0.0, course.slope]
            moves += directions(course.sum) if course.sum and course.gains else ()
            found |= {1 if move * term.factor * total.factor > 0 else -1 for move in moves if move and term.factor}
    return found


def latest_step(total: Sum, time: int) -> int:
    """The last cycle, of those up to the one at `time`, in which the energy can have differed from the one before."""
    latest = -NEVER
    for term in total.terms:
        for course in term.courses if term.factor else ():
            if course.slope:
                return time
            if course.rate and course.weight:
                phase = (course.phase + course.rate * (time - course.since)) % PULSE
                latest = max(latest, time - phase // course.rate)
            if course.sum and course.gains:
                latest = max(latest, latest_step(course.sum, time - course.lag) + course.lag)
    return latest + (time - latest) % CYCLE


def measured_drift(meter: Meter | Course, time: int) -> Drift:
    """Of the energy that a channel counts itself. Whole pulses keep it within one pulse of a straight line."""
    rate = meter.weight * meter.rate / PULSE + meter.slope
    magnitude = abs(flow(meter, time)) + abs(meter.base) + abs(meter.fed) + abs(rate) * REACH
    spread = (abs(meter.weight) if meter.rate else 0.0) + RELATIVE_ERROR * magnitude
    return Drift(rate, -spread, spread, next_measured_change(meter, time) - time)


def energy_drift(course: Course, time: int) -> Drift:
    """It bounds the readings at whole cycles from `time`."""
    drift = measured_drift(course, time)
    if course.sum is None or not course.gains:
        return drift
    fed = summed_energy_drift(course.sum, time - course.lag)
    return drift.plus(fed).rounded(abs(course.carried) + abs(course.mark))


def summed_energy_drift(total: Sum, time: int) -> Drift:
    rate = spread = 0.0
    still = NEVER
    for term in total.terms:
        factor = term.factor * total.factor
        for course in term.courses:
            drift = energy_drift(course, time)
            rate, spread, still = rate + drift.rate * factor, spread + drift.high * abs(factor), min(still, drift.still)
    return Drift(rate, -spread, spread, still)


def measured_power_drift(meter: Meter | Course, power_factor: float, time: int) -> Drift:
    until = power_holds_until(meter, time)
    if until >= NEVER:
        return Drift(0.0, 0.0, 0.0, NEVER)
    present = energy_per_second(meter, time)
    lowest, highest = power_range(meter, time, present)
    return Drift(0.0, lowest - present, highest - present, until - time).times(power_factor)


def power_drift(course: Course, time: int) -> Drift:
    drift = measured_power_drift(course, course.power_factor, time)
    # Leaving out one sign only narrows the range of a sum's power.
    for term in course.sum.terms if course.sum else ():
        assert course.sum is not None
        for source in term.courses:
            drift = drift.plus(power_drift(source, time - course.lag).times(term.factor * course.sum.factor))
    return drift.rounded(power(course, time))
