"""A device's ports: between its code and the endpoints, cables, faults and traffic capture.

The engine makes the ports, and a device gets them from its context. A port outlives its device's restarts, so
clients stay connected. `simulators` and `fieldlab` may import this package.
"""
