"""Times and values from a CSV file, as spreadsheets, meters and people write it.

`layout` finds the table, `times` and `numbers` read its columns, and `series` puts them together.
`simulators.signals` and `fieldlab check` import this package.
"""

from simulators.signals.csvfile.series import Series, read_series

__all__ = ["Series", "read_series"]
