"""What all languages say to a debugger and an editor. Lines count from 1, and columns, in characters, from 0."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

LONGEST_PASS = 500
"""The most steps that a pass shows up to and with its wanted line, and the most after that."""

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


class Site(NamedTuple):
    """Where a statement is written. These are the first fields of its `Step`."""

    program: str
    line: int
    start: int
    end: int
    text: str


_Note = tuple[Site, Variables, tuple[float, ...] | None]


@dataclass(frozen=True, slots=True)
class SavedPass:
    """A recorder's pass under way, for a loop that is left out."""

    notes: tuple[_Note, ...] = field(hash=False)
    hit: Place | None
    room: int
    is_cut: bool


class PassRecorder:
    """Collects the statements of one pass after another, and reports those with a wanted line."""

    def __init__(self, tracer: Tracer, is_cut: bool = False) -> None:
        """`is_cut` says that the first pass has begun already."""
        self._notes: deque[_Note] = deque()
        self._hit: Place | None = None
        self._room = 0
        """How many more steps may follow the wanted line."""
        self._is_cut = is_cut
        self.aim(tracer)

    def aim(self, tracer: Tracer) -> None:
        """Change the tracer, and keep the pass under way."""
        self._report = tracer.report
        self._wanted = {(place.program, place.line) for place in tracer.places}
        if self._hit not in tracer.places:
            self._hit = None

    @property
    def has_hit(self) -> bool:
        return self._hit is not None

    def wants(self, site: Site) -> bool:
        """Whether the tracer has asked for this statement's line."""
        return site[:2] in self._wanted

    def note(self, site: Site, variables: Variables, stack: tuple[float, ...] | None = None) -> None:
        """A statement has run. The variables are kept, so they must not be changed afterwards."""
        if self._hit is not None and not self._room:
            self._is_cut = True
            self.end()
            self._is_cut = True
        notes = self._notes
        if self._hit is None:
            while len(notes) > LONGEST_PASS - 1:
                notes.popleft()
                self._is_cut = True
            if site[:2] in self._wanted:
                self._hit, self._room = Place(site.program, site.line), LONGEST_PASS
        else:
            self._room -= 1
        notes.append((site, variables, stack))

    def end(self) -> None:
        """The program waits or has ended. The pass is reported if a wanted line was in it."""
        hit, self._hit = self._hit, None
        if hit is not None:
            steps = tuple(Step(*site, variables, stack) for site, variables, stack in self._notes)
            self._report(Pass(hit, steps, self._is_cut))
        self._notes.clear()
        self._is_cut = False

    def save(self) -> SavedPass:
        return SavedPass(tuple(self._notes), self._hit, self._room if self._hit else 0, self._is_cut)

    def restore(self, saved: SavedPass) -> None:
        self._notes, self._hit, self._room, self._is_cut = deque(saved.notes), saved.hit, saved.room, saved.is_cut
