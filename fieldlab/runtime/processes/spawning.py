"""Making and ending a device process, whose standard input and output are pipes to us.

Each has a session of its own, so that Ctrl-C reaches only us, and we end them in order.
"""

import asyncio
import gc
import os
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from fieldlab.errors import LabError

GRACE = 4.0


class Child:
    """A device process that waits for its order, runs, or has ended."""

    def __init__(self, make: Callable[[int, int], tuple[int, Callable[[], int]]]) -> None:
        """`make` takes the new process's input and output, and gives its pid and a wait for its status."""
        (its_input, orders), (reports, its_output) = os.pipe(), os.pipe()
        self._orders, self._reports = os.fdopen(orders, "wb"), os.fdopen(reports, "rb", buffering=0)
        self._ending: asyncio.Task[tuple[str, int]] | None = None
        self._status: int | None = None
        try:
            self._pid, self._wait = make(its_input, its_output)
        finally:
            os.close(its_input)
            os.close(its_output)

    async def tell(self, line: bytes) -> None:
        def write() -> None:
            with suppress(OSError, ValueError):
                self._orders.write(line + b"\n")
                self._orders.flush()

        await asyncio.to_thread(write)

    async def ended(self) -> tuple[str, int]:
        """Its last words and its status."""
        self._ending = self._ending or asyncio.create_task(self._listen())
        return await asyncio.shield(self._ending)

    async def _listen(self) -> tuple[str, int]:
        reader, loop = asyncio.StreamReader(), asyncio.get_running_loop()
        await loop.connect_read_pipe(lambda: asyncio.StreamReaderProtocol(reader), self._reports)
        words = (await reader.read()).decode(errors="replace").strip()
        self._status = await asyncio.to_thread(self._wait)
        return words, self._status

    async def end(self) -> None:
        """The end of its input tells it to stop."""
        with suppress(OSError):
            self._orders.close()
        try:
            await asyncio.wait_for(self.ended(), GRACE)
        except TimeoutError:
            self._kill()
            await self.ended()

    def discard(self) -> None:
        """For one that was never put to work."""
        if self._ending is None:
            self._kill()
            self._wait()

    def _kill(self) -> None:
        if self._status is None:
            with suppress(ProcessLookupError):
                os.kill(self._pid, signal.SIGKILL)


def spawn(*labels: str) -> Child:
    """A new interpreter. The labels only tell `ps` which it is."""

    def make(its_input: int, its_output: int) -> tuple[int, Callable[[], int]]:
        command = [sys.executable, "-P", "-m", "fieldlab.runtime.processes.child", *labels]
        process = subprocess.Popen(command, stdin=its_input, stdout=its_output, start_new_session=True)
        return process.pid, process.wait

    return Child(make)


@contextmanager
def forked(count: int, main: Callable[[], int]) -> Iterator[list[Child]]:
    """Copies of this process, which saves each most of a second of imports. Use it before any thread or event loop.

    Only Linux can go on after a fork with confidence, so elsewhere they are new interpreters.
    """

    def make(its_input: int, its_output: int) -> tuple[int, Callable[[], int]]:
        if not (pid := os.fork()):
            _become_child(its_input, its_output, main)
        return pid, lambda: os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])

    sys.stdout.flush()
    # A collection would touch, and so copy, the memory that they share.
    gc.freeze()
    children: list[Child] = []
    try:
        try:
            children.extend(Child(make) if sys.platform == "linux" else spawn() for _ in range(count))
        except OSError as error:
            raise LabError(f"cannot start {count} processes: {error.strerror}; give --processes fewer") from None
        yield children
    finally:
        for child in children:
            child.discard()


def _become_child(its_input: int, its_output: int, main: Callable[[], int]) -> NoReturn:
    status = 1
    try:
        os.setsid()
        os.dup2(its_input, 0)
        os.dup2(its_output, 1)
        # With its siblings' pipes open here, none would see the end of its input.
        os.closerange(3, os.sysconf("SC_OPEN_MAX"))
        status = main()
    except Exception:
        traceback.print_exc()
    finally:
        sys.stderr.flush()
        os._exit(status)
