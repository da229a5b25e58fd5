"""What the debugger and the history see of a station's running lines."""

from functools import lru_cache

from interpreters.debugging import Pass, PassRecorder, Tracer, Variables
from interpreters.ecl.levels import ProgramLevel
from interpreters.ecl.machine import Machine
from interpreters.ecl.tracing import Trace
from simulators.core.context import Context
from simulators.core.programs import Cause
from simulators.summator.changes import ChangeTracker
from simulators.summator.state import SummatorState

MENU_NAME = "menu"


def shown_name(stored: str) -> str:
    """`H 1` for the `H1` of the state."""
    return f"{stored[0]} {stored[1:]}"


def in_order(stored: str) -> tuple[str, int]:
    return stored[0], int(stored[1:])


@lru_cache(maxsize=256)
def cause_of(actor: str, device: str | None = None) -> Cause:
    """An *actor* is who runs a line: an H program, the menu or a COM port. `device` is its station, if another."""
    there = f" of {device}" if device else ""
    if actor.startswith("com"):
        return Cause(f"client on {actor}{there}", port=actor, device=device)
    if actor == MENU_NAME:
        return Cause(f"menu application{there}")
    return Cause(actor + there, actor, 1, device=device)


class Observer:
    """Gives each line a trace while there is a tracer, and tells the history who has changed the station."""

    def __init__(self, state: SummatorState, context: Context, changes: ChangeTracker) -> None:
        self.tracer: Tracer | None = None
        self._state = state
        self._context = context
        self._changes = changes
        self._registers: tuple[int, Variables] = (-1, {})

    def set_tracer(self, tracer: Tracer | None) -> None:
        """Then have it `follow` the lines that are under way."""

        def report(found: Pass) -> None:
            assert tracer
            # A cycle or request with a wanted line must not be left out the next time.
            self._changes.expire()
            tracer.report(found)

        self.tracer = Tracer(tracer.places, report) if tracer else None

    def follow(self, machine: Machine) -> None:
        if self.tracer is None:
            machine.trace = None
        elif machine.trace:
            machine.trace.recorder.aim(self.tracer)
        else:
            trace = machine.trace = Trace(machine, PassRecorder(self.tracer), self)
            level = machine.level if machine.depth >= 0 else None
            while level:
                trace.enter(level)
                level = level.caller

    def credit(self, actor: str) -> None:
        if self._context.recorded:
            self._context.credit(cause_of(actor))

    def registers(self) -> Variables:
        """Those that have been set."""
        if self._registers[0] != self._changes.revision:
            registers = self._state.registers
            shown = {shown_name(name): registers[name] for name in sorted(registers, key=in_order)}
            self._registers = self._changes.revision, shown
        return self._registers[1]

    def name_of(self, level: ProgramLevel) -> str:
        if level.name.startswith("@"):
            for name in (f"P{level.number}", f"Q{level.number}"):
                if self._state.programs.texts.get(name) == level.text:
                    return shown_name(name)
        return level.name
