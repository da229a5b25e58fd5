"""How a channel's readings will go on, for the pass that reads them."""

from collections.abc import Callable

from interpreters.ecl.values.drift import STEADY, Drift
from simulators.core.clock import Clock
from simulators.summator.changes import ChangeTracker
from simulators.summator.metering import courses
from simulators.summator.metering.channels import Channels
from simulators.summator.metering.meter import next_measured_change
from simulators.summator.metering.orders import StandingOrders
from simulators.summator.state import Course


class Outlook:
    """Whoever reads a running energy or a power asks here, and either ends the pass in time or hands the answer on."""

    def __init__(self, clock: Clock, changes: ChangeTracker, channels: Channels, orders: StandingOrders) -> None:
        self._clock = clock
        self._changes = changes
        self._channels = channels
        self._orders = orders

    def course(self, number: int) -> Course:
        fed = self._channels.meter(number).feed is not None
        return self._orders.course(number, self._orders.rely_on(number) if fed else None)

    def energy(self, number: int) -> Drift:
        meter, now = self._channels.meters.get(number), self._clock.now
        if meter is None:
            return STEADY
        if meter.feed is None:
            return courses.measured_drift(meter, now)
        return self._from_now(courses.energy_drift, number)

    def power(self, number: int) -> Drift:
        meter = self._channels.meter(number)
        if meter.feed is None:
            return courses.measured_power_drift(meter, self._channels.settings(number).power_factor, self._clock.now)
        return self._from_now(courses.power_drift, number)

    def hold_energy(self, number: int) -> None:
        """End the pass when the channel's energy next changes."""
        meter, now = self._channels.meter(number), self._clock.now
        self._changes.holds_until(
            next_measured_change(meter, now) if meter.feed is None else now + self.energy(number).still
        )

    def _from_now(self, drift_of: Callable[[Course, int], Drift], number: int) -> Drift:
        course = self.course(number)
        drift = drift_of(course, self._clock.now)
        # A sum's stillness counts from its last delivery, and only a program reads at the same lag each time.
        if not self._changes.reader:
            drift.still = max(drift.still - course.lag, 0)
        return drift
