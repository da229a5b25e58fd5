"""Standard input and output, connected to a port."""

import asyncio
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, nullcontext, suppress

from fieldlab.errors import LabError
from fieldlab.terminal.stream import PortStream, connect

ESCAPE = b"\x1d"
READ_SIZE = 1 << 14


def run_terminal(url: str, target: str, wait: float) -> None:
    with suppress(asyncio.CancelledError):
        asyncio.run(_converse(url, target, wait))


async def _converse(url: str, target: str, wait: float) -> None:
    interactive = os.isatty(0)
    async with connect(url, target) as stream:
        console = _Console(stream, interactive)
        with _raw_terminal() if interactive else nullcontext():
            if interactive:
                print(f"Connected to {stream.name}. Ctrl-] leaves.", end="\r\n", file=sys.stderr, flush=True)
            showing, typing = asyncio.create_task(console.show()), asyncio.create_task(console.type(wait))
            if sys.platform != "win32":
                asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, typing.cancel)
            try:
                done, _ = await asyncio.wait([showing, typing], return_when=asyncio.FIRST_COMPLETED)
            finally:
                showing.cancel()
                typing.cancel()
        if interactive:
            print(file=sys.stderr)
        for task in done:
            task.result()


class _Console:
    def __init__(self, stream: PortStream, interactive: bool) -> None:
        self._stream = stream
        self._interactive = interactive
        self._heard = asyncio.Event()

    async def show(self) -> None:
        async for data in self._stream:
            try:
                sys.stdout.buffer.write(data)
                sys.stdout.buffer.flush()
            except BrokenPipeError:  # as in `fieldlab term a | head`
                os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
                return
            self._heard.set()
        raise LabError(f"the lab has closed the connection to {self._stream.name}")

    async def type(self, wait: float) -> None:
        keys: asyncio.Queue[bytes] = asyncio.Queue(1)
        # A thread, as an event loop cannot watch a plain file.
        threading.Thread(target=_read_input, args=(keys, asyncio.get_running_loop()), daemon=True).start()
        while data := await keys.get():
            if self._interactive and ESCAPE in data:
                await self._stream.send(data.partition(ESCAPE)[0])
                return
            await self._stream.send(data)
        with suppress(TimeoutError):
            while not self._interactive:
                self._heard.clear()
                await asyncio.wait_for(self._heard.wait(), wait)


def _read_input(keys: asyncio.Queue[bytes], loop: asyncio.AbstractEventLoop) -> None:
    data = b"-"
    with suppress(CancelledError, RuntimeError):  # the loop has ended
        while data:
            try:
                data = os.read(0, READ_SIZE)
            except OSError:
                data = b""
            asyncio.run_coroutine_threadsafe(keys.put(data), loop).result()


@contextmanager
def _raw_terminal() -> Iterator[None]:
    if sys.platform == "win32":
        raise LabError("on Windows, connect PuTTY or telnet to the port's telnet endpoint instead")
    import termios
    import tty

    saved = termios.tcgetattr(0)
    tty.setraw(0, termios.TCSANOW)
    try:
        yield
    finally:
        with suppress(termios.error):
            termios.tcsetattr(0, termios.TCSADRAIN, saved)
