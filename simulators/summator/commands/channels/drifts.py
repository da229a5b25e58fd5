"""Hands an H program the drift of a reading that it only puts on the stack, so that it can sleep until a crossing."""

from interpreters.ecl.syntax.extensions import parse_extension
from interpreters.ecl.values.drift import STEADY, Drift
from simulators.core.labtime import SECOND
from simulators.summator.commands.views import MeteringView


class Movement:
    """Gathers how the records of one read-out move. Unless the drift is handed on, their next change ends the pass."""

    __slots__ = ("_ext", "_hands_on", "_station", "drift")

    def __init__(self, station: MeteringView, ext: str) -> None:
        self._station = station
        self._ext = ext
        self._hands_on = bool(station.changes.reader) and parse_extension(ext).silent
        self.drift: Drift | None = None
        """Of the records' sum, for the result."""

    def add_energy(self, channel: int, value: float, factor: float = 1.0) -> None:
        """For a register that grows by `factor` times the channel's energy."""
        if self._hands_on:
            self._add(channel, value, self._station.outlook.energy(channel).rounded(0.0).times(factor))
        else:
            self._station.outlook.hold_energy(channel)

    def add_power(self, channel: int, value: float) -> None:
        self._add(channel, value, self._station.outlook.power(channel))

    def add_mean_power(self, channel: int, energy: float, micros: int) -> None:
        """The mean over a running period moves from where it is towards the rate at which the energy grows."""
        if micros <= 0 or not self._hands_on:
            self._station.changes.expire()
            return
        drift, mean = self._station.outlook.energy(channel).rounded(energy), energy / micros
        low, high = min(drift.low / micros, drift.rate - mean), max(drift.high / micros, drift.rate - mean)
        scale = self._station.channels.settings(channel).power_factor * SECOND
        self._add(channel, mean * scale, Drift(0.0, low, high, 0 if energy else drift.still).times(scale))

    def _add(self, channel: int, value: float, drift: Drift) -> None:
        station = self._station
        if not self._hands_on:
            station.changes.holds_until(station.clock.now + drift.still)
            return
        drift = drift.rounded(value)
        if "*" in self._ext:
            pulse = station.channels.settings(channel).pulse_energy
            drift = drift.times(1 / pulse if abs(pulse) > 1e-99 else 0.0).rounded(0.0)
        self.drift = (self.drift or STEADY).plus(drift)
