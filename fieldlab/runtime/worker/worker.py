"""A part: some of a lab's devices in this process, with their endpoints, state and end of the bus."""

import asyncio
import inspect
import logging
import os
import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import msgspec

from fieldlab.errors import HTTP_STATUS, LabError
from fieldlab.labfile import LabFile
from fieldlab.runtime.protocol import messages as m
from fieldlab.runtime.protocol.link import Link
from fieldlab.runtime.protocol.placement import topology_of
from fieldlab.runtime.worker.endpoints import Binding, OpenEndpoints
from fieldlab.runtime.worker.operations import Operations
from fieldlab.runtime.worker.runner import Runner
from fieldlab.runtime.worker.streams import Streams
from lan.bus import Bus
from lan.faults import FaultError
from simulators.core.config import ProblemError
from simulators.core.context import Reason
from simulators.core.points import PointError
from simulators.engine.group import DeviceGroup
from simulators.engine.messages import Time
from simulators.engine.mounted import DeviceError
from simulators.engine.state.record import Record, StateError, check_program, decode_state
from simulators.engine.state.store import Store
from simulators.engine.topology import Blueprint

SAVE_EVERY = 0.8
_USERS_MISTAKES = (LabError, DeviceError, FaultError, PointError, ProblemError, StateError)
log = logging.getLogger("fieldlab")


@dataclass(frozen=True)
class WorkerOptions:
    lab_name: str
    state: Path
    durable: bool = True
    """False where nothing could ever read the state again."""
    binding: Binding = field(default_factory=Binding)
    addresses: m.Addresses = field(default_factory=dict)
    """Where the endpoints were before this process was restarted."""
    skipping: bool = True


def new_worker_id(devices: Sequence[str]) -> str:
    return f"{devices[0][:40] if devices else 'part'}-{secrets.token_hex(4)}"


class Worker:
    def __init__(
        self,
        lab: LabFile,
        devices: Sequence[str],
        options: WorkerOptions,
        id: str,
        bus: Bus,
        is_in_memory: bool = False,
    ) -> None:
        self.refused: asyncio.Future[str] = asyncio.get_running_loop().create_future()
        self.started = asyncio.Event()
        self._lab = lab
        self._options = options
        specs = [lab.devices[name] for name in devices]
        blueprints = [Blueprint(spec.name, spec.kind, spec.config, spec.signals, spec.program) for spec in specs]
        self._stored: dict[str, Record] = {}
        self._store = self._open_store(blueprints) if options.durable else None
        self._origin = min((record.origin for record in self._stored.values()), default=None)
        topology = topology_of(lab, options.state, options.skipping)
        self._group = DeviceGroup(topology, blueprints, self._store, lambda: self._runner.send_mail())
        self._link = Link(bus, options.lab_name, id, is_in_memory)
        self._runner: Runner = Runner(self._link, self._group)
        self._endpoints = OpenEndpoints(options.binding)
        self._streams = Streams(self._link, self._group.devices)
        self._calls: asyncio.Queue[m.Call] = asyncio.Queue(10_000)
        self._tasks: list[asyncio.Task[None]] = []
        self._methods: dict[str, Callable[..., Any]] = {
            "freeze": self._freeze,
            "ping": lambda: (self._runner.has_baton, self._runner.turns),
            "start": self._start,
            "verify": self._verify,
            "records": lambda: {name: mounted.record(snapshot=True) for name, mounted in self._group.devices.items()},
            "save": self._save,
            "device": self._on_device,
            "each": self._on_each,
            "attach": self._streams.attach,
            "tap": self._streams.tap,
        }

    def _open_store(self, blueprints: list[Blueprint]) -> Store:
        try:
            store = Store(self._options.state, [blueprint.name for blueprint in blueprints])
        except StateError as error:
            raise LabError(str(error)) from None
        try:
            for blueprint in blueprints:
                if record := store.read(blueprint.name):
                    try:
                        decode_state(blueprint, record)
                    except StateError as error:
                        raise store.refusal(error) from None
                    self._stored[blueprint.name] = record
        except StateError as error:
            store.close()
            raise LabError(str(error)) from None
        return store

    @property
    def addresses(self) -> m.Addresses:
        return self._endpoints.addresses

    async def open(self) -> None:
        for mounted in self._group.devices.values():
            await self._endpoints.open_declared(mounted, self._options.addresses)
        self._tasks.append(asyncio.create_task(self._serve_calls()))
        if self._store:
            self._tasks.append(asyncio.create_task(self._save_now_and_then()))

    async def connect(self) -> None:
        runner = self._runner
        handlers: dict[type[m.Message], Callable[[Any], None]] = {
            m.Mail: runner.on_mail,
            m.RunGrant: runner.on_baton,
            m.Hurry: runner.on_hurry,
            m.Thaw: self._on_thaw,
            m.Call: self._on_call,
            m.Terminal: self._streams.on_terminal,
            m.Rollcall: lambda _: self._say_hello(),
            m.Gone: self._on_gone,
            m.Refusal: self._on_refusal,
        }
        await self._link.open(handlers, self._say_hello)

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await self._runner.freeze(-1, None)
        self._group.save()
        self._group.stop()
        self._endpoints.close()
        if self._store:
            self._store.close()
        await self._link.close()

    def _say_hello(self) -> None:
        group, started = self._group, self.started.is_set()
        group.pacer.proceed()
        time = group.events.now if started else max((record.time for record in self._stored.values()), default=None)
        seat = m.WorkerInfo(list(group.devices), bool(group.router.stations))
        addresses, durable = self._endpoints.addresses, self._store is not None
        names = list(self._lab.names)
        hello = m.Hello(self._link.name, seat, os.getpid(), addresses, started, durable, time, self._origin, names)
        self._link.send(m.CONTROL, hello)

    def _on_thaw(self, thaw: m.Thaw) -> None:
        if self.started.is_set():
            self._runner.on_thaw(thaw)

    def _on_gone(self, gone: m.Gone) -> None:
        """Without the control service, the devices go on as they last did."""
        if gone.part == m.CONTROL:
            self._streams.close()
            if self._group.pacer.frozen:
                self._on_thaw(m.Thaw(self._group.events.now, self._group.pacer.speed))

    def _on_refusal(self, refusal: m.Refusal) -> None:
        if not self.refused.done() and not self.started.is_set():
            self.refused.set_result(refusal.reason)

    def _on_call(self, call: m.Call) -> None:
        if not self._calls.full():
            self._calls.put_nowait(call)

    async def _serve_calls(self) -> None:
        group = self._group
        while True:
            call = await self._calls.get()
            reply = m.Reply(call.id, self._link.name)
            if call.time is not None and group.pacer.frozen:
                group.events.stand_at(call.time)
            group.pacer.proceed()
            try:
                if call.method not in self._methods:
                    raise LabError(f"a malformed call: there is no method '{call.method}'")
                result = m.invoke(self._methods[call.method], call.arguments)
                encoded = msgspec.json.encode(await result if inspect.isawaitable(result) else result)
                self._link.require_room(len(encoded))
                reply.result = msgspec.Raw(encoded)
            except _USERS_MISTAKES as error:
                reply.error = str(error)
                reply.status = HTTP_STATUS.get(type(error), 400) if isinstance(error, LabError) else 400
            except Exception as error:
                log.exception("the call '%s' failed", call.method)
                reply.error, reply.status = f"internal error: {type(error).__name__}: {error}", 500
            if group.pacer.frozen and (call.time is not None or call.method == "freeze"):
                reply.mail, reply.standing = group.take_outbox(), self._runner.standing()
            self._streams.flush()
            self._link.send(m.CONTROL, reply)

    async def _freeze(
        self, cycle: int, roster: dict[str, m.WorkerInfo] | None
    ) -> tuple[dict[str, int], dict[str, int]]:
        if not self._group.pacer.frozen:
            await self._endpoints.intake.take_in()
        await self._runner.freeze(cycle, roster)
        return self._runner.sent, self._runner.seen

    def _on_device(self, name: str, operation: str, arguments: dict[str, Any]) -> Any:
        if name not in self._group.devices or operation.startswith("_") or not hasattr(Operations, operation):
            raise LabError(f"a malformed call: there is no operation '{operation}' on '{name}' here")
        return m.invoke(getattr(Operations(self._group.devices[name], self._endpoints), operation), arguments)

    def _on_each(self, operation: str, arguments: dict[str, Any]) -> dict[str, Any]:
        return {name: self._on_device(name, operation, arguments) for name in self._group.devices}

    def _decode(self, records: dict[str, str]) -> dict[str, Record]:
        try:
            return {
                name: msgspec.json.decode(records[name], type=Record) for name in self._group.devices if name in records
            }
        except (msgspec.DecodeError, RecursionError) as error:
            raise LabError(f"a malformed call: {error}") from None

    def _verify(self, records: dict[str, str]) -> None:
        for name, record in self._decode(records).items():
            decode_state(self._group.devices[name].blueprint, record)
            check_program(self._group.devices[name].blueprint, record)

    def _start(self, now: Time, origin: Time, reason: Reason, records: dict[str, str]) -> list[str]:
        """Returns what kept devices from starting, each as `file:line: cause`."""
        if reason == "resume" and self.started.is_set():
            return []
        given = self._decode(records)
        problems = self._group.start(now, origin, self._stored if reason == "resume" else given, reason)
        self._stored, self._origin = {}, origin
        self.started.set()
        return [
            f"{self._lab.locate(name, problem.path if isinstance(problem, ProblemError) else ())}: {problem}"
            for name, problem in problems.items()
        ]

    def _save(self) -> None:
        if not self._group.save():
            raise LabError(next(mounted.failure for mounted in self._group.devices.values() if mounted.failure))

    async def _save_now_and_then(self) -> None:
        while True:
            await asyncio.sleep(SAVE_EVERY)
            self._group.pacer.proceed()
            self._group.save()
            self._group.pacer.proceed()
