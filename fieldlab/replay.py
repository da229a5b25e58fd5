"""The kind `replay`: a serial instrument that sends a file's lines, and answers from a table.

It is written as a user's own kind would be, against `fieldlab.kinds` alone. Only its entry point leads here.
"""

import codecs
import re
from collections.abc import Iterator, Sequence
from typing import Annotated

from msgspec import Meta, Struct

from fieldlab import kinds

LARGEST_FILE = 16 << 20
LONGEST_REQUEST = 1024


class ReplayConfig(kinds.DeviceConfig):
    """What the instrument sends unasked, and what it answers."""

    file: kinds.LabPath | None = None
    """The lines to send, each with its own line end."""
    every: kinds.Duration = kinds.SECOND
    """The time before each line."""
    repeat: bool = False
    """Start again after the last line."""
    answers: dict[str, str] = {}  # noqa: RUF012
    """For each line that it may be sent, the answer, which goes out with CR LF."""


class ReplayState(Struct):
    """Its place in the file, where it goes on after a power failure."""

    position: Annotated[int, Meta(ge=0)] = 0
    since: int | None = None
    """When the wait for the next line began, if there is one."""
    waited: int = 0
    """How much of it had passed when the power last failed."""


def _read_lines(config: ReplayConfig) -> list[bytes]:
    if config.file is None:
        return []
    try:
        if config.file.stat().st_size > LARGEST_FILE or not config.file.is_file():
            raise kinds.ProblemError(("file",), f"{config.file} is not a file of {LARGEST_FILE >> 20} MiB at most")
        data = config.file.read_bytes()
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            data = data.decode("utf-16").encode()
    except (OSError, UnicodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it begins as UTF-16, but does not go on so"
        raise kinds.ProblemError(("file",), f"{config.file} cannot be read: {cause}") from None
    lines = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a").splitlines(keepends=True)
    if not lines:
        raise kinds.ProblemError(("file",), f"{config.file} is empty")
    if not lines[-1].endswith((b"\r", b"\n")):
        lines[-1] += lines[0][len(lines[0].rstrip(b"\r\n")) :] or b"\r\n"
    return lines


class Replay(kinds.Device[ReplayConfig, ReplayState]):
    """Reads its file at each power-on, and is woken once for each line."""

    title = "Replayed instrument"
    Config = ReplayConfig
    State = ReplayState

    def __init__(self, config: ReplayConfig, state: ReplayState, context: kinds.Context) -> None:
        super().__init__(config, state, context)
        self._lines: list[bytes] = []
        self._request = b""
        self._answers = {request.encode(): answer.encode() + b"\r\n" for request, answer in config.answers.items()}
        self._alarm = kinds.Alarm(self.clock, self._send_line)
        self._port = context.serial("com")
        self._port.on_data = self._receive

    @classmethod
    def ports(cls, config: ReplayConfig) -> Sequence[kinds.Port]:
        return (kinds.Port("com", "serial", "The instrument's line"),)

    @classmethod
    def points(cls, config: ReplayConfig) -> Sequence[kinds.Point]:
        about = "How many of the file's lines have been sent in this round"
        return (kinds.Point("position", "int", about, lambda self, _: self.state.position, cls._seek, minimum=0),)

    @classmethod
    def check(cls, config: ReplayConfig) -> Iterator[kinds.ProblemError]:
        if config.file is None and (not config.answers or config.model_fields_set & {"every", "repeat"}):
            yield kinds.ProblemError((), "give it a file to send, or else only answers")
        if not config.every:
            yield kinds.ProblemError(("every",), "should be longer than 0")
        for request in config.answers:
            if not 0 < len(request.encode()) <= LONGEST_REQUEST or re.search("[\r\n]", request):
                yield kinds.ProblemError(
                    ("answers", request), f"should be a line of 1 to {LONGEST_REQUEST} bytes, without its end"
                )
        try:
            _read_lines(config)
        except kinds.ProblemError as problem:
            yield problem

    def power_on(self) -> None:
        self._lines, self._request = _read_lines(self.config), b""
        self._plan(self.clock.now - min(self.state.waited, self.config.every - 1))

    def power_off(self) -> None:
        self.state.waited = 0 if self.state.since is None else self.clock.now - self.state.since

    def why_awake(self) -> str:
        return "it sends a line that often, and a longer `every` would help"

    def _plan(self, since: int) -> None:
        has_more = self.state.position < len(self._lines) or (self.config.repeat and self._lines)
        self.state.since = since if has_more else None
        self._alarm.set(since + self.config.every if has_more else kinds.NEVER)

    def _seek(self, _: None, position: int) -> None:
        self.state.position = position
        if self.context.powered:
            self._plan(self.clock.now)

    def _send_line(self) -> None:
        position = self.state.position if self.state.position < len(self._lines) else 0
        self._port.write(self._lines[position])
        self.state.position = position + 1
        self._plan(self.clock.now)

    def _receive(self, data: bytes) -> None:
        *requests, begun = re.split(rb"[\r\n]", self._request + data)
        self._request = begun[: LONGEST_REQUEST + 1]
        for request in requests:
            self._port.write(self._answers.get(request, b""))
