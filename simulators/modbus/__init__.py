"""A Modbus slave with a register map from the lab file."""

from simulators.modbus.device import ModbusDevice

__all__ = ["ModbusDevice"]
