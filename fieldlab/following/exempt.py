"""The libraries that keep real time, because what they wait for happens in real time."""

import sys
from functools import cache
from types import FrameType

_REAL_TIME = (
    *("serial", "socket", "ssl", "socketserver", "subprocess", "multiprocessing"),
    # These count down a socket's timeout by the clock, and would never finish under one that stands.
    *("pymodbus.client.tcp", "pymodbus.client.udp", "pymodbus.client.serial"),
    *("_pytest", "pytest_timeout", "xdist", "execnet", "pydevd", "debugpy"),
)
_ACT_FOR_THEIR_CALLER = (
    "threading",
    "queue",
    "concurrent.futures",
    *(f"{__package__}.{n}" for n in ("clocks", "waits")),
)


@cache
def _keeps_real_time(module: str) -> bool | None:
    """None if that depends on its caller."""
    for packages, verdict in ((_REAL_TIME, True), (_ACT_FOR_THEIR_CALLER, None)):
        if any(f"{module}.".startswith(f"{package}.") for package in packages):
            return verdict
    return False


def caller_is_exempt() -> bool:
    frame: FrameType | None = sys._getframe(1)
    while frame:
        verdict = _keeps_real_time(frame.f_globals.get("__name__", ""))
        if verdict is not None:
            return verdict
        frame = frame.f_back
    return False
