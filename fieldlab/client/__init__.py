"""The Python API. It speaks HTTP to the control service, and imports only the standard library."""
