"""Runs a program in slices, each of which the gateway starts at the time that the last one named.

A statement takes effect at the end of its 0.1 ms. Those that touch only variables cannot be seen from outside, so a
slice runs ahead through them, up to the next that prints, calls, fails or ends. That one waits for its time.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

from interpreters.ubasic.compiler import Compiler
from interpreters.ubasic.environment import GatewayAccess
from interpreters.ubasic.errors import BasicError, Fault
from interpreters.ubasic.handover import Action, Handover, Step, hand_over
from interpreters.ubasic.syntax import Command, Line, Program

STATEMENT_TIME = 100
"""In microseconds."""
STATEMENTS_PER_SLICE = 2000
_COUNTS = tuple(range(1, STATEMENTS_PER_SLICE + 1))


def _can_lead_to_unnumbered_line(line: Line, following: Line | None) -> bool:
    goes_back = any(isinstance(node, Command) and node.keyword in ("return", "next") for node in line.statement.walk())
    return goes_back or (following is not None and following.number is None)


class Machine:
    """A program between two slices. It keeps no clock: `resume` says how long its caller is to wait."""

    def __init__(self, program: Program, gateway: GatewayAccess, trace: Callable[[str], None] | None = None) -> None:
        compiler = Compiler(program, gateway)
        self.memory = compiler.memory
        self.ended = False
        self.error: str | None = None
        """The message of the error that has ended the program."""
        self.line: Line | None = None
        """Where the last slice began."""
        self._lines = [*program.lines, None]
        self._steps = compiler.steps()
        for place, (line, following) in enumerate(pairwise(self._lines)):
            if line and line.number is not None and _can_lead_to_unnumbered_line(line, following):
                self._steps[place] = self._noting(line.number, self._steps[place])
        self._place = 0
        self._last_label = 0
        """The last line number passed. It is kept up only where an error could show it: before unnumbered lines."""
        self._actions: tuple[Action, ...] = ()
        self._done = 0
        self._finish: Step | None = lambda: self._place
        self._go_on = self._finish
        self._trace = trace
        self._shown = self.memory.variables()
        if trace:
            self._steps = [self._traced(step, line, trace) for step, line in zip(self._steps, self._lines, strict=True)]

    def resume(self) -> int | None:
        """Run a slice. Returns the microseconds until the next, or None after the end or until `answer`."""
        self.line = self._lines[self._place] or self.line
        delay = 0
        while not delay:
            try:
                while self._done < len(self._actions):
                    self._done += 1
                    pause = self._actions[self._done - 1]()
                    if pause is None or (pause and self._done < len(self._actions)):
                        return pause
                    delay = pause
                if self._finish is None:
                    self._show_changes()
                    self.ended = True
                    return None
                self._place = self._finish()
                return delay + self._run_ahead() * STATEMENT_TIME
            except Handover as handover:
                self._await(handover.actions, handover.finish)
            except BasicError as error:
                self._await_failure(error.fault)
        return delay

    def answer(self, value: int) -> None:
        """The result of the call that the gateway left open. `resume` goes on from there."""
        self.memory.numbers[self.memory.awaited] = value

    def save(self) -> tuple[Any, ...]:
        """Between slices. Equal results mean that the program goes on alike, if the gateway answers alike."""
        return self._place, self._last_label, self._actions, self._done, self._finish, self.memory.save()

    def restore(self, saved: tuple[Any, ...]) -> None:
        self._place, self._last_label, self._actions, self._done, self._finish, memory = saved
        self.memory.restore(memory)

    def _run_ahead(self) -> int:
        """Returns how many statements have begun."""
        steps, place = self._steps, self._place
        count = 0
        try:
            for count in _COUNTS:  # noqa: B007 (it is the result)
                place = steps[place]()
            self._await((), self._go_on)
        except Handover as handover:
            self._await(handover.actions, handover.finish)
        except BasicError as error:
            self._await_failure(error.fault)
        self._place = place
        return count

    def _noting(self, label: int, step: Step) -> Step:
        def note() -> int:
            self._last_label = label
            return step()

        return note

    def _await(self, actions: tuple[Action, ...], finish: Step | None) -> None:
        self._actions, self._done, self._finish = actions, 0, finish

    def _await_failure(self, fault: Fault) -> None:
        def fail() -> int:
            assert self.line is not None
            label = self._last_label if self.line.number is None else self.line.number
            self.error = f"error {fault.name} at sourceline: {self.line.source_line} ({label}?)"
            return 0

        self._await((fail,), None)

    def _traced(self, step: Step, line: Line | None, trace: Callable[[str], None]) -> Step:
        def show() -> int:
            self._show_changes()
            if line:
                trace(f"{line.source_line:4}: {line.text}")
            return 0

        return hand_over((show,), step)

    def _show_changes(self) -> None:
        if self._trace is None:
            return
        before, now = self._shown, self.memory.variables()
        for name in before | now:
            blank = "" if "$(" in name else None if "$" in name else 0
            if (value := now.get(name, blank)) != before.get(name, blank):
                self._trace(f'        {name} = "{value}"' if "$" in name else f"        {name} = {value}")
        self._shown = now
