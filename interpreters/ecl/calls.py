"""What a line asks of a station, and what it gets back. Both are plain data, so that they can cross the LAN.

The asking side resolves `.`, `..` and `$` beforehand and formats the read-out afterwards. So a station never
sees the stack, and a remote command costs one request and one reply.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from msgspec import Struct

from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.values.drift import Drift
from interpreters.ecl.values.numbers import floating, nearest, parse_number


class Variable(Struct, frozen=True):
    """A bare `i`, `j`, `k` or `t`: a number to a command that wants one, and a letter to the others."""

    name: str
    value: float


Argument = str | float | Variable


class Call(Struct, omit_defaults=True):
    """A command as the addressed station gets it, with every reference to the running line filled in."""

    name: str
    ext: str = ""
    args: list[Argument] = []
    values: list[Argument] | None = None
    """What follows `=`. None for a query."""
    basis: Any = None
    """What the values were worked out from, or belong with. Only the stations know its form."""


class Record(Struct, omit_defaults=True):
    """One block of a read-out."""

    label: str
    value: float | str
    channel: int | None = None
    name: str = ""
    unit: str = ""
    decimals: int | None = None
    index: int = 0
    start: int = 0
    end: int = 0
    shown: str | None = None
    """Value and unit as the labelled form has them, if they are not simply printed."""
    text: str | None = None
    """The whole labelled form, if it is not the usual one."""
    fields: list[float | str] | None = None
    """The whole database form, if it is not the usual one."""


class Series(Struct):
    """Many rows over the same channels, in little space."""

    columns: list[Record]
    rows: list[list[float]]
    """Index, start, end, and a value for each column."""

    def __iter__(self) -> Iterator[list[Record]]:
        for row in self.rows:
            index, start, end = map(int, row[:3])
            yield [
                Record(c.label, value, c.channel, c.name, c.unit, c.decimals, index, start, end)
                for c, value in zip(self.columns, row[3:], strict=False)
            ]


class Result(Struct, omit_defaults=True):
    """A station's answer: what to print, and what to put on the stack and the clipboard."""

    rows: list[list[Record]] = []
    """The extensions `##` and `..` make one line of each row."""
    push: list[float] = []
    clipboard: str | None = None
    span: list[int] | None = None
    """FROM and TO, for the commands that always set them."""
    series: Series | None = None
    drift: Drift | None = None
    """How the one number in `push` goes on. With it, the asking line decides how long the reading holds."""
    basis: Any = None
    """What the numbers were worked out from. Only the stations know its form."""


NOTHING = Result()


def text_lines(lines: Iterable[str]) -> Result:
    return Result([[Record("", line, text=line) for line in lines]])


def number(argument: Argument) -> float:
    if isinstance(argument, Variable):
        return argument.value
    value = parse_number(argument) if isinstance(argument, str) else argument
    if value is None:
        raise EclError(Code.SYNTAX, f"'{argument}' is not a number")
    return value


def real(argument: Argument, low: float, high: float) -> float:
    value = number(argument)
    if not low <= value <= high:
        raise EclError(Code.RANGE, f"takes {low:g} to {high:g}")
    return value


def whole(argument: Argument, low: int, high: int) -> int:
    value = nearest(number(argument))
    if not low <= value <= high:
        raise EclError(Code.RANGE, f"takes {low} to {high}")
    return value


def text(argument: Argument) -> str:
    if isinstance(argument, Variable):
        return argument.name
    return argument if isinstance(argument, str) else floating(argument)
