"""A Modbus slave with a register map from the lab file, a manual's table or a profile. No other package imports it.

The protocol itself is in `lan.modbus`. This package gives it keys, stored state, points and a panel. `registermap`
puts the registers together, `meter` computes those that have a formula or count, and `sources` reads them from files.
"""

from simulators.modbus.device import ModbusDevice

__all__ = ["ModbusDevice"]
