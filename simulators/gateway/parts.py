"""What the script's calls, the BACnet objects, the points and the panel can reach of the gateway."""

from typing import TYPE_CHECKING, ClassVar, Protocol

from lan.bacnet.values import Communication, Identifier
from simulators.core.clock import Clock
from simulators.core.context import Context
from simulators.gateway.config import GatewayConfig
from simulators.gateway.objects.automation import Automation
from simulators.gateway.objects.plant import PlantObject
from simulators.gateway.script.runner import Script
from simulators.gateway.script.terminal import Terminal
from simulators.gateway.state import GatewayState

if TYPE_CHECKING:  # Checking a file must not wait for pymodbus.
    from lan.modbus.master import Master


class Clients(Protocol):
    """What the other parts need of the `BacnetStation`, which documents each member."""

    @property
    def communication(self) -> Communication: ...

    def changed(self, identifier: Identifier) -> None: ...

    def look_for(self, instances: list[int]) -> None: ...


class GatewayParts(Protocol):
    """The device without its life cycle and its ports."""

    title: ClassVar[str]
    config: GatewayConfig
    state: GatewayState
    context: Context
    clock: Clock
    objects: dict[str, PlantObject]
    """The inputs, outputs and values, by their keys in the lab file."""
    by_identifier: dict[tuple[int, int], PlantObject]
    """The same, by BACnet type and instance."""
    automation: Automation
    script: Script
    terminal: Terminal
    master: "Master"
    """There is a new one after each power-on, and none before the first."""
    d_err: int

    @property
    def station(self) -> Clients: ...

    def commit(self, *fields: str) -> None: ...

    def set_error_bits(self, mask: int, bits: int) -> None: ...

    def retain(self, address: int, value: int) -> None: ...
