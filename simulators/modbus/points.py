"""The slave's points: each register's value, scaled as the lab file says."""

import math
from collections.abc import Callable
from struct import Struct
from typing import Any, Protocol

from lan.modbus.slave import RawData
from simulators.core.points import Point, PointError
from simulators.modbus.config import Register
from simulators.modbus.meter import Meter
from simulators.modbus.registermap import RegisterMap

_PLAIN_PACKERS: dict[str, Callable[[float], bytes]] = {
    name: Struct(f">{code}").pack
    for name, code in {"uint16": "H", "int16": "h", "uint32": "I", "int32": "i", "float32": "f"}.items()
}


class _Device(Protocol):
    data: RawData
    meter: Meter


def value_of(register: Register, raw: bytes) -> float | str | None:
    """None for a float that is no number."""
    if register.is_text:
        return register.unpack_text(raw)
    value = register.unpack(raw)
    return value if math.isfinite(value) else None


def describe_type(register: Register) -> str:
    if register.is_binary:
        return "bit" if register.is_bit else f"bit {register.bit}"
    size = f" of {register.length}" if register.is_text else "" if register.scale == 1 else f" x {register.scale:g}"
    words = ", low word first" if register.word_order == "little" and register.count > 1 else ""
    return f"{register.type}{size}{words}{', low byte first' if register.byte_order == 'little' else ''}"


def _packer(register: Register) -> Callable[[float], bytes]:
    """A point's value is of its type and in its range already, so the commonest registers need no more than struct."""
    is_plain = not register.is_bit and register.scale == 1 and register.word_order == register.byte_order == "big"
    return _PLAIN_PACKERS.get(register.type, register.pack) if is_plain else register.pack


def _writer(registers: RegisterMap, name: str) -> Callable[[_Device, None, Any], None] | None:
    register, holder = registers.registers[name], registers.holders.get(name, name)
    pack = _packer(register)

    def write_number(device: _Device, _: None, value: float) -> None:
        device.data[name] = pack(value)

    if register.bit is not None and registers.registers[holder].formula is None:
        return lambda device, _, on: device.data.__setitem__(holder, registers.with_bit(name, device.data[holder], on))
    if registers.registers[holder].formula is not None:
        return None
    if register.integrates is not None:
        return lambda device, _, value: device.meter.set_count(name, value)
    if register.is_text:
        return lambda device, _, text: device.data.__setitem__(name, _packed_text(register, text))
    return write_number


def _packed_text(register: Register, text: str) -> bytes:
    try:
        return register.pack_text(text)
    except ValueError as error:
        raise PointError(str(error)) from None


def register_point(registers: RegisterMap, name: str) -> Point:
    register, plan, is_quantity = registers.registers[name], registers.plan, name in registers.quantities
    low: float | None
    high: float | None
    if is_quantity or register.is_binary or register.type in ("float64", "string"):
        low, high = (register.min, register.max) if is_quantity else (None, None)
    else:
        low, high = register.limits
    place = (
        "A quantity" if is_quantity else f"{register.table.capitalize()} {register.address}: {describe_type(register)}"
    )
    # Each value of these may count: for a counter, a wire from a formula, another bit of the word, or a warning.
    is_felt = name in plan.inputs or name in plan.drifting or name in registers.holders or name in registers.bits
    return Point(
        name,
        register.point_type,
        register.description or place,
        lambda device, _: value_of(register, registers.words(name, device.data)),
        _writer(registers, name),
        unit=register.units,
        minimum=low,
        maximum=high,
        drifts=name in plan.drifting,
        holds_until=(lambda device, _: device.meter.holds_until(name)) if name in plan.drifting else None,
        passive=not (is_felt or register.is_text),
        takes_nan=register.is_float and not is_quantity and register.integrates is None,
    )
