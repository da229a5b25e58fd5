"""The key `modbus` of an object."""

from lan.modbus.registers import RegisterSpec, Unit


class Mapping(RegisterSpec):
    """The register of a Modbus slave that an object stands for."""

    unit: Unit
    """The slave's address."""
