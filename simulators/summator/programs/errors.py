"""The errors that ERR, PERR and the LERR commands report, and those that the lab shows."""

from interpreters.diagnostics import Diagnostic
from interpreters.ecl.errors import Code
from interpreters.ecl.machine import Machine
from simulators.core.context import Context
from simulators.summator.changes import ChangeTracker
from simulators.summator.programs.observer import shown_name
from simulators.summator.state import Programs


class ErrorLog:
    """Keeps each program's last error in the stored state, and the last of each kind in memory."""

    def __init__(self, programs: Programs, changes: ChangeTracker, context: Context) -> None:
        self._context = context
        self._programs = programs
        self._changes = changes
        self.last = {"any": 0, "bus": 0, "program": 0}

    def note(self, code: int, machine: Machine | None, program: str = "") -> None:
        """`program` names the H program that failed. The same error again is no change, so it can be skipped."""
        inner = machine.level.number if machine is not None and machine.depth > 0 else -1
        kinds = {"any": True, "bus": code in (Code.UNKNOWN_STATION, Code.TIMEOUT), "program": inner >= 0}
        for record, names in (
            (self.last, [kind for kind, applies in kinds.items() if applies]),
            (self._programs.errors, [name for name in (program, f"P{inner}" * (inner >= 0)) if name]),
        ):
            for name in names:
                if record.get(name) != code:
                    self._changes.touch()
                    record[name] = int(code)

    def set_failing(self, program: str, message: str | None) -> None:
        """How an H program's last run has ended. No command can read this, so it is no change of the station."""
        failing = self._programs.failing
        if failing.get(program) != message:
            if message is None:
                del failing[program]
            else:
                failing[program] = message
            self._report(program, message)

    def report_failing(self, powered: bool) -> None:
        """At power-on, what was failing counts as such until it has run again."""
        for program, message in self._programs.failing.items():
            self._report(program, message if powered else None)

    def _report(self, program: str, message: str | None) -> None:
        self._context.set_program_error(shown_name(program), None if message is None else Diagnostic(1, message))
