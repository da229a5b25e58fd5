"""Stored state: a device's record and its series of changes, the file that holds them, and when they are written."""
