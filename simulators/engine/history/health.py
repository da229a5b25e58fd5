"""What a device that goes on running has reported of itself. Each piece of news also goes into its journal."""

import logging

from interpreters.diagnostics import Diagnostic
from simulators.engine.history.journal import Journal

KEPT_WARNINGS = 20
log = logging.getLogger("fieldlab")


def _describe(program: str, error: Diagnostic) -> str:
    return f"{program or f'line {error.line}'}: {error.message}"


class Health:
    """What `fieldlab status` shows."""

    def __init__(self, device: str, journal: Journal) -> None:
        self.error: str | None = None
        self.warnings: list[str] = []
        self._program_errors: dict[str, Diagnostic] = {}
        self._device = device
        self._journal = journal

    @property
    def program_error(self) -> str | None:
        return "; ".join(_describe(*each) for each in self._program_errors.items()) or None

    def forget_errors(self) -> None:
        """A new instance reports those that still hold."""
        self.error = None
        self._program_errors.clear()

    def set_error(self, message: str | None) -> None:
        if message and message != self.error:
            log.error("%s: %s", self._device, message)
            self._journal.add("failure", message)
        self.error = message

    def set_program_error(self, program: str, error: Diagnostic | None) -> None:
        if error is None:
            self._program_errors.pop(program, None)
        elif error != self._program_errors.get(program):
            self._program_errors[program] = error
            self._journal.add("program error", _describe(program, error), program, error.line)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            log.warning("%s: %s", self._device, message)
            self.warnings = [*self.warnings[1 - KEPT_WARNINGS :], message]
            self._journal.add("warning", message)
