"""The arithmetic of a register that integrates.

It is all in whole numbers, so a count is the same however often it is settled. A rate is in 10^-18 of the register's
unit per hour, which holds a decimal such as 0.1 exactly. An amount is a rate times microseconds.
"""

import math
import struct
from decimal import Decimal
from functools import lru_cache

from lan.modbus.registers import LARGEST_FLOAT32, RegisterSpec
from simulators.core.labtime import HOUR, NEVER
from simulators.modbus.state import Count

_DIGITS = 18
_SINGLE, _BITS = struct.Struct(">f"), struct.Struct(">I")


def to_rate(value: float) -> int:
    """What is no number counts as 0. Fifteen digits drop the error of a float, so 0.1 + 0.2 is 0.3."""
    return int(Decimal(f"{value:.15g}").scaleb(_DIGITS)) if math.isfinite(value) else 0


@lru_cache(maxsize=256)
def _step(scale: float) -> int:
    """The amount of one raw unit."""
    return (to_rate(scale) or 1) * HOUR


def to_amount(value: float) -> int:
    if isinstance(value, int):
        return value * _step(1)
    return to_rate(value) * HOUR


def amount_at(count: Count, now: int) -> int:
    return count.amount + count.rate * (now - count.since)


def _as_float(amount: int, step: int) -> float:
    try:
        return amount / step
    except OverflowError:
        return math.inf if (amount > 0) == (step > 0) else -math.inf


def shown(spec: RegisterSpec, count: Count, now: int) -> bytes:
    """An integer shows the steps that are complete, and wraps."""
    amount = amount_at(count, now)
    return spec.pack(_as_float(amount, _step(1))) if spec.is_float else spec.pack_wrapped(amount // _step(spec.scale))


def holds_until(spec: RegisterSpec, count: Count, now: int) -> int:
    """A lab time after now, before which it shows the same. For a float that may be a little early."""
    if not count.rate:
        return NEVER
    amount, step, speed = amount_at(count, now), _step(spec.scale), abs(count.rate)
    rises = (count.rate > 0) == (step > 0)
    if not spec.is_float:
        done = abs(amount % step)
        left = abs(step) - done if rises else done + 1
        return min(now - left // -speed, NEVER)
    raw = _as_float(amount, step)
    if spec.type == "float64" or not 0 < abs(raw) < LARGEST_FLOAT32 / 2:
        return now + 1
    left = int(_to_next_single(abs(raw), rises == (raw > 0)) * 2**80) * abs(step) >> 80
    return min(now + max(left // speed, 1), NEVER)


def _to_next_single(value: float, upwards: bool) -> float:
    """How far a positive number is from being rounded to another 32-bit float, less the error of a double."""
    (bits,) = _BITS.unpack(_SINGLE.pack(value))
    own, other = (_SINGLE.unpack(_BITS.pack(max(each, 0)))[0] for each in (bits, bits + (1 if upwards else -1)))
    return float(abs((own + other) / 2 - value) - value * 1e-15)
