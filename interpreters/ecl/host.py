"""What the interpreter needs from outside, and what it waits for."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from interpreters.ecl.calls import Call, Result
from interpreters.ecl.commands import Vocabulary
from interpreters.ecl.times import Pattern

ALL_RIGHTS = 5


@dataclass(slots=True)
class Ask:
    """Send in the other station's `Result`, or throw in an `EclError`."""

    address: int
    call: Call


@dataclass(slots=True)
class Sleep:
    milliseconds: int


class Breath:
    """The step budget is used up. Resume when others have had their turn."""


T = TypeVar("T")
Steps = Generator[Ask | Sleep | Breath, Any, T]


class Host(Protocol):
    """The station that interprets the line."""

    address: int
    legacy: bool
    """It is a U1600."""
    vocabulary: Vocabulary

    @property
    def german(self) -> bool: ...

    @property
    def date_format(self) -> int: ...

    @property
    def searches_everywhere(self) -> bool:
        """Whether a named program is sought at every station."""

    def stations(self) -> Sequence[int]:
        """The addresses on the LAN in rising order, with its own."""

    def serve(self, call: Call) -> Result: ...

    def time(self, resolution: int, clock: str = "") -> float:
        """The time number, of which the caller uses whole multiples of `resolution` seconds (0: all of it).

        `clock` holds `|` for UTC, or `_` for the operating hours counter.
        """


class Background(Protocol):
    """What an H program remembers from one cycle to the next."""

    @property
    def number(self) -> int: ...

    def has_flipped(self, condition: bool, volatile: bool) -> bool:
        """Whether IFF's condition differs from the one before."""

    def compare_time(self, pattern: Pattern) -> bool | None:
        """None while a second lasts that fits and has been reported already."""


class Session(Protocol):
    """Where a line comes from: a terminal, an H program or a file."""

    prompt: int
    """The station logged on to."""

    @property
    def rights(self) -> int: ...

    @property
    def background(self) -> Background | None: ...

    def write(self, text: str) -> None: ...
