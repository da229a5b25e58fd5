"""Where a line stands in each of the programs that it has called."""

from collections.abc import Iterator
from dataclasses import dataclass

from interpreters.ecl.compiler import Program


@dataclass(slots=True)
class Loop:
    """A FOR or ALL that is under way. `body` is the position to which each pass goes back."""

    variable: str
    """`i`, `j` or `k`, or `a` for ALL."""
    body: int
    members: Iterator[float] | None
    """None for a loop that counts."""
    last: float = 0.0
    step: float = 1.0
    station: int = 0
    """The context to return to after ALL."""


class ProgramLevel:
    """One program level. It has its own loop variables."""

    __slots__ = ("caller", "loops", "name", "number", "plain", "position", "program", "text", "variables")

    def __init__(self, number: int, name: str, text: str, program: Program, caller: "ProgramLevel | None") -> None:
        self.plain = self.program = program
        """A trace puts instructions of its own in `program`."""
        self.name = name
        self.text = text
        self.caller = caller
        self.number = number
        self.position = 0
        self.loops: list[Loop] = []
        self.variables: dict[str, float] = {}
