"""What runs the devices of one process. It knows no kind of device, no socket and no other process.

A `DeviceGroup` holds `MountedDevice`s, which share one `EventQueue`, a `Router` for their messages and a
`StateKeeper`. The `Pacer` ties the queue to real time, and a `Bench` drives a group without it. `ports` has
their connectors, `stimuli` what drives their points, and `history` what has happened to them. Only `fieldlab` and
tests may import this package.
"""
