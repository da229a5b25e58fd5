"""The script's view of the gateway: PRINT, the CALL functions and the process variables."""

import math
from collections.abc import Callable
from datetime import datetime
from enum import IntEnum
from typing import TYPE_CHECKING, Any

from interpreters.ubasic.values import wrap
from lan.modbus import pdu
from lan.modbus.registers import LAST_UNIT
from simulators.core.labtime import DAY, HOUR, MINUTE, SECOND, to_datetime
from simulators.gateway.keys.common import OBJECT_TYPES
from simulators.gateway.objects.plant import PlantObject, RangeError
from simulators.gateway.parts import GatewayParts
from simulators.gateway.state import RETAINED

if TYPE_CHECKING:
    from lan.modbus.master import Failure

LONGEST_LOCATION = 40
_PRESENT_VALUE = 85
_TYPE_NUMBERS = {kind.number for kind in OBJECT_TYPES.values()}
_GREGORIAN_CYCLE = 146_097 * DAY
_CLOCK_FIELDS: list[tuple[Callable[[datetime], int], int]] = [
    (lambda moment: moment.hour, HOUR),
    (lambda moment: moment.minute, MINUTE),
    (lambda moment: moment.second, SECOND),
    (lambda moment: moment.hour * 3600 + moment.minute * 60 + moment.second, SECOND),
    (lambda moment: moment.year, DAY),
    (lambda moment: moment.month, DAY),
    (lambda moment: moment.day, DAY),
    (lambda moment: moment.isoweekday() % 7, DAY),
]
"""How to read each, and the step in which it can change."""
_YEAR = 4
_PROPERTIES: dict[int, tuple[Callable[[PlantObject], float], Callable[[PlantObject, int], None]]] = {
    17: (lambda each: each.state.notification_class, PlantObject.set_notification_class),
    81: (lambda each: each.state.out_of_service, lambda each, value: each.set_out_of_service(value != 0)),
    103: (lambda each: each.state.reliability, PlantObject.set_reliability),
}


class Code(IntEnum):
    """What a failed CALL leaves in l_err."""

    INSTANCE = -1
    PROPERTY = -2
    VALUE = -3
    """Also for an object type."""
    TIMEOUT = -4
    EXCEPTION = -5
    CHECKSUM = -6


class _CallError(Exception):
    def __init__(self, code: Code) -> None:
        self.code = code


def _require(holds: bool, code: Code = Code.VALUE) -> None:
    if not holds:
        raise _CallError(code)


def _hundredths(value: float) -> int:
    """Halves round away from zero, as the decimal reads: 1.005 gives 101. Past 32 bits it saturates."""
    rounded = math.floor(round(abs(value) * 100, 6) + 0.5)
    return max(-rounded, -0x8000_0000) if value < 0 else min(rounded, 0x7FFF_FFFF)


class Calls:
    """The script's `GatewayAccess`. It invalidates for each effect, and sets a horizon for the clock."""

    def __init__(self, gateway: GatewayParts) -> None:
        self._gateway = gateway
        self._functions: dict[str, Callable[..., int | None]] = {
            "sleep": self._sleep,
            "datetime": self._datetime,
            "mb_regread": self._read_register,
            "mb_regwrite": self._write_register,
            "bac_objread": self._read_property,
            "bac_objwrite": self._write_property,
            "bac_locwrite": self._write_location,
            "readretain": self._read_retained,
            "writeretain": self._write_retained,
            "checkretain": lambda: int(gateway.state.retained_valid),
        }

    def write(self, text: str) -> None:
        self._gateway.script.invalidate()
        self._gateway.terminal.write(text)

    def call(self, name: str, arguments: list[Any]) -> int | None:
        script = self._gateway.script
        try:
            result = self._functions[name](*arguments)
        except _CallError as error:
            script.l_err = error.code.value
            return script.l_err
        if result is not None:
            script.l_err = 0
        return result

    def peek(self, name: str) -> int:
        return self._gateway.script.l_err if name == "l_err" else self._gateway.d_err

    def poke(self, name: str, value: int) -> None:
        if name == "l_err":
            self._gateway.script.l_err = value
        else:
            self._gateway.set_error_bits(-1, value)

    def _sleep(self, milliseconds: int) -> int:
        _require(milliseconds >= 0)
        return 0

    def _datetime(self, field: int) -> int:
        _require(0 <= field < len(_CLOCK_FIELDS))
        read, step = _CLOCK_FIELDS[field]
        own_clock = self._gateway.state.clock
        now = own_clock.read(self._gateway.clock.now)
        self._gateway.script.holds_until(own_clock.when(now - now % step + step))
        # A script that is run flat out can sleep past the year 9999.
        cycles, rest = divmod(now, _GREGORIAN_CYCLE)
        return wrap(read(to_datetime(rest)) + 400 * cycles * (field == _YEAR))

    # Modbus

    def _read_register(self, unit: int, function: int, address: int) -> None:
        _require(1 <= unit <= LAST_UNIT and function in pdu.MOST_READ and 0 <= address <= 0xFFFF)
        self._ask(unit, pdu.HEAD.pack(function, address, 1))

    def _write_register(self, unit: int, function: int, address: int, value: int) -> None:
        _require(0 <= unit <= LAST_UNIT and function in pdu.WRITE_FUNCTIONS and 0 <= address <= 0xFFFF)
        data = bytes((value != 0,)) if function in (5, 15) else (value & 0xFFFF).to_bytes(2)
        self._ask(unit, pdu.write_request(function, address, data))

    def _ask(self, unit: int, request: bytes) -> None:
        script, machine = self._gateway.script, self._gateway.script.machine
        assert machine is not None
        master = self._gateway.master
        master.submit(
            unit, request, lambda outcome: script.answer(machine, *_result(outcome), master.exchange(outcome))
        )

    # BACnet

    def _find(self, kind: int, instance: int, number: int) -> PlantObject:
        _require(kind in _TYPE_NUMBERS)
        _require((kind, instance) in self._gateway.by_identifier, Code.INSTANCE)
        _require(number == _PRESENT_VALUE or number in _PROPERTIES, Code.PROPERTY)
        return self._gateway.by_identifier[kind, instance]

    def _read_property(self, kind: int, instance: int, number: int) -> int:
        found = self._find(kind, instance, number)
        if number != _PRESENT_VALUE:
            return int(_PROPERTIES[number][0](found))
        return _hundredths(found.present_value) if found.is_analog else int(found.present_value)

    def _write_property(self, kind: int, instance: int, number: int, priority: int, value: int) -> int:
        found = self._find(kind, instance, number)
        try:
            if number != _PRESENT_VALUE:
                _PROPERTIES[number][1](found, value)
            elif found.kind.family == "binary":
                found.drive(int(value != 0), priority)
            else:
                found.drive(value / 100 if found.is_analog else value, priority)
        except RangeError:
            raise _CallError(Code.VALUE) from None
        return 0

    def _write_location(self, text: str) -> int:
        script = self._gateway.script
        if script.location != text[:LONGEST_LOCATION]:
            script.location = text[:LONGEST_LOCATION]
            script.invalidate()
        return 0

    # Retained variables

    def _read_retained(self, address: int) -> int:
        _require(0 <= address < RETAINED)
        return self._gateway.state.retained[address]

    def _write_retained(self, address: int, value: int) -> int:
        _require(0 <= address < RETAINED)
        self._gateway.retain(address, value)
        return 0


def _result(outcome: "bytes | Failure") -> tuple[int, int]:
    """What a Modbus call returns, and its l_err."""
    if not isinstance(outcome, bytes):
        return Code[outcome.name].value, Code[outcome.name].value
    if outcome[0] & 0x80:
        return outcome[1], Code.EXCEPTION.value
    if outcome[0] in pdu.WRITE_FUNCTIONS:
        return 0, 0
    return outcome[2] & 1 if outcome[0] <= 2 else int.from_bytes(outcome[2:4]), 0
