"""Times and values from a CSV file, as spreadsheets, meters and people write it."""

from simulators.signals.csvfile.series import Series, read_series

__all__ = ["Series", "read_series"]
