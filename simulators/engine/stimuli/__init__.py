"""What the lab does to a device as time passes. All of it goes on while the device has no power.

`signals` plays signals, `wires` sends what wires follow, and `drivers` decides which of them, or the user's hand, sets
a point. `schedule` acts at set times. `passive` knows the points whose changes may be left out.

At one lab time the schedule comes first, then the signals, then the wires' samples, and then the device's own wake-ups.
"""
