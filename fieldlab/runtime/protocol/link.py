"""One end of a lab's bus: topics and JSON."""

import logging
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import quote

import msgspec

from fieldlab.errors import LabError, UnavailableError
from fieldlab.runtime.protocol.messages import CONTROL, EVERYONE, AnyMessage, Gone, Message
from lan.bus import Bus, BusError

VERSION = "v1"
LARGEST_MESSAGE = 63 << 20
log = logging.getLogger("fieldlab")
_decode = msgspec.json.Decoder(AnyMessage).decode
_encode = msgspec.json.Encoder().encode

Handlers = Mapping[type[Message], Callable[[Any], None]]


class Link:
    def __init__(self, bus: Bus, lab_name: str, name: str, is_in_memory: bool = False) -> None:
        self.name = name
        self.is_in_memory = is_in_memory
        """Then no message can be lost, and no part can die alone."""
        self._bus = bus
        self._prefix = f"{quote(lab_name, safe='')}/{VERSION}/"
        self._handlers: Handlers = {}

    async def open(self, handlers: Handlers, on_connect: Callable[[], None]) -> None:
        self._handlers = handlers
        own, other = ([CONTROL], EVERYONE) if self.name == CONTROL else ([self.name, EVERYONE], CONTROL)
        will = (self._topic(other), _encode(Gone(self.name)))
        try:
            await self._bus.open([self._topic(name) for name in own], self._receive, on_connect, will)
        except BusError as error:
            raise UnavailableError(str(error)) from None

    def send(self, addressee: str, message: Message) -> None:
        self._bus.publish(self._topic(addressee), _encode(message))

    def require_room(self, size: int) -> None:
        """A broker would answer a message that is too large by hanging up."""
        if size > LARGEST_MESSAGE and not self.is_in_memory:
            raise LabError(
                f"one process's share of this is larger than {LARGEST_MESSAGE >> 20} MiB, the limit for a broker; "
                "run the lab in more processes, or in one"
            )

    async def close(self) -> None:
        await self._bus.close()

    def _topic(self, name: str) -> str:
        return self._prefix + (name if name in (CONTROL, EVERYONE) else f"part/{name}")

    def _receive(self, topic: str, payload: bytes) -> None:
        try:
            message = _decode(payload)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
            log.debug("ignored a malformed message on %s: %s", topic, error)
            return
        if handler := self._handlers.get(type(message)):
            handler(message)
