"""The server's side of telnet (RFC 854), without I/O.

The rules:
- We offer ECHO and SUPPRESS-GO-AHEAD, which puts a client in character mode without local echo. We never echo:
  the device does, or does not.
- We answer only a request that changes an option's state, so negotiation cannot loop (RFC 1143).
- CR LF and CR NUL from the client are one CR, unless it has agreed to BINARY or to RFC 2217.
- In output IAC is escaped. Without BINARY or RFC 2217, a CR that no LF follows gets a NUL. That is sent with the
  next byte, so a CR LF that is written in two pieces stays what it is.
- How the input is cut into reads makes no difference.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import groupby
from typing import cast

from lan.endpoints.base import LineSettings
from lan.endpoints.rfc2217 import PURGE, ComPort

SE, SB, WILL, WONT, DO, DONT, IAC = 240, 250, 251, 252, 253, 254, 255
BINARY, ECHO, SUPPRESS_GO_AHEAD, COM_PORT = 0, 1, 3, 44
MAX_SUBNEGOTIATION = 256

_ENTER = re.compile(rb"\r[\n\0]")
_BARE_CR = re.compile(rb"\r(?=[^\n])")
_PURGES_OF_OUTPUT = (bytes([PURGE, 1]), bytes([PURGE, 3]))


def escape(data: bytes) -> bytes:
    return data.replace(b"\xff", b"\xff\xff")


@dataclass(frozen=True)
class Reply:
    """Bytes for the client."""

    data: bytes


@dataclass(frozen=True)
class Rts:
    """The client has set its RTS, for the first time or to another level."""

    level: bool


@dataclass(frozen=True)
class Purge:
    """The client does not want the device's output that is being held for it."""


Event = bytes | Reply | Rts | Purge
"""Plain bytes are for the device."""


@dataclass
class _Side:
    """The options of one end, and the verbs with which we speak of them."""

    yes: int
    no: int
    supported: frozenset[int]
    enabled: set[int] = field(default_factory=set)
    asked: set[int] = field(default_factory=set)

    def ask(self, option: int) -> bytes:
        if option in self.enabled or option in self.asked:
            return b""
        self.asked.add(option)
        return bytes([IAC, self.yes, option])

    def answer(self, option: int, wanted: bool) -> bytes:
        if option not in self.supported:
            return bytes([IAC, self.no, option]) if wanted else b""
        settled = option in self.asked or wanted == (option in self.enabled)
        self.asked.discard(option)
        (self.enabled.add if wanted else self.enabled.discard)(option)
        return b"" if settled else bytes([IAC, self.yes if wanted else self.no, option])


class TelnetCodec:
    """Parts one client's bytes into data for the device, replies to its negotiation, and changes of its RTS."""

    def __init__(self) -> None:
        self.com_port = ComPort()
        self._ours = _Side(WILL, WONT, frozenset({BINARY, ECHO, SUPPRESS_GO_AHEAD, COM_PORT}))
        self._theirs = _Side(DO, DONT, frozenset({BINARY, SUPPRESS_GO_AHEAD, COM_PORT}))
        self._expect: Callable[[int], None] | None = None  # None between commands
        self._verb = 0
        self._subnegotiation = bytearray()
        self._after_cr = False
        self._sent_cr = False
        self._events: list[Event] = []

    def greeting(self) -> bytes:
        return self._ours.ask(ECHO) + self._ours.ask(SUPPRESS_GO_AHEAD) + self._theirs.ask(SUPPRESS_GO_AHEAD)

    def line_changed(self, settings: LineSettings, rts: bool) -> bytes:
        """What to tell the client of it."""
        notice = self.com_port.line_changed(settings, rts)
        return _com_port_command(notice) if self._is_com_port else b""

    def encode(self, data: bytes) -> bytes:
        """The device's output, as the client is to get it."""
        if self._is_com_port or BINARY in self._ours.enabled:
            self._sent_cr = False
        elif data:
            owed = b"\0" if self._sent_cr and not data.startswith(b"\n") else b""
            self._sent_cr = data.endswith(b"\r")
            data = owed + _BARE_CR.sub(b"\r\0", data)
        return escape(data)

    def feed(self, data: bytes) -> list[Event]:
        position = 0
        while position < len(data):
            if (expect := self._expect) is not None:
                self._expect = None
                expect(data[position])
                position += 1
                continue
            end = data.find(IAC, position)
            if end < 0:
                self._text(data[position:])
                break
            self._text(data[position:end])
            self._expect = self._command
            position = end + 1
        events, self._events = self._events, []
        return _join_data(events) if len(events) > 1 else events

    @property
    def _is_com_port(self) -> bool:
        return COM_PORT in self._theirs.enabled or COM_PORT in self._ours.enabled

    def _text(self, text: bytes) -> None:
        if not text:
            return
        if self._is_com_port or BINARY in self._theirs.enabled:
            self._after_cr = False
        else:
            start = 1 if self._after_cr and text[0] in b"\n\0" else 0
            self._after_cr = text.endswith(b"\r")
            text = _ENTER.sub(b"\r", text[start:])
        if text:
            self._events.append(text)

    def _reply(self, data: bytes) -> None:
        if data:
            self._events.append(Reply(data))

    def _command(self, byte: int) -> None:
        """Commands that mean nothing on a serial line, such as NOP, are passed over."""
        if byte == IAC:
            self._text(b"\xff")
        elif byte == SB:
            self._subnegotiation.clear()
            self._expect = self._parameter
        elif byte in (WILL, WONT, DO, DONT):
            self._verb = byte
            self._expect = self._option

    def _option(self, option: int) -> None:
        was_com_port = self._is_com_port
        side = self._theirs if self._verb in (WILL, WONT) else self._ours
        self._reply(side.answer(option, self._verb in (WILL, DO)))
        if self._is_com_port and not was_com_port:
            self._reply(self._ours.ask(BINARY) + self._theirs.ask(BINARY))
            self._reply(_com_port_command(self.com_port.modem_state()))

    def _parameter(self, byte: int) -> None:
        if byte == IAC:
            self._expect = self._parameter_command
        else:
            self._keep_parameter(byte)

    def _keep_parameter(self, byte: int) -> None:
        if len(self._subnegotiation) < MAX_SUBNEGOTIATION:
            self._subnegotiation.append(byte)
        self._expect = self._parameter

    def _parameter_command(self, byte: int) -> None:
        if byte == IAC:
            self._keep_parameter(byte)
        elif byte != SE:  # never ended: give it up
            self._command(byte)
        elif self._is_com_port and len(self._subnegotiation) >= 2 and self._subnegotiation[0] == COM_PORT:
            rts = self.com_port.client_rts
            answer = self.com_port.handle(self._subnegotiation[1], bytes(self._subnegotiation[2:]))
            if (level := self.com_port.client_rts) is not None and level != rts:
                self._events.append(Rts(level))
            if self._subnegotiation[1:3] in _PURGES_OF_OUTPUT:
                self._events.append(Purge())
            self._reply(_com_port_command(answer))


def _com_port_command(body: bytes) -> bytes:
    return bytes([IAC, SB, COM_PORT]) + escape(body) + bytes([IAC, SE]) if body else b""


def _join_data(events: list[Event]) -> list[Event]:
    """An escaped IAC must not cut a frame in two."""
    joined: list[Event] = []
    for is_data, run in groupby(events, key=lambda event: isinstance(event, bytes)):
        if is_data:
            joined.append(b"".join(cast(Iterable[bytes], run)))
        else:
            joined += run
    return joined
