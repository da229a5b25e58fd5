"""Modbus TCP and RTU frames, from bytes that arrive in any pieces.

pymodbus builds the frames and knows each function's length. Finding them in a stream is done here, because its RTU
framer throws away a good frame behind a bad one and does not tell a bad CRC from silence.

A cable in the lab has no timing, so an RTU frame is found by its length and CRC, not by the pause behind it.
"""

import struct
from functools import lru_cache

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from lan.modbus import pdu

LONGEST_RTU = pdu.LONGEST + 3
_SHORTEST_RTU = 4
_MBAP = struct.Struct(">HHHB")
_REQUESTS, _RESPONSES = DecodePDU(True), DecodePDU(False)
_RTU, _TCP = FramerRTU(_REQUESTS), FramerSocket(_REQUESTS)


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


# A polled line repeats the same few frames for ever.
@lru_cache(maxsize=1024)
def rtu_frame(unit: int, data: bytes) -> bytes:
    return _RTU.encode(data, unit, 0)


def _is_intact(frame: bytes) -> bool:
    return len(frame) >= _SHORTEST_RTU and FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:]))


def _size(decoder: DecodePDU, data: bytes) -> int:
    """Of the frame that starts the data: 0 for an unknown function, more than there is if it cannot be told yet."""
    try:
        return 5 if data[1] & 0x80 else decoder.calculateRtuFrameSize(data)
    except (IndexError, struct.error):
        return len(data) + 1


@lru_cache(maxsize=1024)
def _is_one_frame(decoder: DecodePDU, data: bytes) -> bool:
    return _size(decoder, data) in (0, len(data)) and _is_intact(data)


class RtuReader:
    """Finds the requests, or the responses, that carry one of some unit addresses. Noise is passed over."""

    def __init__(self, *, requests: bool) -> None:
        self.rest = b""
        """What has arrived since the last good frame."""
        self._wanted, self._other = (_REQUESTS, _RESPONSES) if requests else (_RESPONSES, _REQUESTS)

    def feed(self, data: bytes, units: tuple[int, ...]) -> list[tuple[int, bytes]]:
        """Each new frame's unit and PDU."""
        if len(data) <= LONGEST_RTU and not self.rest:
            if _is_one_frame(self._wanted, data):
                return [(data[0], data[1:-2])] if data[0] in units else []
            if data and data[0] not in units and _is_one_frame(self._other, data):
                return []
        buffer, frames = self.rest + data, []
        start = used = 0
        while start <= len(buffer) - _SHORTEST_RTU:
            size = self._frame_at(buffer, start) if buffer[start] in units else 0
            if size:
                frames.append((buffer[start], buffer[start + 1 : start + size - 2]))
                used = start + size
            start += size or 1
        self.rest = buffer[used:][-LONGEST_RTU:]
        return frames

    def holds_damaged(self, unit: int, function: int) -> bool:
        """Whether the rest is a whole frame of this unit and function, whose CRC must then be wrong."""
        rest = self.rest
        starts_right = len(rest) >= _SHORTEST_RTU and rest[0] == unit and rest[1] & 0x7F == function
        return starts_right and 0 < _size(self._wanted, rest) <= len(rest) and not _is_intact(rest)

    def _frame_at(self, buffer: bytes, start: int) -> int:
        window = buffer[start : start + LONGEST_RTU]
        if not window[1]:
            return 0
        # A function of unknown length can only end where the bytes end.
        size = _size(self._wanted, window) or len(buffer) - start
        return size if size <= len(window) and _is_intact(window[:size]) else 0
