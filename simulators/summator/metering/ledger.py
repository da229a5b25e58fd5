"""Closes intervals, days, months and years, and shares energy between the tariffs.

Boundaries are not wake-ups. Whatever reads or changes a meter first calls `catch_up`, which closes all that
have passed, each at its own time. That is exact, because no meter's rate has changed since the last call.

- `due` is the earlier of the interval's and the day's end. Months and years can end only with a day.
- A period has ended when its key (the count of days, months or years) differs from the stored one.
- No maximum of a meter is below its `peak_floor`, so most intervals need no look at the maxima.
"""

from bisect import insort
from datetime import datetime

from interpreters.ecl.values.times import DAY, to_moment
from interpreters.skipping import NEVER
from simulators.core.clock import Clock
from simulators.core.labtime import SECOND
from simulators.summator.changes import ChangeTracker
from simulators.summator.metering.logger import close_record
from simulators.summator.metering.meter import flow
from simulators.summator.metering.virtual import VirtualChannels
from simulators.summator.state import BY_TIME, Entry, Meter, SummatorState
from simulators.summator.timeofday import TimeOfDay

KEPT_PERIODS = (10, 12, 2)
"""Finished days, months and years."""
KEPT_MAXIMA = 10
_INTERVALS_PER_WAKE_UP = 1000
_LONGEST_LAG = 366 * DAY * SECOND


def set_peak_floor(meter: Meter) -> None:
    floor = meter.highest[-1].value if len(meter.highest) == KEPT_MAXIMA else 0.0
    for peaks in meter.peaks:
        floor = min(floor, peaks[0].value if peaks and peaks[0] else 0.0)
    meter.peak_floor = floor


def _note_peak(meter: Meter, entry: Entry) -> None:
    value, highest = entry.value, meter.highest
    for peaks in meter.peaks:
        if not peaks:
            peaks.append(entry)
        elif peaks[0] is None or value > peaks[0].value:
            peaks[0] = entry
    if len(highest) < KEPT_MAXIMA or value > highest[-1].value:
        insort(highest, entry, key=lambda other: -other.value)
        del highest[KEPT_MAXIMA:]
    # Every period's peak is now at least this value.
    meter.peak_floor = min(value, highest[-1].value) if len(highest) == KEPT_MAXIMA else 0.0


class Ledger:
    """Moves the meters' marks at each boundary, and writes what lay between them to the registers and the logger."""

    def __init__(
        self,
        state: SummatorState,
        clock: Clock,
        time: TimeOfDay,
        changes: ChangeTracker,
        virtual: VirtualChannels,
        restored: bool,
    ) -> None:
        self._state = state
        self._clock = clock
        self._time = time
        self._changes = changes
        self._virtual = virtual
        self._calendar = calendar = state.calendar
        self.due = NEVER
        """The lab time of the next boundary."""
        self.logged = True
        """Whether the logger may have changed since it was last committed."""
        if not calendar.period_keys:
            calendar.delivered = calendar.interval_start = self._time.stamp()
            calendar.period_starts = [[calendar.delivered] for _ in KEPT_PERIODS]
            self.replan()
        self._find_due()
        # An edited snapshot could have `catch_up` close intervals for hours, while the process answers nobody.
        last_alive = self._state.supply.off_since or self._clock.now
        if restored and self.due < last_alive - _LONGEST_LAG:
            raise ValueError("its calendar is more than a year behind its clock")

    def _find_due(self) -> None:
        self.due = min(self._calendar.interval_end, self._calendar.day_end) - self._calendar.offset

    def catch_up(self) -> None:
        calendar, now = self._calendar, self._clock.now
        while self.due <= now:
            # What a cycle delivers on the boundary itself belongs to the interval that begins.
            if self._virtual.due < self.due:
                self._virtual.deliver_until(self.due - 1, self.due - 1)
            stamp = self.due + calendar.offset
            if stamp == calendar.interval_end:
                self._close_interval(self.due, stamp)
                calendar.interval_end = self._time.next_multiple(stamp, calendar.interval)
            if stamp == calendar.day_end:
                self._close_periods(self.due, stamp, stamp)
            self._find_due()

    def keep_up(self) -> None:
        """Catch up now and then, so that the first command after a long advance is answered at once."""
        self.catch_up()
        self._clock.after(min(self._calendar.interval, 900) * SECOND * _INTERVALS_PER_WAKE_UP, self.keep_up)

    def replan(self) -> None:
        """Find the next boundaries after a setting has changed. What is running goes on."""
        calendar, stamp = self._calendar, self._time.stamp()
        by_time = calendar.interval_source == BY_TIME
        calendar.interval_end = self._time.next_multiple(stamp, calendar.interval) if by_time else NEVER
        calendar.day_end = self._time.next_multiple(stamp, DAY, calendar.day_begin)
        calendar.period_keys = self._period_keys(stamp)
        self._find_due()

    def set_clock(self, jump: int) -> None:
        """Move the station's clock by whole seconds. An interval or period that it leaves thereby is closed."""
        calendar, now, before = self._calendar, self._clock.now, self._time.stamp()
        calendar.offset += jump * SECOND
        after = self._time.stamp()
        if calendar.interval_source != BY_TIME:
            calendar.interval_start += jump * SECOND
        elif self._time.next_multiple(after, calendar.interval) != calendar.interval_end:
            if before - calendar.interval_start >= SECOND:
                self._close_interval(now, before)
            calendar.interval_start = after
        calendar.interval_start = min(calendar.interval_start, after)
        if before == calendar.delivered:
            calendar.delivered = after
        self._close_periods(now, before, after)
        self.replan()

    def end_interval(self) -> None:
        self._close_interval(self._clock.now, self._time.stamp())

    def _close_interval(self, time: int, stamp: int) -> None:
        calendar, logger = self._calendar, self._state.logger
        start, columns = calendar.interval_start, logger.columns
        for number, meter in self._state.meters.items():
            reached = flow(meter, time)
            energy = reached - meter.interval_mark
            meter.interval_mark = reached
            if energy > meter.peak_floor and (rounded := round(energy, 9)) > meter.peak_floor:
                _note_peak(meter, Entry(rounded, start, stamp))
            if number in columns:
                columns[number].append(energy)
            elif energy and number in logger.channels:
                columns[number] = [energy]
        close_record(logger, start, stamp)
        calendar.interval_start, calendar.interval_began = stamp, time
        calendar.intervals += 1
        self.logged = True

    def month_begin(self, year: int, month: int) -> int:
        """The day on which a month begins, or for month 0 the month in which the year does."""
        return self._calendar.month_begins.get(year * 100 + month, 1) if self._calendar.variable_months else 1

    def _period_keys(self, stamp: int) -> list[int]:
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

    def _close_periods(self, time: int, end: int, start: int) -> None:
        calendar = self._calendar
        keys = self._period_keys(start)
        for period, kept in enumerate(KEPT_PERIODS):
            starts = calendar.period_starts[period]
            if keys[period] == calendar.period_keys[period]:
                starts[0] = start if starts[0] == end else min(starts[0], start)
            elif starts[0] == end:
                starts[0] = start
            else:
                for meter in self._state.meters.values():
                    reached = flow(meter, time)
                    closed = Entry(reached - meter.period_marks[period], starts[0], end)
                    meter.period_marks[period] = reached
                    meter.periods[period] = [closed, *meter.periods[period][: kept - 1]]
                    meter.peaks[period] = [None, *(meter.peaks[period] or [None])[:kept]]
                    meter.peak_floor = 0.0
                calendar.period_starts[period] = [start, *starts[:kept]]
        calendar.period_keys = keys
        calendar.day_end = self._time.next_multiple(start, DAY, calendar.day_begin)

    def set_tariff(self, tariff: int) -> None:
        settings = self._state.settings
        if tariff != settings.tariff:
            self._changes.touch()
            for meter in self._state.meters.values():
                self.settle_tariff(meter)
            settings.tariff = tariff

    def settle_tariff(self, meter: Meter) -> None:
        reached = flow(meter, self._clock.now)
        meter.tariffs[self._state.settings.tariff - 1] += reached - meter.tariff_mark
        meter.tariff_mark = reached
