"""The RS-485 network, and the links on it that take text or IR codes. A link that is not there takes nothing."""

import re

from msgspec.structs import replace

from simulators.core.points import append_line
from simulators.hcs.hardware.board import Board
from simulators.hcs.hardware.lcd import ANSI_CODE, show, unescape
from simulators.hcs.state import Lcd, Printer

PRINTER_COLUMNS = 1024
_TO_A_DISPLAY = re.compile(r"\s*TERM([0-7])\s+S=(.*)", re.IGNORECASE | re.DOTALL)


def on_the_wire(text: str) -> bytes:
    return text.encode("latin-1", errors="replace")


class Links:
    """Passes text and codes to the displays, printers and IR-Links that answer."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._state = board.state
        self._port = board.context.serial("network")

    def lcd(self, unit: int, text: str) -> None:
        self.draw(self._state.lcds, unit, text)

    def draw(self, lcds: dict[int, Lcd], unit: int, text: str) -> None:
        if self._board.has_link("LCD", unit):
            # A new one each time, so that a copy of the dictionary keeps the old.
            before = lcds.get(unit) or Lcd()
            after = lcds[unit] = replace(before, lines=before.lines.copy())
            show(after, unescape(text))

    def lpt(self, unit: int, text: str) -> None:
        if not self._board.has_link("DIO", unit):
            return
        self._board.effects += 1
        printer = self._state.printers.setdefault(unit, Printer())
        begun = printer.lines.pop() if printer.line_is_open and printer.lines else ""
        printed = re.sub(r"[\x00-\x08\x0b\r-\x1f]", "", ANSI_CODE.sub("", unescape(text)))
        lines = re.split(r"[\n\f]", begun + printed)
        printer.line_is_open = bool(lines[-1])
        for line in lines if printer.line_is_open else lines[:-1]:
            for start in range(0, len(line) or 1, PRINTER_COLUMNS):
                append_line(printer.lines, line[start : start + PRINTER_COLUMNS])

    def send_ir(self, unit: int, code: int) -> None:
        if self._board.has_link("IR", unit):
            self._board.effects += 1
            append_line(self._state.ir_sent.setdefault(unit, []), str(code))

    def receive_ir(self, unit: int, code: int) -> None:
        self._state.ir_received[unit] = code
        if self._board.has_link("IR", unit):
            self._board.announce(("IRCODE", code, unit))

    def network(self, text: str) -> None:
        self._board.effects += 1
        self._port.write(on_the_wire(text) + b"\r")
        if match := _TO_A_DISPLAY.match(text):
            self.lcd(int(match[1]), match[2])
