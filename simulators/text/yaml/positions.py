"""What a reader keeps beside the values of a file, so that a message can name the line."""

from dataclasses import dataclass, field

DEEPEST = 32
"""How many levels a file may be nested."""


@dataclass(slots=True)
class Position:
    """Where a value stands in the file. Positions form a tree of the same shape as the values."""

    line: int
    """Of its key, if it has one."""
    children: dict[str | int, "Position"] = field(default_factory=dict)
    text: str | None = None
    """A scalar as it is spelled."""
    text_line: int = 0
    """Where a scalar's text begins."""
    literal: bool = False
    """Each line of the scalar is a line of the file."""
