"""A BACnet/IP device without I/O. `model`, `values`, `dates` and `units` can be imported without the cost of bacpypes3.

From the wire upwards: `link` with `npdu` and `router`, then `transport` and `initiator`, then `server` with its
`services` and the `database`. A device that speaks BACnet describes its objects with `model`, for `server`.
"""
