"""A port's recent frames."""

import json
from collections import deque
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

Direction = Literal["rx", "tx"]
KEPT_FRAMES = 1000
KEPT_BYTES = 1 << 20


class CapturedFrame(NamedTuple):
    """One read or write on a port, with its lab time. `rx` is into the device."""

    time: int
    direction: Direction
    data: bytes
    peer: str
    """The other end where the medium tells it: `host:port`, or a station's address."""


_Entry = tuple[int, Direction, Any, object]


def _capture(entry: _Entry) -> CapturedFrame:
    time, direction, data, peer = entry
    if isinstance(data, dict):
        data = json.dumps(data, separators=(",", ":")).encode()
    return CapturedFrame(time, direction, bytes(data), f"{peer[0]}:{peer[1]}" if isinstance(peer, tuple) else str(peer))


class Traffic:
    """Recording is one append. Frames are only formatted when somebody asks or listens."""

    def __init__(self) -> None:
        self.listener: Callable[[CapturedFrame], None] | None = None
        self._entries: deque[_Entry] = deque()
        self._size = 0

    def record(self, time: int, direction: Direction, data: bytes | dict[str, Any], peer: object = "") -> None:
        entries = self._entries
        entry = (time, direction, data, peer)
        entries.append(entry)
        self._size += len(data)
        while len(entries) > KEPT_FRAMES or (self._size > KEPT_BYTES and len(entries) > 1):
            self._size -= len(entries.popleft()[2])
        if self.listener:
            self.listener(_capture(entry))

    def recent(self) -> list[CapturedFrame]:
        return [_capture(entry) for entry in self._entries]

    def clear(self) -> None:
        self._entries.clear()
        self._size = 0
