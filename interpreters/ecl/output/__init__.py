"""Turns results into text, as a read-out or through a format. The machine and the commands import it."""
