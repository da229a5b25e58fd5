"""What all languages say to a debugger and an editor. Lines count from 1, and columns, in characters, from 0."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

LONGEST_PASS = 500
"""The most steps that a pass shows up to its wanted line, and the most from there on."""

Variables = Mapping[str, int | float | str]
SpanKind = Literal["keyword", "name", "number", "string", "comment", "operator", "label"]


@dataclass(frozen=True, slots=True)
class Span:
    """A token of a program's text, for its colour. `end` is the column after it."""

    line: int
    start: int
    end: int
    kind: SpanKind


@dataclass(frozen=True, slots=True)
class Place:
    """A line of a program. A device's only program has the name ""."""

    program: str
    line: int


@dataclass(frozen=True, slots=True)
class Step:
    """One statement that has run, with the program's state afterwards."""

    program: str
    line: int
    start: int
    end: int
    text: str
    variables: Variables = field(hash=False)
    stack: tuple[float, ...] | None = None
    """For a language that has one. The top comes last."""


@dataclass(frozen=True, slots=True)
class Pass:
    """What a program ran from one wait to the next, with a wanted line among it."""

    place: Place
    """The first wanted line that ran."""
    steps: tuple[Step, ...]
    is_cut: bool = False
    """Steps are missing at its start or end, because of `LONGEST_PASS`."""


@dataclass(frozen=True, slots=True)
class Tracer:
    """Somebody who wants the passes in which certain lines run."""

    places: frozenset[Place]
    report: Callable[[Pass], None]
    """Called within the event in which such a pass ends, and for no other pass. It must not call the device."""
