"""Reads and assigns a channel's energy registers. A period's `kind` is 0 for days, 1 for months and 2 for years."""

from simulators.core.clock import Clock
from simulators.core.labtime import SECOND
from simulators.summator.changes import ChangeTracker
from simulators.summator.metering import maxima
from simulators.summator.metering.channels import Channels
from simulators.summator.metering.ledger import Ledger
from simulators.summator.metering.meter import flow, tidy
from simulators.summator.metering.periods import KEPT_PERIODS, timed
from simulators.summator.state import Entry, Meter, PowerMaxima, SummatorState
from simulators.summator.timeofday import TimeOfDay


def _at(entries: list[Entry | None], index: int) -> Entry | None:
    return entries[index] if index < len(entries) else None


def _put(entries: list[Entry | None], index: int, entry: Entry) -> None:
    entries += [None] * (index + 1 - len(entries))
    entries[index] = entry


class Accounts:
    """The registers by channel number. Assigning a running one moves its mark, so the meter counts on unchanged."""

    def __init__(
        self,
        state: SummatorState,
        clock: Clock,
        time: TimeOfDay,
        changes: ChangeTracker,
        channels: Channels,
        ledger: Ledger,
    ) -> None:
        self._state = state
        self._clock = clock
        self._time = time
        self._changes = changes
        self._channels = channels
        self._ledger = ledger

    def _flow(self, meter: Meter) -> float:
        return flow(meter, self._clock.now)

    def running(self, number: int, register: str, value: float, start: int, since: int = 0) -> Entry:
        """A register that counts from a stamp and a lab time. Setting it to 0 deletes its times until it counts."""
        meter = self._channels.meter(number)
        if register in meter.set_at:
            if not value:
                return Entry()
            start, since = meter.set_at[register], meter.set_since[register]
        return timed(value, start, self._time.stamp(), self._clock.now - since)

    def running_total(self, number: int, register: str, value: float) -> Entry:
        """Likewise, for one that counts from the station's delivery."""
        delivered = min(self._state.calendar.delivered, self._time.stamp())
        return self.running(number, register, value, delivered)

    def _for_assignment(self, number: int, register: str, value: float) -> Meter:
        self._changes.touch()
        meter = self._channels.own_meter(number)
        if not value:
            meter.set_at[register], meter.set_since[register] = self._time.stamp(), self._clock.now
        return meter

    def set_total(self, number: int, value: float) -> None:
        meter = self._for_assignment(number, "total", value)
        meter.total_mark = self._flow(meter) - value

    def tariff_energy(self, number: int, tariff: int) -> float:
        meter = self._channels.meter(number)
        counting = self._flow(meter) - meter.tariff_mark if tariff == self._state.settings.tariff else 0.0
        return tidy(meter.tariffs[tariff - 1] + counting)

    def set_tariff_energy(self, number: int, tariff: int, value: float) -> None:
        meter = self._for_assignment(number, f"tariff {tariff}", value)
        self._ledger.settle_tariff(meter)
        meter.tariffs[tariff - 1] = value

    def interval_energy(self, number: int) -> float:
        meter = self._channels.meter(number)
        return tidy(self._flow(meter) - meter.interval_mark)

    def _finished_period(self, kind: int, index: int, value: float = 0.0) -> Entry:
        starts, since = self._state.calendar.period_starts[kind], self._state.calendar.period_since[kind]
        if index >= len(starts):
            return Entry(value)
        return timed(value, starts[index], starts[index - 1], since[index - 1] - since[index])

    def period(self, number: int, kind: int, index: int) -> Entry:
        meter, calendar = self._channels.meter(number), self._state.calendar
        if not index:
            value = tidy(self._flow(meter) - meter.period_marks[kind])
            start, since = calendar.period_starts[kind][0], calendar.period_since[kind][0]
            return self.running(number, f"period {kind}", value, start, since)
        entry = _at(meter.periods[kind], index - 1) or self._finished_period(kind, index)
        return Entry(tidy(entry.value), entry.start, entry.end, entry.lasted)

    def set_period(self, number: int, kind: int, index: int, value: float) -> None:
        if index:
            entry = self._finished_period(kind, index, value) if value else Entry()
            _put(self._channels.own_meter(number).periods[kind], index - 1, entry)
        else:
            meter = self._for_assignment(number, f"period {kind}", value)
            meter.period_marks[kind] = self._flow(meter) - value

    # An assignment to a maximum of energy or of power goes to both, as they are two views of one interval.

    def _assigned_peak(self, old: Entry, value: float) -> Entry:
        if not value:
            return Entry()
        if old.end:
            return Entry(value, old.start, old.end, old.lasted)
        now = self._time.stamp()
        return Entry(value, now - self._state.calendar.interval * SECOND, now)

    def _ranking(self, number: int, by_power: bool) -> maxima.Ranking:
        meter = self._channels.meter(number)
        return meter.by_power if by_power else meter

    def peak(self, number: int, kind: int, index: int, by_power: bool = False) -> Entry:
        return _at(self._ranking(number, by_power).peaks[kind], index) or Entry()

    def set_peak(self, number: int, kind: int, index: int, value: float, by_power: bool = False) -> None:
        meter = self._channels.own_meter(number)
        entry = self._assigned_peak(self.peak(number, kind, index, by_power), value)
        for ranking, _ in maxima.rankings(meter):
            _put(ranking.peaks[kind], index, entry)
        maxima.rank_anew(meter)

    def highest(self, number: int, kind: int, index: int, by_power: bool = False) -> Entry:
        entries = self._ranking(number, by_power).highest
        return entries[index] if index < len(entries) else Entry()

    def set_highest(self, number: int, kind: int, index: int, value: float, by_power: bool = False) -> None:
        meter = self._channels.own_meter(number)
        entry = self._assigned_peak(self.highest(number, kind, index, by_power), value)
        for ranking, _ in maxima.rankings(meter):
            if value:
                ranking.highest[index : index + 1] = [entry]
            else:
                del ranking.highest[index:]
        maxima.rank_anew(meter)

    def erase(self, number: int) -> None:
        """Everything but the channel's part of the data logger."""
        self.set_total(number, 0.0)
        for tariff in (1, 2):
            self.set_tariff_energy(number, tariff, 0.0)
        meter = self._channels.own_meter(number)
        for kind, kept in enumerate(KEPT_PERIODS):
            self.set_period(number, kind, 0, 0.0)
            meter.periods[kind], meter.peaks[kind] = [Entry() for _ in range(kept)], []
        meter.highest, meter.peak_floor, meter.by_power = [], 0.0, PowerMaxima()
        meter.analog_low = meter.analog_high = None
