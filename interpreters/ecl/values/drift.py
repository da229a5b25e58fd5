"""Numbers that go on changing after they have been read, and how long a calculation with them stays true.

A reading such as ETOT puts a `Drifting` number on the stack. Its `Drift` bounds where the reading can go. Arithmetic
passes the bounds on, and a comparison turns them into the time for which its outcome is certain. Any other use of the
number holds only while it stands still. So a program that compares a growing value can sleep until the crossing.

- Times are microseconds from now. Bounds are good for `REACH`.
- Bounds may be too wide, which only wakes a program early. They are never too narrow, so they include rounding.
"""

import math
from collections.abc import Callable
from itertools import product

from msgspec import Struct

from interpreters.skipping import NEVER

REACH = 30 * 86_400 * 10**6
RELATIVE_ERROR = 1e-12
"""Far more than the rounding of a few hundred floating-point operations."""
_NINTH_DECIMAL = 2e-9
_WINDOW = 15 * 60 * 10**6
"""How far ahead a calculation that is not linear is bounded."""
_LARGEST = 1e100


class Drift(Struct, array_like=True):
    """After a time t, a number has changed by between `rate * t + low` and `rate * t + high`."""

    rate: float
    low: float
    high: float
    still: int
    """The time for which it does not change at all."""

    def plus(self, other: "Drift") -> "Drift":
        return Drift(self.rate + other.rate, self.low + other.low, self.high + other.high, min(self.still, other.still))

    def times(self, factor: float) -> "Drift":
        low, high = (self.low, self.high) if factor >= 0 else (self.high, self.low)
        return Drift(self.rate * factor, low * factor, high * factor, self.still)

    def rounded(self, value: float) -> "Drift":
        """Widened by what rounding to the device's nine decimals, or to a float, can add."""
        error = _NINTH_DECIMAL + RELATIVE_ERROR * (abs(value) + abs(self.rate) * REACH + self.high - self.low)
        return Drift(self.rate, self.low - error, self.high + error, self.still)

    def keeps_sign(self, value: float) -> int:
        """The time for which a number that is `value` now stays on its side of 0."""
        margin, approach = (value + self.low, -self.rate) if value > 0 else (-value - self.high, self.rate)
        if not margin > 0:
            return self.still
        return max(self.still, int(margin / approach) if approach * REACH > margin else REACH)


STEADY = Drift(0.0, 0.0, 0.0, NEVER)


class Drifting(float):
    """A number on the stack that would be another in a later cycle."""

    __slots__ = ("drift",)
    drift: Drift


def drifting(value: float, drift: Drift) -> Drifting:
    number = Drifting(value)
    number.drift = drift.rounded(value)
    return number


def _drift(number: float) -> Drift:
    return number.drift if type(number) is Drifting else STEADY


Outcome = tuple[Drift | None, int]
"""The drift of a result, if it has one, and the time for which that is all that can be said of it."""
Rule = Callable[..., Outcome]
"""Takes the function, its result and its operands."""
Function = Callable[..., float]


def stillness(*operands: float) -> int:
    return min(_drift(operand).still for operand in operands)


def follow(rule: Rule | None, function: Function, value: float, operands: list[float]) -> tuple[float, int]:
    """The result as it goes on the stack, and the time for which it describes the calculation."""
    if rule is not None:
        drift, holds = rule(function, value, *operands)
        if drift is None:
            return value, holds
        # A result that could overflow would be an error later on.
        if abs(value) + abs(drift.rate) * REACH + drift.high - drift.low < _LARGEST:
            return drifting(value, drift), max(min(holds, REACH), stillness(*operands))
    return value, stillness(*operands)


def adding(function: Function, value: float, a: float, b: float) -> Outcome:
    return _drift(a).plus(_drift(b)), NEVER


def _difference(a: float, b: float) -> Drift:
    return _drift(a).plus(_drift(b).times(-1.0))


def subtracting(function: Function, value: float, a: float, b: float) -> Outcome:
    return _difference(a, b), NEVER


def _keeps_order(a: float, b: float) -> int:
    return _difference(a, b).rounded(abs(a) + abs(b)).keeps_sign(a - b)


def comparing(function: Function, value: float, a: float, b: float) -> Outcome:
    return None, _keeps_order(a, b)


def choosing(function: Function, value: float, a: float, b: float) -> Outcome:
    """For MIN and MAX."""
    chosen = a if value == a else b
    return (chosen.drift if type(chosen) is Drifting else None), _keeps_order(a, b)


def dropping_sign(function: Function, value: float, a: float) -> Outcome:
    return _drift(a).times(math.copysign(1.0, a)), _drift(a).keeps_sign(a)


def _extremes(number: float) -> tuple[float, float]:
    drift = _drift(number)
    travel = drift.rate * _WINDOW
    return number + drift.low + min(travel, 0.0), number + drift.high + max(travel, 0.0)


def monotonic(function: Function, value: float, *operands: float) -> Outcome:
    """For a function that has its extremes where its operands have theirs."""
    still = stillness(*operands)
    try:
        corners = [function(*corner) for corner in product(*map(_extremes, operands))]
    except (ArithmeticError, ValueError):
        return None, still
    holds = _WINDOW if any(_drift(operand).rate for operand in operands) else NEVER
    return Drift(0.0, min(corners) - value, max(corners) - value, still), holds


def multiplying(function: Function, value: float, a: float, b: float) -> Outcome:
    if type(b) is not Drifting:
        return _drift(a).times(b), NEVER
    return (_drift(b).times(a), NEVER) if type(a) is not Drifting else monotonic(function, value, a, b)


def dividing(function: Function, value: float, a: float, b: float) -> Outcome:
    if type(b) is not Drifting:
        return _drift(a).times(1 / b), NEVER
    lowest, highest = _extremes(b)
    return (None, stillness(a, b)) if lowest <= 0 <= highest else monotonic(function, value, a, b)


def _stays_between_multiples(drift: Drift, value: float, step: float) -> int:
    below = value % step
    return min(drift.keeps_sign(below), drift.keeps_sign(below - step))


def _in_steps(shift: float) -> Rule:
    def rule(function: Function, value: float, a: float) -> Outcome:
        drift = _drift(a)
        return Drift(drift.rate, drift.low - 2, drift.high + 2, _stays_between_multiples(drift, a + shift, 1.0)), REACH

    return rule


truncating, rounding = _in_steps(0.0), _in_steps(0.5)


def wrapping(function: Function, value: float, a: float, b: float = 1.0) -> Outcome:
    """For MOD and FRAC."""
    if type(b) is Drifting:
        return None, stillness(a, b)
    return _drift(a), _stays_between_multiples(_drift(a).rounded(b), a, abs(b))
