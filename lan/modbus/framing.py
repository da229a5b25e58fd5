"""Modbus TCP frames, from bytes that arrive in any pieces, and the choice between the two framings of a serial line."""

import struct

from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU

from lan.modbus import pdu
from lan.modbus.ascii import AsciiReader
from lan.modbus.rtu import RtuReader

_MBAP = struct.Struct(">HHHB")
_TCP = FramerSocket(DecodePDU(True))
LineReader = RtuReader | AsciiReader


def line_reader(protocol: str, *, requests: bool) -> LineReader:
    """For a serial port of that protocol. Its `frame` builds what is sent there."""
    return AsciiReader() if protocol == "modbus-ascii" else RtuReader(requests=requests)


class FramingError(Exception):
    """The peer does not speak Modbus TCP, and the next frame cannot be found."""


def tcp_frame(transaction: int, unit: int, data: bytes) -> bytes:
    return _TCP.encode(data, unit, transaction)


class TcpReader:
    """Gathers one connection's bytes into frames, by the length in each MBAP header."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes) -> None:
        self._buffer += data

    def take(self) -> tuple[int, int, bytes] | None:
        """The next frame's transaction, unit and PDU. Frames of another protocol are passed over."""
        buffer = self._buffer
        while len(buffer) >= _MBAP.size:
            transaction, protocol, length, unit = _MBAP.unpack_from(buffer)
            if not 2 <= length <= pdu.LONGEST + 1:
                raise FramingError(f"a frame cannot have the length {length}")
            end = _MBAP.size - 1 + length
            if len(buffer) < end:
                break
            data = bytes(buffer[_MBAP.size : end])
            del buffer[:end]
            if protocol == 0:
                return transaction, unit, data
        return None
