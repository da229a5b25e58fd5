"""The control side of a lab: its clock, the cycles in which it stands frozen, and which workers are present."""
