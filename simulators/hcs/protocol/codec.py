"""The HOST protocol's requests and times, as bytes.

There is no checksum and no end mark, so a request is known to be broken only by an impossible argument or by
silence. Its bytes are then searched again, because the next request may have been taken for its arguments.
"""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime

REQUEST, REPLY = 0x21, 0x24
LONGEST_TEXT = 1024
_DESTRUCTIVE = (0x00, 0x06, 0x07)
_CENTURY_TURNS_AT = 70


@dataclass(frozen=True)
class Field:
    """One argument of a request. A value outside `valid` shows that the request is broken."""

    size: int
    """In bytes. 0 is text that ends with a zero byte."""
    valid: Container[int] | None = None


@dataclass(frozen=True)
class Request:
    """A command byte with its decoded arguments, all of them valid."""

    command: int
    arguments: tuple[int | str, ...]


def encode_time(moment: datetime) -> bytes:
    weekday = moment.isoweekday() % 7 + 1
    fields = (moment.microsecond // 10_000, moment.second, moment.minute, moment.hour, weekday, moment.day)
    return bytes(value // 10 << 4 | value % 10 for value in (*fields, moment.month, moment.year % 100))


def decode_time(value: int) -> datetime | None:
    """From eight bytes, the first of them lowest. The weekday follows from the date."""
    data = value.to_bytes(8, "little")
    if any(byte & 15 > 9 for byte in data):
        return None
    hundredths, second, minute, hour, _, day, month, year = ((byte >> 4) * 10 + (byte & 15) for byte in data)
    year += 1900 if year >= _CENTURY_TURNS_AT else 2000
    try:
        return datetime(year, month, day, hour, minute, second, hundredths * 10_000)
    except ValueError:
        return None


class _Times:
    def __contains__(self, value: object) -> bool:
        return isinstance(value, int) and decode_time(value) is not None


TIME = Field(8, _Times())
TEXT = Field(0)


class _BrokenError(Exception):
    pass


class Decoder:
    """Finds requests in a stream, however it is cut into packets, and finds its way back after noise."""

    def __init__(self, layouts: Mapping[int, tuple[Field, ...]]) -> None:
        self._layouts = layouts
        self._buffer = bytearray()
        self._suspect = 0
        """How many of the buffer's bytes were part of a broken request. Those never reset or erase anything."""
        self._in_long_text = False

    @property
    def is_within_request(self) -> bool:
        return bool(self._buffer) or self._in_long_text

    def feed(self, data: bytes) -> Iterator[Request]:
        self._buffer += data
        while self._find_start():
            try:
                parsed = self._parse()
            except _BrokenError:
                self._drop(1)
                continue
            if parsed is not None:
                request, size = parsed
                doubtful = self._suspect > 0 and request.command in _DESTRUCTIVE
                self._drop(size)
                if not doubtful:
                    yield request
            elif not self._in_long_text:
                return

    def expire(self) -> Iterator[Request]:
        """Give up the request that was begun."""
        while self._buffer:
            self._suspect = len(self._buffer)
            self._drop(1)
            yield from self.feed(b"")
        self._in_long_text = False

    def take_rest(self) -> bytes:
        """What follows the last request, when that is no request."""
        rest = bytes(self._buffer)
        self._drop(len(rest))
        return rest

    def _drop(self, count: int) -> None:
        del self._buffer[:count]
        self._suspect = max(self._suspect - count, 0)

    def _find_start(self) -> bool:
        for mark in (0, REQUEST) if self._in_long_text else (REQUEST,):
            place = self._buffer.find(mark)
            self._drop(len(self._buffer) if place < 0 else place)
            if place >= 0:
                self._in_long_text = False
        return len(self._buffer) >= 2

    def _parse(self) -> tuple[Request, int] | None:
        buffer, place = self._buffer, 2
        if buffer[1] not in self._layouts:
            raise _BrokenError
        arguments: list[int | str] = []
        for field in self._layouts[buffer[1]]:
            end = place + field.size if field.size else buffer.find(0, place, place + LONGEST_TEXT + 1) + 1
            if not end or end > len(buffer):
                self._in_long_text = not end and len(buffer) > place + LONGEST_TEXT
                return None
            data, place = buffer[place:end], end
            arguments.append(int.from_bytes(data, "little") if field.size else data[:-1].decode("latin-1"))
            if field.valid is not None and arguments[-1] not in field.valid:
                self._suspect = max(self._suspect, end)
                raise _BrokenError
        return Request(buffer[1], tuple(arguments)), place
