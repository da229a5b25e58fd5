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
        """When each active edge will have lasted long enough to count."""

    def set_analog(self, number: int, value: float) -> None:
        meter, threshold = self._channels.own_meter(number), self._state.settings.level
        before, meter.analog = meter.analog, value
        self._channels.retune(number)
        self._channels.note_extremes(number)
        on = switched_on(value, threshold)
        if on != switched_on(before, threshold):
            self.set_level(number, int(on))

    def compare_levels(self) -> None:
        """Switch the inputs that have an analog value anew, after the threshold has changed."""
        for number, meter in list(self._channels.meters.items()):
            if meter.analog:
                self.set_level(number, int(switched_on(meter.analog, self._state.settings.level)))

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
                due = self._edges[number] = self._clock.now + settings.pulse_ms * MILLISECOND
                self._events.at(due, self._count_edge, number)

    def follow_tariff_input(self) -> None:
        source, channels = self._state.settings.tariff_source, self._channels
        if source != BY_PROGRAM:
            self._ledger.set_tariff(2 if channels.meter(source).level == channels.settings(source).edge else 1)

    def power_off(self) -> None:
        self._edges.clear()

    def _count_edge(self, number: int) -> None:
        now = self._clock.now
        if self._edges.get(number, now + 1) <= now:
            del self._edges[number]
            self._changes.touch()
            count_pulse(self._channels.meters[number], now)
            if self._state.calendar.interval_source == number:
                self._ledger.end_interval()
