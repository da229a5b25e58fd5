"""The Python API. It speaks HTTP to the control service, and imports only the standard library.

It runs in the user's process. Anything in `fieldlab` may import it, and users get its classes from `fieldlab`
itself.
"""
