"""Modbus as a bystander sees it: messages gathered from pieces, and described in words."""

import re
import struct
from functools import partial
from typing import NamedTuple

LONGEST_MESSAGE = 260
_ASCII_PIECE = re.compile(rb":[^:\n]*\n|:?[^:]+(?=:)|:(?=:)")
_ASCII_FRAME = re.compile(rb":((?:[0-9A-Fa-f]{2}){3,})\r\n")
_FUNCTIONS = {
    1: "read coils",
    2: "read discrete inputs",
    3: "read holding registers",
    4: "read input registers",
    5: "write coil",
    6: "write register",
    7: "read exception status",
    8: "diagnostics",
    15: "write coils",
    16: "write registers",
    17: "report server ID",
    22: "mask write register",
    23: "read and write registers",
    43: "read device identification",
}
_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal data address",
    3: "illegal data value",
    4: "server device failure",
    5: "acknowledge",
    6: "server device busy",
    8: "memory parity error",
    10: "gateway path unavailable",
    11: "gateway target failed to respond",
}
_DIAGNOSTICS = {
    0: "echo",
    1: "restart communications",
    2: "diagnostic register",
    4: "listen only",
    10: "clear counters",
    11: "bus messages",
    12: "bus errors",
    13: "exceptions",
    14: "server messages",
    15: "unanswered messages",
    16: "negative acknowledges",
    17: "busy replies",
    18: "overruns",
    20: "clear overruns",
}
_IDENTITY = ("vendor", "product", "revision", "URL", "product name", "model", "application")
_IDENTITY_SETS = {1: "basic", 2: "regular", 3: "extended", 4: "one"}
# A PDU's length by function: its fixed bytes, and whether the last of them counts the bytes that follow.
_REQUEST = {
    **dict.fromkeys((1, 2, 3, 4, 5, 6, 8), (5, False)),
    7: (1, False),
    15: (6, True),
    16: (6, True),
    17: (1, False),
    22: (7, False),
    23: (10, True),
    43: (4, False),
}
_REPLY = {
    **dict.fromkeys((1, 2, 3, 4, 17, 23), (2, True)),
    **dict.fromkeys((5, 6, 8, 15, 16), (5, False)),
    7: (2, False),
    22: (7, False),
    **dict.fromkeys(range(0x80, 0x100), (2, False)),
}


class Message(NamedTuple):
    """A request or response that has been put together from its pieces, with its meaning in words."""

    data: bytes
    is_request: bool
    meaning: str


def crc_holds(frame: bytes) -> bool:
    from pymodbus.framer import FramerRTU  # not at the top, as most taps see no RTU line

    return len(frame) >= 4 and FramerRTU.compute_CRC(frame) == 0


def _length(pdu: bytes, is_request: bool) -> int | None:
    """None for a function that we do not know."""
    if pdu[0] == 43 and not is_request:
        return _objects(pdu)[1] if pdu[1:2] in (b"", b"\x0e") else None
    fixed, counted = (_REQUEST if is_request else _REPLY).get(pdu[0], (None, False))
    return fixed + pdu[fixed - 1] if fixed and counted and len(pdu) >= fixed else fixed


def _objects(pdu: bytes) -> tuple[list[tuple[int, bytes]], int]:
    """Those of a device identification, and where they end. That is past the data if it is incomplete."""
    objects, end = list[tuple[int, bytes]](), 7
    for _ in range(pdu[6] if len(pdu) >= end else 0):
        if len(pdu) < end + 2:
            return objects, end + 2
        start, end = end, end + 2 + pdu[end + 1]
        objects.append((pdu[start], pdu[start + 2 : end]))
    return objects, end


def _text(data: bytes) -> str:
    return ascii(data.decode(errors="replace"))


def _further_details(pdu: bytes, is_request: bool) -> str:
    match pdu[0], is_request:
        case 7, False:
            return f" = {_bits(pdu[1:], 8)}"
        case 8, _:
            (subfunction,), data = struct.unpack_from(">H", pdu, 1), pdu[3:]
            name = _DIAGNOSTICS.get(subfunction, f"sub-function {subfunction}")
            return f", {name} = {_words(data) if subfunction else data.hex(' ')}"
        case 17, False if len(pdu) >= 4 and pdu[3] in (0, 0xFF):
            return f" = {pdu[2]}, {'running' if pdu[3] else 'stopped'}, {_text(pdu[4:])}"
        case 22, _:
            return " {}, and {:#06x}, or {:#06x}".format(*struct.unpack(">xHHH", pdu))
        case 43, True if pdu[1] == 14:
            return f", {_IDENTITY_SETS.get(pdu[2], pdu[2])}, object {pdu[3]}"
        case 43, False if pdu[1] == 14:
            names = dict(enumerate(_IDENTITY))
            return " = " + ", ".join(f"{names.get(id, f'object {id}')} {_text(text)}" for id, text in _objects(pdu)[0])
    return f" {pdu[1:].hex(' ')}".rstrip()


def _words(data: bytes) -> str:
    return " ".join(str(word) for (word,) in struct.iter_unpack(">H", data))


def _bits(data: bytes, count: int | None) -> str:
    """In groups of eight. The padding is left out if the count fits the data."""
    bits = "".join(f"{byte:08b}"[::-1] for byte in data)
    if count is not None and (count + 7) // 8 == len(data):
        bits = bits[:count]
    return " ".join(bits[start : start + 8] for start in range(0, len(bits), 8))


def _details(pdu: bytes, is_request: bool, asked: bytes) -> str:
    function = pdu[0]
    request = pdu if is_request else asked
    count = int.from_bytes(request[3:5]) if request[:1] == pdu[:1] else None
    values = partial(_bits, count=count) if function in (1, 2, 15) else _words
    if function in (1, 2, 3, 4, 23) and not is_request:
        return f" = {values(pdu[2:])}"
    if function not in (1, 2, 3, 4, 5, 6, 15, 16, 23):
        return _further_details(pdu, is_request)
    address, number = struct.unpack_from(">HH", pdu, 1)
    if function in (5, 6):
        return f" {address} = { ({0: 'off', 0xFF00: 'on'}.get(number, number) if function == 5 else number) }"
    span = f" at {address}, count {number}"
    if function == 23:
        return f"{span}; at {int.from_bytes(pdu[5:7])} = {values(pdu[10:])}"
    return f"{span} = {values(pdu[6:])}" if function in (15, 16) and is_request else span


def describe(unit: int, pdu: bytes, is_request: bool, asked: bytes = b"") -> str:
    """`asked` is the PDU of the request that a reply answers, if that was seen."""
    head = f"unit {unit} {'request' if is_request else 'reply'}: "
    head += _FUNCTIONS.get(pdu[0] & 0x7F, f"function {pdu[0] & 0x7F}")
    if _length(pdu, is_request) in (None, len(pdu)) or pdu.startswith(b"\x08\0\0"):  # an echo has any length
        if pdu[0] & 0x80 and not is_request:
            return f"{head}, exception {pdu[1]} ({_EXCEPTIONS.get(pdu[1], 'unknown')})"
        try:
            return head + _details(pdu, is_request, asked)
        except struct.error:
            pass
    return f"{head}, malformed"


def _broken(data: bytes, is_request: bool) -> list[Message]:
    return [Message(data, is_request, f"broken frame {data.hex(' ')}")] if data else []


class TcpReader:
    """One connection to a server."""

    def __init__(self) -> None:
        self._unread = {"rx": b"", "tx": b""}
        self._asked: dict[int, bytes] = {}
        """The heads of the latest requests, by the low byte of their transaction."""

    def feed(self, direction: str, data: bytes) -> list[Message]:
        unread, start, messages = self._unread[direction] + data, 0, []
        is_request = direction == "rx"
        while len(unread) - start >= 8:
            transaction, protocol, length, unit = struct.unpack_from(">HHHB", unread, start)
            end = start + 6 + length
            if protocol or not 2 <= length <= LONGEST_MESSAGE - 6:
                end, meaning = len(unread), "not Modbus TCP"
            elif end > len(unread):
                break
            else:
                pdu = unread[start + 7 : end]
                meaning = f"#{transaction} {describe(unit, pdu, is_request, self._asked.get(transaction % 256, b''))}"
                if is_request:
                    self._asked[transaction % 256] = pdu[:5]
            messages.append(Message(unread[start:end], is_request, meaning))
            start = end
        self._unread[direction] = unread[start:]
        return messages

    def flush(self, direction: str) -> list[Message]:
        unread, self._unread[direction] = self._unread[direction], b""
        return _broken(unread, direction == "rx")


class RtuReader:
    """One end of a serial line, which may be the master's, a slave's, or a bystander's on a bus.

    A tap has no timing, so a message is told by its length and CRC. What is left when the other side speaks is broken.
    """

    def __init__(self) -> None:
        self._unread = b""
        self._direction = ""
        self._awaited: tuple[str, bytes] = ("", b"")
        """The direction, unit and function of a request that has no reply yet."""
        self._asked = b""

    def feed(self, direction: str, data: bytes) -> list[Message]:
        starts_anew = direction != self._direction or (bool(self._unread) and crc_holds(data[:LONGEST_MESSAGE]))
        messages = self.flush(self._direction) if starts_anew else []
        self._direction = direction
        self._unread += data
        while len(self._unread) >= 4 and (found := self._next_message()):
            messages.append(self._take(*found))
        return messages

    def flush(self, direction: str) -> list[Message]:
        if direction != self._direction:
            return []
        unread, self._unread = self._unread, b""
        return _broken(unread, not self._answers(unread))

    def _answers(self, frame: bytes) -> bool:
        direction, head = self._awaited
        return direction not in ("", self._direction) and frame[:1] == head[:1]

    def _next_message(self) -> tuple[int, bool] | None:
        unread = self._unread
        likely_request = not self._answers(unread) and unread[1] < 0x80
        sizes = {}
        for is_request in (likely_request, not likely_request):
            length = _length(unread[1:LONGEST_MESSAGE], is_request)
            size = sizes[is_request] = min(len(unread), LONGEST_MESSAGE) if length is None else length + 3
            if size <= len(unread) and crc_holds(unread[:size]):
                return size, is_request
        if len(unread) >= LONGEST_MESSAGE:
            return len(unread), likely_request
        is_known = _length(unread[1:], likely_request) is not None
        # A request's length may be reached midway in a reply that was not awaited, so only an exact fit counts.
        if is_known and sizes[likely_request] == len(unread):
            return len(unread), likely_request
        return None

    def _take(self, size: int, is_request: bool) -> Message:
        frame, self._unread = self._unread[:size], self._unread[size:]
        self._awaited = (self._direction, frame[:2]) if is_request else ("", b"")
        if is_request:
            self._asked = frame[1:6]
        if size > LONGEST_MESSAGE:
            return Message(frame, is_request, "not Modbus RTU")
        verdict = "" if crc_holds(frame) else ", BAD CRC"
        return Message(frame, is_request, describe(frame[0], frame[1:-2], is_request, self._asked) + verdict)


class AsciiReader:
    """One end of a Modbus ASCII line. A frame is a reply if only that fits its length, or if one is awaited."""

    def __init__(self) -> None:
        self._unread = {"rx": b"", "tx": b""}
        self._awaited = b""
        """The unit and PDU of a request that has no reply yet."""
        self._asked_in = ""

    def feed(self, direction: str, data: bytes) -> list[Message]:
        unread, start, messages = self._unread[direction] + data, 0, []
        while piece := _ASCII_PIECE.match(unread, start):
            messages += self._messages(direction, piece[0])
            start = piece.end()
        self._unread[direction] = unread[start:]
        return messages + (self.flush(direction) if len(unread) - start > 2 * LONGEST_MESSAGE else [])

    def flush(self, direction: str) -> list[Message]:
        unread, self._unread[direction] = self._unread[direction], b""
        return _broken(unread, not self._awaited)

    def _messages(self, direction: str, piece: bytes) -> list[Message]:
        if not (found := _ASCII_FRAME.fullmatch(piece)):
            return _broken(piece, not self._awaited)
        frame, awaited = bytes.fromhex(found[1].decode()), self._awaited
        pdu = frame[1:-1]
        fits_request, fits_reply = (_length(pdu, each) == len(pdu) for each in (True, False))
        answers = frame[:2] == awaited[:2] and direction != self._asked_in
        is_request = fits_request if fits_request != fits_reply else not answers
        self._awaited, self._asked_in = frame[:-1] if is_request else b"", direction
        verdict = ", BAD LRC" if sum(frame) % 256 else ""
        return [Message(piece, is_request, describe(frame[0], pdu, is_request, awaited[1:]) + verdict)]


Reader = RtuReader | AsciiReader | TcpReader
READERS: dict[str, type[Reader]] = {"modbus-rtu": RtuReader, "modbus-ascii": AsciiReader, "modbus-tcp": TcpReader}
