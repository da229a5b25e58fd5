"""Modbus ASCII frames: a colon, each byte as two hexadecimal digits, an LRC, and CR LF."""

import re
from functools import lru_cache

from pymodbus.framer import FramerAscii
from pymodbus.pdu import DecodePDU

from lan.modbus import pdu

LONGEST_ASCII = 2 * (pdu.LONGEST + 2) + 3
_ANSWERED_WITH_A_COPY = (5, 6, 8, 21, 22)
_FRAMER = FramerAscii(DecodePDU(True))
_FRAME = re.compile(rb":((?:[0-9A-Fa-f]{2}){3,%d})\r\n" % (pdu.LONGEST + 2))


@lru_cache(maxsize=1024)
def ascii_frame(unit: int, data: bytes) -> bytes:
    return _FRAMER.encode(data, unit, 0)


class AsciiReader:
    """Has the members of `RtuReader`. Each colon begins a frame, so pauses do not matter."""

    longest = LONGEST_ASCII
    frame = staticmethod(ascii_frame)

    def __init__(self) -> None:
        self.rest = b""
        self.sent = b""

    def feed(self, data: bytes, units: tuple[int, ...]) -> list[tuple[int, bytes]]:
        buffer, frames, used = self.rest + data, [], 0
        for found in _FRAME.finditer(buffer):
            frame = bytes.fromhex(found[1].decode())
            if sum(frame) % 256 == 0:
                used = found.end()
                if frame[0] in units and (found[0] != self.sent or frame[1] in _ANSWERED_WITH_A_COPY):
                    frames.append((frame[0], frame[1:-1]))
        self.rest = buffer[used:][-LONGEST_ASCII:]
        return frames

    def allow_start(self) -> None:
        """Only a colon does that."""

    def short_frame(self, units: tuple[int, ...]) -> None:
        """A frame of any length is found by its end."""

    def hear_pause(self) -> None:
        """A frame may be typed by hand."""

    def has_begun(self, unit: int, function: int) -> bool:
        return b":" in self.rest

    def holds_damaged(self, unit: int, function: int) -> bool:
        last = self.rest[self.rest.rfind(b":") :].upper()
        heads = (b":%02X%02X" % (unit, function), b":%02X%02X" % (unit, function | 0x80))
        return last.startswith(heads) and b"\r\n" in last
