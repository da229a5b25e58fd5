"""Times and values from a CSV file, as spreadsheets, meters and people write it.

`series` takes a file through these stages:

1. Cells. `shapes` finds the table, and gathers the `columns` that matter.
2. Rows. `times` and `text.numbers` read the cells, and `ordering` gives each row a moment of its own.
3. Meaning. `headings` and `meaning` find out what the numbers are.
4. Values. `conversion` makes of them what the point takes, over the rows' `intervals`, and fills in the `summary`.

`simulators.signals` and `fieldlab check` import this package.
"""

from simulators.signals.csvfile.conversion import Target
from simulators.signals.csvfile.series import Series, read_series

__all__ = ["Series", "Target", "read_series"]
