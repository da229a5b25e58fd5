"""One device in its place: its ports, power, stored state, and the fence around its exceptions.

A mounted device lives as long as its process, while the kind's instance in `device` is replaced at each start, restore
and reset. It is in one of four states:

- Not `started`: there is no instance.
- Running: `powered`.
- Off: it has no wake-ups and its ports are deaf. Its points can still be read and set, and its signals go on.
- Failed: off with a `failure`, after an exception or a write to disk that failed. `power_on` makes a new instance
  from the old one's state.

The instance is only ever called within `run` or `perform`, except for what it has deferred. Each of the two ends the
event by flushing the ports and the wires.
"""

import logging
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from msgspec import Struct

from interpreters.debugging import Tracer
from lan.ecs import LanPort, Payload
from lan.ports.base import BasePort
from lan.ports.network import UdpPort
from lan.ports.serial import SerialPort
from lan.scheduler import Callback
from simulators.core.config import ProblemError
from simulators.core.context import Reason
from simulators.core.device import Device
from simulators.core.labtime import to_datetime
from simulators.core.points import PointError, PointTable
from simulators.engine.clock import DeviceClock
from simulators.engine.context import DeviceContext
from simulators.engine.effort import Measure, WakeReason
from simulators.engine.history.archive import Archive
from simulators.engine.history.health import Health
from simulators.engine.history.journal import Journal
from simulators.engine.history.recorder import Recorder
from simulators.engine.messages import CableMessage, DeviceMessage, LanAddress, LanFrame, RoutedDatagram, WireValue
from simulators.engine.pacer import Pacer
from simulators.engine.ports.cable import deliver
from simulators.engine.ports.fitting import fit_port
from simulators.engine.router import Router
from simulators.engine.state.keeper import StateKeeper
from simulators.engine.state.record import Record, decode_state, digest, encode_state
from simulators.engine.stimuli.drivers import Drivers
from simulators.engine.stimuli.schedule import BY_SCHEDULE, Schedule
from simulators.engine.stimuli.signals import SignalAlarms
from simulators.engine.stimuli.wires import Wires
from simulators.engine.timetable import POWER, subject_of
from simulators.engine.topology import Blueprint, Recording, Topology
from simulators.text.names import unknown

T = TypeVar("T")
log = logging.getLogger("fieldlab")


class DeviceError(Exception):
    """The device cannot do what was asked of it."""


class MountedDevice:
    """It owns the device's ports, and is what its context, its stimuli, the router and the keeper talk to."""

    device: Device[Any, Any]

    def __init__(
        self,
        blueprint: Blueprint,
        topology: Topology,
        pacer: Pacer,
        router: Router,
        keeper: StateKeeper,
        alarms: SignalAlarms,
    ) -> None:
        self.blueprint = blueprint
        self.name = blueprint.name
        self.topology = topology
        self.seed = f"{topology.seed}/{self.name}"
        self.program = blueprint.program
        self.started = False
        self.powered = False
        self.failure: str | None = None
        self.archive = Archive()
        self.journal = Journal(self.name, self.archive, pacer.events)
        self.health = Health(self.name, self.journal)
        self.tracer: Tracer | None = None
        """Each new instance gets it."""
        self.changed = False
        """Whether anything has happened since the state was last stored whole."""
        self.event_count = 0
        self.after_event: Callable[[], None] | None = None
        """For somebody who watches a point."""
        self.effort_meter: Measure | None = None
        self.flush_commits = keeper.flush_commits
        self._events = pacer.events
        self._router = router
        self._keeper = keeper
        self._origin = 0
        self._serial = 0
        self._flushes: list[Callable[[], None]] = []
        rank = topology.ranks[self.name]
        self.clock = DeviceClock(pacer, 2 * rank + 1, self.run)
        self.points = PointTable(blueprint.kind.points(blueprint.config))
        self.lab_clock = DeviceClock(pacer, 2 * rank, self.run)
        """For what the lab does to the device. Its wake-ups outlast a power failure."""
        self.wires = Wires(self, alarms.passive)
        self.recorder = Recorder(self, self.archive, alarms.passive)
        self._recorded = self.recorder.tracks
        self.drivers = Drivers(self, alarms)
        self._schedule = Schedule(self, self.drivers)
        self.declared_ports = {port.name: port for port in blueprint.kind.ports(blueprint.config)}
        self.ports = {name: fit_port(self, port, router) for name, port in self.declared_ports.items()}
        self.lan = next((port for port in self.ports.values() if isinstance(port, LanPort)), None)
        self.cabled = any(isinstance(port, SerialPort) and port.to_cable for port in self.ports.values())
        router.add(self)

    def passive_points(self) -> list[str]:
        """The driven points that only the outside can read: no cable, wire or schedule does."""
        if self.cabled or self.lan or not self.topology.skipping:
            return []
        read = self.blueprint.scheduled_points.union(self.wires.sources)
        driven = [*self.blueprint.signals, *self.topology.wires_to.get(self.name, ())]
        return [name for name in driven if name not in read and self.points.find(name)[0].passive]

    @property
    def may_change_lan(self) -> bool:
        """Whether the schedule is yet to switch or unplug it."""
        return self._schedule.may_change_lan

    # Events

    def run(self, callback: Callback, args: tuple[Any, ...], cause: WakeReason = "itself") -> None:
        """Run one event. An exception stops this device, and no other."""
        self.changed = True
        self.event_count += 1
        if self.wires.resting:
            self.wires.rouse(self._events.now + 1)
        try:
            if self.effort_meter is None:
                callback(*args)
            else:
                self.effort_meter(cause, callback, args)
            if self._flushes or self.wires.watched or self.after_event or self._recorded:
                self._finish()
        except Exception as error:
            self.crash(error)

    def perform(self, action: Callable[[], T]) -> T:
        """Run an event for a user, who gets its result or its error."""
        self._router.note_rest()
        self.changed = True
        self.event_count += 1
        self.wires.rouse(self._events.now + 1)
        try:
            try:
                return action()
            finally:
                self._finish()
        except (PointError, ProblemError, DeviceError):
            raise
        except Exception as error:
            self.crash(error)
            raise DeviceError(f"'{self.name}' has stopped: {self.failure}") from None

    def _finish(self) -> None:
        while self._flushes:
            self._flushes.pop(0)()
        if self.wires.watched and self.started:
            self.wires.propagate()
        if self.after_event and self.started:
            self.after_event()
        if self._recorded and self.started:
            self.recorder.finish()

    def crash(self, error: Exception) -> None:
        if self.failure is None:
            log.error("%s has stopped on an internal error", self.name, exc_info=error)
        self.fail(f"{type(error).__name__}: {error}")

    def fail(self, cause: str) -> None:
        if self.failure is None:
            self.journal.add("failure", f"the device has stopped: {cause}")
        self.failure = self.failure or cause
        self.wires.rouse(self._events.now + 1)
        self._cut_power()
        self.note_change("failure")

    def note_change(self, cause: str) -> None:
        """For what can change a recorded point outside any event."""
        if self._recorded and self.started:
            with suppress(Exception):  # reading a point may be what has failed, and if not, the next event will tell
                self.recorder.begin(cause)
                self.recorder.finish()

    @property
    def error(self) -> str | None:
        return self.health.error

    @property
    def warnings(self) -> list[str]:
        return self.health.warnings

    def warn(self, message: str) -> None:
        self.health.warn(message)

    # Ports and messages

    def flush_later(self, flush: Callable[[], None]) -> None:
        self._flushes.append(flush)

    def request_commit(self, fields: Collection[str]) -> None:
        self._keeper.request_commit(self, fields)

    def defer(self, write: Callable[[], None]) -> None:
        self._keeper.defer(partial(self._write_fenced, write))
        (self.clock.after_batch if self._events.is_running else self.flush_later)(self._keeper.write_deferred)

    def _write_fenced(self, write: Callable[[], None]) -> None:
        try:
            write()
        except Exception as error:
            self.crash(error)

    def post(self, message: DeviceMessage) -> None:
        self._serial += 1
        message.source, message.serial = self.name, self._serial
        self._router.post(message)

    def send_frame(self, device: str, source: int, payload: Payload) -> None:
        self.post(LanFrame(source, payload, target=device))

    def send_address(self, address: int | None) -> None:
        self.post(LanAddress(address))

    def deliver(self, message: WireValue | CableMessage | RoutedDatagram) -> None:
        if not self.started:
            return
        if isinstance(message, WireValue):
            self.drivers.follow(message.point, message.value)
        elif isinstance(message, RoutedDatagram):
            if isinstance(udp := self.ports.get(message.port), UdpPort):
                udp.from_wire(message.station, message.data.encode("latin-1", "replace"), message.peer)
        elif isinstance(port := self.ports.get(message.port), SerialPort):
            deliver(port, message)

    def announce(self) -> None:
        """Send the present levels again: the wires' values, RTS, and the address on the ECS LAN."""
        self.wires.announce()
        for port in self.ports.values():
            if isinstance(port, SerialPort | LanPort):
                port.announce()

    # Life

    def start(self, record: Record | None, reason: Reason, origin: int) -> None:
        """Make a new instance from stored or fresh state, and switch it on if it was."""
        self._origin = origin
        self.failure, self.health.warnings = None, []
        self.archive.start(record, reason, self.clock.now)
        self.recorder.start()
        self.program = self.blueprint.program
        if record and record.program is not None and (reason == "restore" or record.replaces == digest(self.program)):
            self.program = record.program
        for port in self.ports.values():
            port.traffic.clear()
            port.faults.reset()
        if record is None:
            self._build(self.blueprint.kind.new_state(self.blueprint.config, self.clock.now), "fresh")
        else:
            with self._events.as_of(record.time):
                try:
                    self._build(decode_state(self.blueprint, record), reason)
                    if record.powered:
                        self.device.power_off()
                finally:
                    self._cut_power()
        self.drivers.start(origin, record, self._schedule.start(origin, record))
        self.wires.start(origin)
        self.recorder.take_first_values(reason if record else "fresh")
        try:
            is_on = record is None or self._schedule.starts_powered(record.powered)
            if record and is_on != record.powered:
                self.journal.add("power", f"power {'on' if is_on else 'off'}{BY_SCHEDULE}")
            elif record and is_on and record.time < self.clock.now:
                self.journal.add("power", f"power on, after it had not run since {to_datetime(record.time)}")
            if is_on:
                self.power_on()
        finally:
            self._schedule.catch_up()

    def _build(self, state: Struct, reason: Reason) -> None:
        self.health.forget_errors()
        self.device = self.blueprint.kind(self.blueprint.config, state, DeviceContext(self, reason))
        self.started = True
        if self.tracer:
            self.device.trace(self.tracer)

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

    def set_power(self, on: bool, by: str = "") -> None:
        """With an entry in the journal, and a cause for what it changes."""
        if on != self.powered:
            words = "power on" if on else "power off"
            self.journal.add("power", words + by)
            self.recorder.begin(words)
            (self.power_on if on else self.power_off)()
            self.recorder.begin(words)
            self.recorder.read_all()

    def restart(self) -> None:
        if self.powered:
            self.journal.add("power", "the device has restarted")
            for switch in (self.power_off, self.power_on):
                self.recorder.begin("restart")
                switch()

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
        """A mapping is a signal as the lab file writes it."""
        self.recorder.begin("set by hand")
        self.drivers.set(name, value, self._events.now)
        self._schedule.overrule(subject_of(name))

    def release(self, name: str) -> None:
        self.drivers.release(name)
        self._schedule.overrule(subject_of(name))

    def switch(self, on: bool) -> None:
        self._schedule.overrule(POWER)
        self.set_power(on)

    def load(self, source: str) -> None:
        """Replace the program by one that has been checked."""
        previous, self.program = self.program, source
        self.recorder.begin("load")
        try:
            with self.journal.attempt("load", "a program was loaded"):
                self.device.load(source)
        except ProblemError:
            self.program = previous
            raise

    def choose_recording(self, choices: Mapping[str, Recording | None]) -> None:
        if not self.started:
            raise DeviceError(f"'{self.name}' has not started: {self.failure or 'it waits for the lab'}")
        self.perform(partial(self.recorder.choose, choices))

    def trace(self, tracer: Tracer | None) -> None:
        self.tracer = tracer
        if self.started and self.failure is None:
            self.perform(partial(self.device.trace, tracer))

    def store_despite_failure(self) -> None:
        """A failed device is left out of the regular saves, but what a user has changed in it must not be lost."""
        if self.failure is not None:
            self.request_commit(())
            if not self.flush_commits():
                raise DeviceError(f"'{self.name}' has stopped, and the change cannot be stored: {self.failure}")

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
            by_hand=dict(self.drivers.by_hand),
            given=dict(self.drivers.given),
            scheduled=self._schedule.progress(),
            state=encode_state(self.device.snapshot() if snapshot else self.device.state, fields),
        )
