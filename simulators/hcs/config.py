"""The controller's keys in the lab file."""

from simulators.core.config import ProgramConfig

HcsConfig = ProgramConfig
"""It has no keys of its own, because the program's CONFIG lines say what hardware there is."""
