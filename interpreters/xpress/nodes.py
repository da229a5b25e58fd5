"""A parsed program. Conditions are values too: 0 is false."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from interpreters.diagnostics import Diagnostic
from interpreters.xpress.scanner import Token
from interpreters.xpress.templates import Template


@dataclass(frozen=True, slots=True)
class Number:
    value: int


@dataclass(frozen=True, slots=True)
class Truth:
    """ON, OFF, TRUE or FALSE. Any value but 0 equals ON."""

    value: int


@dataclass(frozen=True, slots=True)
class Read:
    keyword: str
    index: int = 0
    argument: "Expression | None" = None


@dataclass(frozen=True, slots=True)
class Arithmetic:
    first: "Expression"
    rest: tuple[tuple[str, "Expression"], ...]
    line: int


@dataclass(frozen=True, slots=True)
class Comparison:
    operator: str
    left: "Expression"
    right: "Expression"


@dataclass(frozen=True, slots=True)
class EdgeTest:
    keyword: str
    index: int


@dataclass(frozen=True, slots=True)
class TimeTest:
    operator: str
    minute: int
    """Since midnight."""
    days: frozenset[int]
    """1 is Sunday."""


@dataclass(frozen=True, slots=True)
class Logic:
    operator: str
    terms: tuple["Expression", ...]


@dataclass(frozen=True, slots=True)
class Not:
    term: "Expression"


Expression = Number | Truth | Read | Arithmetic | Comparison | EdgeTest | TimeTest | Logic | Not


@dataclass(frozen=True, slots=True)
class Command:
    keyword: str
    index: int = 0
    values: tuple[Expression, ...] = ()
    text: Template | None = None


@dataclass(frozen=True, slots=True)
class If:
    always: bool
    condition: Expression
    then: tuple["Statement", ...]
    otherwise: tuple["Statement", ...]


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
    name: str
    body: tuple[Token, ...]


@dataclass(frozen=True)
class Program:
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
