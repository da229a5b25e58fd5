"""Runs a lab: the processes that hold devices, and the conductor that keeps their clocks together."""
