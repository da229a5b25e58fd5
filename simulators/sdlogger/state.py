"""What the logger stores. The logs themselves are files on the card."""

from msgspec import Struct

from simulators.sdlogger.image import LogImage


class LoggerState(Struct):
    """The levels at the inputs, which belong to the world outside and so outlive a power failure."""

    signals: dict[str, bool] = {}
    logs: dict[str, LogImage] | None = None
    """The default card, in a snapshot only."""
