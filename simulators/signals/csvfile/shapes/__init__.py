"""The shapes in which files hold their values. Each gives the same `Columns`, and only `csvfile` imports them.

`layout` finds an ordinary table and `table` gathers it. `days` knows the rows that hold a whole day, `nem12` that
format, and `selection` which rows belong to one meter.
"""
