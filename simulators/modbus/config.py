"""The slave's keys in the lab file."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from lan.modbus.line import Line
from lan.modbus.registers import RegisterSpec, Unit
from simulators.core.config import DeviceConfig, ProblemError
from simulators.core.points import PointType


class Register(RegisterSpec):
    """One value of the map, which may take several addresses."""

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
    """A slave's address, line and register map."""

    unit: Unit = 1
    """The slave's address."""
    line: Line = Field(default_factory=Line)
    """The settings of the port rtu."""
    registers: dict[str, Register] = Field(default_factory=dict)
    """The register map. Each register is a writable point under its name."""

    def problems(self) -> Iterator[ProblemError]:
        owners: dict[tuple[str, int], str] = {}
        for name, register in self.registers.items():
            for address in range(register.address, register.address + register.count):
                owner = owners.setdefault((register.table, address), name)
                if owner != name:
                    message = f"'{owner}' and '{name}' both take address {address} of the table '{register.table}'"
                    yield ProblemError(("registers", name, "address"), message)
                    break
