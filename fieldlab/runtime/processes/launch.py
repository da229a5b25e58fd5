"""Runs one part by itself: for `fieldlab device`, and in the processes of `fieldlab up`."""

import asyncio
import os
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AsyncExitStack
from dataclasses import dataclass
from pathlib import Path
from time import monotonic
from typing import TypeVar

import msgspec

from fieldlab.errors import LabError, UnavailableError
from fieldlab.labfile import LabFile, load_lab
from fieldlab.runtime.processes.lifetime import first_of, mqtt_bus, run_until_stopped, take_stdout
from fieldlab.runtime.worker.worker import Worker, WorkerOptions

T = TypeVar("T")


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
    on_joined: Callable[[Worker], None] = lambda part: None,
) -> None:
    async with AsyncExitStack() as stack:
        if ready_file:
            ready_file.unlink(missing_ok=True)
            stack.callback(ready_file.unlink, missing_ok=True)
        part = Worker(lab, devices, options, id, mqtt_bus(broker, id))
        stack.push_async_callback(part.close)
        await part.open()
        await once_broker_answers(part.connect, wait)
        on_joined(part)
        await first_of(part.started.wait(), _refusal(part))
        if ready_file:
            ready_file.touch()
        await asyncio.Event().wait()


async def _refusal(part: Worker) -> None:
    raise LabError(await part.refused)
