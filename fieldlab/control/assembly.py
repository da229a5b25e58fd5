"""Puts a lab together in this process: all of it for `fieldlab up`, or its control service alone."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AsyncExitStack
from dataclasses import dataclass
from pathlib import Path

from fieldlab.control.access import Access
from fieldlab.control.server import serve
from fieldlab.control.service import Service
from fieldlab.errors import LabError
from fieldlab.labfile import LabFile
from fieldlab.runtime.processes.launch import Order, once_broker_answers
from fieldlab.runtime.processes.lifetime import first_of, mqtt_bus
from fieldlab.runtime.processes.spawning import Child
from fieldlab.runtime.processes.supervisor import Supervisor, share_out
from fieldlab.runtime.protocol.link import Link
from fieldlab.runtime.protocol.messages import CONTROL
from fieldlab.runtime.worker.worker import Worker, WorkerOptions, new_worker_id
from lan.bus import Bus, BusError
from lan.bus.memory import MemoryHub
from simulators.engine.state.record import StateError
from simulators.engine.state.store import ClockMark, claim

STRAGGLER_PATIENCE = 20.0
"""How long a control service that runs alone waits for all devices before it starts with those that are there."""
log = logging.getLogger("fieldlab")

OnReady = Callable[[Service, str, str | None], Awaitable[None]]
"""Takes the service, the control URL and the embedded broker's URL. The lab runs on when it returns."""


@dataclass(frozen=True)
class Plan:
    options: WorkerOptions
    access: Access
    port: int
    speed: float
    broker: str | None = None
    processes: int | None = None
    """None gives a process to each device."""
    fresh: bool = False
    folder: Path | None = None
    """The base of the lab file's relative paths, if not its own folder."""
    children: Sequence[Child] = ()
    """The device processes, which wait for their orders."""


async def run_lab(lab: LabFile, plan: Plan, on_ready: OnReady) -> None:
    async with AsyncExitStack() as stack:
        try:
            stack.enter_context(claim(plan.options.state, plan.fresh))
        except StateError as error:
            raise LabError(str(error)) from None
        if plan.processes == 1:
            service, url, embedded = await _in_this_process(stack, lab, plan)
        else:
            service, url, embedded = await _in_several_processes(stack, lab, plan)
        await on_ready(service, url, embedded)
        await asyncio.Event().wait()


async def run_control(lab: LabFile, plan: Plan, wait: float, on_ready: OnReady) -> None:
    assert plan.broker
    async with AsyncExitStack() as stack:
        service, url = await _open_control(stack, lab, plan, mqtt_bus(plan.broker, new_worker_id([CONTROL])), wait)
        coordinator = service.coordinator
        if not await coordinator.all_joined(STRAGGLER_PATIENCE):
            log.warning("still waiting for: %s", ", ".join(coordinator.roster.absences))
            while not coordinator.roster.parts:
                await coordinator.all_joined(1)
        for problem in await coordinator.start():
            log.error("%s", problem)
        while coordinator.roster.absences or not all(hello.started for hello in coordinator.roster.parts.values()):
            await coordinator.all_joined(None)
            async with coordinator.frozen():
                pass
        await on_ready(service, url, None)
        await asyncio.Event().wait()


async def _open_control(
    stack: AsyncExitStack, lab: LabFile, plan: Plan, bus: Bus, wait: float = 0
) -> tuple[Service, str]:
    in_memory = plan.processes == 1 and not plan.broker
    service = Service(lab, Link(bus, plan.options.lab_name, CONTROL, in_memory), plan.speed)
    url = await stack.enter_async_context(serve(service, plan.access, plan.port))
    stack.push_async_callback(service.coordinator.close)
    await once_broker_answers(service.connect, wait)
    if plan.broker and plan.options.lab_name == lab.name and await service.coordinator.has_rival():
        raise LabError(f"a lab called '{lab.name}' already runs on this broker; give this one another `name`")
    service.roster.call_the_roll()
    return service, url


async def _start(service: Service, plan: Plan) -> None:
    if plan.options.durable:
        service.coordinator.mark = ClockMark(plan.options.state)
    await service.coordinator.all_joined(None)
    if problems := await service.coordinator.start():
        raise LabError("\n".join(problems))


async def _in_this_process(stack: AsyncExitStack, lab: LabFile, plan: Plan) -> tuple[Service, str, None]:
    hub = MemoryHub()

    def connect(id: str) -> Bus:
        return mqtt_bus(plan.broker, id) if plan.broker else hub.connect()

    service, url = await _open_control(stack, lab, plan, connect(new_worker_id([CONTROL])))
    id = new_worker_id(lab.names)
    part = Worker(lab, lab.names, plan.options, id, connect(id), is_in_memory=not plan.broker)
    stack.push_async_callback(part.close)
    stack.callback(service.coordinator.retire)
    await part.open()
    await part.connect()
    await _start(service, plan)
    return service, url, None


async def _in_several_processes(stack: AsyncExitStack, lab: LabFile, plan: Plan) -> tuple[Service, str, str | None]:
    supervisor = Supervisor(share_out(lab.names, plan.processes), plan.children)
    stack.push_async_callback(supervisor.close)
    broker = plan.broker or await _embed_broker(stack)
    service, url = await _open_control(stack, lab, plan, mqtt_bus(broker, new_worker_id([CONTROL])))
    # Again, so that the devices end while their broker is still there.
    stack.push_async_callback(supervisor.close)
    stack.callback(service.coordinator.retire)
    ready = False
    supervisor.supervise(Order(lab.path, plan.folder, broker, plan.options), service.roster, lambda: ready)
    await first_of(_start(service, plan), supervisor.failed)
    ready = True
    return service, url, None if plan.broker else broker


async def _embed_broker(stack: AsyncExitStack) -> str:
    from lan.bus.broker import start_broker

    try:
        # On loopback whatever --bind says: it has no passwords, and whoever can publish controls the lab.
        broker = await start_broker("127.0.0.1")
    except BusError as error:
        raise LabError(str(error)) from None
    stack.push_async_callback(broker.close)
    return broker.url
