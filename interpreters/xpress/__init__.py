"""XPRESS, the language of the HCS supervisory controller.

A text goes through `scanner`, `header` (with `labels`) and `parser` to the tree of `nodes`. `machine` runs that
tree, as closures made by `builder`, against a `host`. `vocabulary` declares each keyword once.
"""
