"""The advances that run or wait. They take turns, and each can be stopped by itself."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from fieldlab.errors import UnavailableError

MOST_ADVANCES = 2000
"""More than there can be followers, each of which may drive the clock."""
_EARLY_STOPS_KEPT = 100


@dataclass(eq=False)
class Advance:
    """One caller's wish to move the clock. The caller may give it an ID, by which to stop it."""

    id: str | None
    stopped_by: str | None = None
    """Words that follow "it was stopped"."""
    left_unfinished: bool = False
    """It has failed without a last cycle, so the workers have not heard that it is over."""
    may_go: asyncio.Event = field(default_factory=asyncio.Event)
    ended: asyncio.Event = field(default_factory=asyncio.Event)


class Advances:
    """The first in the queue runs."""

    def __init__(self, on_turn_ended: Callable[[Advance], None]) -> None:
        self._on_turn_ended = on_turn_ended
        self._queue: deque[Advance] = deque()
        self._early_stops: deque[str] = deque(maxlen=_EARLY_STOPS_KEPT)
        """A stop can overtake the advance that it is meant for."""

    @property
    def running(self) -> Advance | None:
        return self._queue[0] if self._queue else None

    def require_room(self) -> None:
        """A reset takes its turn without asking, as it ends all others."""
        if len(self._queue) >= MOST_ADVANCES:
            raise UnavailableError(f"{MOST_ADVANCES:,} advances run or wait already")

    @asynccontextmanager
    async def turn(self, id: str | None) -> AsyncIterator[Advance]:
        """Entered when it is this one's turn, or when it has been stopped."""
        advance = Advance(id, "before it began" if id in self._early_stops else None)
        self._queue.append(advance)
        try:
            if advance is not self.running and advance.stopped_by is None:
                await advance.may_go.wait()
            yield advance
        finally:
            if advance is self.running:
                self._on_turn_ended(advance)
            self._queue.remove(advance)
            advance.ended.set()
            if self.running:
                self.running.may_go.set()

    def stop(self, id: str | None) -> list[Advance]:
        """Stop the advance with this ID, or without one the advance that runs. Returns those that are ending."""
        chosen = [each for each in self._queue if (each is self.running if id is None else each.id == id)]
        if id is not None and not chosen:
            self._early_stops.append(id)
        return self._stop(chosen, "on request")

    def stop_waiting(self, id: str) -> None:
        """For one whose purpose has been served before its turn."""
        self._stop([each for each in self._queue if each.id == id and each is not self.running], "before it began")

    def stop_all(self, words: str) -> list[Advance]:
        return self._stop(list(self._queue), words)

    @staticmethod
    def _stop(advances: list[Advance], words: str) -> list[Advance]:
        for advance in advances:
            advance.stopped_by = advance.stopped_by or words
            advance.may_go.set()
        return advances
