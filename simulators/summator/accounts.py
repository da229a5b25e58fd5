"""Reads and assigns a channel's energy registers. A period is 0 for days, 1 for months and 2 for years."""

from typing import TYPE_CHECKING

from simulators.summator.ledger import KEPT_PERIODS, set_peak_floor
from simulators.summator.meter import flow, tidy
from simulators.summator.state import Entry, Meter

if TYPE_CHECKING:
    from simulators.summator.station import Station


def _flow(station: "Station", meter: Meter) -> float:
    return flow(meter, station.clock.now)


def running(station: "Station", number: int, register: str, value: float, start: int) -> Entry:
    """A register that is still counting, with its times. Setting it to 0 deletes them until it counts again."""
    set_at = station.channels.meter(number).set_at.get(register)
    if set_at is None or set_at < start:
        return Entry(value, start, station.time_of_day.stamp())
    return Entry(value, set_at, station.time_of_day.stamp()) if value else Entry()


def _for_assignment(station: "Station", number: int, register: str, value: float) -> Meter:
    station.touch()
    meter = station.channels.own_meter(number)
    if not value:
        meter.set_at[register] = station.time_of_day.stamp()
    return meter


def set_total(station: "Station", number: int, value: float) -> None:
    meter = _for_assignment(station, number, "total", value)
    meter.total_mark = _flow(station, meter) - value


def tariff_energy(station: "Station", number: int, tariff: int) -> float:
    meter = station.channels.meter(number)
    counting = _flow(station, meter) - meter.tariff_mark if tariff == station.state.settings.tariff else 0.0
    return tidy(meter.tariffs[tariff - 1] + counting)


def set_tariff_energy(station: "Station", number: int, tariff: int, value: float) -> None:
    meter = _for_assignment(station, number, f"tariff {tariff}", value)
    station.ledger.settle_tariff(meter)
    meter.tariffs[tariff - 1] = value


def interval_energy(station: "Station", number: int) -> float:
    meter = station.channels.meter(number)
    return tidy(_flow(station, meter) - meter.interval_mark)


def _empty_period(station: "Station", kind: int, index: int) -> Entry:
    starts = [station.time_of_day.stamp(), *station.state.calendar.period_starts[kind]]
    return Entry(0.0, starts[index + 1], starts[index]) if index + 1 < len(starts) else Entry()


def _at(entries: list[Entry | None], index: int) -> Entry | None:
    return entries[index] if index < len(entries) else None


def _put(entries: list[Entry | None], index: int, entry: Entry) -> None:
    entries += [None] * (index + 1 - len(entries))
    entries[index] = entry


def period(station: "Station", number: int, kind: int, index: int) -> Entry:
    meter = station.channels.meter(number)
    if not index:
        value = tidy(_flow(station, meter) - meter.period_marks[kind])
        return running(station, number, f"period {kind}", value, station.state.calendar.period_starts[kind][0])
    entry = _at(meter.periods[kind], index - 1) or _empty_period(station, kind, index)
    return Entry(tidy(entry.value), entry.start, entry.end)


def set_period(station: "Station", number: int, kind: int, index: int, value: float) -> None:
    if index:
        times = _empty_period(station, kind, index) if value else Entry()
        _put(station.channels.own_meter(number).periods[kind], index - 1, Entry(value, times.start, times.end))
    else:
        meter = _for_assignment(station, number, f"period {kind}", value)
        meter.period_marks[kind] = _flow(station, meter) - value


def _assigned_peak(station: "Station", old: Entry, value: float) -> Entry:
    if not value:
        return Entry()
    now = station.time_of_day.stamp()
    return (
        Entry(value, old.start, old.end)
        if old.end
        else Entry(value, now - station.state.calendar.interval * 10**6, now)
    )


def peak(station: "Station", number: int, kind: int, index: int) -> Entry:
    return _at(station.channels.meter(number).peaks[kind], index) or Entry()


def set_peak(station: "Station", number: int, kind: int, index: int, value: float) -> None:
    meter = station.channels.own_meter(number)
    _put(meter.peaks[kind], index, _assigned_peak(station, peak(station, number, kind, index), value))
    set_peak_floor(meter)


def highest(station: "Station", number: int, kind: int, index: int) -> Entry:
    entries = station.channels.meter(number).highest
    return entries[index] if index < len(entries) else Entry()


def set_highest(station: "Station", number: int, kind: int, index: int, value: float) -> None:
    meter = station.channels.own_meter(number)
    if value:
        meter.highest[index : index + 1] = [_assigned_peak(station, highest(station, number, kind, index), value)]
        meter.highest.sort(key=lambda entry: -entry.value)
    else:
        del meter.highest[index:]
    set_peak_floor(meter)


def erase(station: "Station", number: int) -> None:
    """Everything but the channel's part of the data logger."""
    set_total(station, number, 0.0)
    for tariff in (1, 2):
        set_tariff_energy(station, number, tariff, 0.0)
    meter = station.channels.own_meter(number)
    for kind, kept in enumerate(KEPT_PERIODS):
        set_period(station, number, kind, 0, 0.0)
        meter.periods[kind], meter.peaks[kind] = [Entry() for _ in range(kept)], []
    meter.highest, meter.peak_floor = [], 0.0
    meter.analog_low = meter.analog_high = None
