"""The device processes of `fieldlab up`: started together, restarted when they die, and ended with us."""

import asyncio
import importlib
import logging
import signal
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from time import monotonic

import msgspec

from fieldlab.errors import LabError
from fieldlab.labfile import LabFile
from fieldlab.runtime.coordinator.roster import Roster
from fieldlab.runtime.processes.launch import Order, serve_order
from fieldlab.runtime.processes.lifetime import allow_many_descriptors
from fieldlab.runtime.processes.spawning import Child, forked, spawn
from fieldlab.runtime.worker.worker import new_worker_id

FIRST_DELAY = 1.0
LONGEST_DELAY = 30.0
log = logging.getLogger("fieldlab")


def share_out(names: Sequence[str], processes: int | None) -> list[Sequence[str]]:
    """Neighbours in the lab file stay together. None gives a process to each."""
    count = min(processes or len(names), len(names))
    return [names[len(names) * n // count : len(names) * (n + 1) // count] for n in range(count)]


def device_processes(lab: LabFile, processes: int | None) -> AbstractContextManager[list[Child]]:
    """Start them, before the event loop. With `processes` 1 the devices stay in this one."""
    if processes == 1:
        return nullcontext([])
    importlib.import_module("lan.bus.mqtt")  # once, for all
    if lab.networks:
        importlib.import_module("lan.bacnet.server")  # hundreds of stations would each take most of a second
    allow_many_descriptors()
    return forked(len(share_out(lab.names, processes)), partial(serve_order, lab))


def _describe_exit(status: int) -> str:
    if status >= 0:
        return f"its process ended with status {status}"
    with suppress(ValueError):
        return f"its process was ended by {signal.Signals(-status).name}"
    return f"its process was ended by signal {-status}"


class Supervisor:
    """It sees a process end, so it can tell the roster for certain what the broker can only suggest."""

    def __init__(self, groups: Sequence[Sequence[str]], children: Sequence[Child]) -> None:
        """Takes a process for each group of devices, which waits for its order."""
        self.failed: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        """Fails when a process ends before the lab is ready."""
        self._groups = groups
        self._children = list(children)
        self._tasks: list[asyncio.Task[None]] = []

    def supervise(self, order: Order, roster: Roster, ready: Callable[[], bool]) -> None:
        for index in range(len(self._groups)):
            self._tasks.append(asyncio.create_task(self._keep_alive(index, order, roster, ready)))

    async def _keep_alive(self, index: int, order: Order, roster: Roster, ready: Callable[[], bool]) -> None:
        devices, delay = self._groups[index], FIRST_DELAY
        while True:
            child, began, id = self._children[index], monotonic(), new_worker_id(devices)
            addresses = {name: roster.addresses[name] for name in devices if name in roster.addresses}
            own = replace(order, devices=devices, id=id, options=replace(order.options, addresses=addresses))
            await child.tell(msgspec.json.encode(own, enc_hook=str))
            last_words, status = await child.ended()
            cause = last_words or _describe_exit(status)
            if not ready():
                if not self.failed.done():
                    self.failed.set_exception(LabError(last_words or f"{', '.join(devices)}: {cause}"))
                return
            roster.drop(id, cause)
            roster.absences.update({name: cause for name in devices if name not in roster.homes})
            # One that cannot even start is tried less and less often.
            delay = min(delay * 2, LONGEST_DELAY) if last_words and monotonic() - began < LONGEST_DELAY else FIRST_DELAY
            log.warning("%s: %s; starting it again in %g s", ", ".join(devices), cause, delay)
            await child.end()
            await asyncio.sleep(delay)
            self._children[index] = await _spawn_patiently(devices)

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*(child.end() for child in self._children))


async def _spawn_patiently(devices: Sequence[str]) -> Child:
    while True:
        try:
            return spawn(*devices[:3])
        except OSError as error:
            names = ", ".join(devices)
            log.warning("%s: cannot start a process: %s; trying again in %g s", names, error, LONGEST_DELAY)
            await asyncio.sleep(LONGEST_DELAY)
