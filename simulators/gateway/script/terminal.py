"""Where the script prints: the serial port, and the stream of lines behind the point `terminal`."""

from collections.abc import Callable

from lan.ports.serial import SerialPort
from simulators.core.points import LONGEST_TEXT, append_line


class Terminal:
    """Sends text at once, and joins the pieces of a line for the stream."""

    def __init__(self, port: SerialPort, lines: list[str]) -> None:
        self.listener: Callable[[str], None] | None = None
        self.is_mid_line = False
        """Whether the last of the lines is still being written."""
        self._port = port
        self._lines = lines

    def write(self, text: str) -> None:
        self._port.write(text.encode("cp1252" if max(text, default="") > "\xff" else "latin-1", "replace"))
        if self.listener:
            self.listener(text)
        *whole, rest = text.replace("\r", "").split("\n")
        for line in whole:
            self._append(line)
            self.is_mid_line = False
        if rest:
            self._append(rest)

    def write_line(self, text: str) -> None:
        """On a line of its own."""
        self.write("\r\n" * self.is_mid_line + text + "\r\n")

    def _append(self, text: str) -> None:
        if self.is_mid_line:
            text = self._lines.pop() + text
        for start in range(0, len(text) or 1, LONGEST_TEXT):
            append_line(self._lines, text[start : start + LONGEST_TEXT])
        self.is_mid_line = True
