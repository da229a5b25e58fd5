"""Runs a lab in one process or in many. Only `fieldlab.control` and `fieldlab.cli` may import it.

The `coordinator` keeps the clock, and each `worker` holds some of the devices. Neither imports the other: they share
only the `protocol`. `processes` starts, watches and ends the processes that they run in.
"""
