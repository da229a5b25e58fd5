"""The control service's end of terminals and taps."""

import asyncio
import itertools
import time
from collections.abc import AsyncIterator, Callable, Collection
from contextlib import asynccontextmanager
from functools import partial
from typing import Any

from fieldlab.runtime.coordinator.calls import result_of
from fieldlab.runtime.coordinator.roster import Roster
from fieldlab.runtime.protocol.link import Link, MessageHandlers
from fieldlab.runtime.protocol.messages import Tapped, Terminal
from fieldlab.runtime.protocol.requests import Attach, Tap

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
    """It keeps the workers tapping just the ports that somebody reads."""

    def __init__(self, link: Link, roster: Roster) -> None:
        self.handlers: MessageHandlers = {Terminal: self._on_output, Tapped: self._on_frames}
        self._link = link
        self._roster = roster
        self._sessions = itertools.count(time.time_ns() // 1000)
        self._terminals: dict[int, tuple[str, Feed]] = {}
        self._taps: dict[Feed, frozenset[str]] = {}

    @asynccontextmanager
    async def terminal(self, name: str, port: str) -> AsyncIterator[tuple[Callable[[bytes], None], Feed]]:
        """Be a client of a port: gives a function that sends, and the feed of what the device writes."""
        worker, session, feed = self._roster.home_of(name), next(self._sessions), Feed()
        self._terminals[session] = (worker, feed)
        try:
            request = Attach(session, name, port)
            replies = await self._roster.calls.call({worker: request})
            if worker not in replies:
                raise self._roster.absence_of(name)
            result_of(request, replies[worker])
            yield partial(self._type, worker, session), feed
        finally:
            del self._terminals[session]
            self._link.send(worker, Terminal(session, None))

    def _type(self, worker: str, session: int, data: bytes) -> None:
        if self._link.is_congested(worker):
            self._terminals[session][1].put(None)
        else:
            self._link.send(worker, Terminal(session, data.decode("latin-1")))

    @asynccontextmanager
    async def tap(self, ports: Collection[str]) -> AsyncIterator[Feed]:
        """A feed of lists of frames, from ports named `DEVICE.PORT`."""
        feed = Feed()
        self._taps[feed] = frozenset(ports)
        try:
            await self._roster.calls.poll(list(self._roster.workers), self._tap_request())
            self._renew_taps()
            yield feed
        finally:
            del self._taps[feed]
            self._renew_taps()

    def regroup(self) -> None:
        for worker, feed in self._terminals.values():
            if worker not in self._roster.workers:
                feed.put(None)
        if self._taps:
            self._renew_taps()

    def _tap_request(self) -> Tap:
        return Tap(sorted({port for ports in self._taps.values() for port in ports}))

    def _renew_taps(self) -> None:
        """A worker that is slow carries it out when it wakes."""
        for worker in self._roster.workers:
            self._roster.calls.send(worker, self._tap_request())

    def _on_output(self, worker: str, message: Terminal) -> None:
        if message.session in self._terminals:
            data = None if message.data is None else message.data.encode("latin-1", "replace")
            self._terminals[message.session][1].put(data, len(data or b""))

    def _on_frames(self, worker: str, message: Tapped) -> None:
        for feed, ports in self._taps.items():
            if frames := [frame for frame in message.frames if f"{frame.get('device')}.{frame.get('port')}" in ports]:
                feed.put(frames, sum(100 + len(frame["data"]) for frame in frames))
