"""Runs a program in slices, each of which the gateway starts at the time that the last one named.

A statement takes effect at the end of its 0.1 ms. Those that touch only variables cannot be seen from outside, so a
slice runs ahead through them, up to the next that prints, calls, fails or ends. That one waits for its time.
Whoever wants to see the statements between has the machine `rewound` to where it began to run ahead.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice, pairwise
from typing import Any, NamedTuple

from interpreters.ubasic.compiler import Compiler
from interpreters.ubasic.environment import GatewayAccess
from interpreters.ubasic.errors import BasicError, Fault
from interpreters.ubasic.handover import Action, Handover, Routine, hand_over
from interpreters.ubasic.memory import slot_of
from interpreters.ubasic.syntax import Command, Line, Program

STATEMENT_TIME = 100
"""In microseconds."""
STATEMENTS_PER_SLICE = 2000
SHOWN_ELEMENTS = 200
"""How many elements of arrays are shown among the variables."""
_COUNTS = tuple(range(1, STATEMENTS_PER_SLICE + 1))


def _can_lead_to_unnumbered_line(line: Line, following: Line | None) -> bool:
    goes_back = any(isinstance(node, Command) and node.keyword in ("return", "next") for node in line.statement.walk())
    return goes_back or (following is not None and following.number is None)


class RunAhead(NamedTuple):
    """The statements that the last slice has run before their time."""

    place: int
    memory: tuple[Any, ...]
    """As it was before them."""
    begun: int
    finished: int
    """One less than have begun, if the last waits for its time."""
    begins_pass: bool
    """They follow a sleep, or are the program's first."""

    def done(self, remaining: int) -> int:
        """How many have had their time, when the next slice has still so long to wait."""
        return max(0, min(self.finished, self.begun + -remaining // STATEMENT_TIME))


class Machine:
    """A program between two slices. It keeps no clock: `resume` says how long its caller is to wait."""

    def __init__(self, program: Program, gateway: GatewayAccess, trace: Callable[[str], None] | None = None) -> None:
        compiler = Compiler(program, gateway)
        self.program = program
        self.memory = compiler.memory
        self.ended = False
        self.error: str | None = None
        """The message of the error that has ended the program."""
        self.fault: Fault | None = None
        self.line: Line | None = None
        """Where the last slice began."""
        self.ahead: RunAhead | None = None
        self._arrays_before: dict[str, list[Any]] = {}
        self._arrays_copied_at = 0
        self._names = sorted(program.names)
        self._elements: tuple[int, dict[str, int | str]] = (0, {})
        self._lines = [*program.lines, None]
        self._routines = compiler.routines()
        for place, (line, following) in enumerate(pairwise(self._lines)):
            if line and line.number is not None and _can_lead_to_unnumbered_line(line, following):
                self._routines[place] = self._noting(line.number, self._routines[place])
        self._place = 0
        self._last_label = 0
        """The last line number passed. It is kept up only where an error could show it: before unnumbered lines."""
        self._actions: tuple[Action, ...] = ()
        self._done = 0
        self._finish: Routine | None = lambda: self._place
        self._go_on = self._finish
        self._trace = trace
        self._shown = self.memory.variables()
        if trace:
            self._routines = [
                self._traced(routine, line, trace) for routine, line in zip(self._routines, self._lines, strict=True)
            ]

    def resume(self) -> int | None:
        """Run a slice. Returns the microseconds until the next, or None after the end or until `answer`."""
        is_first, self.ahead = self.line is None, None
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
                return delay + self._run_ahead(is_first or delay > 0) * STATEMENT_TIME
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

    @property
    def place(self) -> int:
        """That of the statement with which the next slice begins."""
        return self._place

    @property
    def is_within_statement(self) -> bool:
        """False before the first slice, and after one that has only used up its count."""
        return self._finish is not self._go_on

    def variables(self) -> dict[str, int | str]:
        """Those that the program names, then the first elements of arrays that are not 0 or empty."""
        memory = self.memory
        found: dict[str, int | str] = {}
        for name in self._names:
            value = (memory.texts if name.endswith("$") else memory.numbers)[slot_of(name)]
            if value is not None and name not in memory.arrays:
                found[name] = value
        if self._elements[0] != memory.array_changes:
            self._elements = memory.array_changes, dict(islice(memory.elements(), SHOWN_ELEMENTS))
        return found | self._elements[1]

    @contextmanager
    def rewound(self) -> Iterator[Callable[[int], int]]:
        """Within it the memory is as before the run ahead. It gives what runs one of those statements, by its place."""
        memory, ahead = self.memory, self.ahead
        present, label, arrays = memory.save(), self._last_label, memory.arrays
        if ahead:
            memory.restore(ahead.memory)
            memory.arrays = {name: array.copy() for name, array in self._arrays_before.items()}
        try:
            yield lambda place: self._routines[place]()
        finally:
            memory.restore(present)
            self._last_label, memory.arrays = label, arrays

    def view(self, remaining: int) -> tuple[Line | None, dict[str, int | str]]:
        """The line and the variables in lab time, when the next slice has still so long to wait."""
        ahead = self.ahead
        if ahead is None:
            return self._lines[self._place] or self.line, self.variables()
        place = ahead.place
        with self.rewound() as run:
            for _ in range(ahead.done(remaining)):
                place = run(place)
            is_asleep = remaining > ahead.begun * STATEMENT_TIME
            return self.line if is_asleep else self._lines[place] or self.line, self.variables()

    def _run_ahead(self, begins_pass: bool) -> int:
        """Returns how many statements have begun."""
        routines, place, memory = self._routines, self._place, self.memory
        if memory.array_changes != self._arrays_copied_at:
            self._arrays_before, self._arrays_copied_at = memory.copy_arrays(), memory.array_changes
        before = memory.save()
        count = 0
        try:
            for count in _COUNTS:  # noqa: B007 (it is the result)
                place = routines[place]()
            self._await((), self._go_on)
        except Handover as handover:
            self._await(handover.actions, handover.finish)
        except BasicError as error:
            self._await_failure(error.fault)
        finished = count if self._finish is self._go_on else count - 1
        # The class's own constructor would take twice as long, in each slice.
        self.ahead = tuple.__new__(RunAhead, (self._place, before, count, finished, begins_pass))
        self._place = place
        return count

    def _noting(self, label: int, routine: Routine) -> Routine:
        def note() -> int:
            self._last_label = label
            return routine()

        return note

    def _await(self, actions: tuple[Action, ...], finish: Routine | None) -> None:
        self._actions, self._done, self._finish = actions, 0, finish

    def _await_failure(self, fault: Fault) -> None:
        def fail() -> int:
            assert self.line is not None
            label = self._last_label if self.line.number is None else self.line.number
            self.fault = fault
            self.error = f"error {fault.name} at sourceline: {self.line.source_line} ({label}?)"
            return 0

        self._await((fail,), None)

    def _traced(self, routine: Routine, line: Line | None, trace: Callable[[str], None]) -> Routine:
        def show() -> int:
            self._show_changes()
            if line:
                trace(f"{line.source_line:4}: {line.text}")
            return 0

        return hand_over((show,), routine)

    def _show_changes(self) -> None:
        if self._trace is None:
            return
        before, now = self._shown, self.memory.variables()
        for name in before | now:
            blank = "" if "$(" in name else None if "$" in name else 0
            if (value := now.get(name, blank)) != before.get(name, blank):
                self._trace(f'        {name} = "{value}"' if "$" in name else f"        {name} = {value}")
        self._shown = now
