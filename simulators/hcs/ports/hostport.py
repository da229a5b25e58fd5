"""The HOST port: requests, and programs being loaded.

The port is either decoding requests or, after LOAD, collecting a program up to Ctrl-Z. Silence ends both a request
that was begun and a program. Status frames are held back while a program comes in.
"""

from collections.abc import Iterator

from interpreters.xpress.parsing.compiler import compile_program
from simulators.core.clock import Timer
from simulators.core.labtime import MILLISECOND
from simulators.hcs.controller import ControllerOwner
from simulators.hcs.ports.hostcommands import COMMANDS, LAYOUTS, LOAD, RESET
from simulators.hcs.protocol.codec import REPLY, Decoder, Request
from simulators.text.files import TextFileError, decode_text

LARGEST_UPLOAD = 256 << 10
_REQUEST_PATIENCE = 500 * MILLISECOND
_UPLOAD_PATIENCE_SECONDS = 1.0
_END_OF_FILE = b"\x1a"
_READY = _LOADED = b"^"
_REFUSED, _TOO_LARGE = b"#", b"@"


class HostPort:
    """Answers a client of the binary protocol, from one power-on to the next."""

    def __init__(self, device: ControllerOwner) -> None:
        self._device = device
        self._context = device.context
        self._port = device.context.serial("host")
        self._port.on_data = self._receive
        self._decoder = Decoder(LAYOUTS)
        self._upload: bytearray | None = None
        self._silence: Timer | None = None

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
                self._upload = bytearray()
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
        text, end, rest = data.partition(_END_OF_FILE)
        upload += text[: LARGEST_UPLOAD + 1 - len(upload)]
        if end:
            self._finish_upload(upload)
        return rest

    def _finish_upload(self, upload: bytearray) -> None:
        self._upload = None
        try:
            source = _source_of(bytes(upload))
        except (ValueError, TextFileError) as error:
            self._context.warn(f"a program sent to the HOST port was refused: {error}")
            with self._device.controller.outside():
                self._port.write(_TOO_LARGE if len(upload) > LARGEST_UPLOAD else _REFUSED)
                self._device.controller.status.hold(False)
        else:
            self._context.keep_program(source)
            self._port.write(_LOADED)
            self._device.reset()


def _source_of(upload: bytes) -> str:
    if len(upload) > LARGEST_UPLOAD:
        raise ValueError(f"it is larger than {LARGEST_UPLOAD >> 10} KiB")
    source = decode_text(upload)
    if not source.strip():
        raise ValueError("it is empty")
    for error in compile_program(source).errors:
        raise ValueError(f"line {error.line}: {error.message}")
    return source
