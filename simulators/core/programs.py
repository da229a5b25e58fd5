"""A device's programs as users see them, and the causes that a device names for what it changes."""

from dataclasses import dataclass, field
from typing import Literal

from interpreters.debugging import Variables
from interpreters.diagnostics import Diagnostic
from simulators.core.config import ProblemError

ProgramState = Literal["running", "halted", "ended", "failed", "stored"]
"""`stored` is a program that runs only when it is called, and any program of a device without power."""
ProgramAction = Literal["run", "halt", "restart"]
ACTIONS: tuple[ProgramAction, ...] = ("run", "halt", "restart")


class ProgramError(ProblemError):
    """A device refuses what was asked of one of its programs. It goes on running."""

    def __init__(self, message: str) -> None:
        super().__init__((), message)


@dataclass(frozen=True, slots=True)
class Program:
    """One program that is in a device now."""

    name: str
    """Empty for the text that `load` takes. A summator also has "H 1", "P 3" and their like."""
    text: str
    state: ProgramState
    line: int | None = None
    """Where it stands, if it stands anywhere between two events."""
    error: Diagnostic | None = None
    variables: Variables = field(default_factory=dict)
    actions: tuple[ProgramAction, ...] = ()
    """What `control_program` takes for it."""


@dataclass(frozen=True, slots=True)
class Cause:
    """Why a point has changed. `text` is for people, and the rest says where a click on it leads."""

    text: str
    program: str | None = None
    line: int | None = None
    port: str | None = None
    device: str | None = None
    """The device that has the program or port, if that is another one."""

    @classmethod
    def of_line(cls, line: int) -> "Cause":
        """A line of the device's only program."""
        return cls(f"line {line}", "", line)

    @classmethod
    def of_client(cls, port: str) -> "Cause":
        return cls(f"client on {port}", port=port)
