"""The controller's keys in the lab file."""

from typing import Literal

from simulators.core.config import ClockDrift, ProgramConfig


class HcsConfig(ProgramConfig):
    """It has no keys for hardware, because the program's CONFIG lines say what there is."""

    host_reports: Literal["changes", "periodic"] = "changes"
    """With periodic, the HOST port also repeats its status frames each second while somebody listens."""
    clock_drift: ClockDrift = 0
