"""Puts a lab together in this process: all of it for `fieldlab up`, or its control service alone."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fieldlab.control.access import Access
from fieldlab.control.server import serve
from fieldlab.control.service import Service
from fieldlab.errors import LabError, UnavailableError
from fieldlab.labfile import LabFile
from fieldlab.runtime.coordinator.calls import name_some
from fieldlab.runtime.coordinator.coordinator import new_coordinator_id
from fieldlab.runtime.processes.launch import Order, once_broker_answers
from fieldlab.runtime.processes.lifetime import first_of, mqtt_bus
from fieldlab.runtime.processes.spawning import Child
from fieldlab.runtime.processes.supervisor import Supervisor, share_out
from fieldlab.runtime.protocol.link import Link
from fieldlab.runtime.worker.worker import Worker, WorkerOptions, new_worker_id
from lan.bus import Bus, BusError
from lan.bus.memory import MemoryHub
from simulators.engine.state.record import StateError
from simulators.engine.state.store import claim

STRAGGLER_PATIENCE = 20.0
"""How long a control service that runs alone waits for all devices before it starts with those that are there."""
JOIN_PATIENCE = 10.0
log = logging.getLogger("fieldlab")

OnReady = Callable[[Service, str, str | None], Awaitable[None]]
"""Takes the service, the control URL and the embedded broker's URL. The lab runs on when it returns."""


@dataclass(frozen=True)
class Plan:
    """How the command line wants a lab to be run."""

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
        service, url = await _open_control(stack, lab, plan, partial(mqtt_bus, plan.broker), wait)
        coordinator = service.coordinator
        if not await coordinator.all_joined(STRAGGLER_PATIENCE):
            log.warning("still waiting for: %s", name_some(list(coordinator.roster.absences)))
            if not coordinator.roster.workers and (cause := await coordinator.link.why_unheard()):
                log.warning("%s", cause)
            while not coordinator.roster.workers:
                await coordinator.all_joined(1)
        for problem in await coordinator.start():
            log.error("%s", problem)
        while coordinator.roster.absences or not all(info.started for info in coordinator.roster.workers.values()):
            await coordinator.all_joined()
            with suppress(UnavailableError):
                async with coordinator.time.frozen():
                    pass
        await on_ready(service, url, None)
        await asyncio.Event().wait()


async def _open_control(
    stack: AsyncExitStack, lab: LabFile, plan: Plan, connect: Callable[[str], Bus], wait: float = 0
) -> tuple[Service, str]:
    id = new_coordinator_id()
    service = Service(lab, Link(connect(id), plan.options.lab_name, id), plan.speed)
    url = await stack.enter_async_context(serve(service, plan.access, plan.port))
    stack.push_async_callback(service.coordinator.close)
    await once_broker_answers(service.connect, wait)
    if plan.broker and plan.options.lab_name == lab.name and await service.coordinator.has_rival():
        raise LabError(f"a lab called '{lab.name}' already runs on this broker; give this one another `name`")
    service.roster.call_the_roll()
    return service, url


async def _start(service: Service) -> None:
    """Start the clock, once all the processes that we have started ourselves are there."""
    coordinator, roster = service.coordinator, service.roster
    roster.supervised = True
    absent, waited = 0, 0.0
    while not await coordinator.all_joined(JOIN_PATIENCE):
        # A broker may drop in silence what its access list denies.
        if not roster.workers and (cause := await coordinator.link.why_unheard()):
            raise LabError(cause)
        absent, waited = len(roster.absences), (waited if absent == len(roster.absences) else 0) + JOIN_PATIENCE
        if waited >= roster.calls.patience:
            names = name_some(list(roster.absences))
            raise LabError(f"nothing has come from {names} for {waited:g} s; {coordinator.link.access_advice}")
    if problems := await service.coordinator.start():
        raise LabError("\n".join(problems))


async def _in_this_process(stack: AsyncExitStack, lab: LabFile, plan: Plan) -> tuple[Service, str, None]:
    hub = MemoryHub()

    def connect(id: str) -> Bus:
        return mqtt_bus(plan.broker, id) if plan.broker else hub.connect()

    service, url = await _open_control(stack, lab, plan, connect)
    id = new_worker_id(lab.names)
    worker = Worker(lab, lab.names, plan.options, id, connect(id))
    stack.push_async_callback(worker.close)
    stack.push_async_callback(service.coordinator.retire)
    await worker.open()
    await worker.connect()
    await _start(service)
    return service, url, None


async def _in_several_processes(stack: AsyncExitStack, lab: LabFile, plan: Plan) -> tuple[Service, str, str | None]:
    supervisor = Supervisor(share_out(lab.names, plan.processes), plan.children)
    stack.push_async_callback(supervisor.close)
    broker = plan.broker or await _embed_broker(stack)
    service, url = await _open_control(stack, lab, plan, partial(mqtt_bus, broker))
    # Again, so that the devices end while their broker is still there.
    stack.push_async_callback(supervisor.close)
    stack.push_async_callback(service.coordinator.retire)
    ready = False
    supervisor.supervise(Order(lab.path, plan.folder, broker, plan.options), service.roster, lambda: ready)
    await first_of(_start(service), supervisor.failed)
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
