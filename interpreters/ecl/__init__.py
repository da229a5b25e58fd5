"""ECL, the Energy Control Language of the U16xx summators. Only the summator imports it.

A line goes through `syntax` and `compiler` once, and `machine` runs it. The commands in `words` act on the running
line. Those that act on a station are declared by the device, and reach it as a `Call`. `environment` says what the
device must supply, and `waits` what a line can wait for. `tracing` follows a line for the debugger.
"""
