"""What the interpreter needs from outside: the station that it runs on, and where its line comes from."""

from collections.abc import Sequence
from typing import Protocol

from interpreters.ecl.calls import Call, Result
from interpreters.ecl.commands import Vocabulary
from interpreters.ecl.values.times import Pattern

ALL_RIGHTS = 5


class LocalStation(Protocol):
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

    def holds_for(self, microseconds: int) -> None:
        """The line has used a drifting number in a way that may come out differently after this time."""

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
