"""The gateway as a BACnet device: its port, and the server that is made when something is first heard or sent."""

import importlib
from collections.abc import Mapping
from typing import TYPE_CHECKING

from lan.bacnet.model import Traits
from lan.bacnet.values import Communication, Destination, Identifier, Notification, Peer
from simulators.core.labtime import MINUTE
from simulators.gateway.entities.directory import entities
from simulators.gateway.keys.common import split_address
from simulators.gateway.parts import GatewayParts
from simulators.gateway.state import RETAINED, ErrorBits

if TYPE_CHECKING:  # Checking a file must not wait for bacpypes3.
    from lan.bacnet.server import Server


def _import_server() -> None:
    importlib.import_module("lan.bacnet.server")


class BacnetStation:
    """It fulfils `lan.bacnet.model.Application`. Subscriptions and registrations end with the server, at power-off."""

    def __init__(self, gateway: GatewayParts) -> None:
        self._gateway = gateway
        self._state = gateway.state
        self._context = gateway.context
        self._running: Server | None = None
        self._port = port = gateway.context.udp("bacnet")
        port.on_datagram = lambda data, sender: self._server.receive(data, sender)
        port.on_broadcast = lambda data, sender: self._server.receive(data, sender, to_all=True)
        port.on_wire = lambda *datagram: self._server.receive_by_wire(*datagram)
        port.on_open = _import_server

    def power_on(self) -> None:
        if self._port.station or (self._port.endpoint and self._port.broadcast):
            self._server.announce()
        elif self._port.endpoint:
            _import_server()

    def power_off(self) -> None:
        self._running = None

    def changed(self, identifier: Identifier) -> None:
        if self._running and self._context.powered:
            self._running.changed(identifier)

    def notify(self, notification: Notification, recipients: list[Destination]) -> None:
        if self._port.endpoint or self._port.station:
            # A recipient that has heard of an alarm must be able to acknowledge it, also after a crash.
            self._gateway.commit("objects", "alarms")
            # Where a request has caused it, the answer goes first.
            self._context.clock.after(0, self._server.notify, notification, recipients)
        else:
            self.warn("an alarm was not sent: the port bacnet has no endpoint; give it one with `udp`")

    def look_for(self, instances: list[int]) -> None:
        """These devices have become recipients, and others may have ceased to be."""
        self._state.bindings = {each: peer for each, peer in self.bindings.items() if self._is_recipient(each)}
        for instance in instances:
            self._server.look_for(instance)

    @property
    def _server(self) -> "Server":
        if self._running is None:
            from lan.bacnet.server import Server

            config = self._gateway.config
            advertised = split_address(config.advertise) if config.advertise else None
            traits = Traits(
                config.max_apdu,
                config.segmentation,
                config.read_multiple,
                config.password,
                advertised,
                config.ip_network,
            )
            self._running = Server(self._port, self._context.clock, entities(self._gateway), self, traits)
        return self._running

    def _is_recipient(self, instance: int) -> bool:
        return any(each.recipient == instance for state in self._state.classes.values() for each in state.recipients)

    # What the server asks

    @property
    def communication(self) -> Communication:
        until = self._state.silent_until
        return self._state.communication if until is None or self._context.clock.now < until else Communication.ENABLE

    @property
    def bindings(self) -> Mapping[int, Peer]:
        return self._state.bindings

    def control_communication(self, state: Communication, minutes: int | None) -> None:
        self._state.communication = state
        self._state.silent_until = None if minutes is None else self._context.clock.now + minutes * MINUTE
        self._gateway.commit("communication", "silent_until")

    def bind(self, instance: int, peer: Peer) -> None:
        if self._is_recipient(instance):
            self._state.bindings[instance] = peer

    def set_time(self, moment: int) -> None:
        self._gateway.script.invalidate()
        self._gateway.automation.set_time(moment)
        self._gateway.commit()

    def restart(self, cold: bool) -> None:
        self.control_communication(Communication.ENABLE, None)
        if cold:
            self._state.retained, self._state.retained_valid = [0] * RETAINED, False
            for each in self._gateway.objects.values():
                each.clear_commands()
            for schedule in self._state.schedules.values():
                schedule.is_written = False
            self._gateway.commit()
        self._context.restart()

    def on_silence(self, silent: bool) -> None:
        self._gateway.set_error_bits(ErrorBits.BACNET_TIMEOUT.value, silent)

    def warn(self, message: str) -> None:
        self._context.warn(message)
