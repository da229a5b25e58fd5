"""Days, months and years, under a clock that may be set. A period's `kind` is 0, 1 or 2, in that order.

A period's *key* is its count in local time. The running period's *home* is the key at which it began.

- A period closes when the clock goes forward out of its key, by running or by being set, and that key is then
  *closed*. Leaving a closed key closes nothing, so no period closes twice.
- Going back closes nothing either. The running period goes on. A setting that returns to its home, or to a closed
  key before that, undoes the trip.
- A step back of up to an hour is a correction. The key that it lands in counts as closed.
- A period that has lasted no time is never recorded. It begins wherever the clock is set to.
- Energy passes from one period to the next at a mark, so none is lost or counted twice.
"""

from datetime import datetime

from interpreters.ecl.values.times import DAY, to_moment
from simulators.core.labtime import HOUR
from simulators.summator.metering import maxima
from simulators.summator.metering.meter import flow
from simulators.summator.state import Entry, SummatorState
from simulators.summator.timeofday import TimeOfDay

KEPT_PERIODS = (10, 12, 2)
"""Finished days, months and years."""
MOST_CLOSED_RUNS = 64
"""Closed keys are kept as runs of consecutive ones. Only a jump of the clock begins a new run."""


def timed(value: float, start: int, end: int, lasted: int) -> Entry:
    """If the clock has been set back past the start, the entry starts as long before its end as it lasted."""
    return Entry(value, start if start <= end else max(end - lasted, 0), end, lasted)


class Periods:
    """Decides whether a move of the clock closes the running day, month and year, and records those that it does."""

    def __init__(self, state: SummatorState, time: TimeOfDay) -> None:
        self._meters = state.meters
        self._calendar = state.calendar
        self._time = time

    def open(self, time: int, stamp: int) -> None:
        """Begin the first periods of a new station."""
        calendar = self._calendar
        calendar.period_keys, calendar.home_keys = self.keys(stamp), self.keys(stamp)
        calendar.closed_keys = [[] for _ in KEPT_PERIODS]
        calendar.period_starts = [[stamp] for _ in KEPT_PERIODS]
        calendar.period_since = [[time] for _ in KEPT_PERIODS]
        calendar.day_end = self._time.next_multiple(stamp, DAY, calendar.day_begin)

    def month_begin(self, year: int, month: int) -> int:
        """The day on which a month begins, or for month 0 the month in which the year does."""
        return self._calendar.month_begins.get(year * 100 + month, 1) if self._calendar.variable_months else 1

    def keys(self, stamp: int) -> list[int]:
        seconds = self._time.local(stamp) - self._calendar.day_begin
        date, tomorrow = to_moment(seconds), to_moment(seconds + DAY)
        months = date.year * 12 + date.month - 1
        if not self._has_begun(date, tomorrow):
            months -= 1
        year, month = divmod(months, 12)
        return [seconds // DAY, months, year - (month + 1 < self.month_begin(year, 0))]

    def _has_begun(self, date: datetime, tomorrow: datetime) -> bool:
        """A month that is to begin on a day that it lacks begins on its last."""
        return date.day >= self.month_begin(date.year, date.month) or tomorrow.day == 1

    def follow(self, time: int, before: int, after: int, step: int = 0) -> None:
        """The clock goes from one stamp to another. `step` is by how much local time was set, if it was."""
        calendar, keys = self._calendar, self.keys(after)
        for kind, (old, new) in enumerate(zip(calendar.period_keys, keys, strict=True)):
            starts, home = calendar.period_starts[kind], calendar.home_keys[kind]
            lasted = time - calendar.period_since[kind][0]
            if not lasted:
                if not self._is_closed(kind, new):
                    starts[0], calendar.home_keys[kind] = after, new
            elif new == home and (step or new == old):
                starts[0] = min(starts[0], after)
            elif step > 0 and new < home and self._is_closed(kind, new):
                continue
            elif old < home < new and not self._is_closed(kind, home):
                self._close(kind, home, time, starts[0] + lasted, after, new)
            elif old < new and not self._is_closed(kind, old):
                self._close(kind, old, time, before, after, new)
            elif new < old and -HOUR <= step < 0:
                self._note_closed(kind, new)
        calendar.period_keys = keys
        calendar.day_end = self._time.next_multiple(after, DAY, calendar.day_begin)

    def move_boundaries(self, time: int, stamp: int) -> None:
        """After DAYBEG or MONBEG. The next boundary closes the running period, even if its key has been closed."""
        calendar = self._calendar
        for kind, key in enumerate(self.keys(stamp)):
            if (back := calendar.period_keys[kind] - key) > 0:
                calendar.period_keys[kind] -= back
                calendar.home_keys[kind] -= back
                calendar.closed_keys[kind] = [(first - back, last - back) for first, last in calendar.closed_keys[kind]]
        self.follow(time, stamp, stamp)

    def _is_closed(self, kind: int, key: int) -> bool:
        return any(first <= key <= last for first, last in self._calendar.closed_keys[kind])

    def _note_closed(self, kind: int, key: int) -> None:
        runs = self._calendar.closed_keys[kind]
        if runs and runs[-1][1] == key - 1:
            runs[-1] = (runs[-1][0], key)
        elif not self._is_closed(kind, key):
            runs.append((key, key))
            del runs[:-MOST_CLOSED_RUNS]

    def _close(self, kind: int, key: int, time: int, end: int, next_start: int, next_key: int) -> None:
        calendar, kept = self._calendar, KEPT_PERIODS[kind]
        starts, since = calendar.period_starts[kind], calendar.period_since[kind]
        span = timed(0.0, starts[0], end, time - since[0])
        for meter in self._meters.values():
            reached = flow(meter, time)
            closed = Entry(reached - meter.period_marks[kind], span.start, span.end, span.lasted)
            meter.period_marks[kind] = reached
            meter.periods[kind] = [closed, *meter.periods[kind][: kept - 1]]
            meter.set_at.pop(f"period {kind}", None)
            maxima.begin_period(meter, kind, kept)
        calendar.period_starts[kind] = [next_start, span.start, *starts[1:kept]]
        calendar.period_since[kind] = [time, *since[:kept]]
        calendar.home_keys[kind] = next_key
        self._note_closed(kind, key)

    def complete_stamps(self) -> None:
        """For state that has only stamps: take each period to have lasted what they say, and past keys as closed."""
        calendar = self._calendar
        calendar.period_since = [[calendar.when(start) for start in starts] for starts in calendar.period_starts]
        calendar.home_keys, calendar.closed_keys = list(calendar.period_keys), [[] for _ in KEPT_PERIODS]
        for kind, starts in enumerate(calendar.period_starts):
            for start in reversed(starts[1:]):
                if (key := self.keys(start)[kind]) < calendar.period_keys[kind]:
                    self._note_closed(kind, key)
            for meter in self._meters.values():
                if meter.set_at.get(f"period {kind}", starts[0]) < starts[0]:
                    del meter.set_at[f"period {kind}"]
