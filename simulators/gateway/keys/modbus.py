"""The key `modbus` of an object."""

import math

from lan.modbus.registers import RegisterSpec, Unit


class Mapping(RegisterSpec):
    """The register of a Modbus slave that an object stands for."""

    unit: Unit
    """The slave's address."""

    def read(self, data: bytes) -> float:
        """A string gives the decimal number that it spells, or else NaN."""
        try:
            return float(self.unpack_text(data)) if self.is_text else self.unpack(data)
        except ValueError:
            return math.nan
