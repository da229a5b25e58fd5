"""From XPRESS text to a `Program`. The HCS imports it, and `running` does not.

`compiler` is the way in. `header` (with `labels`) reads what stands before BEGIN, and `parser` (with
`expressions`) the statements.
"""
