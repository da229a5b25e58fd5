"""Closes intervals, has the days, months and years closed, and shares energy between the tariffs.

Boundaries are not wake-ups. Whatever reads or changes a meter first calls `catch_up`, which closes all that
have passed, each at its own time. That is exact, because no meter's rate has changed since the last call.

- `due` is the earliest of the interval's end, a sync pulse and the day's end. Months and years end only with a day.
- Stamps only label a record. Its length, by which a mean power is divided, is lab time, which no setting moves.
- Setting the clock ends an interval by time if it goes past its end, or back by a whole interval or more. After a
  smaller step back the interval runs on to its end, so that a correction logs no boundary twice.
"""

from simulators.core.clock import Alarm, Clock
from simulators.core.labtime import DAY, NEVER, SECOND
from simulators.summator.changes import ChangeTracker
from simulators.summator.metering import maxima
from simulators.summator.metering.logger import close_record
from simulators.summator.metering.meter import flow, next_pulse
from simulators.summator.metering.orders import StandingOrders
from simulators.summator.metering.periods import Periods, timed
from simulators.summator.state import BY_TIME, Entry, Meter, PowerMaxima, SummatorState
from simulators.summator.timeofday import TimeOfDay

SHORTEST_INTERVAL = SECOND
"""Neither a pulse train nor a setting of the clock ends an interval sooner."""
_INTERVALS_PER_WAKE_UP = 1000
_LONGEST_LAG = 366 * DAY


class Ledger:
    """Moves the meters' marks at each boundary, and writes what lay between them to the registers and the logger."""

    def __init__(
        self,
        state: SummatorState,
        clock: Clock,
        time: TimeOfDay,
        changes: ChangeTracker,
        orders: StandingOrders,
        restored: bool,
    ) -> None:
        self._state = state
        self._clock = clock
        self._time = time
        self._changes = changes
        self._orders = orders
        self._calendar = calendar = state.calendar
        self._alarm = Alarm(clock, self.keep_up)
        self.periods = Periods(state, time)
        self.due = NEVER
        """The lab time of the next boundary."""
        self.logged = True
        """Whether the logger may have changed since it was last committed."""
        if not calendar.period_keys:
            calendar.delivered = calendar.interval_start = stamp = time.stamp()
            calendar.interval_since, calendar.interval_end = clock.now, time.next_multiple(stamp, calendar.interval)
            self.periods.open(clock.now, stamp)
        elif not calendar.period_since:
            self._complete_stamps()
        logger = state.logger
        unknown = max(len(logger.ends) - len(logger.lasted), 0)
        logger.lasted[:0] = [end - start for start, end in zip(logger.starts[:unknown], logger.ends, strict=False)]
        self.find_due()
        # An edited snapshot could have `catch_up` close intervals for hours, while the process answers nobody.
        last_alive = self._state.supply.off_since or self._clock.now
        if restored and self.due < last_alive - _LONGEST_LAG:
            raise ValueError("its calendar is more than a year behind its clock")

    def _complete_stamps(self) -> None:
        """Fill in what state of the first release lacks: lab times beside the stamps, and the maxima by power."""
        calendar = self._calendar
        calendar.interval_since = calendar.when(calendar.interval_start)
        self.periods.complete_stamps()
        for meter in self._state.meters.values():
            meter.set_since = {register: calendar.when(stamp) for register, stamp in meter.set_at.items()}
            meter.by_power = PowerMaxima([list(peaks) for peaks in meter.peaks], list(meter.highest))
            maxima.rank_anew(meter)

    def find_due(self) -> None:
        calendar = self._calendar
        self.due = min(calendar.when(min(calendar.interval_end, calendar.day_end)), calendar.sync_due)

    def catch_up(self) -> None:
        calendar, now = self._calendar, self._clock.now
        while (due := self.due) <= now:
            # What a cycle delivers on the boundary itself belongs to the interval that begins.
            if self._orders.due < due:
                self._orders.deliver_until(due - 1, due - 1)
            stamp = calendar.read(due)
            if due == calendar.sync_due:
                self._close_interval(due, stamp)
                calendar.sync_due = self._next_sync_pulse(due)
            elif stamp >= (end := calendar.interval_end):
                self._close_interval(due, end)
                calendar.interval_end = self._time.next_multiple(end, calendar.interval)
            if stamp >= calendar.day_end:
                self.periods.follow(due, calendar.day_end, calendar.day_end)
            self.find_due()

    def keep_up(self) -> None:
        """Catch up now and then, so that the first command after a long advance is answered at once."""
        self.catch_up()
        calendar = self._calendar
        shortest = SHORTEST_INTERVAL if calendar.interval_source < BY_TIME else min(calendar.interval, 900) * SECOND
        self._alarm.set(self._clock.now + shortest * _INTERVALS_PER_WAKE_UP)

    # Changed settings

    def plan_interval(self) -> None:
        """Find the running interval's end after its length or source has changed."""
        calendar = self._calendar
        by_time = calendar.interval_source == BY_TIME
        calendar.interval_end = self._time.next_multiple(self._time.stamp(), calendar.interval) if by_time else NEVER
        self.expect_sync_pulse(True)
        self.keep_up()

    def expect_sync_pulse(self, powered: bool) -> None:
        """Call this whenever the pulse train at the interval's input, or the power, has changed."""
        self._calendar.sync_due = self._next_sync_pulse(self._clock.now) if powered else NEVER
        self.find_due()

    def _next_sync_pulse(self, after: int) -> int:
        calendar = self._calendar
        meter = self._state.meters.get(calendar.interval_source)
        if meter is None or not meter.rate:
            return NEVER
        return min(next_pulse(meter, max(after, calendar.interval_since + SHORTEST_INTERVAL - 1)), NEVER)

    def move_boundaries(self) -> None:
        """After the beginning of days, months or years has changed."""
        self.periods.move_boundaries(self._clock.now, self._time.stamp())
        self.find_due()

    def shift_local_time(self, step: int) -> None:
        """After the zone or summer time has changed. The clock itself runs on, and so does the interval."""
        stamp = self._time.stamp()
        self.periods.follow(self._clock.now, stamp, stamp, step)
        self.plan_interval()

    def set_clock(self, step: int) -> None:
        """Move the station's clock ahead or back."""
        calendar, now, before = self._calendar, self._clock.now, self._time.stamp()
        calendar.offset += step
        after = before + step
        if calendar.interval_source == BY_TIME:
            self._follow_clock(before, after)
        else:
            calendar.interval_start += step
        if before == calendar.delivered:
            calendar.delivered = after
        self.periods.follow(now, before, after, step)
        self.find_due()

    def _follow_clock(self, before: int, after: int) -> None:
        calendar, now = self._calendar, self._clock.now
        lasted, end = now - calendar.interval_since, self._time.next_multiple(after, calendar.interval)
        is_new = not lasted and not calendar.intervals
        if end == calendar.interval_end:
            calendar.interval_start = min(calendar.interval_start, after)
        elif is_new or after >= calendar.interval_end or before - after >= calendar.interval * SECOND:
            if lasted >= SHORTEST_INTERVAL:
                self._close_interval(now, before)
            calendar.interval_start, calendar.interval_end = after, end

    # Intervals

    def running_interval(self, value: float = 0.0) -> Entry:
        calendar = self._calendar
        return timed(value, calendar.interval_start, self._time.stamp(), self._clock.now - calendar.interval_since)

    def end_interval(self) -> None:
        self._close_interval(self._clock.now, self._time.stamp())
        if self._calendar.sync_due < NEVER:
            self.expect_sync_pulse(True)

    def _close_interval(self, time: int, stamp: int) -> None:
        calendar, logger = self._calendar, self._state.logger
        lasted, columns = time - calendar.interval_since, logger.columns
        start = calendar.interval_start if calendar.interval_start <= stamp else stamp - lasted
        for number, meter in self._state.meters.items():
            reached = flow(meter, time)
            energy = reached - meter.interval_mark
            meter.interval_mark = reached
            if (floor := meter.by_power.peak_floor * lasted) > meter.peak_floor:
                floor = meter.peak_floor
            if energy > floor and (rounded := round(energy, 9)) > floor:
                maxima.note_interval(meter, Entry(rounded, start, stamp, lasted))
            if number in columns:
                columns[number].append(energy)
            elif energy and number in logger.channels:
                columns[number] = [energy]
        close_record(logger, start, stamp, lasted)
        calendar.interval_start, calendar.interval_since, calendar.interval_began = stamp, time, time
        calendar.intervals += 1
        self.logged = True

    # Tariffs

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
