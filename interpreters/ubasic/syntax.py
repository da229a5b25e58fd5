"""A parsed program."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property

from interpreters.ubasic.errors import BasicError
from interpreters.ubasic.values import BUILTINS


@dataclass(frozen=True)
class Node:
    """An expression or a statement. Its children are the fields that hold nodes."""

    def walk(self) -> Iterator["Node"]:
        """All nodes within, in the order in which they are evaluated, and then this one."""
        for field in fields(self):
            value = getattr(self, field.name)
            for part in value if isinstance(value, tuple) else (value,):
                if isinstance(part, Node):
                    yield from part.walk()
        yield self


@dataclass(frozen=True)
class Constant(Node):
    """A number or a string as it stands in the text."""

    value: int | str


@dataclass(frozen=True)
class Variable(Node):
    """A variable or, with an index, an array's element."""

    name: str
    """`a` or `a$`."""
    index: Node | None = None


@dataclass(frozen=True)
class Chain(Node):
    """Operands of one rank, taken from left to right."""

    operands: tuple[Node, ...]
    operators: tuple[str, ...]


@dataclass(frozen=True)
class Join(Node):
    """Two or more strings that are concatenated."""

    parts: tuple[Node, ...]


@dataclass(frozen=True)
class Function(Node):
    """A use of one of the `BUILTINS`, which need nothing from the gateway."""

    name: str
    arguments: tuple[Node, ...]


@dataclass(frozen=True)
class Call(Node):
    """CALL, also as a statement, or VPEEK."""

    name: str
    arguments: tuple[Node, ...]
    place: int
    """Counts the calls within a line."""
    is_peek: bool = False


@dataclass(frozen=True)
class Relation(Node):
    """A comparison of two numbers or two strings."""

    operator: str
    left: Node
    right: Node


@dataclass(frozen=True)
class Condition(Node):
    """What an IF tests: relations, with an AND or OR between each two."""

    relations: tuple[Relation, ...]
    joints: tuple[str, ...]


@dataclass(frozen=True)
class Tab(Node):
    """TAB(n), which only PRINT takes."""

    width: Node


@dataclass(frozen=True)
class Let(Node):
    """An assignment, with or without the word LET."""

    target: Variable
    value: Node


@dataclass(frozen=True)
class If(Node):
    """A test with one statement for each outcome."""

    condition: Condition
    then: Node
    otherwise: Node | None


@dataclass(frozen=True)
class For(Node):
    """The head of a loop. Its NEXT is a `Command`, and the two are paired only as the program runs."""

    variable: Variable
    first: Node
    limit: Node
    step: Node
    downward: bool


@dataclass(frozen=True)
class Print(Node):
    """PRINT, with its items in the order in which they go out."""

    items: tuple[Node, ...]
    ends_line: bool


@dataclass(frozen=True)
class Poke(Node):
    """VPOKE, which sets a process variable."""

    name: str
    value: Node


@dataclass(frozen=True)
class Command(Node):
    """A keyword and a list: DATA, DIM, END, GOSUB, GOTO, NEXT, POP, PUSH, READ, REM, RESTORE or RETURN."""

    keyword: str
    arguments: tuple[Node, ...] = ()


@dataclass(frozen=True)
class Broken(Node):
    """A line that fails when it is reached."""

    error: BasicError
    is_data: bool = False
    """A faulty DATA line also fails the READ that comes to it."""


def is_text(node: Node) -> bool:
    match node:
        case Constant(value):
            return isinstance(value, str)
        case Variable(name):
            return name.endswith("$")
        case Function(name):
            return BUILTINS[name].gives_text
    return isinstance(node, Join)


@dataclass(frozen=True)
class Line:
    """One statement. `source_line` counts the lines of the file, and `number` is the label that GOTO names."""

    source_line: int
    number: int | None
    text: str
    statement: Node
    warnings: tuple[str, ...] = ()
    column: int = 0
    """Where `text` begins."""


@dataclass(frozen=True)
class Program:
    """All lines, the broken ones too, with the tables that GOTO, READ and DIM need."""

    lines: tuple[Line, ...]
    """Without the blank ones."""

    @cached_property
    def nodes(self) -> list[Node]:
        return [node for line in self.lines for node in line.statement.walk()]

    @cached_property
    def names(self) -> set[str]:
        """Those of its variables and arrays."""
        return {node.name for node in self.nodes if isinstance(node, Variable)}

    @cached_property
    def labels(self) -> dict[int, int]:
        """The place in `lines` of each line number. The first of two equal ones wins."""
        return {line.number: at for at, line in reversed(list(enumerate(self.lines))) if line.number is not None}

    @cached_property
    def data(self) -> list[int | str | BasicError]:
        """The constants in order. A faulty DATA line stands there as its error."""
        found: list[int | str | BasicError] = []
        for node in self.nodes:
            if isinstance(node, Command) and node.keyword == "data":
                found += [each.value for each in node.arguments if isinstance(each, Constant)]
            elif isinstance(node, Broken) and node.is_data:
                found.append(node.error)
        return found

    @cached_property
    def arrays(self) -> set[str]:
        """The names that a DIM mentions."""
        return {node.name for node in self.arguments("dim") if isinstance(node, Variable)}

    def arguments(self, keyword: str) -> list[Node]:
        commands = [node for node in self.nodes if isinstance(node, Command) and node.keyword == keyword]
        return [argument for command in commands for argument in command.arguments]
