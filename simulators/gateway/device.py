"""The kind `gateway`: puts the objects, the script, the Modbus line and the BACnet server together.

pymodbus and bacpypes3 are imported where they are first needed, so that checking a file waits for neither.
"""

import importlib
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from interpreters.ubasic.check import check
from lan.endpoints.base import Address
from simulators.core.config import ProblemError
from simulators.core.context import Context
from simulators.core.device import Device, Language, Port, Sink
from simulators.core.panel import Widget
from simulators.core.points import Point
from simulators.gateway import points
from simulators.gateway.calls import Calls
from simulators.gateway.config import GatewayConfig
from simulators.gateway.entities import entities
from simulators.gateway.keys.common import split_address
from simulators.gateway.objects.plant import PlantObject
from simulators.gateway.panel import widgets
from simulators.gateway.script.runner import Script
from simulators.gateway.script.terminal import Terminal
from simulators.gateway.state import RETAINED, ErrorBits, GatewayState

if TYPE_CHECKING:
    from lan.bacnet.server import Server
    from lan.modbus.master import Master
    from simulators.gateway.polling.poller import Poller

_POLL_ERRORS = (ErrorBits.MODBUS_TIMEOUT | ErrorBits.REGISTER_TIMEOUT | ErrorBits.REGISTER_EXCEPTION).value


def _watch(gateway: "Gateway", write: Sink, trace: Sink | None) -> Callable[[], bool]:
    gateway.terminal.listener = lambda text: write(text.replace("\r\n", "\n"))
    if trace:
        gateway.script.trace = trace
        gateway.script.restart()
    return lambda: gateway.script.error is None


def _import_bacnet() -> None:
    importlib.import_module("lan.bacnet.server")


class Gateway(Device[GatewayConfig, GatewayState]):
    """Owns the parts, and passes each change of an object on to the script, the poller and the BACnet server."""

    title = "BACnet/Modbus gateway"
    Config = GatewayConfig
    State = GatewayState
    language = Language("ubasic", (".bas",), lambda source, _: check(source), watch=_watch, fails_late=True)

    master: "Master"

    def __init__(self, config: GatewayConfig, state: GatewayState, context: Context) -> None:
        super().__init__(config, state, context)
        self.objects = {
            key: PlantObject(key, declared, state.objects.get(key), self._object_changed)
            for key, declared in config.objects.items()
        }
        self.by_identifier = {each.identifier: each for each in self.objects.values()}
        state.objects = {key: each.state for key, each in self.objects.items()}
        state.retained = (state.retained + [0] * RETAINED)[:RETAINED]
        self.d_err = 0
        self.terminal = Terminal(context.serial("terminal"), state.terminal)
        self.script = Script(context, self.terminal, Calls(self))
        self._poller: Poller | None = None
        self._server: Server | None = None
        self._bacnet = context.udp("bacnet")
        self._bacnet.on_datagram = self._datagram
        self._bacnet.on_open = _import_bacnet

    @classmethod
    def ports(cls, config: GatewayConfig) -> Sequence[Port]:
        mapped = (each.modbus for each in config.objects.values() if each.modbus)
        example = next((register.mbpoll_options(register.unit) for register in mapped), "")
        line = config.line
        return (
            Port("terminal", "serial", "What the script prints"),
            Port("rtu", "serial", f"{line.title}, as the master", line.protocol, line=line.settings),
            Port("modbus", "tcp", "Modbus TCP, passed through to rtu", "modbus-tcp", example),
            Port("bacnet", "udp", "BACnet/IP", "bacnet"),
        )

    @classmethod
    def points(cls, config: GatewayConfig) -> Sequence[Point]:
        return points.points(config)

    @classmethod
    def check(cls, config: GatewayConfig) -> Iterable[ProblemError]:
        return config.problems()

    def power_on(self) -> None:
        from lan.modbus.master import Master
        from lan.modbus.passthrough import pass_through
        from simulators.gateway.polling.poller import Poller
        from simulators.gateway.polling.repeats import Repeats

        line, config = self.context.serial("rtu"), self.config
        line.configure(config.line.settings)
        self.master = Master(line, self.clock, config.timeout)
        pass_through(self.context.tcp("modbus"), self.master)
        objects, report = list(self.objects.values()), partial(self.set_error_bits, _POLL_ERRORS)
        self._poller = Poller(objects, self.master, line.lull, self.clock, config.poll, self.script.catch_up, report)
        if self.context.skipping:
            Repeats(line.lull, self.clock, self.master, self._poller, self.script)
        self.script.restart()
        if self._bacnet.endpoint:
            _import_bacnet()
            if self._bacnet.broadcast:
                self._bacnet_server().announce()

    def power_off(self) -> None:
        self.script.end_lull()
        self.script.unload()
        self.terminal.is_mid_line = False
        self._poller = self._server = None
        self.d_err = 0

    def load(self, source: str) -> None:
        """Only the script starts again: subscriptions and commanded values stay."""
        if self.context.powered:
            self.terminal.is_mid_line = False
            self.script.restart()

    def why_awake(self) -> str:
        return (
            "its script does not come to rest, or its polls are real because their answers change "
            "or a fault, tap, logger or client is on the line"
        )

    def panel(self) -> Sequence[Widget]:
        return widgets(self)

    def set_error_bits(self, mask: int, bits: int) -> None:
        """Change the bits of d_err that are in the mask."""
        d_err = self.d_err & ~mask | bits & mask
        if d_err != self.d_err:
            self.d_err = d_err
            self.script.invalidate()
            if self._poller:
                self._poller.invalidate()

    def retain(self, address: int, value: int) -> None:
        state = self.state
        if not state.retained_valid or state.retained[address] != value:
            state.retained[address], state.retained_valid = value, True
            self.context.commit("retained", "retained_valid")
            self.script.invalidate()

    def _object_changed(self, changed: PlantObject) -> None:
        self.script.invalidate()
        if self._poller and self.context.powered:
            self._poller.changed(changed)
        if self._server and self.context.powered:
            self._server.changed(changed.identifier)

    def _bacnet_server(self) -> "Server":
        if self._server is None:
            from lan.bacnet.server import Hooks, Server

            hooks = Hooks(
                self._reinitialize, lambda silent: self.set_error_bits(ErrorBits.BACNET_TIMEOUT.value, silent)
            )
            advertised = split_address(self.config.advertise) if self.config.advertise else None
            self._server = Server(self._bacnet, self.clock, entities(self), hooks, advertised)
        return self._server

    def _datagram(self, data: bytes, sender: Address) -> None:
        self._bacnet_server().receive(data, sender)

    def _reinitialize(self, cold: bool) -> None:
        if cold:
            self.state.retained, self.state.retained_valid = [0] * RETAINED, False
            for each in self.objects.values():
                each.state.commands.clear()
            self.context.commit()
        self.context.restart()
