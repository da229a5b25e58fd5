"""The logger's keys in the lab file."""

from typing import Annotated, Literal

from pydantic import ByteSize, Field

from simulators.core.config import ClockDrift, LabPath, ProgramConfig

Naming = Literal["number", "date"]


class LoggerConfig(ProgramConfig):
    """A logger with its card, its line and, if it has one, its script."""

    model: Annotated[int, Field(ge=1, le=4)] = 4
    """SD logger 1 to 4, which sets the script's limits and features."""
    card: LabPath | None = None
    """The folder that is the card. Without it, one inside the lab's state."""
    capacity: ByteSize = ByteSize(2_000_000_000)
    """The card's size: bytes, or text such as 64KiB or 2GB."""
    baud: Annotated[int, Field(ge=50, le=4_000_000)] = 9600
    """The line's speed."""
    naming: Naming = "number"
    """Whether logs are called 00000001.LOG and upward, or YYMMDD-HHNNSS.LOG."""
    clock_drift: ClockDrift = 0
