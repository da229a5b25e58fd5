"""The slave's points: each register's value, scaled as the lab file says."""

import math

from simulators.core.device import Device
from simulators.core.points import Point
from simulators.modbus.config import ModbusConfig, Register
from simulators.modbus.state import ModbusState

_Device = Device[ModbusConfig, ModbusState]


def value_of(register: Register, raw: bytes) -> float | None:
    """None if a client has written a float that is no number."""
    value = register.unpack(raw)
    return value if math.isfinite(value) else None


def describe_type(register: Register) -> str:
    scale = "" if register.scale == 1 else f" x {register.scale:g}"
    order = ", low word first" if register.word_order == "little" and register.count > 1 else ""
    return "bit" if register.is_bit else f"{register.type}{scale}{order}"


def register_point(name: str, register: Register) -> Point:
    def write(device: _Device, _: None, value: float) -> None:
        device.state.raw[name] = register.pack(value)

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
