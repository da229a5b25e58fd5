"""A BACnet/IP device without I/O. Only `model` and `units` can be imported without the cost of bacpypes3."""
