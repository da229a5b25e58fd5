"""Opens the endpoints of a process's ports."""

import socket
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial

from fieldlab.errors import LabError
from fieldlab.labfile import LabFile
from fieldlab.runtime.protocol.messages import Addresses
from fieldlab.runtime.protocol.requests import Reach
from lan.endpoints import Intake, open_device, open_pty, open_tcp, open_telnet, open_udp
from lan.endpoints.base import Address, Endpoint, EndpointError, StreamEndpoint
from lan.ports.base import StreamPort
from lan.ports.network import UdpPort
from lan.ports.serial import SerialPort
from simulators.core.config import Endpoints
from simulators.core.device import ENDPOINT_KEYS
from simulators.engine.mounted import MountedDevice

NETWORK_KEYS = ("tcp", "telnet", "udp")


@dataclass(frozen=True)
class Binding:
    """Where endpoints listen."""

    host: str = "127.0.0.1"
    free_ports: bool = False
    """Take free port numbers instead of the lab file's."""
    reach: Reach = field(default_factory=Reach)
    shared: Mapping[int, int] = field(default_factory=dict)
    """With `free_ports`: what stands in for each UDP port number that devices share by having an `address` each."""


def free_shared_ports(lab: LabFile) -> dict[int, int]:
    """For `Binding.shared`. They are chosen before the workers start, since all must take the same."""
    ports = (each for device in lab.devices.values() for each in device.config.ports.values())
    numbers = {each.udp for each in ports if each.udp and each.address}
    with ExitStack() as stack:
        probes = {number: stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for number in numbers}
        for probe in probes.values():
            probe.bind(("127.0.0.1", 0))
        return {number: probe.getsockname()[1] for number, probe in probes.items()}


class OpenEndpoints:
    """They keep their addresses until the worker ends. Only `unplug` and `on_power_loss` take one away for a while."""

    def __init__(self, binding: Binding) -> None:
        self.intake = Intake()
        self.addresses: Addresses = {}
        self._binding = binding
        self._open: list[Endpoint] = []

    async def open_declared(self, mounted: MountedDevice, earlier: Addresses) -> None:
        """Open what the lab file names, and what the device had before its process was restarted."""
        for name in mounted.ports:
            declared = mounted.blueprint.config.ports.get(name, Endpoints())
            before = earlier.get(mounted.name, {}).get(name, {})
            for via in (*NETWORK_KEYS, "pty", "device"):
                if via in before or getattr(declared, via) is not None:
                    address = before.get(via)
                    await self.open(mounted, name, via, address[1] if isinstance(address, tuple | list) else None)

    async def ensure(self, mounted: MountedDevice, port: str, via: str | None) -> Address | str:
        """An endpoint's address. A network endpoint that is not there is opened on a free port."""
        medium = mounted.declared_ports[port].medium
        offered = [key for key in ENDPOINT_KEYS[medium] if key in NETWORK_KEYS]
        if not offered:
            raise LabError(f"{mounted.name}.{port} exists only within the lab, and has no address")
        via = via or offered[0]
        if via not in offered:
            raise LabError(f"{mounted.name}.{port} is reached via {' or '.join(offered)}, not '{via}'")
        if via not in self.addresses.get(mounted.name, {}).get(port, {}):
            await self.open(mounted, port, via, 0)
        return self.addresses[mounted.name][port][via]

    async def open(self, mounted: MountedDevice, port: str, via: str, number: int | None) -> None:
        try:
            endpoint = await self._listen(mounted, port, via, number)
        except EndpointError as error:
            raise LabError(f"{mounted.name}.{port}: {error}") from None
        self._open.append(endpoint)
        self.addresses.setdefault(mounted.name, {}).setdefault(port, {})[via] = endpoint.address

    async def _listen(self, mounted: MountedDevice, name: str, via: str, number: int | None) -> Endpoint:
        declared = mounted.blueprint.config.ports.get(name, Endpoints())
        port, bind = mounted.ports[name], self._binding.host
        if number is None:
            number = getattr(declared, via) if via in NETWORK_KEYS and not self._binding.free_ports else 0
        if isinstance(port, UdpPort):
            number = number or self._binding.shared.get(declared.udp or 0, 0)
            port.endpoint = await open_udp(port.receive, declared.address or bind, number, self.intake, port.broadcast)
            if port.on_open:
                port.on_open()
            return port.endpoint
        assert isinstance(port, StreamPort)
        if via == "pty" and declared.pty:
            endpoint = await open_pty(port, declared.pty, self.intake)
        elif via == "device" and declared.device:
            assert isinstance(port, SerialPort)
            endpoint = await open_device(port, declared.device, self.intake)
        else:
            on_browser = None if declared.browsers else mounted.warn
            opener = open_telnet if via == "telnet" else open_tcp
            endpoint = await opener(port, bind, number, self.intake, on_browser, declared.max_clients)
        needs_power = via in NETWORK_KEYS and declared.on_power_loss == "reset"
        port.on_change.append(partial(self._plug, mounted, port, endpoint, needs_power))
        port.on_change[-1]()
        return endpoint

    def _plug(self, mounted: MountedDevice, port: StreamPort, endpoint: StreamEndpoint, needs_power: bool) -> None:
        plugged = not port.faults.has("unplug") and (port.powered or not needs_power)
        if not plugged and port.clients:
            mounted.clock.note_output()
        try:
            endpoint.set_plugged(plugged)
        except EndpointError as error:
            mounted.warn(str(error))

    def close(self) -> None:
        while self._open:
            self._open.pop().close()
