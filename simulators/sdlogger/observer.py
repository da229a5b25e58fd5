"""What the debugger and the history see of a running script. A pass is what one process runs from wait to wait."""

from collections.abc import Callable, Set
from typing import Any

from interpreters.debugging import PassRecorder, Site, Tracer, Variables
from interpreters.sdscript import Machine
from interpreters.sdscript.process import Instruction, Process, Status
from interpreters.sdscript.script import ChangeFile, End, Log, SetPaused, SetRts, Statement
from simulators.core.context import Context
from simulators.core.programs import ACTIONS, Cause, Program, ProgramState

_CARD = ("bytes", "free", "lost", "error", "logging")
_CHANGES: dict[type[Statement], tuple[str, ...]] = {
    SetRts: ("rts",),
    SetPaused: ("logging",),
    ChangeFile: ("file", *_CARD),
}

_Action = Callable[[Process, Any], bool]


def describe(machine: Machine, text: str) -> Program:
    processes = machine.halted or machine.processes
    lines = [process.statement.line for process in processes if process.statement]
    state: ProgramState = "halted" if machine.halted else "running" if lines else "ended"
    variables = {name: value for process in processes for name, value in _variables(machine, process).items()}
    return Program("", text, state, lines[0] if lines else None, None, variables, ACTIONS)


def _variables(machine: Machine, process: Process) -> Variables:
    """The language has none, so these are the counts and levels that a script keeps."""
    found = {"received": machine.received, "RTS": int(machine.rts), "paused": int(machine.paused)}
    for loop in process.loops:
        if loop.remaining:
            found[f"passes left in line {loop.line}"] = loop.remaining
    for index, statement in process.counting:
        found[f"@c in line {statement.line}"] = process.log_counts[index + 1]
    return found


class Observer:
    """Wraps a machine's instructions, as far as a tracer or a recorded point needs it."""

    def __init__(self, context: Context) -> None:
        self.tracer: Tracer | None = None
        self._context = context
        self._logged_by: Cause | None = None
        """The last LOG whose text has yet to be credited. Texts reach the card together."""

    def follow(self, machine: Machine) -> None:
        """Between two events: take the tracer, and the points that are now recorded."""
        recorder = PassRecorder(self.tracer) if self.tracer else None
        for process in machine.halted or machine.processes:
            process.instructions = [
                self._wrapped(machine, instruction, recorder) for instruction in process.plain_instructions
            ]

    def show_idle_loops(self, machine: Machine, lines: Set[int]) -> None:
        """A loop without effect runs all the time, so a line in it is reached as soon as it is wanted."""
        for process in machine.processes:
            if process.status is Status.IDLE:
                end = next(
                    each for _, each in process.instructions if isinstance(each, End) and each.body == process.next
                )
                if any(process.instructions[process.next][1].line <= line <= end.line for line in lines):
                    machine.show_idle_pass(process)

    def credit_log(self) -> None:
        if self._logged_by:
            self._context.credit(self._logged_by, _CARD)
            self._logged_by = None

    def forget_log(self) -> None:
        """Its text has reached the card along with received data, which is then the cause."""
        self._logged_by = None

    def _wrapped(self, machine: Machine, instruction: Instruction, recorder: PassRecorder | None) -> Instruction:
        action, statement = instruction
        if self._context.recorded and isinstance(statement, (Log, *_CHANGES)):
            action = self._crediting(action, statement)
        return _traced(machine, action, statement, recorder) if recorder else action, statement

    def _crediting(self, action: _Action, statement: Statement) -> _Action:
        cause, points = Cause.of_line(statement.line), _CHANGES.get(type(statement))

        def run(process: Process, statement: Statement) -> bool:
            action(process, statement)
            if points:
                self._context.credit(cause, points)
            else:
                self._logged_by = cause
            return False

        return run


def _traced(machine: Machine, action: _Action, statement: Statement, recorder: PassRecorder) -> _Action:
    line = machine.script.lines[statement.line - 1]
    text = line.lstrip()
    site = Site("", statement.line, len(line) - len(text), len(line), text)

    def run(process: Process, statement: Statement) -> bool:
        waits = action(process, statement)
        recorder.note(site, _variables(machine, process))
        if waits or process.next == len(process.instructions):
            recorder.end()
        return waits

    return run
