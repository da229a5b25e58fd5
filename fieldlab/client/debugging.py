"""A device's programs, and the pass in which a line has run, as users get them."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple, Self


class Place(NamedTuple):
    """A line of a program. A device's only program has the empty name."""

    program: str
    line: int


def plain_place(place: int | str | Place) -> object:
    return place._asdict() if isinstance(place, Place) else place


@dataclass(frozen=True)
class Program:
    """One program that is in a device."""

    name: str
    text: str
    state: str
    """`running`, `halted`, `ended`, `failed`, or `stored` for one that runs only when it is called or has no power."""
    line: int | None
    error: dict[str, Any] | None
    """Its `line` and `message`."""
    variables: dict[str, Any]
    actions: list[str]
    """What `control_program` takes for it."""

    @classmethod
    def from_json(cls, program: dict[str, Any]) -> Self:
        return cls(*(program[key] for key in cls.__dataclass_fields__))


@dataclass(frozen=True)
class Step:
    """One statement that has run, with the variables afterwards. `start` and `end` are its columns, from 0."""

    program: str
    line: int
    start: int
    end: int
    text: str
    variables: dict[str, Any]
    stack: list[float] | None
    """ECL's, with the top last."""


@dataclass(frozen=True)
class Stop:
    """The pass in which a line has run, and when."""

    device: str
    program: str
    line: int
    time: datetime
    steps: list[Step]
    is_cut: bool
    """The pass was too long, and lacks steps at its start or end."""

    @classmethod
    def from_json(cls, stop: dict[str, Any]) -> Self:
        steps = [Step(*(step[key] for key in Step.__dataclass_fields__)) for step in stop["steps"]]
        time = datetime.fromisoformat(stop["time"])
        return cls(stop["device"], stop["program"], stop["line"], time, steps, stop["is_cut"])
