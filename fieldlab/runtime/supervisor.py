"""The device processes of `fieldlab up`: started together, restarted when they die, and ended with us."""

import asyncio
import logging
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from time import monotonic

import msgspec

from fieldlab.errors import LabError
from fieldlab.runtime.part import PartOptions, new_part_id
from fieldlab.runtime.roster import Roster

FIRST_DELAY = 1.0
LONGEST_DELAY = 30.0
GRACE = 4.0
log = logging.getLogger("fieldlab")


@dataclass(frozen=True)
class Order:
    """What a device process reads from its standard input. Unlike a command line, no other user can see it."""

    lab: Path
    folder: Path | None
    broker: str
    options: PartOptions
    devices: Sequence[str] = ()
    id: str = ""


def share_out(names: Sequence[str], processes: int | None) -> list[Sequence[str]]:
    """Neighbours in the lab file stay together. None gives a process to each."""
    count = min(processes or len(names), len(names))
    return [names[len(names) * n // count : len(names) * (n + 1) // count] for n in range(count)]


def _describe_exit(status: int) -> str:
    if status >= 0:
        return f"its process ended with status {status}"
    with suppress(ValueError):
        return f"its process was ended by {signal.Signals(-status).name}"
    return f"its process was ended by signal {-status}"


class Supervisor:
    def __init__(self, groups: Sequence[Sequence[str]]) -> None:
        self.failed: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        """Fails when a process ends before the lab is ready."""
        self._groups = groups
        self._processes: dict[int, asyncio.subprocess.Process] = {}
        self._tasks: list[asyncio.Task[None]] = []

    async def spawn(self) -> None:
        """Start the processes, which load their modules while they wait for their orders."""
        for index in range(len(self._groups)):
            await self._spawn(index)

    def supervise(self, order: Order, roster: Roster, ready: Callable[[], bool]) -> None:
        for index in range(len(self._groups)):
            self._tasks.append(asyncio.create_task(self._keep_alive(index, order, roster, ready)))

    async def _spawn(self, index: int) -> None:
        # In a session of their own, Ctrl-C reaches only us, and we end them in order.
        self._processes[index] = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "fieldlab.runtime.child", *self._groups[index][:3]),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            start_new_session=True,
        )

    async def _keep_alive(self, index: int, order: Order, roster: Roster, ready: Callable[[], bool]) -> None:
        devices, delay = self._groups[index], FIRST_DELAY
        while True:
            process, began, id = self._processes[index], monotonic(), new_part_id(devices)
            assert process.stdin
            assert process.stdout
            addresses = {name: roster.addresses[name] for name in devices if name in roster.addresses}
            own = replace(order, devices=devices, id=id, options=replace(order.options, addresses=addresses))
            with suppress(OSError, RuntimeError):
                process.stdin.write(msgspec.json.encode(own, enc_hook=str) + b"\n")
            last_words = (await process.stdout.read()).decode(errors="replace").strip()
            cause = last_words or _describe_exit(await process.wait())
            if not ready():
                if not self.failed.done():
                    self.failed.set_exception(LabError(last_words or f"{', '.join(devices)}: {cause}"))
                return
            roster.drop(id, cause)
            roster.absences.update({name: cause for name in devices if name not in roster.homes})
            # One that cannot even start is tried less and less often.
            delay = min(delay * 2, LONGEST_DELAY) if last_words and monotonic() - began < LONGEST_DELAY else FIRST_DELAY
            log.warning("%s: %s; starting it again in %g s", ", ".join(devices), cause, delay)
            await process.wait()
            process.stdin.close()
            await asyncio.sleep(delay)
            await self._spawn_again(index)

    async def _spawn_again(self, index: int) -> None:
        while True:
            try:
                return await self._spawn(index)
            except OSError as error:
                names = ", ".join(self._groups[index])
                log.warning("%s: cannot start a process: %s; trying again in %g s", names, error, LONGEST_DELAY)
                await asyncio.sleep(LONGEST_DELAY)

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*(self._end(process) for process in self._processes.values()))

    async def _end(self, process: asyncio.subprocess.Process) -> None:
        if process.stdin:
            process.stdin.close()
        try:
            await asyncio.wait_for(process.wait(), GRACE)
        except TimeoutError:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()
