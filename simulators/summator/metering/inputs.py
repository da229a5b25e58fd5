"""The inputs as switches: their level, the edges that count as pulses, and the tariff and interval that they select."""

from simulators.core.clock import Clock
from simulators.core.labtime import MILLISECOND
from simulators.summator.changes import ChangeTracker
from simulators.summator.events import Events
from simulators.summator.metering.analog import switched_on
from simulators.summator.metering.channels import Channels
from simulators.summator.metering.ledger import Ledger
from simulators.summator.metering.meter import count_pulse
from simulators.summator.power import Power
from simulators.summator.state import BY_PROGRAM, SummatorState


class Inputs:
    """Follows each input's level. An active edge counts once it has lasted the channel's shortest pulse."""

    def __init__(
        self,
        state: SummatorState,
        clock: Clock,
        changes: ChangeTracker,
        events: Events,
        power: Power,
        channels: Channels,
        ledger: Ledger,
    ) -> None:
        self._state = state
        self._clock = clock
        self._changes = changes
        self._events = events
        self._power = power
        self._channels = channels
        self._ledger = ledger
        self._edges: dict[int, int] = {}
        """When each active edge came that has not yet lasted long enough to count."""

    def set_analog(self, number: int, value: float) -> None:
        meter, threshold = self._channels.own_meter(number), self._state.settings.level
        before, meter.analog = meter.analog, value
        self._channels.retune(number)
        self._channels.note_extremes(number)
        was_on = bool(meter.level) and switched_on(before, threshold, was_on=True)
        on = switched_on(value, threshold, was_on)
        if on != was_on:
            self.set_level(number, int(on))

    def compare_levels(self) -> None:
        """Switch the inputs that have an analog value anew, after the threshold has changed."""
        for number, meter in list(self._channels.meters.items()):
            if meter.analog:
                self.set_level(number, int(switched_on(meter.analog, self._state.settings.level, bool(meter.level))))

    def set_level(self, number: int, level: int) -> None:
        meter, settings = self._channels.own_meter(number), self._channels.settings(number)
        if level == meter.level:
            return
        self._count_edge(number)
        self._edges.pop(number, None)
        meter.level = level
        if self._power.on:
            self.follow_tariff_input()
            if level == settings.edge:
                self._edges[number] = self._clock.now
                self._events.at(self._counts_at(number), self._count_edge, number)

    def review(self, number: int) -> None:
        """Follow a change of the input's active edge or shortest pulse."""
        self.follow_tariff_input()
        if self._channels.meter(number).level != self._channels.settings(number).edge:
            self._edges.pop(number, None)
        elif number in self._edges:
            self._events.at(self._counts_at(number), self._count_edge, number)

    def _counts_at(self, number: int) -> int:
        return self._edges[number] + self._channels.settings(number).pulse_ms * MILLISECOND

    def follow_tariff_input(self) -> None:
        source, channels = self._state.settings.tariff_source, self._channels
        if source != BY_PROGRAM:
            self._ledger.set_tariff(2 if channels.meter(source).level == channels.settings(source).edge else 1)

    def power_off(self) -> None:
        self._edges.clear()

    def _count_edge(self, number: int) -> None:
        now = self._clock.now
        if number in self._edges and self._counts_at(number) <= now:
            del self._edges[number]
            self._changes.touch()
            count_pulse(self._channels.meters[number], now)
            if self._state.calendar.interval_source == number:
                self._ledger.end_interval()
