"""A BACnet/IP device without I/O. Only `model` and `units` can be imported without the cost of bacpypes3.

From the wire upwards: `link`, `transport`, `server`, and then `database` and `cov`. A device that speaks BACnet
describes its objects with `model`, and gives them to `server`. Only devices import this package.
"""
