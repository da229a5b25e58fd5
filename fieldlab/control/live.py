"""The control service's end of terminals and taps."""

import asyncio
import itertools
import time
from collections.abc import AsyncIterator, Callable, Collection
from contextlib import asynccontextmanager
from typing import Any

from fieldlab.errors import UnavailableError
from fieldlab.runtime.coordinator.cycle import result_of
from fieldlab.runtime.coordinator.roster import Roster
from fieldlab.runtime.protocol.link import Link
from fieldlab.runtime.protocol.messages import Message, Tapped, Terminal

MOST_UNREAD = 16 << 20
"""A reader that is this many bytes behind is dropped."""


class Feed:
    """What waits for one reader. None ends it."""

    def __init__(self) -> None:
        self._queue: asyncio.Queue[tuple[Any, int]] = asyncio.Queue()
        self._unread = 0
        self._ended = False

    def put(self, item: object, size: int = 0) -> None:
        if not self._ended:
            self._unread += size
            self._ended = item is None or self._unread > MOST_UNREAD
            self._queue.put_nowait((None if self._ended else item, size))

    async def get(self) -> Any:
        item, size = await self._queue.get()
        self._unread -= size
        return item


class Live:
    def __init__(self, link: Link, roster: Roster) -> None:
        self.handlers: dict[type[Message], Callable[[Any], None]] = {Terminal: self._on_output, Tapped: self._on_frames}
        self._link = link
        self._roster = roster
        self._sessions = itertools.count(time.time_ns() // 1000)
        self._terminals: dict[int, tuple[str, Feed]] = {}
        self._taps: dict[Feed, frozenset[str]] = {}
        self._renewals: set[asyncio.Task[None]] = set()

    @asynccontextmanager
    async def terminal(self, name: str, port: str) -> AsyncIterator[tuple[Callable[[bytes], None], Feed]]:
        """Be a client of a port: gives a function that sends, and the feed of what the device writes."""
        part, session, feed = self._roster.home_of(name), next(self._sessions), Feed()
        self._terminals[session] = (part, feed)
        try:
            replies = await self._roster.call([part], "attach", {"session": session, "name": name, "port": port})
            if part not in replies:
                raise UnavailableError(f"'{name}' does not answer")
            result_of(replies[part])
            yield lambda data: self._link.send(part, Terminal(session, data.decode("latin-1"))), feed
        finally:
            del self._terminals[session]
            self._link.send(part, Terminal(session, None))

    @asynccontextmanager
    async def tap(self, ports: Collection[str]) -> AsyncIterator[Feed]:
        """A feed of lists of frames, from ports named `DEVICE.PORT`."""
        feed = Feed()
        self._taps[feed] = frozenset(ports)
        try:
            await self._renew_taps()
            yield feed
        finally:
            del self._taps[feed]
            self._renew_taps_soon()

    def regroup(self) -> None:
        for part, feed in self._terminals.values():
            if part not in self._roster.parts:
                feed.put(None)
        if self._taps:
            self._renew_taps_soon()

    def _renew_taps_soon(self) -> None:
        task = asyncio.create_task(self._renew_taps())
        self._renewals.add(task)
        task.add_done_callback(self._renewals.discard)

    async def _renew_taps(self) -> None:
        ports = sorted({port for ports in self._taps.values() for port in ports})
        await self._roster.call(self._roster.parts, "tap", {"ports": ports})

    def _on_output(self, message: Terminal) -> None:
        if message.session in self._terminals:
            data = None if message.data is None else message.data.encode("latin-1", "replace")
            self._terminals[message.session][1].put(data, len(data or b""))

    def _on_frames(self, message: Tapped) -> None:
        for feed, ports in self._taps.items():
            if frames := [frame for frame in message.frames if f"{frame.get('device')}.{frame.get('port')}" in ports]:
                feed.put(frames, sum(100 + len(frame["data"]) for frame in frames))
