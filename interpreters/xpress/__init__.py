"""XPRESS, the language of the HCS supervisory controller. Only the HCS imports it.

`parsing` turns the `scanner`'s tokens into the tree of `nodes`, and `running` runs that tree against the
`environment`. The two share the modules of this folder, of which `vocabulary` declares each keyword once.
"""
