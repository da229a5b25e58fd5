"""What the debugger and the history see of a running program: its variables, its passes, and each line's changes."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Protocol

from interpreters.debugging import PassRecorder, Site, Tracer, Variables
from interpreters.lines import split_lines
from interpreters.xpress.environment import ControllerAccess, Waiting
from interpreters.xpress.nodes import Command, If, Program, Statement
from interpreters.xpress.running.blocks import Routine
from interpreters.xpress.running.machine import Machine
from interpreters.xpress.scope import Scope
from interpreters.xpress.values import MODULES
from interpreters.xpress.vocabulary import ACTIONS, KEYWORDS, READINGS
from simulators.core.context import Context
from simulators.core.programs import Cause

_SHOWN = ("VARIABLE", "TIMER", "INPUT", "OUTPUT", "ADC", "DAC", "NETBIT", "NETBYTE", "MODULE")
_OWN_POINT = {
    **dict.fromkeys(("VARIABLE", "INC", "DEC"), "variable"),
    **{keyword: keyword.lower() for keyword in ("OUTPUT", "DAC", "NETBIT", "LPT", "MCIR")},
    "TIMER": "timer_on",
}
"""The actions that change the one point that has their index."""
_FAMILIES = {
    "CLEARVARIABLES": ("variable.",),
    "CLEARTIMERS": ("timer_on.",),
    "NETBYTE": ("netbit.",),
    "CONSOLE": ("console",),
    **dict.fromkeys(("MODULE", "ALLLIGHTSON", "ALLUNITSOFF"), ("x10.", "powerline")),
    **dict.fromkeys(("LOG", "CLEARLOG"), ("log_size",)),
    **dict.fromkeys(("SAY", "SAYW"), ("speech",)),
    **dict.fromkeys(("OFFHOOK", "ONHOOK", "DIALSTR", "DIALDIGIT", "DIALNUMBER"), ("phone.",)),
    **dict.fromkeys(("CALLERID", "MODEMINIT", "MODEMRINGS"), ("modem.",)),
}
"""The beginnings of the points that each other action can change."""


def _changed_by(command: Command, recorded: Iterable[str]) -> list[str]:
    if family := _OWN_POINT.get(command.keyword):
        return [name for name in recorded if name == f"{family}.{command.index}"]
    return [name for name in recorded if name.startswith(_FAMILIES.get(command.keyword, ()))]


class _Observed(ControllerAccess, Protocol):
    program: Program
    machine: Machine


class Observer:
    """Wraps the routines of one controller's program, as far as a tracer or a recorded point needs it."""

    def __init__(self, controller: _Observed, context: Context) -> None:
        self._machine = controller.machine
        self._context = context
        self._lines = split_lines(context.program or "")
        self._recorder: PassRecorder | None = None
        self._variables: Variables | None = None
        """As they were last read, until an action runs or the pass ends."""
        self._has_hit = False
        # A scope of its own keeps these readings from the program's horizon.
        scope, used = Scope(controller), controller.program.used
        self._readers: dict[str, Callable[[], int]] = {}
        for keyword, index in sorted((each for each in used if each[0] in _SHOWN), key=_in_shown_order):
            name = used[keyword, index] or f"{KEYWORDS[keyword]}({MODULES[index] if keyword == 'MODULE' else index})"
            self._readers[name] = partial(READINGS[keyword].run, scope, index)

    def variables(self) -> Variables:
        """What the program names, under its labels."""
        return {name: read() for name, read in self._readers.items()}

    def follow(self, tracer: Tracer | None) -> None:
        """Between two passes: take the tracer, and the points that are now recorded."""
        self._recorder = PassRecorder(tracer) if tracer else None
        self._machine.wrap(self._wrapped)

    def tick(self) -> int:
        """The machine's, as one pass. After one with a wanted line, the next is not left out."""
        assert self._recorder
        self._variables, self._has_hit = None, False
        needed = self._machine.tick()
        self._recorder.end()
        if not self._has_hit:
            return needed
        self._machine.invalidate()
        return self._context.clock.now

    def _wrapped(self, statement: Statement, routine: Routine) -> Routine:
        if isinstance(statement, Command) and (points := _changed_by(statement, self._context.recorded)):
            credit = partial(self._context.credit, Cause.of_line(statement.extent.line), points)
            routine = _followed_by(routine, credit, ACTIONS[statement.keyword].waits)
        return self._traced(statement, routine, self._recorder) if self._recorder else routine

    def _traced(self, statement: Statement, routine: Routine, recorder: PassRecorder) -> Routine:
        line, start, end = statement.extent
        text = self._lines[line - 1][start:end]
        site, machine = Site("", line, start, start + len(text), text), self._machine
        is_wanted = recorder.wants(site)

        def note() -> None:
            if not machine.is_replaying:
                if self._variables is None:
                    self._variables = self.variables()
                recorder.note(site, self._variables)
                self._has_hit |= is_wanted

        def decide() -> Waiting | None:
            note()
            return routine()

        def act() -> Waiting | None:
            waiting = routine()
            self._variables = None
            note()
            return waiting

        return decide if isinstance(statement, If) else act


def _in_shown_order(use: tuple[str, int]) -> tuple[int, int]:
    return _SHOWN.index(use[0]), use[1]


def _followed_by(routine: Routine, credit: Callable[[], None], waits: bool) -> Routine:
    def run() -> None:
        routine()
        credit()

    def run_and_wait() -> Waiting:
        for time in routine() or ():
            credit()
            yield time
        credit()
        return None

    return run_and_wait if waits else run
