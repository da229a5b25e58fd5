"""Registers from files: a `profile` in YAML, and a manual's `table` in CSV, which the other modules serve."""
