"""What a running line can wait for. It yields one of these, and whoever runs it resumes it afterwards."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, TypeVar

from interpreters.ecl.calls import Call


@dataclass(slots=True)
class Ask:
    """Send in the other station's `Result`, or throw in an `EclError`."""

    address: int
    call: Call


@dataclass(slots=True)
class Sleep:
    """Resume when this much lab time has passed."""

    milliseconds: int


class YieldTurn:
    """The step budget is used up. Resume when others have had their turn."""


T = TypeVar("T")
Steps = Generator[Ask | Sleep | YieldTurn, Any, T]
