"""A parsed program. Conditions are values too: 0 is false."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from interpreters.diagnostics import Diagnostic
from interpreters.xpress.scanner import Token
from interpreters.xpress.templates import Template


@dataclass(frozen=True, slots=True)
class Number:
    """A value that is known when the program is compiled."""

    value: int
    meant: int | None = None
    """What it would be without wrapping, if that differs."""


@dataclass(frozen=True, slots=True)
class Truth:
    """ON, OFF, TRUE or FALSE. Any value but 0 equals ON."""

    value: int


@dataclass(frozen=True, slots=True)
class Read:
    """A use of one of the `READINGS`. The index is fixed, while an argument is computed each time."""

    keyword: str
    index: int = 0
    argument: "Expression | None" = None


@dataclass(frozen=True, slots=True)
class Arithmetic:
    """A first operand, then pairs of operator and operand, taken from left to right."""

    first: "Expression"
    rest: tuple[tuple[str, "Expression"], ...]
    line: int


@dataclass(frozen=True, slots=True)
class Comparison:
    """Two values and one of the `COMPARISONS`."""

    operator: str
    left: "Expression"
    right: "Expression"


@dataclass(frozen=True, slots=True)
class EdgeTest:
    """`= EDGE`, which is true for the one pass after an input or netbit has changed."""

    keyword: str
    index: int


@dataclass(frozen=True, slots=True)
class TimeTest:
    """A comparison of the controller's clock with a time of day, on some days of the week."""

    operator: str
    minute: int
    """Since midnight."""
    days: frozenset[int]
    """1 is Sunday."""


@dataclass(frozen=True, slots=True)
class Logic:
    """Two or more terms, all joined by AND or all by OR."""

    operator: str
    terms: tuple["Expression", ...]


@dataclass(frozen=True, slots=True)
class Not:
    """True when its term is 0."""

    term: "Expression"


Expression = Number | Truth | Read | Arithmetic | Comparison | EdgeTest | TimeTest | Logic | Not


class Extent(NamedTuple):
    """The line in which a statement begins, and its columns there. An IF reaches up to its THEN."""

    line: int
    start: int
    end: int | None
    """None if it goes on in the next line."""


@dataclass(frozen=True, slots=True)
class Command:
    """A use of one of the `ACTIONS`, with its values or its text."""

    keyword: str
    index: int = 0
    values: tuple[Expression, ...] = ()
    text: Template | None = None
    extent: Extent = field(kw_only=True, compare=False)


@dataclass(frozen=True, slots=True)
class If:
    """IF acts when its condition changes. IFA, for which `always` is set, acts on every pass."""

    always: bool
    condition: Expression
    then: tuple["Statement", ...]
    otherwise: tuple["Statement", ...]
    extent: Extent = field(kw_only=True, compare=False)


Statement = Command | If

LINK_TYPES = ("PL", "IR", "LCD", "DIO", "ADIO", "DIO+")
"""In the order of their numbers in the HOST protocol."""


@dataclass
class Hardware:
    """What CONFIG and DISPLAY say."""

    board: str = "HCS180"
    links: dict[str, int] = field(default_factory=lambda: dict.fromkeys(LINK_TYPES, 0))
    buffers: int = 0
    ind54: tuple[str, ...] = ()
    adc_bits: int = 12
    adc_gains: tuple[int, ...] = (1,) * 8
    displayed: tuple[int, ...] = ()

    @property
    def is_spectrasense(self) -> bool:
        return self.board == "SpectraSense"


@dataclass(frozen=True)
class Label:
    """A DEFINE: its name as it was written, and the tokens that it stands for."""

    name: str
    body: tuple[Token, ...]


@dataclass(frozen=True)
class Program:
    """What a text compiles to. A faulty text gives one too, which must not be run if it has `errors`."""

    hardware: Hardware
    labels: Mapping[str, Label]
    continuous: tuple[Statement, ...]
    sequential: tuple[Statement, ...]
    used: Mapping[tuple[str, int], str]
    """Each keyword that the program names, with its index, and the label for it if there is one."""
    diagnostics: tuple[Diagnostic, ...]

    @property
    def errors(self) -> list[Diagnostic]:
        return [found for found in self.diagnostics if found.severity == "error"]


def with_inner(statements: Sequence[Statement]) -> Iterator[Statement]:
    for each in statements:
        yield each
        if isinstance(each, If):
            yield from with_inner(each.then + each.otherwise)


def parts(node: Expression) -> tuple[Expression, ...]:
    match node:
        case Read(argument=argument) if argument is not None:
            return (argument,)
        case Arithmetic(first, rest):
            return (first, *(operand for _, operand in rest))
        case Comparison(_, left, right):
            return (left, right)
        case Logic(_, terms):
            return terms
        case Not(term):
            return (term,)
    return ()


def reads(node: Expression) -> list[Read]:
    """In the order in which they are evaluated."""
    inner = [read for part in parts(node) for read in reads(part)]
    return [*inner, node] if isinstance(node, Read) else inner
