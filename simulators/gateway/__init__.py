"""A gateway between Modbus RTU and BACnet/IP that runs a µBasic script. No other package imports it.

The `objects` are at its centre. `polling` ties them to registers, the `station` shows them to BACnet clients as
`entities`, and the `script` reaches them through its `calls`. `keys` has their part of the lab file. Those that need
the device as a whole take it as `GatewayParts`.
"""

from simulators.gateway.device import Gateway

__all__ = ["Gateway"]
