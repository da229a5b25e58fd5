"""The kind `modbus`: its keys, ports, points and stored state."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Self

from msgspec import Struct
from pydantic import Field, model_validator

from lan.modbus.line import Line
from lan.modbus.registers import Layout, Unit
from lan.modbus.slave import Slave
from simulators.core.config import DeviceConfig, ProblemError
from simulators.core.context import Context
from simulators.core.device import Device, Port
from simulators.core.panel import Table, Values, Widget
from simulators.core.points import Point, PointType

_MOST_CONTROLS = 32


class Register(Layout):
    value: Annotated[float, Field(allow_inf_nan=False)] = 0
    """The value at the first start."""
    units: str = ""
    """Shown beside the value, such as kW."""
    description: str = ""
    """Shown with the point."""

    @model_validator(mode="after")
    def _value_fits(self) -> Self:
        low, high = self.limits
        if self.is_bit and self.value not in (0, 1):
            raise ValueError(f"the value of a bit is 0 or 1, not {self.value:.12g}")
        if not low <= self.value <= high:
            raise ValueError(
                f"the value {self.value:.12g} does not fit: this {self.type} holds {low:.12g} to {high:.12g}"
            )
        return self

    @property
    def point_type(self) -> PointType:
        return "bit" if self.is_bit else "float" if self.is_float or self.scale != 1 else "int"


class ModbusConfig(DeviceConfig):
    unit: Unit = 1
    """The slave's address."""
    line: Line = Field(default_factory=Line)
    """The settings of the port rtu."""
    registers: dict[str, Register] = Field(default_factory=dict)
    """The register map. Each register is a writable point under its name."""


class ModbusState(Struct):
    raw: dict[str, bytes] = {}
    declared: dict[str, str] = {}
    """What the lab file said of each register. After an edit there, the register starts afresh."""


class ModbusDevice(Device[ModbusConfig, ModbusState]):
    title = "Modbus slave"
    Config = ModbusConfig
    State = ModbusState

    def __init__(self, config: ModbusConfig, state: ModbusState, context: Context) -> None:
        super().__init__(config, state, context)
        raw, declared = {}, {}
        for name, register in config.registers.items():
            declared[name] = (
                f"{register.is_bit} {register.type} {register.word_order} {register.scale} {register.value}"
            )
            first = register.pack(register.value)
            kept = state.raw.get(name, b"") if state.declared.get(name) == declared[name] else b""
            raw[name] = kept if len(kept) == len(first) else first
        state.raw, state.declared = raw, declared
        self._slave = Slave(dict(config.registers), raw, lambda: context.commit("raw", "declared"))

    @classmethod
    def ports(cls, config: ModbusConfig) -> Sequence[Port]:
        example = next((register.mbpoll_options(config.unit) for register in config.registers.values()), "")
        return Port("modbus", "tcp", "Modbus TCP", "modbus-tcp", example), Port(
            "rtu", "serial", "Modbus RTU", "modbus-rtu"
        )

    @classmethod
    def points(cls, config: ModbusConfig) -> Sequence[Point]:
        return [_point(name, register) for name, register in config.registers.items()]

    @classmethod
    def check(cls, config: ModbusConfig) -> Iterator[ProblemError]:
        owners: dict[tuple[str, int], str] = {}
        for name, register in config.registers.items():
            for address in range(register.address, register.address + register.count):
                owner = owners.setdefault((register.table, address), name)
                if owner != name:
                    message = f"'{owner}' and '{name}' both take address {address} of the table '{register.table}'"
                    yield ProblemError(("registers", name, "address"), message)
                    break

    def power_on(self) -> None:
        # Not at the top, so that checking a file does not wait for pymodbus.
        from lan.modbus.serving import Server

        self.context.serial("rtu").configure(self.config.line.settings)
        Server(self._slave, self.config.unit, self.context.tcp("modbus"), self.context.serial("rtu"))

    def value(self, name: str) -> float | None:
        """None if a client has written a float that is no number."""
        value = self.config.registers[name].unpack(self.state.raw[name])
        return value if math.isfinite(value) else None

    def panel(self) -> Sequence[Widget]:
        registers = sorted(self.config.registers.items(), key=lambda item: (item[1].table, item[1].address))
        rows: list[list[str | int | float | None]] = [
            [name, each.table, each.address, _format(each), self._raw_text(name), self.value(name), each.units]
            for name, each in registers
        ]
        columns = ["Register", "Table", "Address", "Type", "Raw", "Value", "Units"]
        return [
            Values("Values", {name: name for name in list(self.config.registers)[:_MOST_CONTROLS]}),
            Table(f"Register map of unit {self.config.unit}", columns, rows),
        ]

    def _raw_text(self, name: str) -> str:
        raw = self.state.raw[name]
        return str(raw[0]) if len(raw) == 1 else raw.hex(" ", 2).upper()


def _format(register: Register) -> str:
    scale = "" if register.scale == 1 else f" x {register.scale:g}"
    order = ", low word first" if register.word_order == "little" and register.count > 1 else ""
    return "bit" if register.is_bit else f"{register.type}{scale}{order}"


def _point(name: str, register: Register) -> Point:
    def write(device: ModbusDevice, _: None, value: float) -> None:
        device.state.raw[name] = register.pack(value)

    low, high = (None, None) if register.is_bit or register.type == "float64" else register.limits
    return Point(
        name,
        register.point_type,
        register.description or f"{register.table.capitalize()} {register.address}: {_format(register)}",
        lambda device, _: device.value(name),
        write,
        unit=register.units,
        minimum=low,
        maximum=high,
    )
