"""What the logger stores. The logs themselves are files on the card."""

from msgspec import Struct, field

from simulators.core.deviceclock import DeviceClock
from simulators.sdlogger.image import LogImage


class LoggerState(Struct):
    """What outlives a power failure: the clock, and the inputs and the card, which belong to the world outside."""

    signals: dict[str, bool] = {}
    has_card: bool = True
    clock: DeviceClock = field(default_factory=DeviceClock)
    logs: dict[str, LogImage] | None = None
    """The default card, in a snapshot only."""
