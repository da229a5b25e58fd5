"""Blocks of routines, which can be exchanged under a running program, so that it is watched only on demand."""

from collections.abc import Callable
from typing import NamedTuple

from interpreters.xpress.environment import Waiting
from interpreters.xpress.nodes import Statement

Routine = Callable[[], Waiting | None]
"""Runs a statement, or waits for one of its values."""
Wrapper = Callable[[Statement, Routine], Routine]
"""Takes a statement's routine, and gives the one to run in its place."""


class Part(NamedTuple):
    """A statement's routine, with what must be waited for before it."""

    statement: Statement
    waits: list[Routine]
    routine: Routine


class Block:
    """Statements in turn. Whoever holds its `entry` must fetch that again after `wrap`."""

    def __init__(self, parts: list[Part], waits: bool) -> None:
        self._parts = parts
        self._waits = waits
        self._routines: list[Routine] = []
        self.wrap(lambda _, routine: routine)

    def wrap(self, wrapper: Wrapper) -> None:
        """The list changes in place, so that a pass which waits in it goes on with the new routines."""
        self._routines[:] = [
            each for part in self._parts for each in (*part.waits, wrapper(part.statement, part.routine))
        ]

    @property
    def entry(self) -> Routine:
        routines = self._routines

        def run() -> None:
            for routine in routines:
                routine()

        def run_and_wait() -> Waiting:
            for routine in routines:
                if waiting := routine():
                    yield from waiting
            return None

        return routines[0] if len(routines) == 1 else run_and_wait if self._waits else run
