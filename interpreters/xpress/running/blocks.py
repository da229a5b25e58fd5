"""Blocks of steps, which can be exchanged under a running program. So watching it costs nothing until it is done."""

from collections.abc import Callable
from typing import NamedTuple

from interpreters.xpress.environment import Waiting
from interpreters.xpress.nodes import Statement

Step = Callable[[], Waiting | None]
Wrapper = Callable[[Statement, Step], Step]
"""Takes a statement's step, and gives the one to run in its place."""


class Part(NamedTuple):
    """A statement's step, with what must be waited for before it."""

    statement: Statement
    waits: list[Step]
    step: Step


class Block:
    """Statements in turn. Whoever holds its `entry` must fetch that again after `wrap`."""

    def __init__(self, parts: list[Part], waits: bool) -> None:
        self._parts = parts
        self._waits = waits
        self._steps: list[Step] = []
        self.wrap(lambda _, step: step)

    def wrap(self, wrapper: Wrapper) -> None:
        """The list changes in place, so that a pass which waits in it goes on with the new steps."""
        self._steps[:] = [each for part in self._parts for each in (*part.waits, wrapper(part.statement, part.step))]

    @property
    def entry(self) -> Step:
        steps = self._steps

        def run() -> None:
            for step in steps:
                step()

        def run_and_wait() -> Waiting:
            for step in steps:
                if waiting := step():
                    yield from waiting
            return None

        return steps[0] if len(steps) == 1 else run_and_wait if self._waits else run
