"""Lab time: whole microseconds since 1970-01-01 00:00, in no time zone."""

import math
import re
from datetime import datetime, timedelta

from interpreters.skipping import NEVER as NEVER

MILLISECOND = 1_000
SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

_EPOCH = datetime(1970, 1, 1)
_MICROSECOND = timedelta(microseconds=1)
_UNITS = {"us": 1, "ms": MILLISECOND, "s": SECOND, "m": MINUTE, "min": MINUTE, "h": HOUR, "d": DAY, "w": 7 * DAY}
_TERM = re.compile(r"(\d{1,15}(?:\.\d{0,15})?|\.\d{1,15})\s*(us|ms|min|s|m|h|d|w)\s*")
LONGEST = 100 * 366 * DAY


def to_datetime(time: int) -> datetime:
    """A lab time as a `datetime` without a zone."""
    return _EPOCH + timedelta(microseconds=time)


def from_datetime(moment: datetime) -> int:
    """A `datetime` as lab time. Its zone is disregarded."""
    return (moment.replace(tzinfo=None) - _EPOCH) // _MICROSECOND


def parse_duration(value: object) -> int:
    """Seconds, or text such as `250ms` or `1h30m`, as lab time. Raises ValueError."""
    micros = _microseconds(value)
    if micros is None or math.isnan(micros):
        raise ValueError(f"{value!r} is not a duration: give seconds, or text such as 250ms, 15m, 1h30m or 30d")
    if micros < 0:
        raise ValueError(f"a duration cannot be negative: {value!r}")
    if micros > LONGEST:
        raise ValueError(f"a duration can be 100 years at most: {value!r}")
    return round(micros)


def _microseconds(value: object) -> float | None:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value * SECOND
    if not isinstance(value, str):
        return None
    text = value.strip().lower()
    try:
        return float(text) * SECOND
    except ValueError:
        terms = _TERM.findall(text)
    if not terms or _TERM.sub("", text):
        return None
    return sum(float(number) * _UNITS[unit] for number, unit in terms)
