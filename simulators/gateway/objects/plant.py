"""The BACnet objects, as the script, the poller, the network and the lab's points all see them."""

import math
from collections.abc import Callable
from enum import IntEnum

from lan.bacnet.model import PRIORITIES, RESERVED_PRIORITY
from lan.bacnet.values import Bits, Datatype
from lan.modbus.registers import LARGEST_FLOAT32
from simulators.gateway.keys.common import LARGEST_CLASS, parse_key
from simulators.gateway.keys.plant import ObjectConfig
from simulators.gateway.state import ObjectState

_DATATYPES = {"analog": Datatype.REAL, "binary": Datatype.ENUMERATED, "multi-state": Datatype.UNSIGNED}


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
    """Each setter raises RangeError or changes the state, and tells `on_change` only of a real change.

    While it is out of service only clients change its value. What the gateway and the lab `drive` it with is held.
    """

    def __init__(
        self,
        key: str,
        config: ObjectConfig,
        stored: ObjectState | None,
        on_change: Callable[["PlantObject"], None],
        is_driven: Callable[[str], bool],
    ) -> None:
        self.key = key
        self.config = config
        self.kind, instance = parse_key(key)
        self.identifier = (self.kind.number, instance)
        self.name = config.name or key
        self.is_analog = self.kind.family == "analog"
        self.is_commandable = self.kind.role != "input"
        self.datatype = _DATATYPES[self.kind.family]
        self.in_alarm = False
        self._states = config.state_numbers(self.kind)
        self._on_change = on_change
        first = config.first_value(self.kind)
        declared = repr((first, len(self._states), config.notification_class, config.cov_increment, not config.modbus))
        fresh = ObjectState(
            declared, first, notification_class=config.notification_class, cov_increment=config.cov_increment
        )
        self.state = stored if stored and stored.declared == declared else fresh
        self.is_fresh = self.state is fresh
        self._is_driven = is_driven

    @property
    def priority(self) -> int | None:
        """The one that is in command."""
        return min(self.state.commands, default=None)

    @property
    def present_value(self) -> float:
        commands = self.state.commands
        return self._typed(commands[min(commands)] if commands else self.state.value)

    @property
    def output(self) -> float:
        """What wires get."""
        return self.present_value if self.state.output is None else self._typed(self.state.output)

    @property
    def status_flags(self) -> Bits:
        return int(self.in_alarm), int(self.state.reliability != 0), 0, int(self.state.out_of_service)

    @property
    def default(self) -> float:
        return self._typed(self.state.value)

    @property
    def priority_array(self) -> list[float | None]:
        commands = self.state.commands
        return [self._typed(commands[slot]) if slot in commands else None for slot in range(1, PRIORITIES + 1)]

    def can_be(self, value: float) -> bool:
        return abs(value) <= LARGEST_FLOAT32 if self.is_analog else value in self._states

    def drive(self, value: float | None, priority: int = PRIORITIES) -> None:
        """The present value, from anybody but a client. An input has no use for the priority, and cannot take None."""
        if self.state.out_of_service:
            priority = priority if self.is_commandable else PRIORITIES
            self._check(value, priority)
            if self.state.held.get(priority, math.nan) != value:
                self.state.held[priority] = value
                self._on_change(self)
        elif self.is_commandable:
            self.command(value, priority)
        elif value is not None:
            self.set_value(value)

    def command(self, value: float | None, priority: int) -> None:
        self._check(value, priority)
        if self.state.commands.get(priority) != value:
            self._put(value, priority)
            self._on_change(self)

    def clear_commands(self) -> None:
        """For a cold start, which the power-on that follows makes known."""
        self.state.commands.clear()
        if self.is_commandable:
            self.state.held.clear()

    def set_value(self, value: float) -> None:
        _require(self.can_be(value))
        self._set("value", value)

    def set_out_of_service(self, out: bool) -> None:
        state = self.state
        if out == state.out_of_service:
            return
        if out:
            state.output = self.present_value
            # A steady signal or wire will not say its value again.
            if not self.is_commandable:
                state.held = {PRIORITIES: state.value}
            elif PRIORITIES in state.commands and self._is_driven(self.key):
                state.held = {PRIORITIES: state.commands[PRIORITIES]}
        else:
            for priority, value in state.held.items():
                self._put(value, priority)
            state.held, state.output, state.reliability = {}, None, 0  # a fault may have been simulated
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

    def _check(self, value: float | None, priority: int) -> None:
        _require(
            1 <= priority <= PRIORITIES and priority != RESERVED_PRIORITY and (value is None or self.can_be(value))
        )

    def _put(self, value: float | None, priority: int) -> None:
        if value is None:
            self.state.commands.pop(priority, None)
        elif self.is_commandable:
            self.state.commands[priority] = value
        else:
            self.state.value = value

    def _set(self, field: str, value: float) -> None:
        if getattr(self.state, field) != value:
            setattr(self.state, field, value)
            self._on_change(self)

    def _typed(self, value: float) -> float:
        return float(value) if self.is_analog else int(value)
