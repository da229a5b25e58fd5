"""The speed and character format that a terminal really has. Only for POSIX."""

import re
import struct
import sys
from contextlib import suppress

from lan.endpoints.base import LineSettings

if sys.platform != "win32":
    import fcntl
    import termios

    _BAUDS = {getattr(termios, name): int(name[1:]) for name in dir(termios) if re.fullmatch(r"B\d+", name)}
    _DATA_BITS = {termios.CS5: 5, termios.CS6: 6, termios.CS7: 7, termios.CS8: 8}

_TCGETS2 = 0x802C542A
_TERMIOS2 = struct.Struct("40xI")
"""Linux has a speed without a name only here, at the end."""


def read_speed(fd: int) -> tuple[int, int]:
    """The baud rate, or 0 if it cannot be told, and the control flags."""
    _, _, flags, _, _, speed, _ = termios.tcgetattr(fd)
    if speed in _BAUDS or sys.platform != "linux":
        return _BAUDS.get(speed, int(speed)), flags
    try:
        return _TERMIOS2.unpack(fcntl.ioctl(fd, _TCGETS2, bytes(_TERMIOS2.size)))[0], flags
    except OSError:
        return 0, flags


def read_settings(fd: int) -> LineSettings:
    baud, flags = read_speed(fd)
    parity = "N" if not flags & termios.PARENB else "O" if flags & termios.PARODD else "E"
    return LineSettings(baud, _DATA_BITS[flags & termios.CSIZE], parity, 2 if flags & termios.CSTOPB else 1)


def preset(fd: int, settings: LineSettings) -> None:
    """Give a pseudo-terminal what it can keep of the settings. A speed without a name becomes 0, which fits any."""
    attributes = termios.tcgetattr(fd)
    attributes[2] = attributes[2] & ~termios.PARODD | termios.PARODD * (settings.parity == "O")
    attributes[4] = attributes[5] = getattr(termios, f"B{settings.baud}", termios.B0)
    termios.tcsetattr(fd, termios.TCSANOW, attributes)


def allow_parity_again(fd: int) -> None:
    """A pseudo-terminal drops parity, and the C library calls that an error if nothing else has changed.

    So clear CLOCAL, which every serial driver sets and a pseudo-terminal ignores. This call touches no other flag, and
    thus cannot undo what a program sets at the same time.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            fcntl.ioctl(fd, termios.TIOCSSOFTCAR, bytes(4))
