"""The µBasic script: its `runner` in lab time, the `idle` loops that are left out, and its `terminal`."""
