"""A worker: some of a lab's devices in this process, with their endpoints, their state and an end of the bus.

It opens its state and endpoints, says hello, and waits until a coordinator starts its devices. From then on it
follows whichever coordinator has frozen it last. Without one, its devices go on as they last did. It ends when it is
refused, or when it learns that it was taken for dead: the lab has moved on, so only a new worker can join it.
"""

import asyncio
import os
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic

from fieldlab.errors import LabError
from fieldlab.labfile import LabFile
from fieldlab.runtime.protocol import messages as m
from fieldlab.runtime.protocol import requests as r
from fieldlab.runtime.protocol.link import COORDINATOR, Link
from fieldlab.runtime.protocol.placement import blueprint_of, topology_of
from fieldlab.runtime.worker.endpoints import Binding, OpenEndpoints
from fieldlab.runtime.worker.history import HistoryOperations
from fieldlab.runtime.worker.operations import Operations
from fieldlab.runtime.worker.runner import Runner
from fieldlab.runtime.worker.server import CallServer
from fieldlab.runtime.worker.storage import open_store
from fieldlab.runtime.worker.streams import Streams
from lan.bus import Bus
from simulators.core.config import ProblemError
from simulators.core.labtime import to_datetime
from simulators.engine.group import DeviceGroup
from simulators.engine.state.mark import ClockMark
from simulators.engine.state.record import Record, check_program, decode_state
from simulators.engine.state.series import Series
from simulators.engine.state.store import Store

SAVE_EVERY = 0.8
_SAVES_SHARE, _LONGEST_UNSAVED = 0.02, 4.0
"""In an advance all other workers wait for one that saves. So saves take this share of its time, or come this often."""
HELLO_EVERY = 2.0


@dataclass(frozen=True)
class WorkerOptions:
    """What a worker needs to know beside the lab file."""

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
    """Call `open`, then `connect`, and in the end `close`."""

    def __init__(self, lab: LabFile, devices: Sequence[str], options: WorkerOptions, id: str, bus: Bus) -> None:
        self.link = link = Link(bus, options.lab_name, id)
        self.refused: asyncio.Future[str] = asyncio.get_running_loop().create_future()
        self.started = asyncio.Event()
        self.dismissed = asyncio.Event()
        self._lab = lab
        self._options = options
        blueprints = [blueprint_of(lab, name) for name in devices]
        self._store: Store | None = None
        self._stored: dict[str, Record] = {}
        self._mark: ClockMark | None = None
        series: dict[str, dict[str, Series]] = {}
        if options.durable:
            self._store, self._stored, series = open_store(options.state, blueprints)
            self._mark = ClockMark(options.state)
        self._origin = min((record.origin for record in self._stored.values()), default=None)
        topology = topology_of(lab, options.state, options.skipping)
        self._group = group = DeviceGroup(topology, blueprints, self._store, lambda: self._runner.postbox.send_posted())
        for name, stored in series.items():
            group.devices[name].archive.series = stored
        self._runner: Runner = Runner(link, group, self._mark)
        self._endpoints = OpenEndpoints(options.binding)
        self._streams = Streams(link, group.devices)
        self._server = server = CallServer(link, group, self._runner, self._streams.flush)
        self._tasks: list[asyncio.Task[None]] = []
        self._vigil: asyncio.Task[None] | None = None
        server.add(r.Describe, self._describe)
        server.add(r.Ping, self._ping)
        server.add(r.Freeze, self._freeze)
        server.add(r.Regroup, self._runner.regroup)
        server.add(r.Watch, self._runner.watch)
        server.add(r.RunTo, self._runner.watch)
        server.add(r.SetBreakpoints, self._runner.debugger.set_breakpoints)
        server.add(r.TakeHit, self._runner.debugger.take_hit)
        server.add(r.MeasureEffort, self._runner.measure_effort)
        server.add(r.Start, self._start)
        server.add(r.Verify, self._verify)
        server.add(r.TakeRecords, self._take_records)
        server.add(r.Save, self._save)
        server.add(r.Attach, lambda request: self._streams.attach(server.caller, request))
        server.add(r.Tap, lambda request: self._streams.tap(server.caller, request.ports))
        Operations(group.devices, self._endpoints).offer(server)
        HistoryOperations(group).offer(server)

    @property
    def addresses(self) -> m.Addresses:
        return self._endpoints.addresses

    async def open(self) -> None:
        for mounted in self._group.devices.values():
            await self._endpoints.open_declared(mounted, self._options.addresses)
        self._tasks.append(asyncio.create_task(self._server.serve()))
        if self._store:
            self._tasks.append(asyncio.create_task(self._save_now_and_then()))

    async def connect(self) -> None:
        runner = self._runner
        await self.link.open(
            {
                m.Rollcall: self._on_rollcall,
                m.Gone: self._on_gone,
                m.Refusal: self._on_refusal,
                m.Dismissal: self._on_dismissal,
            },
            {
                m.Call: self._server.on_call,
                m.Mail: runner.on_mail,
                m.RunGrant: runner.on_grant,
                m.Hurry: runner.on_hurry,
                m.Thaw: self._on_thaw,
                m.Terminal: self._streams.on_terminal,
            },
            self._say_hello,
        )
        self._tasks.append(asyncio.create_task(self._say_hello_until_started()))

    async def close(self) -> None:
        for task in [*self._tasks, *filter(None, [self._vigil])]:
            task.cancel()
        self._runner.stand_still()
        self._group.save()
        if self.started.is_set():
            self._runner.settle_mark()
        self._group.stop()
        self._endpoints.close()
        if self._store:
            self._store.close()
        await self.link.close()

    # Joining and leaving

    def _say_hello(self) -> None:
        self.link.publish(COORDINATOR, m.Hello(self.link.id, m.VERSION))

    async def _say_hello_until_started(self) -> None:
        """A hello may be lost, and a coordinator that has not noticed our predecessor's death calls no roll."""
        await asyncio.sleep(HELLO_EVERY)
        while not self.started.is_set():
            self._say_hello()
            await asyncio.sleep(HELLO_EVERY)

    def _on_rollcall(self, rollcall: m.Rollcall) -> None:
        if rollcall.version == m.VERSION:
            self._say_hello()
        else:
            self._on_refusal(m.Refusal("the control service is of another version of fieldlab; give both the same"))

    def _on_refusal(self, refusal: m.Refusal) -> None:
        if not self.refused.done() and not self.started.is_set():
            self.refused.set_result(refusal.reason)

    def _on_dismissal(self, dismissal: m.Dismissal) -> None:
        if dismissal.worker == self.link.id:
            self.dismissed.set()

    def _on_gone(self, gone: m.Gone) -> None:
        if gone.process == self._runner.coordinator:
            if self._vigil:
                self._vigil.cancel()
            self._vigil = asyncio.create_task(self._go_on_unless_it_answers(gone))

    async def _go_on_unless_it_answers(self, gone: m.Gone) -> None:
        if (gone.ended or not await self.link.answers(gone.process)) and gone.process == self._runner.coordinator:
            self._streams.close()
            pacer = self._group.pacer
            was_frozen = pacer.frozen
            pacer.proceed()
            self._on_thaw(gone.process, m.Thaw(self._group.events.now, pacer.speed))
            if was_frozen:
                self.link.send(gone.process, m.Thawed())

    def _on_thaw(self, sender: str, thaw: m.Thaw) -> None:
        if self.started.is_set() and sender == self._runner.coordinator:
            self._runner.thaw(thaw)

    # Requests

    def _describe(self, _: r.Describe) -> r.WorkerInfo:
        group, started, mark = self._group, self.started.is_set(), self._mark if self._stored else None
        return r.WorkerInfo(
            devices=list(group.devices),
            has_stations=bool(group.router.stations),
            passive=group.passive_targets(),
            pid=os.getpid(),
            addresses=self._endpoints.addresses,
            reach=self._options.binding.reach,
            lab=list(self._lab.names),
            started=started,
            durable=self._store is not None,
            time=group.events.now if started else max((each.time for each in self._stored.values()), default=None),
            origin=self._origin,
            mark=mark.time if mark else None,
            was_running=mark.running if mark else None,
        )

    def _ping(self, _: r.Ping) -> dict[str, float]:
        waits = {worker: self.link.waited_for(worker) for worker in self._runner.postbox.placement.members}
        return {worker: seconds for worker, seconds in waits.items() if seconds}

    async def _freeze(self, request: r.Freeze) -> None:
        runner, caller = self._runner, self._server.caller
        if runner.coordinator and runner.coordinator != caller:
            self._streams.close(but_for=caller)
            self.link.retire(runner.coordinator)
        runner.coordinator = caller
        if not self._group.pacer.frozen:
            await self._endpoints.intake.take_in()
        runner.freeze(request)

    def _take_records(self, _: r.TakeRecords) -> dict[str, Record]:
        records = {name: each.record(snapshot=True) for name, each in self._group.devices.items()}
        for name, record in records.items():
            self._group.devices[name].archive.bookmark(record)
        return records

    def _verify(self, request: r.Verify) -> None:
        for name, mounted in self._group.devices.items():
            if record := request.records.get(name):
                decode_state(mounted.blueprint, record)
                check_program(mounted.blueprint, record)

    def _start(self, request: r.Start) -> list[str]:
        if request.reason == "resume" and self.started.is_set():
            return []
        records = self._stored if request.reason == "resume" else request.records
        self._runner.debugger.hit = None
        if request.reason == "fresh":
            self._runner.debugger.follow({})
        if outage := request.outage:
            for mounted in self._group.devices.values():
                mounted.journal.note_loss(outage.cause, outage.since)
        problems = self._group.start(request.now, request.origin, records, request.reason)
        if outage:
            for name, mounted in self._group.devices.items():
                since = records[name].time if name in records else outage.since
                mounted.warn(
                    f"{outage.cause}, so it was without power from {to_datetime(since)} to {to_datetime(request.now)}"
                )
        self._stored, self._origin = {}, request.origin
        self.started.set()
        return [
            f"{self._lab.locate(name, problem.path if isinstance(problem, ProblemError) else ())}: {problem}"
            for name, problem in problems.items()
        ]

    def _save(self, _: r.Save) -> None:
        if not self._group.save():
            raise LabError(next(mounted.failure for mounted in self._group.devices.values() if mounted.failure))

    async def _save_now_and_then(self) -> None:
        pacer, spared_until = self._group.pacer, 0.0
        while True:
            await asyncio.sleep(SAVE_EVERY)
            if pacer.advancing and monotonic() < spared_until:
                continue
            pacer.proceed()
            self._runner.renew_mark()
            began = monotonic()
            self._group.save()
            spared_until = began + min((monotonic() - began) / _SAVES_SHARE, _LONGEST_UNSAVED)
            pacer.proceed()
