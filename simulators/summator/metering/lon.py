"""The nodes on the LON bus. Each channel can have one, which is present once its point has been set.

A meter node counts in its own register, whatever the station does. While the station polls it, its power is the
channel's slope. What it counts while it is not polled arrives as one amount with the next poll.
"""

from collections.abc import Callable

from simulators.core.clock import Clock
from simulators.core.labtime import SECOND
from simulators.summator.models import Mode
from simulators.summator.state import Channel, Meter, Settings

_DEFAULT_TRIP = 10


class LonNodes:
    """Reads the nodes by channel number. The three functions give a channel's settings, meter and mode."""

    def __init__(
        self,
        station: Settings,
        clock: Clock,
        settings: Callable[[int], Channel],
        meter: Callable[[int], Meter],
        mode: Callable[[int], int],
    ) -> None:
        self._station = station
        self._clock = clock
        self._settings = settings
        self._meter = meter
        self._mode = mode

    def present(self, number: int) -> bool:
        enabled = self._station.lon_enabled
        return bool(enabled) and self._mode(number) >= Mode.LON_METER and self._meter(number).lon is not None

    def active(self, number: int) -> bool:
        return self.present(number) and not self._settings(number).lon_stopped

    def value(self, number: int, scaled: bool = False) -> float:
        if not self.active(number):
            return 0.0
        value, settings = self._meter(number).lon or 0.0, self._settings(number)
        return value * settings.lon_factor + settings.lon_offset if scaled else value

    def reading(self, number: int) -> float:
        """The node's own register."""
        meter = self._meter(number)
        seconds = (self._clock.now - meter.lon_since) / SECOND
        return meter.lon_reading + (meter.lon or 0.0) * seconds / self._settings(number).power_factor

    def _is_implausible(self, energy: float) -> bool:
        return abs(energy) > (abs(self._station.lon_trip) or _DEFAULT_TRIP)

    def trips(self, number: int) -> bool:
        """Whether a second's energy exceeds LONDELTATRIP."""
        return self._is_implausible(self.value(number) / self._settings(number).power_factor)

    def count_trip(self, number: int) -> None:
        if self._mode(number) == Mode.LON_METER and self.trips(number):
            self._station.lon_trips += 1

    def power(self, number: int) -> float:
        """What the channel is to count."""
        if self.trips(number) and self._station.lon_trip > 0:
            return 0.0
        return self.value(number, scaled=self._mode(number) == Mode.LON_POWER)

    def collect(self, number: int, wanted: bool, powered: bool) -> float:
        """The energy of a gap in the polling, when it ends. `wanted` says whether the channel counts energy."""
        meter = self._meter(number)
        collected, meter.lon_collected = meter.lon_collected, None
        if not wanted or not self.present(number) or self._mode(number) != Mode.LON_METER:
            return 0.0
        if not powered or not self.active(number):
            meter.lon_collected = self.reading(number) if collected is None else collected
            return 0.0
        missed = 0.0 if collected is None else self.reading(number) - collected
        if self._is_implausible(missed):
            self._station.lon_trips += 1
            return 0.0 if self._station.lon_trip > 0 else missed
        return missed
