"""A port's recent frames."""

import json
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

Direction = Literal["rx", "tx"]
KEPT_FRAMES = 1000
KEPT_BYTES = 1 << 20
_SHORT_FRAME = KEPT_BYTES // KEPT_FRAMES


class CapturedFrame(NamedTuple):
    """One read or write on a port, with its lab time. `rx` is into the device."""

    time: int
    direction: Direction
    data: bytes
    peer: str
    """The other end where the medium tells it: `host:port`, or a station's address."""


Entry = tuple[int, Direction, Any, object]


def _capture(entry: Entry) -> CapturedFrame:
    time, direction, data, peer = entry
    if isinstance(data, dict):
        data = json.dumps(data, separators=(",", ":")).encode()
    return CapturedFrame(time, direction, bytes(data), f"{peer[0]}:{peer[1]}" if isinstance(peer, tuple) else str(peer))


class Traffic:
    """Recording is one append. Frames are only formatted when somebody asks or listens."""

    def __init__(self) -> None:
        self.before_reading: Callable[[], None] | None = None
        """For a port that leaves frames out, and records them afterwards."""
        self.on_listener: Callable[[], None] | None = None
        self._listener: Callable[[CapturedFrame], None] | None = None
        self._entries: deque[Entry] = deque(maxlen=KEPT_FRAMES)
        """One without data stands for many, and has their maker in place of a peer. So these may exceed the limits."""
        self._long_bytes = 0

    @property
    def listener(self) -> Callable[[CapturedFrame], None] | None:
        return self._listener

    @listener.setter
    def listener(self, listener: Callable[[CapturedFrame], None] | None) -> None:
        if listener and self.on_listener:
            self.on_listener()
        self._listener = listener

    def record(self, time: int, direction: Direction, data: bytes | dict[str, Any], peer: object = "") -> None:
        self._entries.append((time, direction, data, peer))
        if len(data) > _SHORT_FRAME:
            self._note_long_frame(len(data))
        if self._listener:
            self._listener(_capture(self._entries[-1]))

    def _note_long_frame(self, size: int) -> None:
        """`recent` keeps to the limit of bytes, so what is beyond it need only be dropped now and then."""
        self._long_bytes += size
        if self._long_bytes > KEPT_BYTES:
            entries, self._long_bytes = self._entries, 0
            excess = sum(len(entry[2]) for entry in entries) - KEPT_BYTES
            while len(entries) > 1 and excess > 0:
                excess -= len(entries.popleft()[2])

    def record_later(self, make: Callable[[], Iterator[Entry]]) -> None:
        """Record one frame or more, which are only made if somebody asks. `make` gives the latest first."""
        self._entries.append((0, "rx", b"", make))

    def recent(self) -> list[CapturedFrame]:
        if self.before_reading:
            self.before_reading()
        frames: list[CapturedFrame] = []
        size = 0
        for entry in self._latest_first():
            size += len(entry[2])
            if len(frames) == KEPT_FRAMES or (size > KEPT_BYTES and frames):
                break
            frames.append(_capture(entry))
        return frames[::-1]

    def _latest_first(self) -> Iterator[Entry]:
        for entry in reversed(self._entries):
            if callable(make := entry[3]):
                yield from make()
            else:
                yield entry

    def clear(self) -> None:
        if self.before_reading:
            self.before_reading()
        self._entries.clear()
        self._long_bytes = 0
