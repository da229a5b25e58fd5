"""The LEDs and the status relay."""

from dataclasses import dataclass

from simulators.summator.flags import TimedFlags
from simulators.summator.io.link import Link
from simulators.summator.io.relays import Relays
from simulators.summator.metering.channels import Channels
from simulators.summator.models import Model
from simulators.summator.power import Power
from simulators.summator.state import SummatorState


@dataclass
class StatusLamps:
    """Has no state of its own: each lamp is read from the part that it shows."""

    _model: Model
    _state: SummatorState
    _power: Power
    _flags: TimedFlags
    _link: Link
    _relays: Relays
    _channels: Channels

    def status_ok(self) -> bool:
        supply = self._state.supply
        healthy = not self._state.settings.status_check or bool(supply.battery and supply.output_24v)
        return self._power.on and healthy and not self._flags.is_set("status released")

    def lit(self) -> dict[str, bool]:
        """By their labels, in the order in which DISPLAY prints them."""
        powered, legacy, address = self._power.on, self._model.legacy, self._state.settings.address
        others = self._link.stations() if powered else ()
        lan = {"LAN/L": any(other < address for other in others), "LAN/R": any(other > address for other in others)}
        relays = {f"R{number}": bool(self._relays.actual(number)) for number in range(1, 5 if legacy else 7)}
        if legacy:
            supplied = powered and bool(self._state.supply.output_24v)
            return {**lan, **relays, "STATUS": self.status_ok(), "STAT24V": supplied}
        lon = powered and any(map(self._channels.lon.active, self._state.meters))
        return {"STATUS": self.status_ok(), **lan, "LON": lon, **relays}
