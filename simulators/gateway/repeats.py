"""Notices that a script only goes round in a circle, so that it need not run until something changes.

A *stop* is the script's whole state between two slices. If one comes back while the script has changed nothing
outside itself and nothing that it can read has changed, the stops between them repeat for ever, at a fixed period.
So it is known where the script stands at any later time, without running it.
"""

import math
from typing import Any, NamedTuple

from interpreters.ubasic.syntax import Line

MOST_STOPS = 256
State = tuple[int, tuple[Any, ...]]
"""l_err, and the saved machine."""


class Stop(NamedTuple):
    due: int
    """When the next slice starts."""
    state: State
    line: Line | None


class Circle(NamedTuple):
    stops: list[Stop]
    period: int

    def after(self, time: int) -> Stop:
        """Where the script stands once all that is due up to this time has run."""
        turns = (time - self.stops[0].due) // self.period + 1
        for turn in (max(turns - 1, 1), turns):
            for stop in self.stops:
                if stop.due + turn * self.period > time:
                    return stop._replace(due=stop.due + turn * self.period)
        raise AssertionError("the later turn lies wholly after the time")


class Repeats:
    def __init__(self) -> None:
        self.horizon: float = math.inf
        """When a reading of the clock that the script has taken will come out differently."""
        self._stops: list[Stop] = []
        self._places: dict[State, int] = {}

    def forget(self) -> None:
        self._stops.clear()
        self._places.clear()
        self.horizon = math.inf

    def note(self, stop: Stop) -> Circle | None:
        if stop.due >= self.horizon or len(self._stops) == MOST_STOPS:
            self.forget()
        place = self._places.setdefault(stop.state, len(self._stops))
        if place == len(self._stops):
            self._stops.append(stop)
            return None
        first = self._stops[place]
        return Circle([first._replace(line=stop.line), *self._stops[place + 1 :]], stop.due - first.due)
