"""The wires: message bus, ECS LAN, ports and their endpoints. Nothing here knows a device or a language.

- `ports` is a device's side of a connection, and `endpoints` the side of the world outside.
- `faults` and `traffic` disturb and record what passes a port; `scheduler` is what a port needs from its device.
- `ecs`, `modbus` and `bacnet` are the protocols that devices speak on their ports.
- `bus` connects the lab's own processes.

`simulators` and `fieldlab` may import this package. It imports neither, nor `interpreters`.
"""
