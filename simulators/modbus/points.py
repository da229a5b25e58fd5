"""The slave's points: each register's value, scaled as the lab file says."""

import math
from collections.abc import Callable
from struct import Struct

from simulators.core.device import Device
from simulators.core.points import Point
from simulators.modbus.config import ModbusConfig, Register
from simulators.modbus.state import ModbusState

_Device = Device[ModbusConfig, ModbusState]
_PLAIN_PACKERS: dict[str, Callable[[float], bytes]] = {
    name: Struct(f">{code}").pack
    for name, code in {"uint16": "H", "int16": "h", "uint32": "I", "int32": "i", "float32": "f"}.items()
}


def value_of(register: Register, raw: bytes) -> float | None:
    """None if a client has written a float that is no number."""
    value = register.unpack(raw)
    return value if math.isfinite(value) else None


def describe_type(register: Register) -> str:
    scale = "" if register.scale == 1 else f" x {register.scale:g}"
    order = ", low word first" if register.word_order == "little" and register.count > 1 else ""
    return "bit" if register.is_bit else f"{register.type}{scale}{order}"


def _packer(register: Register) -> Callable[[float], bytes]:
    """A point's value is of its type and in its range already, so the commonest registers need no more than struct."""
    is_plain = not register.is_bit and register.scale == 1 and register.word_order == "big"
    return _PLAIN_PACKERS.get(register.type, register.pack) if is_plain else register.pack


def register_point(name: str, register: Register) -> Point:
    pack = _packer(register)

    def write(device: _Device, _: None, value: float) -> None:
        device.state.raw[name] = pack(value)

    low, high = (None, None) if register.is_bit or register.type == "float64" else register.limits
    return Point(
        name,
        register.point_type,
        register.description or f"{register.table.capitalize()} {register.address}: {describe_type(register)}",
        lambda device, _: value_of(register, device.state.raw[name]),
        write,
        unit=register.units,
        minimum=low,
        maximum=high,
        passive=True,
    )
