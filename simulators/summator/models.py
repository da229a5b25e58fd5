"""How the four models differ."""

from dataclasses import dataclass
from enum import IntEnum


class Mode(IntEnum):
    """What a channel measures."""

    OFF = 0
    ANALOG = 1
    ANALOG_POWER = 2
    COUNTER = 3
    LON_METER = 4
    LON_VALUE = 5
    LON_POWER = 6
    LON_INPUT = 7
    LON_RELAY = 8


@dataclass(frozen=True)
class Model:
    """A model's terminals and capacities. `legacy` marks the U1600, which lacks many commands."""

    name: str
    inputs: int
    relays: int
    outputs: tuple[int, ...] = ()
    """The channels that are analog outputs."""
    s0_relays: tuple[int, ...] = ()
    legacy: bool = False
    channels: int = 64
    registers: int = 64
    background_programs: int = 32
    version: float = 2.49

    def default_mode(self, channel: int) -> Mode:
        return Mode.COUNTER if channel <= self.inputs else Mode.ANALOG if channel in self.outputs else Mode.OFF

    def allows(self, channel: int, mode: int) -> bool:
        if mode in (Mode.ANALOG, Mode.ANALOG_POWER, Mode.COUNTER):
            return channel <= self.inputs or (mode == Mode.ANALOG and channel in self.outputs)
        return True


MODELS = {
    "u1600": Model("U1600", 24, 4, (), (1, 2, 3, 4), True, 32, 10, 20, 1.6),
    "u1601": Model("U1601", 12, 6, (13, 14), (3, 4, 5, 6)),
    "u1602": Model("U1602", 0, 0),
    "u1603": Model("U1603", 6, 6, (13, 14), (3, 4, 5, 6)),
}
