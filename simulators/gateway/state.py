"""What the gateway keeps through a power failure."""

from enum import IntFlag

from msgspec import Struct, field

RETAINED = 64
PRIORITIES = 16


class ErrorBits(IntFlag):
    """The bits of d_err."""

    BACNET_TIMEOUT = 1
    MODBUS_TIMEOUT = 2
    REGISTER_TIMEOUT = 4
    REGISTER_EXCEPTION = 8


class ObjectState(Struct, omit_defaults=True):
    """The properties of one object that can change while the gateway runs."""

    declared: str
    """What the lab file said of the object. After an edit there, the object starts afresh."""
    value: float
    """An input's present value, or else the relinquish default."""
    commands: dict[int, float] = {}
    """The priority array, without its empty slots."""
    out_of_service: bool = False
    reliability: int = 0
    notification_class: int = 0
    cov_increment: float = 0.0


class GatewayState(Struct):
    """The objects, the retained variables and what was printed. The script's own variables are lost."""

    objects: dict[str, ObjectState] = {}
    retained: list[int] = field(default_factory=lambda: [0] * RETAINED)
    retained_valid: bool = False
    terminal: list[str] = []
