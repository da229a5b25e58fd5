"""The interval data logger. It keeps energies as measured, and compresses them when they are read."""

from collections.abc import Sequence

from interpreters.ecl.values.numbers import nearest
from simulators.summator.state import Logger

MEMORY_BYTES = 523_512
_SURPLUS = 128
"""Old records are dropped at least this many at a time."""
_STEPS: tuple[tuple[tuple[int, int], ...], ...] = (
    ((8191, -4), (8191, -2), (8191, 0), (8191, 2)),
    ((8191, -3), (8191, -2), (8191, -1), (8191, 0)),
    ((16383, 0), (16383, 1)),
    ((32767, 0), (32767, 1)),
    tuple((99_999_999, exponent) for exponent in range(-6, 1)),
)
"""By encoding: the largest count, and the power of ten that it counts, from fine to coarse."""
UNSIGNED, WIDE = 3, 4


def compress(value: float, encoding: int) -> float:
    if not value or (encoding == UNSIGNED and value < 0):
        return 0.0
    for largest, exponent in _STEPS[encoding]:
        count = nearest(round(value * 10.0**-exponent, 5))
        if abs(count) <= largest:
            return count / 10**-exponent if exponent < 0 else float(count * 10**exponent)
    size = abs(count) % (largest + 1) if encoding == WIDE else largest * 10**exponent
    return float(size if value > 0 else -size)


def record_bytes(logger: Logger) -> int:
    return 4 + len(logger.channels) * (4 if logger.encoding == WIDE else 2)


def capacity(logger: Logger) -> int:
    return MEMORY_BYTES // record_bytes(logger)


def used(logger: Logger) -> int:
    return min(len(logger.ends), capacity(logger))


def keep_newest(logger: Logger, count: int) -> None:
    columns: list[list[int] | list[float]] = [logger.starts, logger.ends, logger.lasted, *logger.columns.values()]
    for column in columns:
        del column[: max(len(column) - count, 0)]


def close_record(logger: Logger, start: int, end: int, lasted: int) -> None:
    """Complete a record whose values have been appended to the columns."""
    logger.starts.append(start)
    logger.ends.append(end)
    logger.lasted.append(lasted)
    if not len(logger.ends) % _SURPLUS and len(logger.ends) >= capacity(logger) + _SURPLUS:
        keep_newest(logger, capacity(logger))


def values(logger: Logger, channel: int, indexes: Sequence[int]) -> list[float]:
    """Index 1 is the newest record."""
    column = logger.columns.get(channel, [])
    return [compress(column[-index], logger.encoding) if index <= len(column) else 0.0 for index in indexes]
