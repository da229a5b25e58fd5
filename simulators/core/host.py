"""One device in its place: its ports, power, stored state, and the fence around its exceptions."""

import logging
from collections.abc import Callable, Collection
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from msgspec import Struct

from lan.ecs import LanPort, Payload
from lan.ports.base import BasePort, Fitting
from lan.ports.network import TcpPort, UdpPort
from lan.ports.serial import SerialPort
from lan.scheduler import Callback
from simulators.core.blueprint import Blueprint, End
from simulators.core.clock import Clock
from simulators.core.config import ProblemError
from simulators.core.context import Context, Reason
from simulators.core.device import Device, Port
from simulators.core.letters import Data, Frame, Letter, Rts, Station
from simulators.core.points import PointError, PointTable, unknown
from simulators.core.record import Record, decode_state, digest, encode_state
from simulators.core.wiring import Wiring

if TYPE_CHECKING:
    from simulators.core.rack import Rack

T = TypeVar("T")
KEPT_WARNINGS = 20
log = logging.getLogger("fieldlab")


class DeviceError(Exception):
    """The device cannot do what was asked of it."""


class Host:
    device: Device[Any, Any]

    def __init__(self, rack: "Rack", blueprint: Blueprint) -> None:
        self.blueprint = blueprint
        self.name = blueprint.name
        self.setting = rack.setting
        self.seed = f"{rack.setting.seed}/{self.name}"
        self.program = blueprint.program
        self.started = False
        self.powered = False
        self.failure: str | None = None
        self.error: str | None = None
        """What the device reports of itself while it goes on running."""
        self.warnings: list[str] = []
        self.changed = False
        """Whether anything has happened since the state was last stored whole."""
        self.revision = 0
        self._rack = rack
        self._origin = 0
        self._serial = 0
        self._flushes: list[Callable[[], None]] = []
        rank = rack.ranks[self.name]
        # Each `self.run` is a new object, by which its clock knows its own events.
        self.clock = Clock(rack.pacer, 2 * rank + 1, self.run)
        self.points = PointTable(blueprint.kind.points(blueprint.config))
        self.wiring = Wiring(self, Clock(rack.pacer, 2 * rank, self.run))
        self.declared_ports = {port.name: port for port in blueprint.kind.ports(blueprint.config)}
        self.ports = {name: self._make_port(port) for name, port in self.declared_ports.items()}
        self.lan = next((port for port in self.ports.values() if isinstance(port, LanPort)), None)
        self.cabled = any(isinstance(port, SerialPort) and port.to_cable for port in self.ports.values())

    def _make_port(self, declared: Port) -> BasePort:
        fitting = Fitting(self.clock, self, declared.protocol, f"{self.seed}/{declared.name}")
        endpoints = self.blueprint.config.ports.get(declared.name)
        if declared.medium == "lan":
            return LanPort(fitting, self.name, self._rack.directory, self)
        if declared.medium == "tcp":
            return TcpPort(fitting)
        if declared.medium == "udp":
            udp = UdpPort(fitting)
            udp.broadcast = endpoints.broadcast if endpoints else None
            return udp
        serial = SerialPort(fitting)
        serial.pace = bool(endpoints and endpoints.pace)
        own = (self.name, declared.name)
        for cable in self.setting.cables:
            if own in cable:
                serial.to_cable = partial(self._send_on_cable, [end for end in cable if end != own])
        return serial

    # Events

    def run(self, callback: Callback, args: tuple[Any, ...]) -> None:
        """Run one event. An exception stops this device, and no other."""
        self.changed = True
        self.revision += 1
        try:
            callback(*args)
            self._finish()
        except Exception as error:
            self._crash(error)

    def perform(self, action: Callable[[], T]) -> T:
        """Run an event for a user, who gets its result or its error."""
        self.changed = True
        self.revision += 1
        try:
            try:
                return action()
            finally:
                self._finish()
        except (PointError, ProblemError, DeviceError):
            raise
        except Exception as error:
            self._crash(error)
            raise DeviceError(f"'{self.name}' has stopped: {self.failure}") from None

    def _finish(self) -> None:
        while self._flushes:
            self._flushes.pop(0)()
        if self.wiring.watched and self.started:
            self.wiring.propagate()

    def _crash(self, error: Exception) -> None:
        if self.failure is None:
            log.error("%s has stopped on an internal error", self.name, exc_info=error)
        self.fail(f"{type(error).__name__}: {error}")

    def fail(self, cause: str) -> None:
        self.failure = self.failure or cause
        self._cut_power()

    def set_error(self, message: str | None) -> None:
        if message and message != self.error:
            log.error("%s: %s", self.name, message)
        self.error = message

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            log.warning("%s: %s", self.name, message)
            self.warnings = [*self.warnings[1 - KEPT_WARNINGS :], message]

    # What its ports ask of it

    def flush_later(self, flush: Callable[[], None]) -> None:
        self._flushes.append(flush)

    def secure(self) -> bool:
        return not self._rack.promised or self._rack.keep_promises()

    def commit(self, fields: Collection[str]) -> None:
        self._rack.promise(self, fields)

    def post(self, letter: Letter) -> None:
        self._serial += 1
        letter.source, letter.serial = self.name, self._serial
        self._rack.post(letter)

    def send_frame(self, device: str, source: int, payload: Payload) -> None:
        self.post(Frame(source, payload, target=device))

    def send_address(self, address: int | None) -> None:
        self.post(Station(address))

    def _send_on_cable(self, ends: list[End], signal: bytes | bool) -> None:
        for device, port in ends:
            if isinstance(signal, bool):
                self.post(Rts(port, signal, target=device))
            else:
                self.post(Data(port, signal.decode("latin-1"), target=device))

    def announce(self) -> None:
        """Repeat what a process that has just joined cannot know."""
        self.wiring.announce()
        for port in self.ports.values():
            if isinstance(port, SerialPort | LanPort):
                port.announce()

    # Life

    def start(self, record: Record | None, reason: Reason, origin: int) -> None:
        """Make a new instance from stored or fresh state, and switch it on if it was."""
        self._origin = origin
        self.failure, self.warnings = None, []
        self.program = self.blueprint.program
        if record and record.program is not None and (reason == "restore" or record.replaces == digest(self.program)):
            self.program = record.program
        for port in self.ports.values():
            port.traffic.clear()
            port.faults.reset()
        kernel = self._rack.kernel
        now = kernel.now
        if record is None:
            self._build(self.blueprint.kind.new_state(self.blueprint.config, now), "fresh")
        else:
            kernel.now = record.time
            try:
                self._build(decode_state(self.blueprint, record), reason)
                if record.powered:
                    self.device.power_off()
            finally:
                self._cut_power()
                kernel.now = now
        self.wiring.start(origin, record.by_hand if record else {})
        if record is None or record.powered:
            self.power_on()

    def _build(self, state: Struct, reason: Reason) -> None:
        self.error = None
        self.device = self.blueprint.kind(self.blueprint.config, state, Context(self, reason))
        self.started = True

    def stop(self) -> None:
        if self.started:
            self._cut_power()
            self.started = False
            self.device.close()

    def power_on(self) -> None:
        if self.powered:
            return
        if self.failure is not None:
            self.stop()
            self._build(self.device.state, "resume")
            self.failure = None
            self.device.power_off()
        self.powered = True
        for port in self.ports.values():
            port.set_powered(True)
        try:
            self.device.power_on()
        except ProblemError as problem:
            self.fail(problem.message)
            raise

    def power_off(self) -> None:
        if self.powered:
            self.device.power_off()
            self._finish()
            self._cut_power()

    def restart(self) -> None:
        if self.powered:
            self.power_off()
            self.power_on()

    def _cut_power(self) -> None:
        self.clock.cancel_all()
        self._flushes.clear()
        if self.powered:
            self.powered = False
            for port in self.ports.values():
                port.set_powered(False)

    # What users do

    def port(self, name: str) -> BasePort:
        if name not in self.ports:
            raise DeviceError(f"{self.name}: {unknown('port', name, self.ports)}")
        return self.ports[name]

    def get(self, name: str) -> Any:
        point, key = self.points.find(name)
        value = point.read(self.device, key)
        return int(value) if point.type == "bit" else list(value) if point.type in ("lines", "stream") else value

    def set(self, name: str, value: object) -> None:
        point, key = self.points.find(name)
        if point.write is None:
            raise PointError(f"the point '{name}' cannot be set")
        try:
            point.write(self.device, key, point.coerce(value))
        except PointError as error:
            raise PointError(f"{name} {error}") from None
        self.wiring.replace_signal(name)

    def load(self, source: str) -> None:
        """Replace the program by one that has been checked."""
        previous, self.program = self.program, source
        try:
            self.device.load(source)
        except ProblemError:
            self.program = previous
            raise

    def record(self, fields: Collection[str] = (), snapshot: bool = False) -> Record:
        loaded = self.program != self.blueprint.program
        return Record(
            kind=self.blueprint.config.kind,
            version=self.blueprint.kind.state_version,
            time=self.clock.now,
            origin=self._origin,
            powered=self.powered or self.failure is not None,
            program=self.program if loaded else None,
            replaces=digest(self.blueprint.program) if loaded else "",
            by_hand=dict(self.wiring.by_hand),
            state=encode_state(self.device.snapshot() if snapshot else self.device.state, fields),
        )
