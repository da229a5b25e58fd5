"""A device's programs as users see them, and the causes that a device names for what it changes."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal

from interpreters.debugging import Place, Variables
from interpreters.diagnostics import Diagnostic
from simulators.core.config import ProblemError

ProgramState = Literal["running", "halted", "ended", "failed", "stored"]
"""`stored` is a program that runs only when it is called, and any program of a device without power."""
ProgramAction = Literal["run", "halt", "restart"]
"""What a user can ask of a program: `run`, `halt` or `restart`."""
ACTIONS: tuple[ProgramAction, ...] = ("run", "halt", "restart")


class ProgramRequestError(ProblemError):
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
        """A client's request on this port."""
        return cls(f"client on {port}", port=port)


ITSELF = Cause("the device itself")
"""For a wake-up's work that is done within another event, so that its cause does not depend on which that is."""


def find_line(place: str | Place, lines: Collection[int]) -> Place:
    """`Device.find_place` for a device with one program, whose statements stand in these lines."""
    if isinstance(place, str):
        number = place.lower().strip().removeprefix("line").strip()
        if not (number.isascii() and number.isdigit() and len(number) < 10):
            raise ProgramRequestError(
                f"a place in this program is the number of a line of its text, not {place[:40]!r}"
            )
        place = Place("", int(number))
    _require_only_program(place.program)
    if not lines:
        raise ProgramRequestError("there is no program with a statement")
    if place.line not in lines:
        nearest = min(lines, key=lambda line: (abs(line - place.line), -line))
        raise ProgramRequestError(f"line {place.line} holds no statement; the nearest that does is line {nearest}")
    return place


def require_controllable(name: str, has_program: bool, powered: bool) -> None:
    """What `Device.control_program` checks first in a device with one program."""
    _require_only_program(name)
    require_power(powered)
    if not has_program:
        raise ProgramRequestError("there is no program")


def _require_only_program(name: str) -> None:
    if name:
        raise ProgramRequestError(f"there is no program {name[:40]!r}: this device has one program, without a name")


def require_power(powered: bool) -> None:
    if not powered:
        raise ProgramRequestError("the device has no power")
