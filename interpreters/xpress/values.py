"""Signed 16-bit arithmetic, and the units of time."""

import operator
from collections.abc import Callable

TENTH = 100_000
SECOND = 10 * TENTH
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
HOUSECODES = "ABCDEFGHIJKLMNOP"
MODULES = tuple(f"{house}{unit}" for house in HOUSECODES for unit in range(1, 17))
"""By address: the housecode times 16 plus the unit, each from 0."""
DTMF_KEYS = "0123456789*#ABCD"


def wrap(value: int) -> int:
    return (value + 0x8000 & 0xFFFF) - 0x8000


def divide(dividend: int, divisor: int) -> int:
    quotient = abs(dividend) // abs(divisor)
    return quotient if (dividend < 0) == (divisor < 0) else -quotient


OPERATIONS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": divide,
}
COMPARISONS: dict[str, Callable[[int, int], bool]] = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}
