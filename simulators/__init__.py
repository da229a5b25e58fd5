"""The devices, and what runs them. Only `fieldlab` may import this package.

- `core` is all that a device sees, and `engine` runs devices. No device imports the engine or another device.
- `signals` drive points over time, and `text` reads files and dates as people write them.
- Every other folder holds one device.
"""
