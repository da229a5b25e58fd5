"""µBasic, the gateway's script language. Only the gateway imports it.

A text goes through `scanner` and `parser` (with `expressions`) to the tree of `syntax`. `compiler` and `evaluation`
turn that into closures over a `memory`, and `machine` runs them against the `environment`. `check` finds mistakes
without running anything, `tracing` follows a machine for the debugger, and `highlighting` colours a text.
"""
