"""Reads and assigns a channel's energy registers. A period's `kind` is 0 for days, 1 for months and 2 for years."""

from simulators.core.clock import Clock
from simulators.summator.changes import ChangeTracker
from simulators.summator.metering.channels import Channels
from simulators.summator.metering.ledger import KEPT_PERIODS, Ledger, set_peak_floor
from simulators.summator.metering.meter import flow, tidy
from simulators.summator.state import Entry, Meter, SummatorState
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

    def running(self, number: int, register: str, value: float, start: int) -> Entry:
        """A register that is still counting, with its times. Setting it to 0 deletes them until it counts again."""
        set_at = self._channels.meter(number).set_at.get(register)
        if set_at is None or set_at < start:
            return Entry(value, start, self._time.stamp())
        return Entry(value, set_at, self._time.stamp()) if value else Entry()

    def _for_assignment(self, number: int, register: str, value: float) -> Meter:
        self._changes.touch()
        meter = self._channels.own_meter(number)
        if not value:
            meter.set_at[register] = self._time.stamp()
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

    def _empty_period(self, kind: int, index: int) -> Entry:
        starts = [self._time.stamp(), *self._state.calendar.period_starts[kind]]
        return Entry(0.0, starts[index + 1], starts[index]) if index + 1 < len(starts) else Entry()

    def period(self, number: int, kind: int, index: int) -> Entry:
        meter = self._channels.meter(number)
        if not index:
            value = tidy(self._flow(meter) - meter.period_marks[kind])
            return self.running(number, f"period {kind}", value, self._state.calendar.period_starts[kind][0])
        entry = _at(meter.periods[kind], index - 1) or self._empty_period(kind, index)
        return Entry(tidy(entry.value), entry.start, entry.end)

    def set_period(self, number: int, kind: int, index: int, value: float) -> None:
        if index:
            times = self._empty_period(kind, index) if value else Entry()
            _put(self._channels.own_meter(number).periods[kind], index - 1, Entry(value, times.start, times.end))
        else:
            meter = self._for_assignment(number, f"period {kind}", value)
            meter.period_marks[kind] = self._flow(meter) - value

    def _assigned_peak(self, old: Entry, value: float) -> Entry:
        if not value:
            return Entry()
        now = self._time.stamp()
        return (
            Entry(value, old.start, old.end)
            if old.end
            else Entry(value, now - self._state.calendar.interval * 10**6, now)
        )

    def peak(self, number: int, kind: int, index: int) -> Entry:
        return _at(self._channels.meter(number).peaks[kind], index) or Entry()

    def set_peak(self, number: int, kind: int, index: int, value: float) -> None:
        meter = self._channels.own_meter(number)
        _put(meter.peaks[kind], index, self._assigned_peak(self.peak(number, kind, index), value))
        set_peak_floor(meter)

    def highest(self, number: int, kind: int, index: int) -> Entry:
        entries = self._channels.meter(number).highest
        return entries[index] if index < len(entries) else Entry()

    def set_highest(self, number: int, kind: int, index: int, value: float) -> None:
        meter = self._channels.own_meter(number)
        if value:
            meter.highest[index : index + 1] = [self._assigned_peak(self.highest(number, kind, index), value)]
            meter.highest.sort(key=lambda entry: -entry.value)
        else:
            del meter.highest[index:]
        set_peak_floor(meter)

    def erase(self, number: int) -> None:
        """Everything but the channel's part of the data logger."""
        self.set_total(number, 0.0)
        for tariff in (1, 2):
            self.set_tariff_energy(number, tariff, 0.0)
        meter = self._channels.own_meter(number)
        for kind, kept in enumerate(KEPT_PERIODS):
            self.set_period(number, kind, 0, 0.0)
            meter.periods[kind], meter.peaks[kind] = [Entry() for _ in range(kept)], []
        meter.highest, meter.peak_floor = [], 0.0
        meter.analog_low = meter.analog_high = None
