"""The relays, and the S0 pulses that they can put out."""

from typing import TYPE_CHECKING

from lan.scheduler import Cancellable
from simulators.core.labtime import MILLISECOND
from simulators.summator.meter import next_change
from simulators.summator.state import FOREVER, Relay

if TYPE_CHECKING:
    from simulators.summator.station import Station

PROGRAM_CONTROLLED = 2
_SHORTEST_PULSE_MS = 20
_MOST_PULSES_OWED = 250
_DELIVERED = Relay()


class Relays:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self._relays = station.state.relays
        self._pulsers: dict[int, Pulser] = {}

    def settings(self, number: int) -> Relay:
        """For reading only."""
        return self._relays.get(number, _DELIVERED)

    def configure(self, number: int, setting: str, value: object) -> None:
        if getattr(self.settings(number), setting) != value:
            self._station.touch()
            relay = self._relays.setdefault(number, Relay())
            setattr(relay, setting, value)
            if setting in ("pulse_channel", "pulse_energy") and relay.pulse_channel:
                relay.pulsed_total = self._station.channels.total(relay.pulse_channel)
                self.pulser(number).check_soon()

    def commanded(self, number: int) -> int:
        pulser = self._pulsers.get(number)
        return int(self.settings(number).on or (pulser is not None and pulser.closed))

    def actual(self, number: int) -> int:
        mode = self.settings(number).mode
        return 0 if not self._station.powered else self.commanded(number) if mode == PROGRAM_CONTROLLED else mode

    def pulser(self, number: int) -> "Pulser":
        if number not in self._pulsers:
            self._pulsers[number] = Pulser(self._station, self._relays.setdefault(number, Relay()))
            self._station.watchers.append(self._pulsers[number].check_soon)
        return self._pulsers[number]

    def power_changed(self) -> None:
        self._pulsers.clear()
        self._station.watchers.clear()
        for number, relay in self._relays.items():
            if relay.pulse_channel and self._station.powered:
                self.pulser(number).check_soon()


class Pulser:
    """Puts out each pulse when its energy has been counted, so that their spacing shows the power."""

    def __init__(self, station: "Station", relay: Relay) -> None:
        self._station = station
        self._relay = relay
        self._timer: Cancellable | None = None
        self._waits_for_energy = True
        self._cycle_ms = 0
        self.closed = False
        self.ordered = 0
        """Pulses still to come from SOPULSE."""

    def order(self, count: int, cycle_ms: int) -> None:
        self.ordered, self._cycle_ms = count, cycle_ms
        self.check_soon()

    def check_soon(self) -> None:
        if self._waits_for_energy:
            if self._timer is not None:
                self._timer.cancel()
            self._waits_for_energy = False
            self._timer = self._station.at(self._station.clock.now, self._check)

    def _check(self) -> None:
        station, width = self._station, max(self._relay.pulse_ms, _SHORTEST_PULSE_MS) * MILLISECOND
        self._waits_for_energy, self._timer = False, None
        if self.ordered:
            self.ordered -= 1
            cycle = max(self._cycle_ms * MILLISECOND, 2 * width)
        elif self._take_energy():
            cycle = 2 * width
        else:
            self._waits_for_energy = True
            due = self._energy_due()
            self._timer = station.at(due, self._check) if due < FOREVER else None
            return
        self._switch(True)
        station.at(station.clock.now + width, self._switch, False)
        station.at(station.clock.now + cycle, self._check)

    def _switch(self, closed: bool) -> None:
        self._station.stir()
        self.closed = closed

    def _owed(self) -> float:
        relay = self._relay
        return round((self._station.channels.total(relay.pulse_channel) - relay.pulsed_total) / relay.pulse_energy, 6)

    def _take_energy(self) -> bool:
        relay = self._relay
        if not relay.pulse_channel or not relay.pulse_energy:
            return False
        if abs(self._owed()) > _MOST_PULSES_OWED:
            relay.pulsed_total = self._station.channels.total(relay.pulse_channel)
        if self._owed() < 1:
            return False
        relay.pulsed_total = round(relay.pulsed_total + relay.pulse_energy, 9)
        return True

    def _energy_due(self) -> int:
        relay, now = self._relay, self._station.clock.now
        if not relay.pulse_channel or not relay.pulse_energy:
            return FOREVER
        meter = self._station.channels.meter(relay.pulse_channel)
        if not meter.slope:
            return next_change(meter, now)
        per_microsecond = meter.slope / relay.pulse_energy
        missing = 1 - self._owed() if per_microsecond > 0 else -_MOST_PULSES_OWED - 1 - self._owed()
        return now + int(min(missing / per_microsecond, FOREVER)) + 1 if per_microsecond else FOREVER
