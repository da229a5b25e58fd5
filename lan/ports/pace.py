"""Output at the baud rate: for `pace`, and for devices that would answer each other for ever.

Bytes cross a cable in no lab time, so such an exchange would stop the clock. A port that has sent `_CHATTER_BYTES` in
one chain of messages therefore falls back to its baud rate until it has been quiet for a second.
"""

from collections.abc import Callable
from typing import Any, Protocol

from lan.endpoints.base import LineSettings
from lan.scheduler import Callback, Cancellable, Scheduler

BACKLOG_BYTES = 4 << 20
PACE_STEP = 10_000
_CHATTER_DEPTH = 16
_CHATTER_BYTES = 1 << 16
_COST_OF_A_WRITE = 64
_QUIET = 1_000_000


class PacedLine(Protocol):
    """What a backlog needs of its `SerialPort`."""

    settings: LineSettings
    scheduler: Scheduler

    def wait(self, delay: int, callback: Callback, *args: Any) -> Cancellable: ...


class Backlog:
    """The bytes that wait for the baud rate. They leave in pieces of about `PACE_STEP` microseconds."""

    def __init__(self, line: PacedLine, send: Callable[[bytes], None], warn: Callable[[str], None]) -> None:
        self.waiting = bytearray()
        self._line = line
        self._scheduler = line.scheduler
        self._send = send
        self._warn = warn
        self._chatter = 0
        self._last_depth = 0
        self._last_write = 0

    @property
    def is_in_use(self) -> bool:
        return bool(self.waiting) or self._chatter > _CHATTER_BYTES

    def clear(self) -> None:
        self.waiting.clear()
        self._chatter = 0

    def put(self, data: bytes) -> None:
        idle = not self.waiting
        if len(self.waiting) + len(data) > BACKLOG_BYTES:
            self._warn(f"output was lost: {BACKLOG_BYTES >> 20} MiB at most can wait for a port's baud rate")
        self.waiting += data[: BACKLOG_BYTES - len(self.waiting)]
        if idle:
            self._schedule_piece()

    def chatters(self, size: int, depth: int) -> bool:
        """Count a write to the cable. True if it must wait here."""
        if depth <= _CHATTER_DEPTH and not self._chatter:
            return False
        now = self._scheduler.now
        if self._chatter > _CHATTER_BYTES:
            chain_ended = now - self._last_write > _QUIET
        else:
            chain_ended = now != self._last_write or depth < self._last_depth
        if chain_ended:
            self._chatter = 0
        if depth > _CHATTER_DEPTH:
            self._chatter += size + _COST_OF_A_WRITE
        self._last_write, self._last_depth = now, depth
        return self._chatter > _CHATTER_BYTES

    def _schedule_piece(self) -> None:
        byte_time = self._line.settings.byte_time
        size = min(len(self.waiting), max(1, int(PACE_STEP / byte_time)))
        self._line.wait(max(1, round(size * byte_time)), self._send_piece, size)

    def _send_piece(self, size: int) -> None:
        piece = bytes(self.waiting[:size])
        del self.waiting[:size]
        self._last_write = self._scheduler.now
        if self.waiting:
            self._schedule_piece()
        self._send(piece)
