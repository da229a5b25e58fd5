"""What the slave keeps through a power failure."""

from msgspec import Struct


class Count(Struct, frozen=True):
    """A counter's course: it had `amount` at the lab time `since`. `counters` explains the units."""

    amount: int
    rate: int
    since: int


class ModbusState(Struct):
    """Each register's bytes as they go on the wire, so that a client reads back exactly what it wrote."""

    raw: dict[str, bytes] = {}
    """Without the counters, and without the registers that have a formula."""
    declared: dict[str, str] = {}
    """What the lab file said of each register. After an edit there, the register starts afresh."""
    counts: dict[str, Count] = {}
