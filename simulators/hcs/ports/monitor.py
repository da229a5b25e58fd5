"""The console port: a text monitor for a person at a terminal. The real controller has none."""

import re
import textwrap
from collections.abc import Callable, Iterable

from interpreters.xpress.parsing.compiler import compile_line
from interpreters.xpress.parsing.cursor import ParseError
from interpreters.xpress.running.machine import evaluate, execute
from interpreters.xpress.vocabulary import ACTIONS, READINGS
from simulators.core.labtime import to_datetime
from simulators.hcs.controller import ControllerOwner
from simulators.hcs.panel import hardware_rows

LONGEST_LINE = 512
_PROMPT = "> "
_CURSOR_KEY = re.compile(rb"\x1b[\[O][0-9;]*[@-~]")
_CANCEL = b"\x03\x15"
_ERASE = b"\x08\x7f"
_EXAMPLES = {
    "Variable(3)": "show a value; the program's labels work too",
    "Output(4) = ON": "run an action, or several with ; between them",
    "? Output(4) = ON": "test a condition: 1 is true, 0 is false",
}


class Monitor:
    """A line editor with echo. It runs each line as XPRESS, or as one of its own few commands."""

    def __init__(self, device: ControllerOwner) -> None:
        self._device = device
        self._port = device.context.serial("console")
        self._port.on_data = self._receive
        self._typed = bytearray()
        self._overflowed = False
        self._after_cr = False
        self._prompt_is_shown = False
        self._commands: dict[str, tuple[str, Callable[[], Iterable[str]]]] = {
            "help": ("show this", self._help),
            "keywords": ("list what can be read and done here", self._keywords),
            "labels": ("list the program's labels", self._labels),
            "status": ("show the clock and the hardware", self._status),
        }

    def show(self, line: str) -> None:
        """Print a Console line, above what is being typed."""
        self._write(("\r\n" if self._prompt_is_shown or self._typed else "") + f"{line}\r\n")
        self._prompt_is_shown = False
        if self._typed:
            self._port.write(_PROMPT.encode() + self._typed)

    def _write(self, text: str) -> None:
        self._port.write(text.encode(errors="replace"))

    def _receive(self, data: bytes) -> None:
        for byte in _CURSOR_KEY.sub(b"", data):
            after_cr, self._after_cr = self._after_cr, byte == ord("\r")
            if byte in b"\r\n":
                if not (after_cr and byte == ord("\n")):
                    self._enter()
            elif byte in _CANCEL:
                self._typed.clear()
                self._overflowed = False
                self._enter()
            elif byte in _ERASE:
                if self._typed:
                    self._typed[:] = self._typed.decode(errors="ignore")[:-1].encode()
                    self._write("\b \b")
            elif byte >= ord(" ") or byte == ord("\t"):
                self._type(byte)

    def _type(self, byte: int) -> None:
        if len(self._typed) < LONGEST_LINE:
            self._typed.append(byte)
            self._port.write(bytes([byte]))
        else:
            self._overflowed = True

    def _enter(self) -> None:
        line, overflowed = self._typed.decode(errors="replace").strip(), self._overflowed
        self._typed.clear()
        self._overflowed = self._prompt_is_shown = False
        self._write("\r\n")
        answer = [f"error: a line has {LONGEST_LINE} characters at most"] if overflowed else self._answer(line)
        self._write("".join(f"{text}\r\n" for text in answer) + _PROMPT)
        self._prompt_is_shown = True

    def _answer(self, line: str) -> Iterable[str]:
        controller, word = self._device.controller, "help" if line == "?" else line.lower()
        if not line or line.startswith("!"):
            return ()
        if word in self._commands and (word == "help" or line.upper() not in controller.program.labels):
            return self._commands[word][1]()
        try:
            compiled = compile_line(line, controller.program)
        except ParseError as error:
            return [f"error: {error.message}"]
        with controller.outside():
            if not isinstance(compiled, tuple):
                return [str(evaluate(compiled, controller))]
            execute(compiled, controller)
        self._device.context.commit()
        return ["ok"]

    def _help(self) -> Iterable[str]:
        entries = _EXAMPLES | {name: purpose for name, (purpose, _) in self._commands.items()}
        return ["Type XPRESS, or a command:", *(f"  {entry:18}{purpose}" for entry, purpose in entries.items())]

    def _keywords(self) -> Iterable[str]:
        for title, words in (("Values", READINGS), ("Actions", ACTIONS)):
            names = " ".join(sorted(word.name for word in words.values() if not word.waits))
            yield from textwrap.wrap(f"{title}: {names}", 78, subsequent_indent="  ")

    def _labels(self) -> Iterable[str]:
        for label in self._device.controller.program.labels.values():
            written = " ".join(token.text for token in label.body)
            yield f"{label.name} = {written.replace(' ( ', '(').replace(' )', ')')}"

    def _status(self) -> Iterable[str]:
        controller = self._device.controller
        yield f"{'Clock':14}{to_datetime(controller.local_time):%Y-%m-%d %H:%M:%S}"
        yield from (f"{name:14}{value}" for name, value in hardware_rows(controller))
