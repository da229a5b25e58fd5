"""A pseudo-terminal on this machine, connected to a port."""

import asyncio
import shlex
import signal
import sys
from contextlib import closing, suppress
from pathlib import Path

from fieldlab.errors import LabError
from fieldlab.terminal.stream import PortStream, connect
from lan.endpoints import Intake, open_pty
from lan.endpoints.base import Client, EndpointError

RETRY = 0.5


class _Bridge:
    """The line that the pseudo-terminal is attached to."""

    def __init__(self) -> None:
        self._typed: asyncio.Queue[bytes] = asyncio.Queue()
        self._connected = False

    def attach(self, client: Client) -> None:
        self._terminal = client

    def detach(self, client: Client) -> None:
        self._connected = False

    def receive(self, client: Client, data: bytes) -> None:
        if self._connected:
            client.set_reading(False)  # until this has been sent
            self._typed.put_nowait(data)

    def note_arrival(self) -> None:
        pass

    def client_rts(self, level: bool | None) -> None:
        """A pseudo-terminal has no modem lines."""

    async def carry(self, stream: PortStream) -> None:
        """Until the lab closes the stream."""
        self._connected = True
        sender = asyncio.create_task(self._send(stream))
        try:
            async for data in stream:
                self._terminal.write(data)
        finally:
            sender.cancel()
            self._connected = False
            self._typed = asyncio.Queue()
            self._terminal.set_reading(True)

    async def _send(self, stream: PortStream) -> None:
        while True:
            await stream.send(await self._typed.get())
            self._terminal.set_reading(True)


def run_bridge(url: str, target: str, path: Path) -> None:
    try:
        asyncio.run(_serve(url, target, path))
    except EndpointError as error:
        raise LabError(str(error)) from None
    except (asyncio.CancelledError, KeyboardInterrupt):
        pass


async def _serve(url: str, target: str, path: Path) -> None:
    if sys.platform != "win32" and (task := asyncio.current_task()):
        for number in (signal.SIGTERM, signal.SIGHUP):
            asyncio.get_running_loop().add_signal_handler(number, task.cancel)
    bridge = _Bridge()
    with closing(await open_pty(bridge, path, Intake())):
        async with connect(url, target) as stream:
            print(f"{path} is {stream.name} until Ctrl-C. Try: picocom {shlex.quote(str(path))}", flush=True)
            await bridge.carry(stream)
        print(f"Lost {stream.name}; reconnecting.", file=sys.stderr, flush=True)
        while True:
            await asyncio.sleep(RETRY)
            with suppress(LabError):
                async with connect(url, stream.name) as stream:
                    print(f"{path} is {stream.name} again.", flush=True)
                    await bridge.carry(stream)
                print(f"Lost {stream.name}; reconnecting.", file=sys.stderr, flush=True)
