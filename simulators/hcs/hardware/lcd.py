"""An LCD-Link's display: four lines of 20 characters, with a subset of the ANSI codes."""

import re
from collections.abc import Callable

from simulators.hcs.state import LCD_COLUMNS, LCD_ROWS, Lcd

ANSI_CODE = re.compile(r"\x1b\[[=?]?([0-9;]*)([@-~])")
_PIECE = re.compile(rf"{ANSI_CODE.pattern}|([^\x00-\x1f\x7f-\x9f]+)|(.)", re.DOTALL)
_BACKSLASH_CODE = re.compile(r"\\(x[0-9a-f]{2}|.)", re.IGNORECASE)
_CONTROLS = {"n": "\n", "r": "\r", "e": "\x1b", "t": "\t", "b": "\b", "f": "\f", "\\": "\\", '"': '"'}
_BLANK = " " * LCD_COLUMNS
_TAB = 4
_DEGREE = 0xDF


def unescape(text: str) -> str:
    """Backslash codes as a link reads them. One that it does not know stays as it is."""
    return _BACKSLASH_CODE.sub(_character, text)


def _character(match: re.Match[str]) -> str:
    if len(match[1]) == 1:
        return _CONTROLS.get(match[1].lower(), match[0])
    code = int(match[1][1:], 16)
    return "°" if code == _DEGREE else chr(code)


def show(lcd: Lcd, text: str) -> None:
    for parameters, code, run, character in _PIECE.findall(text):
        if code in _ANSI:
            first, second, *_ = [int(number or 0) for number in f"{parameters};".split(";")]
            _ANSI[code](lcd, first, second)
        elif character in _CONTROL_CHARACTERS:
            _CONTROL_CHARACTERS[character](lcd)
        else:
            _put(lcd, run)


def _put(lcd: Lcd, text: str) -> None:
    while text:
        if lcd.column == LCD_COLUMNS:
            _new_line(lcd)
        line, start = lcd.lines[lcd.row], lcd.column
        lcd.column = min(start + len(text), LCD_COLUMNS)
        lcd.lines[lcd.row] = line[:start] + text[: lcd.column - start] + line[lcd.column :]
        text = text[lcd.column - start :]


def _new_line(lcd: Lcd) -> None:
    if lcd.row == LCD_ROWS - 1:
        lcd.lines = [*lcd.lines[1:], _BLANK]
    _move(lcd, lcd.row + 1, 0)


def _move(lcd: Lcd, row: int, column: int) -> None:
    lcd.row, lcd.column = min(max(row, 0), LCD_ROWS - 1), min(max(column, 0), LCD_COLUMNS - 1)


def _erase_line(lcd: Lcd, mode: int, _: int = 0) -> None:
    """Mode 0 is from the cursor on, 1 up to the cursor, 2 all."""
    line = lcd.lines[lcd.row]
    kept = {0: line[: lcd.column].ljust(LCD_COLUMNS), 1: line[lcd.column + 1 :].rjust(LCD_COLUMNS)}
    lcd.lines[lcd.row] = kept.get(mode, _BLANK)


def _erase_display(lcd: Lcd, mode: int, _: int = 0) -> None:
    _erase_line(lcd, mode)
    for row in {0: range(lcd.row + 1, LCD_ROWS), 1: range(lcd.row)}.get(mode, range(LCD_ROWS)):
        lcd.lines[row] = _BLANK
    if mode > 1:
        _move(lcd, 0, 0)


def _save_cursor(lcd: Lcd, *_: int) -> None:
    lcd.saved = (lcd.row, lcd.column)


_ANSI: dict[str, Callable[[Lcd, int, int], None]] = {
    "A": lambda lcd, count, _: _move(lcd, lcd.row - (count or 1), lcd.column),
    "B": lambda lcd, count, _: _move(lcd, lcd.row + (count or 1), lcd.column),
    "C": lambda lcd, count, _: _move(lcd, lcd.row, lcd.column + (count or 1)),
    "D": lambda lcd, count, _: _move(lcd, lcd.row, lcd.column - (count or 1)),
    "H": lambda lcd, row, column: _move(lcd, row - 1, column - 1),
    "f": lambda lcd, row, column: _move(lcd, row - 1, column - 1),
    "J": _erase_display,
    "K": _erase_line,
    "s": _save_cursor,
    "u": lambda lcd, *_: _move(lcd, *lcd.saved),
}
_CONTROL_CHARACTERS: dict[str, Callable[[Lcd], None]] = {
    "\n": _new_line,
    "\r": lambda lcd: _move(lcd, lcd.row, 0),
    "\b": lambda lcd: _move(lcd, lcd.row, lcd.column - 1),
    "\t": lambda lcd: _move(lcd, lcd.row, (lcd.column // _TAB + 1) * _TAB),
    "\f": lambda lcd: _erase_display(lcd, 2),
}
