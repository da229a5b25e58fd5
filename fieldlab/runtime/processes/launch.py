"""Runs one worker by itself: for `fieldlab device`, and in the processes of `fieldlab up`."""

import asyncio
import logging
import math
import os
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AsyncExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from time import monotonic
from typing import TypeVar

import msgspec

from fieldlab.errors import LabError, UnavailableError
from fieldlab.labfile import LabFile, load_lab
from fieldlab.runtime.coordinator.calls import name_some
from fieldlab.runtime.processes.lifetime import first_of, mqtt_bus, run_until_stopped, take_stdout
from fieldlab.runtime.protocol.messages import Addresses
from fieldlab.runtime.worker.worker import Worker, WorkerOptions, new_worker_id

T = TypeVar("T")
_QUIET_WAIT = 20.0
log = logging.getLogger("fieldlab")


@dataclass(frozen=True)
class Order:
    """What a device process reads from its standard input. Unlike a command line, no other user can see it."""

    lab: Path
    folder: Path | None
    broker: str
    options: WorkerOptions
    devices: Sequence[str] = ()
    id: str = ""


def serve_order(lab: LabFile | None = None) -> int:
    """Be a device process of `fieldlab up`, and return its exit status. A fork has the lab file already."""
    report = take_stdout()
    with os.fdopen(0, "rb", closefd=False) as orders:
        line = orders.readline()
    if not line:
        return 0
    order = msgspec.json.decode(line, type=Order, dec_hook=lambda _, text: Path(text))
    try:
        lab = lab or load_lab(order.lab, order.folder, only=order.devices, starting=True)
        run_until_stopped(run_worker(lab, order.devices, order.options, order.broker, order.id), lifeline=True)
    except LabError as error:
        print(error, file=report, flush=True)
        return 1
    return 0


async def once_broker_answers(connect: Callable[[], Awaitable[T]], patience: float) -> T:
    give_up = monotonic() + patience
    while True:
        try:
            return await connect()
        except UnavailableError:
            if monotonic() >= give_up:
                raise
        await asyncio.sleep(0.5)


async def run_worker(
    lab: LabFile,
    devices: Sequence[str],
    options: WorkerOptions,
    broker: str,
    id: str,
    wait: float = 0,
    ready_file: Path | None = None,
    on_joined: Callable[[Worker], None] = lambda worker: None,
) -> Addresses:
    """Until the worker is dismissed. Gives its endpoints, at which a successor can come back."""
    async with AsyncExitStack() as stack:
        if ready_file:
            ready_file.unlink(missing_ok=True)
            stack.callback(ready_file.unlink, missing_ok=True)
        worker = Worker(lab, devices, options, id, mqtt_bus(broker, id))
        stack.push_async_callback(worker.close)
        await worker.open()
        await once_broker_answers(worker.connect, wait)
        on_joined(worker)
        await first_of(worker.started.wait(), worker.dismissed.wait(), _refusal(worker), _check_broker(worker))
        if ready_file:
            ready_file.touch()
        await worker.dismissed.wait()
        log.warning("%s: the lab had taken this process for dead, so it starts again", name_some(devices))
        return worker.addresses


async def keep_worker_running(
    lab: LabFile,
    devices: Sequence[str],
    options: WorkerOptions,
    broker: str,
    wait: float,
    ready_file: Path | None,
    on_joined: Callable[[Worker], None],
) -> None:
    """For a process that no supervisor would start again."""
    while True:
        addresses = await run_worker(lab, devices, options, broker, new_worker_id(devices), wait, ready_file, on_joined)
        options, wait = replace(options, addresses=addresses), math.inf


async def _refusal(worker: Worker) -> None:
    raise LabError(await worker.refused)


async def _check_broker(worker: Worker) -> None:
    """A worker may wait long for its control service, but not in silence for a broker that drops all."""
    await asyncio.sleep(_QUIET_WAIT)
    if cause := await worker.link.why_unheard():
        log.warning("%s", cause)
    await asyncio.Event().wait()
