"""The control side of a lab.

The `coordinator` starts and ends it. The `timekeeper` has the clock, which the `advancer` moves in `slices` for the
queued `advances`, stopping for the `followers`. All act in a `cycle`, during which the workers are frozen and a `run`
takes them to a common moment. The `roster` knows which workers are there, and `calls` waits for them.
"""
