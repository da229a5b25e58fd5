"""The channels: what their terminals deliver, and how their settings turn that into energy and power.

- A channel has settings and a meter in the state only once they differ from delivery. Until then `settings` and
  `meter` return a shared default, which must not be changed; `configure` and `own_meter` make the real ones.
- A meter's rate, weight and slope always fit its terminals, its settings and the power. Whatever changes one of
  those calls `retune` at the same lab time.
"""

from collections.abc import Callable, Iterable

from interpreters.ecl.calls import Argument, text
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.search import matches, search_pattern
from interpreters.ecl.syntax.enumerations import is_search_term, members
from simulators.core.context import Context
from simulators.core.labtime import SECOND
from simulators.summator.changes import ChangeTracker
from simulators.summator.metering import analog
from simulators.summator.metering.lon import LonNodes
from simulators.summator.metering.meter import (
    HIGHEST_RATE,
    RATE_SCALE,
    anchor,
    energy_per_second,
    flow,
    forget_pulses,
    is_fed_unseen,
    power_holds_until,
    reweigh,
    tidy,
)
from simulators.summator.models import Mode, Model
from simulators.summator.power import Power
from simulators.summator.state import Channel, Entry, Meter, SummatorState
from simulators.summator.timeofday import TimeOfDay

LARGEST_ENERGY = 1e27
OFFLINE, BROKEN_WIRE, IN_SERVICE = 6, 16, 24
_DELIVERED = Channel()
_UNUSED = Meter()


def _rate_per_load(settings: Channel) -> float:
    energy = abs(settings.pulse_energy)
    return 3600 * RATE_SCALE / settings.power_factor / energy if energy > 1e-99 else 0.0


class Channels:
    """Reads and sets any channel by its number, from 1.

    The ledger needs the channels, so the station sets `on_sync_train` afterwards. It is called, with whether there is
    power, when the pulses at the interval's input may have changed.
    """

    on_sync_train: Callable[[bool], None]

    def __init__(
        self,
        model: Model,
        state: SummatorState,
        context: Context,
        time: TimeOfDay,
        changes: ChangeTracker,
        power: Power,
    ) -> None:
        self._model = model
        self._state = state
        self._clock = context.clock
        self._warn = context.warn
        self._time = time
        self._changes = changes
        self._power = power
        self._settings = state.channels
        self.meters = state.meters
        self.lon = LonNodes(state.settings, self._clock, self.settings, self.meter, self.mode)
        self._rates_per_load = {number: _rate_per_load(self.settings(number)) for number in self.meters}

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
            self._changes.touch()
            self._read_lon_meter(number)
            tripped = self.lon.trips(number) and self.mode(number) == Mode.LON_METER
            setattr(self._settings.setdefault(number, Channel()), setting, value)
            self._follow_settings(number)
            if not tripped:
                self.lon.count_trip(number)

    def _follow_settings(self, number: int) -> None:
        if number in self.meters:
            self.retune(number)
            if self.meters[number].analog_high is not None:
                self.note_extremes(number)
        elif self.mode(number) == Mode.ANALOG_POWER:
            # Its offset is power even at an input that has never been set.
            self.own_meter(number)

    def set_lon_trip(self, limit: float) -> None:
        untripped = [number for number in self.meters if not self.lon.trips(number)]
        if self._changes.assign(self._state.settings, "lon_trip", limit):
            self.retune_all()
            for number in untripped:
                self.lon.count_trip(number)

    def name(self, number: int) -> str:
        name = self.settings(number).name
        return f"Channel-{number}" if name is None else name

    def mode(self, number: int) -> int:
        mode = self.settings(number).mode
        return self._model.default_mode(number) if mode is None else mode

    def is_logged(self, number: int) -> bool:
        return number in self._state.logger.channels

    def is_analog_input(self, number: int) -> bool:
        return number <= self._model.inputs and not self._model.legacy

    def is_analog_output(self, number: int) -> bool:
        return number in self._model.outputs

    def chosen(self, enumeration: Argument) -> tuple[int, ...]:
        return members(self.numbers_for(enumeration), 1, self._model.channels, self.named_set)

    def called(self, pattern: str) -> list[int]:
        return [number for number in range(1, self._model.channels + 1) if matches(pattern, self.name(number))]

    def numbers_for(self, argument: Argument) -> Argument:
        """An enumeration in place of the name of one of this station's channels. Any other argument stays."""
        if not is_search_term(argument):
            return argument
        pattern = search_pattern(text(argument))
        if not (numbers := self.called(pattern)):
            raise EclError(Code.NOT_FOUND, f"no channel is called '{argument}'")
        return "+".join(map(str, numbers if pattern.endswith("**") else numbers[:1]))

    def named_set(self, name: str) -> Iterable[int]:
        test = _NAMED_SETS.get(name.replace("**", "*"))
        if test is None:
            raise EclError(Code.RANGE, f"there is no enumeration {name}")
        return [number for number in range(1, self._model.channels + 1) if test(self, number)]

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
        now = self._clock.now
        per_second, until = energy_per_second(meter, now), power_holds_until(meter, now)
        fed = meter.feed.power if meter.feed and meter.feed.live and settings.started else 0.0
        return tidy(per_second * settings.power_factor + fed), now if is_fed_unseen(meter) else until

    def retune(self, number: int) -> None:
        """Bring a meter in line with its terminals and settings, from now on."""
        meter, settings, mode = self.meters[number], self.settings(number), self.mode(number)
        self._rates_per_load[number] = _rate_per_load(settings)
        self.set_load(number, meter.load)
        wanted = bool(settings.started) and not (meter.feed and meter.feed.exclusive)
        counts = self._power.on and wanted
        if meter.lon is not None and (missed := self.lon.collect(number, wanted, self._power.on)):
            meter.base += missed * settings.factor
            meter.updated = self._clock.now
        weight = settings.pulse_energy if counts and mode == Mode.COUNTER else 0.0
        if weight != meter.weight:
            reweigh(meter, weight)
        if not weight and self._power.on:
            forget_pulses(meter)
        power = self._continuous_power(number, mode) if counts else 0.0
        meter.slope = power * settings.factor / settings.power_factor / SECOND

    def retune_all(self) -> None:
        for number in self.meters:
            self.retune(number)

    def _continuous_power(self, number: int, mode: int) -> float:
        if mode == Mode.ANALOG_POWER:
            return self.analog_value(number)
        return self.lon.power(number) if mode in (Mode.LON_METER, Mode.LON_POWER) else 0.0

    def add_energy(self, number: int, energy: float) -> None:
        if energy and self.settings(number).started:
            if abs(self.meter(number).base + self.meter(number).fed + energy) > LARGEST_ENERGY:
                raise EclError(Code.TOO_LARGE)
            self._changes.touch()
            meter = self.own_meter(number)
            meter.base += energy
            meter.updated = self._clock.now

    # Analog values

    def analog_normal(self, number: int, signed: bool = False) -> float:
        """From -1 to 1 over the terminal's range. `signed` disregards ANASSEL."""
        if self.mode(number) == Mode.OFF:
            return 0.0
        is_output = number in self._model.outputs
        return analog.normal(self.settings(number), self.meter(number), is_output, self._clock.now, signed)

    def analog_value(self, number: int) -> float:
        mode = self.mode(number)
        if mode >= Mode.LON_METER:
            return self.lon.value(number, scaled=True)
        return 0.0 if mode == Mode.OFF else analog.scale(self.settings(number), self.analog_normal(number))

    def set_output(self, number: int, level: float) -> None:
        level, outputs = analog.within_range(self.settings(number), level, True), self.meter(number).outputs
        if not outputs or outputs[-1][1] != level:
            self._changes.touch()
            analog.record_output(self.own_meter(number), self._clock.now, level)
            self.note_extremes(number)

    def note_extremes(self, number: int) -> None:
        meter, stamp = self.own_meter(number), self._time.stamp()
        present = Entry(self.analog_normal(number), stamp, stamp)
        if meter.analog_low is None or present.value < meter.analog_low.value:
            meter.analog_low = present
        if meter.analog_high is None or present.value > meter.analog_high.value:
            meter.analog_high = present

    # Terminals

    def set_load(self, number: int, value: float) -> None:
        meter = self.meters.get(number) or self.own_meter(number)
        anchor(meter, self._clock.now)
        rate = value * self._rates_per_load[number]
        if meter.pulse_rate and self._passes_filter(number, meter.pulse_rate):
            rate += meter.pulse_rate * (3600 * RATE_SCALE)
        meter.load, meter.rate = value, round(rate) if rate < HIGHEST_RATE else HIGHEST_RATE
        if number == self._state.calendar.interval_source:
            self.on_sync_train(self._power.on)

    def _passes_filter(self, number: int, pulse_rate: float) -> bool:
        """The train is a square wave, so each pulse lasts half a cycle."""
        shortest = self.settings(number).pulse_ms
        if pulse_rate * shortest <= 500:
            return True
        self._warn(
            f"pulse_rate.{number} is not counted above {500 / shortest:g} Hz: its pulses are shorter than PULSE "
            f"({shortest} ms)"
        )
        return False

    def _read_lon_meter(self, number: int) -> None:
        if number in self.meters:
            meter = self.meters[number]
            meter.lon_reading, meter.lon_since = self.lon.reading(number), self._clock.now

    def set_pulse_rate(self, number: int, value: float) -> None:
        self.own_meter(number).pulse_rate = value
        self.retune(number)

    def set_lon(self, number: int, value: float) -> None:
        self._read_lon_meter(number)
        meter = self.own_meter(number)
        meter.lon, meter.lon_since = value, self._clock.now
        self.retune(number)
        self.lon.count_trip(number)

    def set_errors(self, number: int, word: int) -> None:
        self.own_meter(number).errors = word

    def power_changed(self, outage: bool) -> None:
        for number, meter in self.meters.items():
            if outage:
                forget_pulses(meter)
            self.retune(number)
        for number in self._settings.keys() - self.meters.keys():
            if self.analog_value(number):
                self._follow_settings(number)


def _in_mode(*modes: Mode) -> Callable[[Channels, int], bool]:
    return lambda channels, number: channels.mode(number) in modes


_NAMED_SETS: dict[str, Callable[[Channels, int], object]] = {
    "*": lambda channels, number: channels.settings(number).on,
    "#": lambda channels, number: channels.settings(number).on and channels.is_logged(number),
    "##": lambda channels, number: channels.is_logged(number),
    "*AA": lambda channels, number: channels.is_analog_output(number),
    "*AE": lambda channels, number: channels.is_analog_input(number),
    "*EN": _in_mode(Mode.ANALOG_POWER, Mode.COUNTER, Mode.LON_METER),
    "*EV": lambda channels, number: False,
    "*ERR": lambda channels, number: channels.errors(number),
    "*ERIS": lambda channels, number: channels.errors(number) >> IN_SERVICE - 1 & 1,
    "*LA": _in_mode(Mode.LON_VALUE),
    "*LI": _in_mode(Mode.LON_INPUT),
    "*LO": _in_mode(Mode.LON_METER),
    "*LR": _in_mode(Mode.LON_RELAY),
}
