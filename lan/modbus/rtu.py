"""RTU frames, from bytes that arrive in any pieces.

On a real line a frame is all that lies between two pauses. A cable or a TCP stream has no timing, so here a frame is
told by its length and CRC, and these rules stand in for the pauses:

- The frames of all units are followed, in both directions. A *start* is the place behind a frame or a pause.
- At a start, a frame may have any length. One that is shorter than its function calls for counts only once the line
  has fallen silent: every frame whose last byte is 0 has a right CRC without that byte too.
- Elsewhere, as behind noise, a frame must have its function's length, or end with the bytes if that is unknown.
- A header *covers* the data that it announces. No frame is found inside that, unless it is at a start.

pymodbus knows each function's length. Its framer is not used, since it throws away a good frame behind a bad one and
does not tell a bad CRC from silence.
"""

import struct
from functools import lru_cache

from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from lan.modbus import pdu
from lan.modbus.registers import LAST_UNIT

LONGEST_RTU = pdu.LONGEST + 3
_SHORTEST = 4
_HEADER = 3
_REQUESTS, _RESPONSES = DecodePDU(True), DecodePDU(False)
_FRAMER = FramerRTU(_REQUESTS)
_ECHO = b"\x08\0\0"
_COUNT_AT = {15: 4, 16: 4, 23: 8}
"""Where a request has the number of values that it writes. The number of their bytes follows."""


# A polled line repeats the same few frames for ever.
@lru_cache(maxsize=1024)
def rtu_frame(unit: int, data: bytes) -> bytes:
    return _FRAMER.encode(data, unit, 0)


def _is_intact(frame: bytes) -> bool:
    return len(frame) >= _SHORTEST and FramerRTU.compute_CRC(frame) == 0


def _size(decoder: DecodePDU, data: bytes) -> int:
    """Of the frame that starts the data: 0 for an unknown function, more than there is if it cannot be told yet."""
    try:
        return 5 if data[1] & 0x80 else decoder.calculateRtuFrameSize(data)
    except (IndexError, struct.error):
        return len(data) + 1


@lru_cache(maxsize=1024)
def _whole_frame(decoder: DecodePDU, data: bytes) -> tuple[int, bytes] | None:
    """The unit and PDU, if the data is just one frame."""
    return (data[0], data[1:-2]) if _size(decoder, data) in (0, len(data)) and _is_intact(data) else None


def _intact_size(data: bytes, least: int) -> int:
    """Of the shortest beginning with a right CRC that is not below `least`, or 0."""
    remainder, table = 0xFFFF, FramerRTU.crc16_table
    for size, byte in enumerate(data, 1):
        remainder = remainder >> 8 ^ table[(remainder ^ byte) & 0xFF]
        if not remainder and size >= max(least, _SHORTEST):
            # A 0 behind it is the frame's own last byte, unless it is the address of a broadcast.
            rest = data[size:]
            return size + (rest.startswith(b"\0") and not _is_intact(rest[: _size(_REQUESTS, rest)]))
    return 0


def _announced_by_write(data: bytes) -> int:
    """The size of a request whose two counts agree, which noise hardly ever achieves. Otherwise 0."""
    at = _COUNT_AT.get(data[1], LONGEST_RTU)
    if len(data) < at + 3:
        return 0
    count, size = struct.unpack_from(">HB", data, at)
    return at + 5 + size if size == ((count + 7) // 8 if data[1] == 15 else 2 * count) else 0


class RtuReader:
    """Finds the requests, or the responses, that carry one of some unit addresses. Noise is passed over."""

    longest = LONGEST_RTU
    frame = staticmethod(rtu_frame)

    def __init__(self, *, requests: bool) -> None:
        self.rest = b""
        """What has arrived since the last good frame."""
        self.sent = b""
        """Our own last frame, which an RS-485 adapter may hand back."""
        self._starts = {0}
        self._wanted, self._other = (_REQUESTS, _RESPONSES) if requests else (_RESPONSES, _REQUESTS)

    def feed(self, data: bytes, units: tuple[int, ...]) -> list[tuple[int, bytes]]:
        """Each new frame's unit and PDU."""
        if not self.rest:
            if len(data) <= LONGEST_RTU:
                if frame := _whole_frame(self._wanted, data):
                    return [frame] if frame[0] in units else []
                if data and data[0] not in units and _whole_frame(self._other, data):
                    return []
            self._starts = {0}
        return self._search(self.rest + data, units)

    def allow_start(self) -> None:
        """The line has been silent, or somebody else speaks. The frame under way may still go on."""
        self._starts.add(len(self.rest))

    def short_frame(self, units: tuple[int, ...]) -> tuple[int, bytes] | None:
        """The frame that the rest ends with, if nothing more is to come."""
        for start in sorted(self._starts):
            if _is_intact(frame := self.rest[start:]) and frame[0] in units:
                return frame[0], frame[1:-2]
        return None

    def hear_pause(self) -> None:
        """On a real port, a pause voids the frame under way."""
        self.rest = b""

    def has_begun(self, unit: int, function: int) -> bool:
        """Whether the rest may hold the beginning of a response."""
        heads = (bytes((unit, function)), bytes((unit, function | 0x80)))
        return self.rest.endswith(bytes((unit,))) or any(head in self.rest for head in heads)

    def holds_damaged(self, unit: int, function: int) -> bool:
        """Whether the rest is a whole frame of this unit and function, whose CRC must then be wrong."""
        rest = self.rest
        starts_right = len(rest) >= _SHORTEST and rest[0] == unit and rest[1] & 0x7F == function
        may_go_on = self.sent.startswith(rest) or rest[1:].startswith(_ECHO)
        return starts_right and not may_go_on and 0 < _size(self._wanted, rest) <= len(rest) and not _is_intact(rest)

    def _search(self, buffer: bytes, units: tuple[int, ...]) -> list[tuple[int, bytes]]:
        frames, starts, covered = [], self._starts, range(0)
        at, kept_from = 0, max(len(buffer) - LONGEST_RTU, 0)
        while at <= len(buffer) - _SHORTEST:
            window, is_start = buffer[at : at + LONGEST_RTU], at in starts
            is_open = is_start or at not in covered
            size = 0
            if is_open or len(buffer) >= covered.stop:
                size = self._frame_size(window, units, is_start, at + len(window) == len(buffer))
            if size and (is_open or at + size >= covered.stop):
                frame = window[:size]
                if frame[0] in units and (frame != self.sent or _whole_frame(self._wanted, frame)):
                    frames.append((frame[0], frame[1:-2]))
                at, covered = at + size, range(0)
                kept_from = max(kept_from, at)
                starts.add(at)
                if buffer.startswith(b"\0", at):  # it may have been the frame's last byte
                    starts.add(at + 1)
                continue
            if is_open and (size := self._announced(window, units, is_start)):
                covered = range(at + _HEADER, at + size)
                if at < kept_from:  # without its header, the data would be searched next time
                    kept_from = max(kept_from, covered.stop)
            at += 1
        self.rest = buffer[kept_from:]
        self._starts = {start - kept_from for start in starts if start >= kept_from}
        return frames

    def _frame_size(self, window: bytes, units: tuple[int, ...], is_start: bool, is_last: bool) -> int:
        """Of the intact frame that starts the window, or 0."""
        if not window[1]:
            return 0
        is_ours, size = window[0] in units, _size(self._wanted, window)
        for each in (size,) if is_ours else sorted((size, _size(self._other, window))):
            if 0 < each <= len(window) and _is_intact(window[:each]):
                return each
        if is_ours and self.sent and window.startswith(self.sent):
            return len(self.sent)
        if is_start:
            return _intact_size(window, size if is_ours else 0)
        return len(window) if is_ours and is_last and not size and _is_intact(window) else 0

    def _announced(self, window: bytes, units: tuple[int, ...], is_start: bool) -> int:
        """The size that a header announces, or 0. Noise often looks like a response's, so that needs a start."""
        if size := _announced_by_write(window):
            return size
        if not is_start:
            return 0
        if window[1:].startswith(_ECHO):
            return LONGEST_RTU
        unit, function, count = window[:_HEADER]
        may_respond = 0 < unit <= LAST_UNIT and (unit not in units or self._wanted is _RESPONSES)
        is_half_a_word = function in (3, 4, 23) and count % 2
        size = _size(_RESPONSES, window) if may_respond and not is_half_a_word else 0
        return size if size <= LONGEST_RTU else 0
