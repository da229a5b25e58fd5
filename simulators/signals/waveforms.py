"""Running signals. Each is a pure function of lab time, since a restore takes the clock backwards."""

import hashlib
import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache
from typing import Protocol

Value = int | float | str

_MASK = (1 << 64) - 1
_LONGEST_SINE_TABLE = 288


class Signal(Protocol):
    """A value over lab time, which can be asked for any moment and in any order."""

    def at(self, time: int) -> tuple[Value | None, int | None]:
        """The value (None before the first), and the next time at which it can change (None for never)."""


class Level:
    """A signal that has the same value at all times."""

    def __init__(self, value: Value) -> None:
        self._value = value

    def at(self, time: int) -> tuple[Value | None, int | None]:
        return self._value, None


class Table:
    """Each value holds from its time, which rises and counts from `origin`, to the next one's."""

    def __init__(self, times: Sequence[int], values: Sequence[Value], origin: int) -> None:
        self._times = times
        self._values = values
        self._origin = origin

    def at(self, time: int) -> tuple[Value | None, int | None]:
        passed = bisect_right(self._times, time - self._origin)
        change = self._origin + self._times[passed] if passed < len(self._times) else None
        return (self._values[passed - 1] if passed else None), change


class Cycle:
    """A table that starts again after `period`. Its times span less than that."""

    def __init__(self, times: Sequence[int], values: Sequence[Value], origin: int, period: int, endless: bool) -> None:
        """An `endless` cycle has always been running. Any other has no value before its first time."""
        self._times = times
        self._values = values
        self._first = origin + times[0]
        self._period = period
        self._endless = endless

    def at(self, time: int) -> tuple[Value | None, int | None]:
        if time < self._first and not self._endless:
            return None, self._first
        times = self._times
        position = times[0] + (time - self._first) % self._period
        passed = bisect_right(times, position)
        change = times[passed] if passed < len(times) else times[0] + self._period
        return self._values[passed - 1], time + change - position


class SineWave:
    """Sampled at the start of each step. `origin` starts a step, and the wave is at `angle` there."""

    def __init__(self, mean: float, amplitude: float, period: int, step: int, origin: int, angle: float) -> None:
        self._mean = mean
        self._amplitude = amplitude
        self._period = period
        self._step = step
        self._origin = origin
        self._angle = angle
        self._table = _sine_table(period, step, angle)

    def at(self, time: int) -> tuple[Value | None, int | None]:
        step, table = self._step, self._table
        steps = (time - self._origin) // step
        sine = table[steps % len(table)] if table else _sine(steps * step, self._period, self._angle)
        return self._mean + self._amplitude * sine, self._origin + (steps + 1) * step


def _sine(elapsed: int, period: int, angle: float) -> float:
    return math.sin(angle + math.tau * (elapsed % period) / period)


@lru_cache(maxsize=256)
def _sine_table(period: int, step: int, angle: float) -> tuple[float, ...]:
    """One period, which the waves of a fleet share. It is empty where the steps do not repeat, or are too many."""
    count, rest = divmod(period, step)
    return () if rest or count > _LONGEST_SINE_TABLE else tuple(_sine(n * step, period, angle) for n in range(count))


class RandomSteps:
    """A draw for each step, made by hashing the step's number (SplitMix64) so that none depends on another."""

    def __init__(
        self, seed: str, origin: int, step: int, bounds: tuple[float, float], bell: tuple[float, float] | None
    ) -> None:
        """Even between the bounds, or with `bell` (mean and deviation) normal and cut off at them."""
        self._seed = int.from_bytes(hashlib.sha256(seed.encode(errors="replace")).digest()[:8])
        self._origin = origin
        self._step = step
        self._low, self._high = bounds
        self._bell = bell

    def at(self, time: int) -> tuple[Value | None, int | None]:
        number = (time - self._origin) // self._step
        bits = (self._seed + number * 0x9E3779B97F4A7C15) & _MASK
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 & _MASK
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB & _MASK
        bits ^= bits >> 31
        if self._bell is None:
            value = self._low + (self._high - self._low) * (bits / _MASK)
        else:
            mean, deviation = self._bell
            radius = math.sqrt(-2 * math.log(((bits >> 32) + 1) / 2**32))  # Box-Muller
            value = mean + deviation * radius * math.cos(math.tau * (bits & 0xFFFFFFFF) / 2**32)
            value = self._low if value < self._low else self._high if value > self._high else value
        return value, self._origin + (number + 1) * self._step
