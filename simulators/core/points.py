"""Points. A point is one named value of a device that the lab can read, and often set: a terminal or a reading."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Literal

from simulators.text.names import unknown

PointType = Literal["bit", "int", "float", "text", "lines", "stream"]
"""`lines` is a screen and `stream` a growing log. Both read as a list of text."""

STREAM_LINES = 1000
LONGEST_TEXT = 4096
_BITS = {"0": 0, "off": 0, "false": 0, "1": 1, "on": 1, "true": 1}
_CONVERSIONS: dict[str, Callable[[float], float]] = {"bit": lambda value: int(value != 0), "int": round, "float": float}


class PointError(Exception):
    """An unknown point, or a value that it does not take."""


@dataclass(frozen=True)
class Point:
    """One point, or with `keys` the family `name.KEY`.

    `read(device, key)` and `write(device, key, value)` get the key as it was declared, or None. Both are
    called with and without power. `read` must not change what the device does later. `write` gets a value
    of the right type and range, and may still refuse it with PointError.
    """

    name: str
    type: PointType
    description: str
    read: Callable[[Any, Any], Any]
    write: Callable[[Any, Any, Any], None] | None = None
    keys: Sequence[int | str] = ()
    unit: str = ""
    minimum: float | None = None
    maximum: float | None = None
    choices: Sequence[str] = ()
    drifts: bool = False
    """It changes with time alone, between the device's wake-ups, so a wire has to sample it."""
    holds_until: Callable[[Any, Any], int] | None = None
    """For one that drifts: the first lab time at which it can differ from now, unless the device has an event."""
    passive: bool = False
    """The device only keeps what is written, for whoever asks on a port. No write is refused, and none has an effect
    that the next does not undo. The lab may then leave out values that nobody could have seen."""
    output: Callable[[Any, Any], Any] | None = None
    """In place of `read` for the wires that follow it, where the device can cut its terminal off from the value."""
    takes_nan: bool = False
    """A float that can be set to NaN. It should then read as None, which JSON can carry."""
    writer: Callable[[Any], Callable[[Any, Any], None]] | None = None
    """A quicker way than `write` for signals. It takes the device, and returns a function of key and value that serves
    for several writes in a row."""

    @cached_property
    def open_for_writing(self) -> Callable[[Any], Callable[[Any, Any], None]]:
        """Its `writer`, or one that is made from `write`."""
        assert self.write is not None
        return self.writer or partial(partial, self.write)

    @cached_property
    def names(self) -> dict[str, int | str | None]:
        return {f"{self.name}.{key}": key for key in self.keys} if self.keys else {self.name: None}

    def coerce(self, value: object) -> Any:
        """The value in this point's type. Text is read as on a command line."""
        if self.type == "bit":
            return _bit(value)
        if self.type in ("int", "float"):
            return self._number(value)
        if not isinstance(value, str | int | float):
            raise PointError(f"takes text, not {value!r}")
        text = str(value)
        if self.choices and text not in self.choices:
            raise PointError(f"takes one of {', '.join(self.choices)}, not {text!r}")
        if len(text) > LONGEST_TEXT:
            raise PointError(f"takes {LONGEST_TEXT} characters at most")
        return text

    def follow(self, value: object) -> Any:
        """The value as a wire or signal delivers it: like a real terminal, the point saturates and rounds."""
        convert, lowest, highest = self._following
        if convert is not None and isinstance(value, (float, int)):
            if lowest <= value <= highest:
                return convert(value)
            if math.isfinite(value):
                return convert(lowest if value < lowest else highest)
        return self.coerce(value)

    @property
    def range(self) -> tuple[float, float]:
        lowest = -sys.float_info.max if self.minimum is None else self.minimum
        return lowest, sys.float_info.max if self.maximum is None else self.maximum

    @cached_property
    def _following(self) -> tuple[Callable[[float], float] | None, float, float]:
        return _CONVERSIONS.get(self.type), *self.range

    def _number(self, value: object) -> float:
        if self.takes_nan and isinstance(value, str | float) and str(value).lower() in ("nan", ".nan"):
            return math.nan
        try:
            number = float(value) if isinstance(value, str | int | float) else math.nan
        except (ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            raise PointError(f"takes a number, not {value!r}")
        if self.type == "int" and not number.is_integer():
            raise PointError(f"takes a whole number, not {value!r}")
        if self.type == "int" and isinstance(value, str | int):
            with suppress(ValueError):
                number = int(value)  # a float lacks the last digits of a 64-bit integer
        if self.minimum is not None and number < self.minimum:
            raise PointError(f"takes {self.minimum:.12g} at least, not {value!r}")
        if self.maximum is not None and number > self.maximum:
            raise PointError(f"takes {self.maximum:.12g} at most, not {value!r}")
        return int(number) if self.type == "int" else number


def _bit(value: object) -> int:
    if value in (0, 1):
        return int(value == 1)
    if isinstance(value, str) and value.lower() in _BITS:
        return _BITS[value.lower()]
    raise PointError(f"takes 0 or 1, not {value!r}")


class PointTable:
    """A device's points by their full names."""

    def __init__(self, points: Iterable[Point]) -> None:
        self.families = tuple(points)

    def __iter__(self) -> Iterator[tuple[str, Point, Any]]:
        return ((name, point, key) for point in self.families for name, key in point.names.items())

    @cached_property
    def _families_by_name(self) -> dict[str, Point]:
        return {name: point for point in reversed(self.families) for name in point.names}

    def find(self, name: str) -> tuple[Point, Any]:
        point = self._families_by_name.get(name)
        if point is None:
            raise PointError(unknown("point", name, [name for name, _, _ in self]))
        return point, point.names[name]


def append_line(stream: list[str], line: str) -> None:
    """Add to a list that backs a `stream` point."""
    stream.append(line)
    del stream[:-STREAM_LINES]
