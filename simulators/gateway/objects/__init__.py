"""What the BACnet objects do in lab time. None of it needs a client, a socket or bacpypes3.

`plant` has the inputs, outputs and values. `automation` holds all that works on them by itself: `alarms`, `schedules`
and `trends`, which are woken by one `agenda`.
"""
