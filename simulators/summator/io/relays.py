"""The relays, and the S0 pulses that they can put out.

A pulser either *waits for energy*, with its alarm at the time when the next pulse can be owed, or is *busy* with a
pulse and the gap after it. Only while it waits does a change of the station make it look again.
"""

from interpreters.ecl.values.drift import RELATIVE_ERROR
from simulators.core.context import Context
from simulators.core.labtime import MILLISECOND, NEVER
from simulators.core.programs import Cause
from simulators.summator.changes import ChangeTracker
from simulators.summator.events import Events
from simulators.summator.metering.channels import Channels
from simulators.summator.metering.meter import next_measured_change
from simulators.summator.power import Power
from simulators.summator.state import Relay

PROGRAM_CONTROLLED = 2
_SHORTEST_PULSE_MS = 20
_MOST_PULSES_OWED = 250
_ROUNDING = 1e-5
"""More than `_owed` rounds by."""
_DELIVERED = Relay()
_PULSE = Cause("S0 pulse")


class Relays:
    """Each relay's settings, what it is commanded to be, and where its contact actually stands."""

    def __init__(
        self,
        relays: dict[int, Relay],
        context: Context,
        changes: ChangeTracker,
        events: Events,
        power: Power,
        channels: Channels,
    ) -> None:
        self._relays = relays
        self._context = context
        self._changes = changes
        self._events = events
        self._power = power
        self._channels = channels
        self._pulsers: dict[int, Pulser] = {}

    def settings(self, number: int) -> Relay:
        """For reading only."""
        return self._relays.get(number, _DELIVERED)

    def configure(self, number: int, setting: str, value: object) -> None:
        if getattr(self.settings(number), setting) != value:
            self._changes.touch()
            relay = self._relays.setdefault(number, Relay())
            setattr(relay, setting, value)
            if setting in ("pulse_channel", "pulse_energy") and relay.pulse_channel:
                relay.pulsed_total = self._channels.total(relay.pulse_channel)
                self.pulser(number).check_soon()

    def commanded(self, number: int) -> int:
        pulser = self._pulsers.get(number)
        return int(self.settings(number).on or (pulser is not None and pulser.closed))

    def actual(self, number: int) -> int:
        mode = self.settings(number).mode
        return 0 if not self._power.on else self.commanded(number) if mode == PROGRAM_CONTROLLED else mode

    def rely_on(self, number: int) -> None:
        """Have the relay's next pulse end all skipping, since a command has read it."""
        if number in self._pulsers:
            self._pulsers[number].relied_on = True

    def _following(self, channel: int) -> "list[Pulser]":
        return [pulser for number, pulser in self._pulsers.items() if self._relays[number].pulse_channel == channel]

    def energy_arrived(self, channel: int) -> None:
        for pulser in self._following(channel):
            pulser.check_soon()

    def quiet_range(self, channel: int) -> tuple[float, float] | None:
        """The channel's totals between which no output has anything more to do. None if no output follows it."""
        ranges = [quiet for pulser in self._following(channel) if (quiet := pulser.quiet_range())]
        return (max(low for low, _ in ranges), min(high for _, high in ranges)) if ranges else None

    def pulser(self, number: int) -> "Pulser":
        if number not in self._pulsers:
            relay = self._relays.setdefault(number, Relay())
            self._pulsers[number] = Pulser(relay, self._context, self._changes, self._events, self._channels)
            self._changes.add_watcher(self._pulsers[number].check_soon)
        return self._pulsers[number]

    def power_changed(self) -> None:
        for pulser in self._pulsers.values():
            self._changes.remove_watcher(pulser.check_soon)
        self._pulsers.clear()
        for number, relay in self._relays.items():
            if relay.pulse_channel and self._power.on:
                self.pulser(number).check_soon()


class Pulser:
    """Puts out each pulse when its energy has been counted, so that their spacing shows the power."""

    def __init__(
        self, relay: Relay, context: Context, changes: ChangeTracker, events: Events, channels: Channels
    ) -> None:
        self._context = context
        self._relay = relay
        self._clock = context.clock
        self._changes = changes
        self._events = events
        self._channels = channels
        self._alarm = events.alarm(self._check)
        self._waits_for_energy = True
        self._cycle_ms = 0
        self.closed = self.relied_on = False
        self.ordered = 0
        """Pulses still to come from S0PULSE."""

    def order(self, count: int, cycle_ms: int) -> None:
        self.ordered, self._cycle_ms = count, cycle_ms
        self.check_soon()

    def check_soon(self) -> None:
        if self._waits_for_energy:
            self._waits_for_energy = False
            # Clearing it first puts the check behind the other events of this moment.
            self._alarm.clear()
            self._alarm.set(self._clock.now)

    def quiet_range(self) -> tuple[float, float] | None:
        relay = self._relay
        if not relay.pulse_energy:
            return None
        # A pulser that waits puts the one pulse that it owes out at this moment.
        taken = self._waits_for_energy and not self.ordered and 1 <= self._owed() < 2
        bounds = (taken - _MOST_PULSES_OWED + _ROUNDING, taken + 1 - _ROUNDING)
        low, high = sorted(relay.pulsed_total + owed * relay.pulse_energy for owed in bounds)
        margin = 1e-9 + RELATIVE_ERROR * abs(relay.pulsed_total)
        return low + margin, high - margin

    def _check(self) -> None:
        width = max(self._relay.pulse_ms, _SHORTEST_PULSE_MS) * MILLISECOND
        self._waits_for_energy = False
        if self.ordered:
            self.ordered -= 1
            cycle = max(self._cycle_ms * MILLISECOND, 2 * width)
        elif self._take_energy():
            cycle = 2 * width
        else:
            self._waits_for_energy = True
            self._alarm.set(self._energy_due())
            return
        self._switch(True)
        self._events.at(self._clock.now + width, self._switch, False)
        self._alarm.set(self._clock.now + cycle)

    def _switch(self, closed: bool) -> None:
        if self.relied_on:
            self.relied_on = False
            self._changes.invalidate()
        self.closed = closed
        if self._context.recorded:
            self._context.credit(_PULSE)

    def _owed(self) -> float:
        relay = self._relay
        return round((self._channels.total(relay.pulse_channel) - relay.pulsed_total) / relay.pulse_energy, 6)

    def _take_energy(self) -> bool:
        relay = self._relay
        if not relay.pulse_channel or not relay.pulse_energy:
            return False
        if abs(self._owed()) > _MOST_PULSES_OWED:
            relay.pulsed_total = self._channels.total(relay.pulse_channel)
        if self._owed() < 1:
            return False
        relay.pulsed_total = round(relay.pulsed_total + relay.pulse_energy, 9)
        return True

    def _energy_due(self) -> int:
        relay, now = self._relay, self._clock.now
        if not relay.pulse_channel or not relay.pulse_energy:
            return NEVER
        meter = self._channels.meter(relay.pulse_channel)
        if not meter.slope:
            return next_measured_change(meter, now)
        per_microsecond = meter.slope / relay.pulse_energy
        missing = 1 - self._owed() if per_microsecond > 0 else -_MOST_PULSES_OWED - 1 - self._owed()
        return now + int(min(missing / per_microsecond, NEVER)) + 1 if per_microsecond else NEVER
