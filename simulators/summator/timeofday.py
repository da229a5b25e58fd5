"""The station's own clock. With UTC settings it keeps UTC, and local time is derived from it."""

from datetime import datetime, timedelta
from functools import lru_cache

from interpreters.ecl.values.times import to_moment, to_seconds
from simulators.core.clock import Clock
from simulators.core.labtime import SECOND, from_datetime
from simulators.summator.state import Calendar

TRUE_OFFSET = -from_datetime(datetime(1990, 1, 1))


@lru_cache(maxsize=64)
def last_sunday(year: int, month: int) -> int:
    """The time number of its midnight."""
    last_day = datetime(year + month // 12, month % 12 + 1, 1) - timedelta(days=1)
    return to_seconds(last_day - timedelta(days=last_day.isoweekday() % 7))


class TimeOfDay:
    """Converts between lab time, stamps and the local time numbers that ECL shows."""

    def __init__(self, calendar: Calendar, clock: Clock) -> None:
        self._calendar = calendar
        self._clock = clock

    @property
    def uses_utc(self) -> bool:
        calendar = self._calendar
        return bool(calendar.zone or calendar.summer_time or calendar.southern)

    def stamp(self) -> int:
        return self._calendar.read(self._clock.now)

    def is_summer(self, seconds: int) -> bool:
        calendar = self._calendar
        if not calendar.summer_time:
            return False
        standard = seconds + calendar.zone * 3600
        year = to_moment(standard).year
        return (last_sunday(year, 3) <= standard - 2 * 3600 < last_sunday(year, 10)) != bool(calendar.southern)

    def shift(self, seconds: int) -> int:
        """What to add to a time number of the clock to get local time."""
        return (self._calendar.zone + self.is_summer(seconds)) * 3600

    def local(self, stamp: int, ext: str = "") -> int:
        """The time number that a read-out shows. A stamp that was deleted stays 0."""
        seconds = stamp // SECOND
        return seconds if not stamp or "|" in ext else seconds + self.shift(seconds)

    def from_local(self, seconds: int) -> int:
        """The stamp. An hour that comes twice is taken the first time."""
        return (seconds - self.shift(seconds - (self._calendar.zone + 1) * 3600)) * SECOND

    def step_to(self, seconds: int, stamp: int) -> int:
        """The step from a stamp to a local time. A correction within an hour that comes twice stays in that hour."""
        now = stamp // SECOND
        shift = self.shift(now)
        step = seconds - shift - now
        if abs(step) < 3600 and self.shift(now + step) == shift:
            return step * SECOND
        return self.from_local(seconds) - now * SECOND

    def next_multiple(self, stamp: int, seconds: int, phase: int = 0) -> int:
        """The next stamp at which local time, less the phase, is a multiple of `seconds`."""
        now = stamp // SECOND
        shift = self.shift(now)
        due = now + seconds - (now + shift - phase) % seconds
        change = shift - self.shift(due)
        if change and seconds > 3600 and self.shift(due + change) != shift:
            due += change
        return due * SECOND
