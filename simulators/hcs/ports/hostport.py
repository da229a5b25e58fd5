"""The HOST port: requests, and programs being loaded.

The port is either decoding requests or, after LOAD, collecting a program. Silence ends both a request that was begun
and a program. Ctrl-Z ends only an upload that is text: in any other it is data, and what follows must not be taken for
requests. Status frames are held back while a program comes in.
"""

import re
from collections.abc import Iterator

from interpreters.xpress.parsing.compiler import compile_program
from simulators.core.clock import Timer
from simulators.core.labtime import MILLISECOND
from simulators.hcs.controller import ControllerOwner
from simulators.hcs.ports.hostcommands import COMMANDS, LAYOUTS, LOAD, RESET
from simulators.hcs.protocol.codec import REPLY, REQUEST, Decoder, Request
from simulators.text.files import TextFileError, decode_text

LARGEST_UPLOAD = 256 << 10
_REQUEST_PATIENCE = 500 * MILLISECOND
_UPLOAD_PATIENCE_SECONDS = 1.0
_END_OF_FILE = b"\x1a"
_READY = _LOADED = b"^"
_REFUSED, _TOO_LARGE = b"#", b"@"
_PADDING = b"\x1a\0\r\n "
_CONTROL_CHARACTER = re.compile(r"[\x00-\x06\x0e-\x19\x1c-\x1f]")
_WORD = re.compile(r"[ -~]{4}")
"""Less than this before a Ctrl-Z could well be the start of a binary file."""
_NOT_SOURCE = "it is not XPRESS source, and fieldlab does not run compiled bytecode; send the program's text"
_WARNINGS_SHOWN = 10
_LISTENER_POLL_SECONDS = 0.5


class HostPort:
    """Answers a client of the binary protocol, from one power-on to the next."""

    def __init__(self, device: ControllerOwner, is_periodic: bool) -> None:
        self._device = device
        self._context = device.context
        self._port = device.context.serial("host")
        self._port.on_data = self._receive
        self._decoder = Decoder(LAYOUTS)
        self._upload: bytearray | None = None
        self._ends_by_silence = False
        self._silence: Timer | None = None
        self._poll: Timer | None = None
        if is_periodic:
            self._port.on_client = self._greet
            self._watch_terminals()

    def _greet(self) -> None:
        controller = self._device.controller
        with controller.outside():
            controller.status.plan()
        self._watch_terminals()

    def _watch_terminals(self) -> None:
        """A program that opens a pseudo-terminal and only listens causes no event, so look for one in real time."""
        if self._poll:
            self._poll.cancel()
        if any(not (client.can_be_dropped or client.is_real_port) for client in self._port.clients):
            self._poll = self._context.clock.after_real(_LISTENER_POLL_SECONDS, self._look_for_listener)

    def _look_for_listener(self) -> None:
        if self._port.is_heard_outside and not self._device.controller.status.is_repeating:
            self._greet()
        else:
            self._watch_terminals()

    def _receive(self, data: bytes) -> None:
        if self._silence:
            self._silence.cancel()
        while data:
            data = self._serve(self._decoder.feed(data)) if self._upload is None else self._collect(self._upload, data)
        if self._upload is not None:
            self._silence = self._context.clock.after_real(_UPLOAD_PATIENCE_SECONDS, self._finish_upload, self._upload)
        elif self._decoder.is_within_request:
            self._silence = self._context.clock.timeout(_REQUEST_PATIENCE, lambda: self._serve(self._decoder.expire()))

    def _serve(self, requests: Iterator[Request]) -> bytes:
        """Returns the bytes that belong to a program."""
        for request in requests:
            if request.command == RESET:
                self._device.reset()
            elif request.command == LOAD:
                self._upload, self._ends_by_silence = bytearray(), False
                self._device.controller.status.hold(True)
                self._port.write(_READY)
                return self._decoder.take_rest()
            else:
                self._answer(request)
        return b""

    def _answer(self, request: Request) -> None:
        controller, command = self._device.controller, COMMANDS[request.command]
        with controller.outside():
            controller.status.hold(False)
            data = command.run(controller, *request.arguments) or b""
            if command.stores:
                self._context.commit(*command.stores)
            self._port.write(bytes([REPLY, request.command]) + data if command.headed else data)

    def _collect(self, upload: bytearray, data: bytes) -> bytes:
        """Returns what follows the program."""
        text, end, rest = (data, b"", b"") if self._ends_by_silence else data.partition(_END_OF_FILE)
        upload += text[: LARGEST_UPLOAD + 1 - len(upload)]
        if not end:
            return b""
        if _is_whole(bytes(upload), rest):
            self._finish_upload(upload)
            return rest
        self._ends_by_silence = True
        return end + rest

    def _finish_upload(self, upload: bytearray) -> None:
        self._upload = None
        try:
            source = _source_of(bytes(upload))
        except ValueError as error:
            self._context.warn(f"a program sent to the HOST port was refused: {error}")
            with self._device.controller.outside():
                self._port.write(_TOO_LARGE if len(upload) > LARGEST_UPLOAD else _REFUSED)
                self._device.controller.status.hold(False)
        else:
            for warning in compile_program(source).diagnostics[:_WARNINGS_SHOWN]:
                self._context.warn(f"line {warning.line} of the program sent to the HOST port: {warning.message}")
            self._context.keep_program(source)
            self._port.write(_LOADED)
            self._device.reset()


def _is_whole(upload: bytes, rest: bytes) -> bool:
    """Whether the Ctrl-Z between these two is the end of a text."""
    if len(upload) > LARGEST_UPLOAD:
        upload = upload[: upload.rfind(b"\n") + 1]  # it may have been cut within a character
    try:
        text = _text_of(upload)
    except ValueError:
        return False
    if not _WORD.search(text):
        return False
    return rest.lstrip(_PADDING)[:1] in (b"", bytes([REQUEST])) or not compile_program(text).errors


def _text_of(upload: bytes) -> str:
    try:
        text = decode_text(upload)
    except TextFileError as error:
        raise ValueError(f"{_NOT_SOURCE} ({error})") from None
    if _CONTROL_CHARACTER.search(text):
        raise ValueError(_NOT_SOURCE)
    return text


def _source_of(upload: bytes) -> str:
    if len(upload) > LARGEST_UPLOAD:
        raise ValueError(f"it is larger than {LARGEST_UPLOAD >> 10} KiB")
    source = _text_of(upload)
    if not source.strip():
        raise ValueError("it is empty")
    for error in compile_program(source).errors:
        raise ValueError(f"line {error.line}: {error.message}" if _WORD.search(source) else _NOT_SOURCE)
    return source
