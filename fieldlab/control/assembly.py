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
from fieldlab.runtime.launch import Order, once_broker_answers
from fieldlab.runtime.link import Link
from fieldlab.runtime.messages import CONTROL
from fieldlab.runtime.part import Part, PartOptions, new_part_id
from fieldlab.runtime.process import first_of, mqtt_bus
from fieldlab.runtime.spawning import Child
from fieldlab.runtime.supervisor import Supervisor, share_out
from lan.bus import Bus, BusError
from lan.bus.memory import MemoryHub
from simulators.core.record import StateError
from simulators.core.store import ClockMark, claim

STRAGGLER_PATIENCE = 20.0
"""How long a control service that runs alone waits for all devices before it starts with those that are there."""
log = logging.getLogger("fieldlab")

OnReady = Callable[[Service, str, str | None], Awaitable[None]]
"""Takes the service, the control URL and the embedded broker's URL. The lab runs on when it returns."""


@dataclass(frozen=True)
class Plan:
    options: PartOptions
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
        service, url = await _open_control(stack, lab, plan, mqtt_bus(plan.broker, new_part_id([CONTROL])), wait)
        conductor = service.conductor
        if not await conductor.all_joined(STRAGGLER_PATIENCE):
            log.warning("still waiting for: %s", ", ".join(conductor.roster.absences))
            while not conductor.roster.parts:
                await conductor.all_joined(1)
        for problem in await conductor.start():
            log.error("%s", problem)
        while conductor.roster.absences or not all(hello.started for hello in conductor.roster.parts.values()):
            await conductor.all_joined(None)
            async with conductor.frozen():
                pass
        await on_ready(service, url, None)
        await asyncio.Event().wait()


async def _open_control(
    stack: AsyncExitStack, lab: LabFile, plan: Plan, bus: Bus, wait: float = 0
) -> tuple[Service, str]:
    in_memory = plan.processes == 1 and not plan.broker
    service = Service(lab, Link(bus, plan.options.lab_name, CONTROL, in_memory), plan.speed)
    url = await stack.enter_async_context(serve(service, plan.access, plan.port))
    stack.push_async_callback(service.conductor.close)
    await once_broker_answers(service.connect, wait)
    if plan.broker and plan.options.lab_name == lab.name and await service.conductor.has_rival():
        raise LabError(f"a lab called '{lab.name}' already runs on this broker; give this one another `name`")
    service.roster.call_the_roll()
    return service, url


async def _start(service: Service, plan: Plan) -> None:
    if plan.options.durable:
        service.conductor.mark = ClockMark(plan.options.state)
    await service.conductor.all_joined(None)
    if problems := await service.conductor.start():
        raise LabError("\n".join(problems))


async def _in_this_process(stack: AsyncExitStack, lab: LabFile, plan: Plan) -> tuple[Service, str, None]:
    hub = MemoryHub()

    def connect(id: str) -> Bus:
        return mqtt_bus(plan.broker, id) if plan.broker else hub.connect()

    service, url = await _open_control(stack, lab, plan, connect(new_part_id([CONTROL])))
    id = new_part_id(lab.names)
    part = Part(lab, lab.names, plan.options, id, connect(id), is_in_memory=not plan.broker)
    stack.push_async_callback(part.close)
    stack.callback(service.conductor.retire)
    await part.open()
    await part.connect()
    await _start(service, plan)
    return service, url, None


async def _in_several_processes(stack: AsyncExitStack, lab: LabFile, plan: Plan) -> tuple[Service, str, str | None]:
    supervisor = Supervisor(share_out(lab.names, plan.processes), plan.children)
    stack.push_async_callback(supervisor.close)
    broker = plan.broker or await _embed_broker(stack)
    service, url = await _open_control(stack, lab, plan, mqtt_bus(broker, new_part_id([CONTROL])))
    # Again, so that the devices end while their broker is still there.
    stack.push_async_callback(supervisor.close)
    stack.callback(service.conductor.retire)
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
