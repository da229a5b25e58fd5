"""Runs one part by itself: for `fieldlab device`, and in the processes of `fieldlab up`."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AsyncExitStack
from pathlib import Path
from time import monotonic
from typing import TypeVar

from fieldlab.errors import LabError, UnavailableError
from fieldlab.labfile import LabFile
from fieldlab.runtime.part import Part, PartOptions
from fieldlab.runtime.process import first_of, mqtt_bus

T = TypeVar("T")


async def once_broker_answers(connect: Callable[[], Awaitable[T]], patience: float) -> T:
    give_up = monotonic() + patience
    while True:
        try:
            return await connect()
        except UnavailableError:
            if monotonic() >= give_up:
                raise
        await asyncio.sleep(0.5)


async def run_part(
    lab: LabFile,
    devices: Sequence[str],
    options: PartOptions,
    broker: str,
    id: str,
    wait: float = 0,
    ready_file: Path | None = None,
    on_joined: Callable[[Part], None] = lambda part: None,
) -> None:
    async with AsyncExitStack() as stack:
        if ready_file:
            ready_file.unlink(missing_ok=True)
            stack.callback(ready_file.unlink, missing_ok=True)
        part = Part(lab, devices, options, id, mqtt_bus(broker, id))
        stack.push_async_callback(part.close)
        await part.open()
        await once_broker_answers(part.connect, wait)
        on_joined(part)
        await first_of(part.started.wait(), _refusal(part))
        if ready_file:
            ready_file.touch()
        await asyncio.Event().wait()


async def _refusal(part: Part) -> None:
    raise LabError(await part.refused)
