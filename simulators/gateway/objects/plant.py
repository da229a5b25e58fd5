"""The BACnet objects, as the script, the poller, the network and the lab's points all see them."""

import math
from collections.abc import Callable
from enum import IntEnum

from lan.modbus.registers import LARGEST_FLOAT32
from simulators.gateway.keys.common import LARGEST_CLASS, parse_key
from simulators.gateway.keys.plant import ObjectConfig
from simulators.gateway.state import PRIORITIES, ObjectState


class Reliability(IntEnum):
    """The values of BACnet's Reliability that the gateway sets by itself."""

    NO_FAULT_DETECTED = 0
    UNRELIABLE_OTHER = 7
    MULTI_STATE_FAULT = 9
    COMMUNICATION_FAILURE = 12


class RangeError(Exception):
    """A value that the property cannot have."""


def _require(holds: bool) -> None:
    if not holds:
        raise RangeError


class PlantObject:
    """Each setter raises RangeError or changes the state, and tells `on_change` only of a real change."""

    def __init__(
        self, key: str, config: ObjectConfig, stored: ObjectState | None, on_change: Callable[["PlantObject"], None]
    ) -> None:
        self.key = key
        self.config = config
        self.kind, instance = parse_key(key)
        self.identifier = (self.kind.number, instance)
        self.name = config.name or key
        self.is_analog = self.kind.family == "analog"
        self.is_commandable = self.kind.role != "input"
        self._states = range(2) if self.kind.family == "binary" else range(1, len(config.state_names()) + 1)
        self._on_change = on_change
        first = config.first_value(self.kind)
        declared = repr((first, len(self._states), config.notification_class, config.cov_increment, not config.modbus))
        fresh = ObjectState(
            declared, first, notification_class=config.notification_class, cov_increment=config.cov_increment
        )
        self.state = stored if stored and stored.declared == declared else fresh

    @property
    def priority(self) -> int | None:
        """The one that is in command."""
        return min(self.state.commands, default=None)

    @property
    def present_value(self) -> float:
        commands = self.state.commands
        return self._typed(commands[min(commands)] if commands else self.state.value)

    @property
    def default(self) -> float:
        return self._typed(self.state.value)

    @property
    def priority_array(self) -> list[float | None]:
        commands = self.state.commands
        return [self._typed(commands[slot]) if slot in commands else None for slot in range(1, PRIORITIES + 1)]

    def can_be(self, value: float) -> bool:
        return abs(value) <= LARGEST_FLOAT32 if self.is_analog else value in self._states

    def write(self, value: float, priority: int = PRIORITIES) -> None:
        """The present value. An input has no use for the priority."""
        if self.is_commandable:
            self.command(value, priority)
        else:
            self.set_value(value)

    def command(self, value: float | None, priority: int) -> None:
        _require(1 <= priority <= PRIORITIES and (value is None or self.can_be(value)))
        commands = self.state.commands
        if commands.get(priority) != value:
            if value is None:
                del commands[priority]
            else:
                commands[priority] = value
            self._on_change(self)

    def set_value(self, value: float) -> None:
        _require(self.can_be(value))
        self._set("value", value)

    def set_out_of_service(self, out: bool) -> None:
        if self.state.out_of_service and not out:
            self.state.reliability = 0  # it may have been simulated
        self._set("out_of_service", out)

    def set_reliability(self, reliability: int) -> None:
        _require(0 <= reliability <= 0xFFFF)
        self._set("reliability", int(reliability))

    def set_notification_class(self, number: int) -> None:
        _require(0 <= number <= LARGEST_CLASS)
        self._set("notification_class", number)

    def set_cov_increment(self, increment: float) -> None:
        _require(0 <= increment < math.inf)
        self._set("cov_increment", increment)

    def _set(self, field: str, value: float) -> None:
        if getattr(self.state, field) != value:
            setattr(self.state, field, value)
            self._on_change(self)

    def _typed(self, value: float) -> float:
        return float(value) if self.is_analog else int(value)
