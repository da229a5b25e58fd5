"""Notices that a script only repeats itself, so that it need not run until something changes.

A checkpoint is the script's whole state between two slices. If one comes back while the script has changed nothing
outside itself and nothing that it can read has changed, the checkpoints between the two repeat at a fixed period. So
it is known where the script stands at any time up to the horizon, without running it.
"""

from typing import Any, NamedTuple

from interpreters.skipping import NEVER
from interpreters.ubasic.syntax import Line

MOST_CHECKPOINTS = 256
State = tuple[int, tuple[Any, ...]]
"""l_err, and the saved machine."""


class Checkpoint(NamedTuple):
    """All that it takes to put the script back between two slices."""

    due: int
    """When the next slice starts."""
    state: State
    line: Line | None


class IdleLoop(NamedTuple):
    """One turn of a loop without effect. Each checkpoint comes again a `period` later."""

    checkpoints: list[Checkpoint]
    period: int

    def after(self, time: int) -> Checkpoint:
        """Where the script stands once all that is due up to this time has run."""
        turns = (time - self.checkpoints[0].due) // self.period + 1
        for turn in (max(turns - 1, 1), turns):
            for checkpoint in self.checkpoints:
                if checkpoint.due + turn * self.period > time:
                    return checkpoint._replace(due=checkpoint.due + turn * self.period)
        raise AssertionError("the later turn lies wholly after the time")


class LoopDetector:
    """Remembers the checkpoints since the last change, and sees when one comes back."""

    def __init__(self) -> None:
        self.horizon = NEVER
        """When a reading of the clock that the script has taken will come out differently."""
        self._checkpoints: list[Checkpoint] = []
        self._places: dict[State, int] = {}

    def forget(self) -> None:
        self._checkpoints.clear()
        self._places.clear()
        self.horizon = NEVER

    def holds_until(self, time: int) -> None:
        self.horizon = min(self.horizon, time)

    def note(self, checkpoint: Checkpoint) -> IdleLoop | None:
        """The loop, if this checkpoint's state has been seen before."""
        if checkpoint.due >= self.horizon or len(self._checkpoints) == MOST_CHECKPOINTS:
            self.forget()
        place = self._places.setdefault(checkpoint.state, len(self._checkpoints))
        if place == len(self._checkpoints):
            self._checkpoints.append(checkpoint)
            return None
        first = self._checkpoints[place]
        return IdleLoop(
            [first._replace(line=checkpoint.line), *self._checkpoints[place + 1 :]], checkpoint.due - first.due
        )
