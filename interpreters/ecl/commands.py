"""A command is declared once. Its argument checks, its help and the reference all come from the declaration."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypedDict, TypeVar, Unpack

from interpreters.ecl.calls import Call, Result
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.syntax.extensions import Extension, parse_extension
from interpreters.ecl.syntax.scanner import Statement, Token
from interpreters.ecl.waits import Steps

READ_OUT = "+-.#$%&!_"
"""The extensions that every command with a read-out takes."""
TIMED = READ_OUT + "/^~|"
"""The same, for a read-out that has times."""

Run = Callable[[Any, "Instruction"], Steps[None] | None]
"""Its first argument is the `Machine`, which is built on this module."""
Serve = Callable[[Any, Call], Result]
"""Its first argument is the addressed station, whose type only the device knows."""
RunT = TypeVar("RunT", bound=Run)
ServeT = TypeVar("ServeT", bound=Serve)
_UNLIMITED = 99
_PARAMETER = re.compile(r"\[|\]|<[^>]*>|\.\.\.|[^\s\[\]]+")


class Form(NamedTuple):
    """A way of writing a command that the U1600 lacks. With neither `ext` nor `argument` it is the whole command."""

    ext: str = ""
    """Any of these extensions."""
    argument: int = 0
    """The argument at this place, from 1."""
    limited: bool = False
    """Only the U1600's own interpreter lacks it. It works there when another model runs the line."""

    def fits(self, ext: str, arguments: int) -> bool:
        if self.ext:
            return any(character in ext for character in self.ext)
        return arguments >= self.argument

    def describe(self, name: str, quote: str = "") -> str:
        if self.ext:
            return " or ".join(quote + name + character + quote for character in self.ext)
        return f"{name} with {self.argument} argument{'s' * (self.argument > 1)}" if self.argument else name


class Options(TypedDict, total=False):
    """The fields of `Command` that a declaration may set by keyword."""

    ext: str
    stack: str
    german: str
    quiet: bool
    acts: bool
    public: bool
    modern: bool
    lacks: Form | None
    tracked: bool
    talks: bool
    stores: str


@dataclass(eq=False)
class Command:
    """One entry of the vocabulary: its spellings, its arguments, its help and what carries it out."""

    names: tuple[str, ...]
    """The name as read-outs spell it, then its other names and short forms."""
    usage: str
    """Such as `<channels> [<index>] [= <value>]`. The numbers of arguments allowed are read from it."""
    summary: str
    run: Run | None = None
    """Acts on the running line. Without it, the command goes straight to the addressed station."""
    serve: Serve | None = None
    """Acts on the addressed station."""
    ext: str = ""
    stack: str = ""
    german: str = ""
    quiet: bool = False
    """Prints only when an extension asks for it."""
    acts: bool = False
    """Changes the station even without an assignment, so it needs the right to write."""
    public: bool = False
    """Needs no rights."""
    modern: bool = False
    """The U1600 lacks it."""
    lacks: Form | None = None
    tracked: bool = False
    """`serve` itself reports what it changes and how long its reading holds, so idle programs can be skipped."""
    talks: bool = False
    """May use the LAN without naming a station."""
    stores: str = ""
    """The only part of the station's state that it changes, if there is just one."""
    name: str = field(init=False)

    def __post_init__(self) -> None:
        self.name = self.names[0].upper()
        left, equals, right = self.usage.partition("=")
        self.must_assign = bool(equals) and not left.endswith("[")
        self.arguments = _counts(left.removesuffix("["))
        self.values = _counts(right if self.must_assign else right.removesuffix("]")) if equals else None
        first = re.match(r"(?:\[|= )?<(channel|relay|output)s?>", self.usage)
        self.finds = first[1] if first else ""
        """The kind of name that may stand in place of the first argument."""

    def check_for_u1600(self, ext: str, arguments: int, *, interprets: bool, serves: bool) -> None:
        """Raise EclError if a U1600 lacks this form, as the station that runs the line or as the one addressed."""
        form = Form() if self.modern else self.lacks
        if form is None or not form.fits(ext, arguments):
            return
        if interprets if form.limited or self.serve is None else serves:
            raise EclError(Code.UNAVAILABLE, f"the U1600 has no {form.describe(self.name)}")

    def may_be_absent(self, ext: str) -> bool:
        """`?` asks a station that lacks the command to stay silent, unless it is the very form that is lacking."""
        return "?" in ext and not (self.lacks and "?" in self.lacks.ext)

    @property
    def all_names(self) -> list[str]:
        return list(dict.fromkeys(name.upper() for name in (*self.names, self.german) if name))


def _counts(usage: str) -> range:
    depth = least = most = 0
    for token in _PARAMETER.findall(usage):
        if token in "[]":
            depth += 1 if token == "[" else -1
        elif token == "...":
            most = _UNLIMITED
        else:
            least += depth == 0
            most += 1
    return range(least, most + 1)


@dataclass(slots=True, eq=False)
class Instruction:
    """A statement that is bound to its command. Compiled lines are cached, so running one must not change it."""

    run: Run
    statement: Statement
    command: Command | None = None
    ext: Extension = field(default_factory=lambda: parse_extension(""))
    address: int | str | None = None
    """A station, or one of the special IDs."""
    args: list[Token] = field(default_factory=list)
    template: Token | None = None
    """The format that the extension `%` takes from the arguments."""
    call: Call | None = None
    """Made in advance, if no argument depends on the running line."""
    searches: bool = False
    number: float = 0.0
    target: int = 0
    """Where a block is left: after the ELSE, ENDIF or NEXT that belongs to it."""
    end: int = 0
    """For an IF: after its ENDIF."""
    error: EclError | None = None

    def printing(self, **changes: Any) -> "Instruction":
        """For a command that gives an extension a meaning of its own."""
        return replace(self, ext=replace(self.ext, **changes))

    def fail(self, code: Code, detail: str) -> None:
        self.run, self.error = _raise, EclError(code, detail)


def _raise(machine: object, instruction: Instruction) -> None:
    assert instruction.error is not None
    raise EclError(instruction.error.code, instruction.error.detail)


class Group:
    """Commands that the help lists together."""

    def __init__(self, title: str) -> None:
        self.title = title
        self.commands: list[Command] = []

    def add(
        self, names: str, usage: str, summary: str, run: Run | None, serve: Serve | None, **options: Unpack[Options]
    ) -> None:
        self.commands.append(Command(tuple(names.split()), usage, summary, run, serve, **options))

    def word(self, names: str, usage: str, summary: str, **options: Unpack[Options]) -> Callable[[RunT], RunT]:
        """Declare a command that acts on the running line."""

        def declare(run: RunT) -> RunT:
            self.add(names, usage, summary, run, None, **options)
            return run

        return declare

    def station(
        self, names: str, usage: str, summary: str, run: Run | None = None, **options: Unpack[Options]
    ) -> Callable[[ServeT], ServeT]:
        """Declare a command that acts on the addressed station."""

        def declare(serve: ServeT) -> ServeT:
            self.add(names, usage, summary, run, serve, **options)
            return serve

        return declare


class Vocabulary:
    """All commands by all their spellings. Any length between a short form and its full name is accepted."""

    def __init__(self, groups: Iterable[Group]) -> None:
        self.groups = tuple(groups)
        self.commands = [command for group in self.groups for command in group.commands]
        self.by_name: dict[str, Command] = {}
        for command in self.commands:
            for name in command.all_names:
                if self.by_name.setdefault(name, command) is not command:
                    raise ValueError(f"two commands are called {name}")
        for command in self.commands:
            names = command.all_names
            for short, full in ((a, b) for a in names for b in names if len(a) > 1 and b.startswith(a)):
                for length in range(len(short) + 1, len(full)):
                    self.by_name.setdefault(full[:length], command)
        self.german_labels = {command.names[0]: command.german for command in self.commands if command.german}
