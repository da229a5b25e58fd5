"""Turns a script's text into statements, and finds every line that the chosen model would not take."""

import difflib
import re
from collections.abc import Callable
from functools import partial

from interpreters.diagnostics import Diagnostic
from interpreters.lines import split_lines
from interpreters.sdscript import operands
from interpreters.sdscript.models import (
    DEEPEST_LOOP,
    DEFAULT_MODEL,
    LONGEST_LINE,
    MODELS,
    MOST_OMITTED,
    MOST_PROCESSES,
    Model,
)
from interpreters.sdscript.operands import BLANKS, ScriptError
from interpreters.sdscript.script import (
    ChangeFile,
    End,
    Log,
    Loop,
    Script,
    Send,
    SetPaused,
    SetRts,
    Statement,
    WaitBytes,
    WaitData,
    WaitSignal,
    WaitTime,
)

MOST_DIAGNOSTICS = 1000
INPUTS = ("EX1", "EX2", "EX3", "EX4")

# One blank ends the keyword; any further ones belong to a LOG text.
CONTROL = re.compile(r"(#(?:WAIT[ \t]+)?[^ \t]*)[ \t]?(.*)", re.IGNORECASE | re.DOTALL)
_FOLLOWED_BY_KEYWORDS = ("#LOOP", "#RTS", "#WAIT TIME", *(f"#f:{signal}" for signal in INPUTS))
_RENAMED = "was a misprint in older manuals; write"
_REFUSED = {
    "#WAIT CLOCK": "is not supported: the manual names it, but its syntax is not documented",
    "#LSTART": f"{_RENAMED} #RESUME",
    "#LSTOP": f"{_RENAMED} #PAUSE",
}


def parse(text: str, model: Model = DEFAULT_MODEL, encoding: str = "utf-8") -> tuple[Script, list[Diagnostic]]:
    """Text becomes bytes in `encoding`. The script must not be run if any diagnostic is an error."""
    parser = _Parser(model, encoding)
    parser.read(split_lines(text.removeprefix("\ufeff").rstrip("\x1a")))
    return parser.script, sorted(parser.diagnostics, key=lambda diagnostic: diagnostic.line)


class _Parser:
    def __init__(self, model: Model, encoding: str) -> None:
        self.script = Script()
        self.diagnostics: list[Diagnostic] = []
        self._model = model
        self._encoding = encoding
        self._line = 0
        self._counted_lines = 0
        self._data_bytes = 0
        self._open_loops: list[int] = []
        self._joins_wait = False
        self._settings: dict[str, int] = {}

    def read(self, lines: list[str]) -> None:
        self.script.lines = lines
        for self._line, text in enumerate(lines, 1):
            if len(self.diagnostics) >= MOST_DIAGNOSTICS:
                self._error(f"the check stops here, after {MOST_DIAGNOSTICS} findings")
                return
            try:
                self._read_line(text)
            except ScriptError as error:
                self._error(str(error))
        self._close_process()

    def _read_line(self, text: str) -> None:
        if len(text) > LONGEST_LINE:
            self._error(f"the line has {len(text)} characters, over the limit of {LONGEST_LINE}")
        elif not text.isascii() and (size := len(text.encode(self._encoding, "replace"))) > LONGEST_LINE:
            self._warn(f"the line has {size} bytes in {self._encoding}; a logger may take only {LONGEST_LINE}")
        statement = text[:LONGEST_LINE].lstrip(BLANKS)
        if not statement.strip() or statement.startswith(";"):
            return
        self._counted_lines += 1
        if self._counted_lines == self._model.lines + 1:
            self._error(f"over model {self._model.number}'s limit of {self._model.lines} lines, comments aside")
        if control := CONTROL.match(statement):
            self._control(" ".join(control[1].split()), control[2])
        elif statement.startswith(("/", ":")):
            if text[0] in BLANKS:
                self._warn("a data statement belongs at the start of its line; a logger may not send this one")
            self._send(statement)
        else:
            raise ScriptError(f"a line starts with /, :, # or ;, not with {statement[0]!r}")

    def _control(self, written: str, rest: str) -> None:
        keyword = _SPELLINGS.get(written.upper())
        if keyword is None:
            raise ScriptError(_unknown(written, rest))
        if keyword != written:
            self._warn(f"the manual spells it {keyword}; a logger may not take {written}")
        _STATEMENTS[keyword](self, rest)
        if keyword in _FOLLOWED_BY_KEYWORDS and (word := rest.strip(BLANKS)) != word.upper():
            self._warn(f"the manual spells it {word.upper()}; a logger may not take {word}")

    def _error(self, message: str, line: int | None = None) -> None:
        self.diagnostics.append(Diagnostic(line or self._line, message))

    def _warn(self, message: str) -> None:
        self.diagnostics.append(Diagnostic(self._line, message, "warning"))

    def _require(self, feature: str) -> None:
        if feature not in self._model.features:
            able = " or ".join(str(model.number) for model in MODELS.values() if feature in model.features)
            raise ScriptError(f"model {self._model.number} has no {feature}; it needs model {able}")

    def _store(self, size: int) -> None:
        limit = self._model.data_bytes
        if self._data_bytes <= limit < self._data_bytes + size:
            self._error(
                f"data, WAIT DATA and LOG text come to {self._data_bytes + size} bytes here, "
                f"over model {self._model.number}'s limit of {limit}"
            )
        self._data_bytes += size

    def _process(self) -> list[Statement]:
        """The one being read. The first needs no #PROCESS."""
        if not self.script.processes:
            self.script.processes.append([])
        return self.script.processes[-1]

    def _add(self, statement: Statement) -> None:
        self._process().append(statement)
        self._joins_wait = isinstance(statement, WaitData)

    def _close_process(self) -> None:
        for start in self._open_loops[:MOST_DIAGNOSTICS]:
            self._error("this #LOOP has no #END in its process", self._process()[start].line)
        self._open_loops.clear()
        self._joins_wait = False

    def _set_once(self, keyword: str) -> None:
        if keyword in self._settings:
            self._warn(f"this replaces the {keyword} of line {self._settings[keyword]}")
        self._settings[keyword] = self._line

    # Statements

    def _send(self, text: str) -> None:
        data = operands.data(text, self._encoding)
        self._store(len(data))
        if data:
            self._add(Send(self._line, data))
        else:
            self.nop("")

    def loop(self, text: str) -> None:
        count = 0
        try:
            count = 0 if text.strip(BLANKS).upper() == "EVER" else operands.count(text, default=0)
        except ScriptError as error:
            self._error(str(error))  # and its #END still finds it
        self._open_loops.append(len(self._process()))
        self._add(Loop(self._line, count))
        if len(self._open_loops) == DEEPEST_LOOP + 1:
            raise ScriptError(f"loops are nested deeper than the limit of {DEEPEST_LOOP}")

    def end(self, text: str) -> None:
        if not self._open_loops:
            raise ScriptError("this #END has no #LOOP")
        process, start = self._process(), self._open_loops.pop()
        loop, body = process[start], process[start + 1 : start + 1 + self._model.lines]
        if isinstance(loop, Loop) and loop.count and not body:
            process.pop()
        else:
            sent = [statement.data for statement in body if isinstance(statement, Send)]
            self._add(End(self._line, start + 1, b"".join(sent) if len(sent) == len(body) else b""))
        operands.nothing(text)

    def process(self, text: str) -> None:
        self._close_process()
        self.script.processes.append([])
        if len(self.script.processes) == MOST_PROCESSES + 1:
            self._error(f"over the limit of {MOST_PROCESSES} processes, the first included")
        operands.nothing(text)

    def nop(self, text: str) -> None:
        self._process()
        self._joins_wait = False
        operands.nothing(text)

    def wait_time(self, text: str) -> None:
        # A wait of zero is like no line at all, so it does not even part two WAIT DATA.
        if microseconds := operands.microseconds(text):
            self._add(WaitTime(self._line, microseconds))

    def wait_bytes(self, text: str) -> None:
        if count := operands.count(text, default=1):
            self._add(WaitBytes(self._line, count))

    def wait_data(self, text: str) -> None:
        data = operands.data(text, self._encoding)
        if not data:
            raise ScriptError("#WAIT DATA needs at least one byte to wait for")
        self._store(len(data))
        process = self._process()
        if not (self._joins_wait and isinstance(first := process[-1], WaitData)):
            self._add(WaitData(self._line, data))
        elif self._data_bytes <= self._model.data_bytes:
            process[-1] = WaitData(first.line, first.data + data)

    def wait_signal(self, text: str, signal: str, level: bool) -> None:
        if signal in INPUTS:
            self._require(signal)
        operands.nothing(text)
        self._add(WaitSignal(self._line, signal, level))

    def log(self, text: str) -> None:
        self._store(len(operands.encoded(text, self._encoding)))
        template, clock_codes = operands.log_template(text, self._encoding)
        for code in clock_codes:
            self._require(code)
        self._add(Log(self._line, template, bool(clock_codes)))

    def rts(self, text: str) -> None:
        self._add(SetRts(self._line, operands.choice(text, "ON", "OFF") == "ON"))

    def change_file(self, text: str) -> None:
        operands.nothing(text)
        self._add(ChangeFile(self._line))

    def pause(self, text: str, paused: bool) -> None:
        self._require("#PAUSE" if paused else "#RESUME")
        operands.nothing(text)
        self._add(SetPaused(self._line, paused))

    # Settings, which hold from the start wherever they stand

    def encode(self, text: str) -> None:
        self.script.escape = operands.escape_byte(text, self._encoding)
        self._set_once("#f:ENCODE")

    def stop_bits(self, text: str) -> None:
        self.script.stop_bits = 2 if text.strip(BLANKS) == "2" else 1
        if text.strip(BLANKS) not in ("1", "2"):
            self._warn("anything but 2 gives one stop bit")
        self._set_once("#f:STOPBITS")

    def input_function(self, text: str, signal: str) -> None:
        self._require(signal)
        operands.choice(text, "IN")

    def omit(self, text: str) -> None:
        self._require("#f:OMIT")
        omitted = self.script.omitted + operands.data(text, self._encoding)
        if len(omitted) > MOST_OMITTED:
            raise ScriptError(f"#f:OMIT comes to {len(omitted)} bytes here, over the limit of {MOST_OMITTED}")
        self.script.omitted = omitted

    def extension(self, text: str) -> None:
        self.script.extension = operands.extension(text)
        self._set_once("#f:LFEXT")


_STATEMENTS: dict[str, Callable[[_Parser, str], None]] = {
    "#LOOP": _Parser.loop,
    "#END": _Parser.end,
    "#PROCESS": _Parser.process,
    "#NOP": _Parser.nop,
    "#WAIT TIME": _Parser.wait_time,
    "#WAIT DATA": _Parser.wait_data,
    "#WAIT BYTE": _Parser.wait_bytes,
    **{
        f"#WAIT {signal}{word}": partial(_Parser.wait_signal, signal=signal, level=word == "ON")
        for signal in ("CTS", *INPUTS)
        for word in ("ON", "OFF")
    },
    "#LOG": _Parser.log,
    "#RTS": _Parser.rts,
    "#FCHANGE": _Parser.change_file,
    "#PAUSE": partial(_Parser.pause, paused=True),
    "#RESUME": partial(_Parser.pause, paused=False),
    "#f:ENCODE": _Parser.encode,
    "#f:STOPBITS": _Parser.stop_bits,
    **{f"#f:{signal}": partial(_Parser.input_function, signal=signal) for signal in INPUTS},
    "#f:OMIT": _Parser.omit,
    "#f:LFEXT": _Parser.extension,
}
_SPELLINGS = {keyword.upper(): keyword for keyword in _STATEMENTS}


def _unknown(written: str, rest: str) -> str:
    if written.upper() in _REFUSED:
        return f"{written.upper()} {_REFUSED[written.upper()]}"
    meant = " or ".join(_guesses(written.upper().replace("0", "O"), rest.upper()))
    return f"unknown statement {written!r}" + (f"; did you mean {meant}?" if meant else "")


def _guesses(written: str, rest: str) -> list[str]:
    """A level that is not spelt out is not guessed, as the wrong one would run without a word."""
    line = "".join((written + rest).split())
    if with_other_blanks := [each for key, each in _SPELLINGS.items() if line.startswith(key.replace(" ", ""))]:
        return with_other_blanks
    nearest = [_SPELLINGS[key] for key in difflib.get_close_matches(written, _SPELLINGS, n=1)]
    if nearest and (wait := re.fullmatch("(#WAIT .*)(ON|OFF)", nearest[0])):
        levels = [level for level in ("ON", "OFF") if line.endswith(level)] or ["ON", "OFF"]
        return [wait[1] + level for level in levels]
    return nearest
