"""Stored state: a device's record, the file that holds the records, and when they are written."""
