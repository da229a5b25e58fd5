"""The devices of one process: they share a kernel, a store and the mail."""

import logging
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Any

from lan.ecs import AddressTaken, Directory
from lan.ports.serial import SerialPort
from lan.scheduler import Callback
from simulators.core.blueprint import Blueprint, Setting
from simulators.core.config import ProblemError
from simulators.core.context import Reason
from simulators.core.host import DeviceError, Host
from simulators.core.kernel import Event, Kernel
from simulators.core.letters import Data, Frame, Letter, Rts, Station, Value
from simulators.core.pacer import Pacer
from simulators.core.points import PointError
from simulators.core.record import Record, StateError
from simulators.core.store import Store

log = logging.getLogger("fieldlab")


def _run_unfenced(callback: Callback, args: tuple[Any, ...]) -> None:
    callback(*args)


class Rack:
    def __init__(
        self,
        setting: Setting,
        blueprints: Iterable[Blueprint],
        store: Store | None = None,
        after_events: Callable[[], None] = lambda: None,
    ) -> None:
        self.setting = setting
        self.ranks = {name: rank for rank, name in enumerate(setting.names)}
        self.kernel = Kernel()
        self.pacer = Pacer(self.kernel, after_events)
        self.directory = Directory()
        self.outbox: list[Letter] = []
        """Letters for other processes."""
        self.promised: dict[Host, set[str] | None] = {}
        """What must be stored before anything leaves the process: some fields, or None for all."""
        self._store = store
        self._stored_time: int | None = None
        self._stored_whole: set[Host] = set()
        """Single fields can only be stored on top of a whole state."""
        self._frames_due = 0
        self._roster_changed = False
        self.hosts = {blueprint.name: Host(self, blueprint) for blueprint in blueprints}
        self.stations = [host for host in self.hosts.values() if host.lan]
        self._alone = len(self.hosts) == len(setting.names)

    def start(self, now: int, origin: int, records: Mapping[str, Record], reason: Reason) -> dict[str, Exception]:
        """Start every device anew. Returns what kept any from starting."""
        self.stop()
        self.kernel.clear(now)
        self.outbox.clear()
        self._frames_due, self._roster_changed = 0, False
        for name in list(self.directory.holders.values()):
            self.directory.move(name, None)
        problems: dict[str, Exception] = {}
        for name, host in self.hosts.items():
            try:
                host.perform(partial(host.start, records.get(name), reason, origin))
            except (ProblemError, DeviceError, PointError) as problem:
                problems[name] = problem
        return problems

    def stop(self) -> None:
        self.promised.clear()
        self._stored_whole.clear()
        self.kernel.clear(self.kernel.now)
        for host in self.hosts.values():
            host.run(host.stop, ())

    # Mail

    def post(self, letter: Letter) -> None:
        kernel = self.kernel
        letter.time, letter.round = kernel.now, kernel.round + 1
        local = letter.target in self.hosts
        if local or not letter.target:
            self.accept(letter)
        if not local and not self._alone:
            self.outbox.append(letter)
            kernel.interrupted = self.pacer.frozen

    def accept(self, letter: Letter) -> None:
        """Queue a letter for its time. One that makes no sense here is dropped."""
        kernel = self.kernel
        time = max(letter.time, kernel.now)
        host = self.hosts.get(letter.target)
        if letter.source not in self.ranks:
            return
        if isinstance(letter, Station):
            event = Event(kernel, time, _run_unfenced, self._move_station, (letter.source, letter.address))
        elif host is None:
            return
        elif isinstance(letter, Frame):
            self._frames_due += 1
            event = Event(kernel, time, host.run, self._deliver_frame, (host, letter))
        else:
            event = Event(kernel, time, host.run, self._deliver, (host, letter))
        kernel.push(letter.round, self.ranks[letter.source], letter.serial, event)

    def _deliver_frame(self, host: Host, frame: Frame) -> None:
        self._frames_due -= 1
        if host.lan:
            host.lan.receive(frame.address, frame.payload)

    def _deliver(self, host: Host, letter: Value | Data | Rts) -> None:
        if not host.started:
            return
        if isinstance(letter, Value):
            host.wiring.follow(letter.point, letter.value)
        elif isinstance(port := host.ports.get(letter.port), SerialPort):
            port.from_cable(letter.level if isinstance(letter, Rts) else letter.data.encode("latin-1", "replace"))

    @property
    def talks(self) -> bool:
        """Whether an event that is queued here can put a frame on the ECS LAN."""
        return self._frames_due > 0 or any(host.lan and (host.lan.may_send or host.cabled) for host in self.stations)

    def _move_station(self, name: str, address: int | None) -> None:
        try:
            moved = self.directory.move(name, address)
        except AddressTaken as taken:
            if host := self.hosts.get(name):
                host.fail(f"'{name}' and '{taken.holder}' have the same ID on the ECS LAN (address {address})")
                log.error("%s", host.failure)
            return
        if moved and not self._roster_changed:
            # Once for all who join in one round: each station hearing of each other would grow with the square.
            self._roster_changed = True
            event = Event(self.kernel, self.kernel.now, _run_unfenced, self._tell_stations, ())
            self.kernel.push(self.kernel.round, len(self.ranks), 0, event)

    def _tell_stations(self) -> None:
        self._roster_changed = False
        for host in self.stations:
            if host.powered and host.lan and host.lan.on_roster:
                host.run(host.lan.on_roster, ())

    def regroup(self, present: Collection[str]) -> None:
        """Processes have come or gone: forget the absent stations, and repeat what newcomers have missed."""
        for name in [name for name in self.directory.holders.values() if name not in present]:
            self._move_station(name, None)
        for host in self.hosts.values():
            if host.started:
                host.run(host.announce, ())

    # Storing

    def promise(self, host: Host, fields: Collection[str]) -> None:
        if self._store:
            promised = self.promised.get(host, set()) if host in self._stored_whole else None
            self.promised[host] = promised | {*fields} if fields and promised is not None else None

    def keep_promises(self) -> bool:
        promised, self.promised = self.promised, {}
        return self._write(promised, [])

    def save(self) -> bool:
        """Store all that has changed. On failure the devices concerned stop, and say why."""
        running = [host for host in self.hosts.values() if host.started and host.failure is None]
        changed = [host for host in running if host.changed]
        idle = [host.name for host in running if not host.changed] if self._stored_time != self.kernel.now else []
        self.promised.clear()
        if not self._write(dict.fromkeys(changed), idle):
            return False
        self._stored_time = self.kernel.now
        for host in changed:
            host.changed = False
        return True

    def _write(self, fields: Mapping[Host, set[str] | None], idle: list[str]) -> bool:
        if self._store is None or not (fields or idle):
            return True
        records: dict[str, Record] = {}
        for host, names in fields.items():
            try:
                records[host.name] = host.record(names or ())
            except StateError as error:
                log.error("%s: %s", host.name, error)
                host.fail(str(error))
        try:
            self._store.write(records, idle, self.kernel.now)
        except StateError as error:
            log.error("%s", error)
            for host in [*fields, *(self.hosts[name] for name in idle)]:
                host.fail(str(error))
            return False
        self._stored_whole.update(host for host in fields if host.name in records)
        return len(records) == len(fields)
