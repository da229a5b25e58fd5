"""A gateway between Modbus RTU and BACnet/IP that runs a µBasic script."""

from simulators.gateway.device import Gateway

__all__ = ["Gateway"]
