"""The channels: what their terminals deliver, and how their settings turn that into energy and power."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from interpreters.ecl.calls import Argument
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.syntax.enumerations import members
from simulators.core.labtime import MILLISECOND, SECOND
from simulators.summator import analog
from simulators.summator.meter import (
    HIGHEST_RATE,
    RATE_SCALE,
    anchor,
    count_pulse,
    energy_per_second,
    flow,
    forget_pulses,
    reweigh,
    tidy,
)
from simulators.summator.models import Mode
from simulators.summator.state import Channel, Feed, Meter

if TYPE_CHECKING:
    from simulators.summator.station import Station

LARGEST_ENERGY = 1e27
OFFLINE, BROKEN_WIRE, IN_SERVICE = 6, 16, 24
_FEED_LASTS = 30 * SECOND
_DELIVERED = Channel()
_UNUSED = Meter()


def _rate_per_load(settings: Channel) -> float:
    energy = abs(settings.pulse_energy)
    return 3600 * RATE_SCALE / settings.power_factor / energy if energy > 1e-99 else 0.0


class Channels:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self._clock = station.clock
        self._model = station.model
        self._settings = station.state.channels
        self.meters = station.state.meters
        self._rates_per_load = {number: _rate_per_load(self.settings(number)) for number in self.meters}
        self._edges: dict[int, int] = {}
        """When each active edge will have lasted long enough to count."""

    def settings(self, number: int) -> Channel:
        """For reading only."""
        return self._settings.get(number, _DELIVERED)

    def meter(self, number: int) -> Meter:
        """For reading only."""
        return self.meters.get(number, _UNUSED)

    def own_meter(self, number: int) -> Meter:
        meter = self.meters.get(number)
        if meter is None:
            meter = self.meters[number] = Meter(since=self._clock.now)
            self.retune(number)
        return meter

    def configure(self, number: int, setting: str, value: object) -> None:
        if getattr(self.settings(number), setting) != value:
            self._station.touch()
            self.read_lon_meter(number)
            setattr(self._settings.setdefault(number, Channel()), setting, value)
            if number in self.meters:
                self.retune(number)

    def name(self, number: int) -> str:
        name = self.settings(number).name
        return f"Channel-{number}" if name is None else name

    def mode(self, number: int) -> int:
        mode = self.settings(number).mode
        return self._model.default_mode(number) if mode is None else mode

    def chosen(self, enumeration: Argument) -> tuple[int, ...]:
        return members(enumeration, 1, self._model.channels, self.named_set)

    def named_set(self, name: str) -> Iterable[int]:
        test = _NAMED_SETS.get(name.replace("**", "*"))
        if test is None:
            raise EclError(Code.RANGE, f"there is no enumeration {name}")
        return [number for number in range(1, self._model.channels + 1) if test(self._station, number)]

    def errors(self, number: int) -> int:
        """A bit for each, with error 1 the lowest."""
        if self._model.legacy:
            return 0
        settings, meter, mode = self.settings(number), self.meter(number), self.mode(number)
        offline = mode >= Mode.LON_METER and meter.lon is None and not settings.lon_stopped
        broken = mode in (Mode.ANALOG, Mode.ANALOG_POWER) and settings.analog_range == 4 and meter.analog < 0
        return meter.errors | offline << OFFLINE - 1 | broken << BROKEN_WIRE - 1

    # Energy and power

    def total(self, number: int) -> float:
        meter = self.meters.get(number)
        return 0.0 if meter is None else tidy(flow(meter, self._clock.now) - meter.total_mark)

    def power(self, number: int) -> tuple[float, int]:
        """PMOM, and the time until which it holds."""
        meter, settings = self.meter(number), self.settings(number)
        per_second, until = energy_per_second(meter, self._clock.now)
        fed = meter.feed.power if meter.feed and meter.feed.live and settings.started else 0.0
        return tidy(per_second * settings.power_factor + fed), until

    def retune(self, number: int) -> None:
        """Bring a meter in line with its terminals and settings, from now on."""
        meter, settings, mode = self.meters[number], self.settings(number), self.mode(number)
        self._rates_per_load[number] = _rate_per_load(settings)
        self.set_load(number, meter.load)
        counts = self._station.powered and settings.started and not (meter.feed and meter.feed.exclusive)
        weight = settings.pulse_energy if counts and mode == Mode.COUNTER else 0.0
        if weight != meter.weight:
            reweigh(meter, weight)
        if not weight and self._station.powered:
            forget_pulses(meter)
        power = self._continuous_power(number, mode) if counts else 0.0
        meter.slope = power * settings.factor / settings.power_factor / SECOND

    def retune_all(self) -> None:
        for number in self.meters:
            self.retune(number)

    def _continuous_power(self, number: int, mode: int) -> float:
        if mode == Mode.ANALOG_POWER:
            return analog.value(self._station, number)
        if mode not in (Mode.LON_METER, Mode.LON_POWER) or (self._trips(number) and self._trip > 0):
            return 0.0
        return self.lon_value(number, scaled=mode == Mode.LON_POWER)

    def add_energy(self, number: int, energy: float) -> None:
        if energy and self.settings(number).started:
            if abs(self.meter(number).base + energy) > LARGEST_ENERGY:
                raise EclError(Code.TOO_LARGE)
            self._station.touch()
            meter = self.own_meter(number)
            meter.base += energy
            meter.updated = self._clock.now

    # Virtual channels

    def feed(self, number: int, new: Feed, keep: Callable[[float], float]) -> None:
        """Add what the sum has grown by since the same program last reported it."""
        old = self.meter(number).feed
        if old is not None and old.live and old.source != new.source:
            raise EclError(Code.NO_ASSIGNMENT, f"{old.source} feeds this channel already")
        if old != new:
            if old is not None and (old.source, old.terms) == (new.source, new.terms):
                self.add_energy(number, keep(new.energy - old.energy))
            self._station.touch()
            self.own_meter(number).feed = new
            if old is None or old.exclusive != new.exclusive:
                self.retune(number)
        self._hold_feed(number)

    def _hold_feed(self, number: int) -> None:
        self._station.leases.hold(f"feed {number}", _FEED_LASTS, lambda: self._end_feed(number))

    def _end_feed(self, number: int) -> None:
        if feed := self.meters[number].feed:
            feed.live = feed.exclusive = False
            self.retune(number)

    # LON

    @property
    def _trip(self) -> float:
        return self._station.state.settings.lon_trip

    def _trips(self, number: int) -> bool:
        return abs(self.lon_value(number)) / self.settings(number).power_factor > (abs(self._trip) or 10)

    def lon_present(self, number: int) -> bool:
        enabled = self._station.state.settings.lon_enabled
        return bool(enabled) and self.mode(number) >= Mode.LON_METER and self.meter(number).lon is not None

    def lon_active(self, number: int) -> bool:
        return self.lon_present(number) and not self.settings(number).lon_stopped

    def lon_value(self, number: int, scaled: bool = False) -> float:
        if not self.lon_active(number):
            return 0.0
        value, settings = self.meters[number].lon or 0.0, self.settings(number)
        return value * settings.lon_factor + settings.lon_offset if scaled else value

    def lon_reading(self, number: int) -> float:
        """The node's own register, which runs whatever the summator does."""
        meter = self.meter(number)
        seconds = (self._clock.now - meter.lon_since) / SECOND
        return meter.lon_reading + (meter.lon or 0.0) * seconds / self.settings(number).power_factor

    def read_lon_meter(self, number: int) -> None:
        if number in self.meters:
            meter = self.meters[number]
            meter.lon_reading, meter.lon_since = self.lon_reading(number), self._clock.now

    # Terminals

    def set_load(self, number: int, value: float) -> None:
        meter = self.meters.get(number) or self.own_meter(number)
        anchor(meter, self._clock.now)
        rate = value * self._rates_per_load[number] + meter.pulse_rate * (3600 * RATE_SCALE)
        meter.load, meter.rate = value, round(rate) if rate < HIGHEST_RATE else HIGHEST_RATE

    def set_pulse_rate(self, number: int, value: float) -> None:
        self.own_meter(number).pulse_rate = value
        self.retune(number)

    def set_analog(self, number: int, value: float) -> None:
        meter = self.own_meter(number)
        before, meter.analog = meter.analog, value
        self.retune(number)
        analog.note_extremes(self._station, number)
        on = analog.switched_on(self._station, value)
        if on != analog.switched_on(self._station, before):
            self.set_level(number, int(on))

    def set_lon(self, number: int, value: float) -> None:
        self.read_lon_meter(number)
        meter = self.own_meter(number)
        meter.lon, meter.lon_since = value, self._clock.now
        self.retune(number)
        if self.mode(number) == Mode.LON_METER and self._trips(number):
            self._station.state.settings.lon_trips += 1

    def set_errors(self, number: int, word: int) -> None:
        self.own_meter(number).errors = word

    def set_level(self, number: int, level: int) -> None:
        meter, settings = self.own_meter(number), self.settings(number)
        if level == meter.level:
            return
        self._count_edge(number)
        self._edges.pop(number, None)
        meter.level = level
        if self._station.powered:
            self._station.ledger.follow_tariff_input()
            if level == settings.edge:
                due = self._edges[number] = self._clock.now + settings.pulse_ms * MILLISECOND
                self._station.at(due, self._count_edge, number)

    def _count_edge(self, number: int) -> None:
        now = self._clock.now
        if self._edges.get(number, now + 1) <= now:
            del self._edges[number]
            self._station.touch()
            count_pulse(self.meters[number], now)
            if self._station.state.calendar.interval_source == number:
                self._station.ledger.end_interval()

    def power_changed(self, outage: bool) -> None:
        self._edges.clear()
        for number, meter in self.meters.items():
            if outage:
                forget_pulses(meter)
            self.retune(number)
            if self._station.powered and meter.feed and meter.feed.live:
                self._hold_feed(number)


def _in_mode(*modes: Mode) -> Callable[["Station", int], bool]:
    return lambda station, number: station.channels.mode(number) in modes


_NAMED_SETS: dict[str, Callable[["Station", int], object]] = {
    "*": lambda station, number: station.channels.settings(number).on,
    "#": lambda station, number: station.channels.settings(number).on and number in station.state.logger.channels,
    "##": lambda station, number: number in station.state.logger.channels,
    "*AA": lambda station, number: number in station.model.outputs,
    "*AE": lambda station, number: number <= station.model.inputs and not station.legacy,
    "*EN": _in_mode(Mode.ANALOG_POWER, Mode.COUNTER, Mode.LON_METER),
    "*EV": lambda station, number: False,
    "*ERR": lambda station, number: station.channels.errors(number),
    "*ERIS": lambda station, number: station.channels.errors(number) >> IN_SERVICE - 1 & 1,
    "*LA": _in_mode(Mode.LON_VALUE),
    "*LI": _in_mode(Mode.LON_INPUT),
    "*LO": _in_mode(Mode.LON_METER),
    "*LR": _in_mode(Mode.LON_RELAY),
}
