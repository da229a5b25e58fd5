"""Whether a station has power, its operating hours, and its list of power failures."""

from simulators.core.clock import Clock
from simulators.core.labtime import SECOND
from simulators.summator.state import Entry, SummatorState

KEPT_FAILURES = 32


class Power:
    """Tells a power failure from a reset and from a mere new instance, and keeps the record of each."""

    def __init__(self, state: SummatorState, clock: Clock) -> None:
        self._supply = state.supply
        self._calendar = state.calendar
        self._clock = clock
        self._was_on = False
        self.on = False
        self.resetting = False
        """The coming outage is SYSRESET's, and is not listed as a failure."""

    def switch_on(self) -> bool:
        """Returns whether this ends an outage."""
        supply, calendar, now = self._supply, self._calendar, self._clock.now
        off_since, supply.off_since = supply.off_since, None
        # A new instance at the very moment of storing is no event in the life of the device.
        outage = off_since is not None and (self._was_on or off_since != now)
        if off_since is not None and outage:
            supply.operated += off_since - supply.on_since
            supply.on_since, calendar.intervals_at_power_on = now, calendar.intervals
            if not self.resetting:
                failure = Entry((now - off_since) / SECOND, calendar.read(off_since), calendar.read(now))
                supply.failures = [failure, *supply.failures[: KEPT_FAILURES - 1]]
        self.on = self._was_on = True
        self.resetting = False
        return outage

    def switch_off(self) -> None:
        self.on = False
        self._supply.off_since = self._clock.now
