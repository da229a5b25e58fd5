"""The wires: message bus, ECS LAN, ports and their endpoints. Nothing here knows a device or a language."""
