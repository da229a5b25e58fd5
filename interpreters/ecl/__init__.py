"""ECL, the Energy Control Language of the U16xx summators.

A line goes through `scanner` and `compiler` once, and `machine` runs it. The commands in `words` act on the
running line. Those that act on a station are declared by the host, and reach it as a `Call`.
"""
