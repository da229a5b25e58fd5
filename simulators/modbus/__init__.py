"""A Modbus slave with a register map from the lab file. No other package imports it.

The protocol itself is in `lan.modbus`. This package gives it keys, stored state, points and a panel.
"""

from simulators.modbus.device import ModbusDevice

__all__ = ["ModbusDevice"]
