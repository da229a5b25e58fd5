"""The control side of a lab.

The `coordinator` keeps the clock and orders the `advances`. It acts in a `cycle`, during which all workers are frozen
and a `run` takes them to a common moment. The `roster` knows which workers are there, and `calls` waits for them.
"""
