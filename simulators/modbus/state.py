"""What the slave keeps through a power failure."""

from msgspec import Struct


class ModbusState(Struct):
    """Each register's bytes as they go on the wire, so that a client reads back exactly what it wrote."""

    raw: dict[str, bytes] = {}
    declared: dict[str, str] = {}
    """What the lab file said of each register. After an edit there, the register starts afresh."""
