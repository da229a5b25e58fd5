"""Output that a fault holds back."""

import asyncio
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from lan.scheduler import Cancellable

MOST_HELD_PIECES = 10_000
MOST_HELD_BYTES = 8 << 20
StartTimer = Callable[[float, Callable[[], None]], Cancellable]


def real_timer(seconds: float, callback: Callable[[], None]) -> Cancellable:
    # The loop's timers are rounded to milliseconds, and a delay must not come out short.
    return asyncio.get_running_loop().call_later(seconds + 0.002, callback)


@dataclass(eq=False)
class _Piece:
    lane: object
    size: int
    send: Callable[[], object]
    timer: Cancellable | None = None
    """None once it is due."""


class DelayLine:
    """Pieces in one lane keep their order, so a due one waits for those ahead of it. Past the limits, they are lost."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self.held = 0
        self._warn = warn
        self._bytes = 0
        self._lanes: dict[object, deque[_Piece]] = {}

    def put(self, lane: object, seconds: float, size: int, send: Callable[[], object], timer: StartTimer) -> None:
        if not seconds and lane not in self._lanes:
            send()
        elif self.held < MOST_HELD_PIECES and self._bytes + size <= MOST_HELD_BYTES:
            piece = _Piece(lane, size, send)
            if seconds:
                piece.timer = timer(seconds, lambda: self._on_due(piece))
            self._lanes.setdefault(lane, deque()).append(piece)
            self.held += 1
            self._bytes += size
        else:
            self._warn(
                f"output was lost: a fault holds back {MOST_HELD_PIECES} pieces or {MOST_HELD_BYTES >> 20} MiB at most"
            )

    def _on_due(self, piece: _Piece) -> None:
        piece.timer = None
        while (waiting := self._lanes.get(piece.lane)) and waiting[0].timer is None:
            self._take(piece.lane).send()

    def _take(self, lane: object) -> _Piece:
        piece = self._lanes[lane].popleft()
        if not self._lanes[lane]:
            del self._lanes[lane]
        if piece.timer:
            piece.timer.cancel()
        self.held -= 1
        self._bytes -= piece.size
        return piece

    def release(self) -> None:
        """Send everything now."""
        for lane in list(self._lanes):
            while lane in self._lanes:
                self._take(lane).send()

    def discard(self, *lanes: object) -> None:
        """Lose what waits in these lanes, or in all."""
        for lane in lanes or list(self._lanes):
            while lane in self._lanes:
                self._take(lane)
