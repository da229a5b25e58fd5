"""Collects a line from what is typed at a COM port: echo, editing, and the control characters of host programs.

An editor *collects* a line, then after ^V^V *awaits its checksum*, and then hands it on. The flags that control
characters set stand until `new_line`, since they shape the line's answer.
"""

from collections.abc import Callable

from interpreters.ecl.values.strings import LONGEST_LINE

SOH, STX, ACK, BS, TAB, LF, CR, XON, XOFF, NAK, SYN, ETB, CAN, EM, SUB, ESC, DEL = (
    b"\x01\x02\x06\x08\t\n\r\x11\x13\x15\x16\x17\x18\x19\x1a\x1b\x7f"
)
_CHECKSUM_DIGITS = 4


class LineEditor:
    """One line and its flags. `on_host` is called at ^B and ^V, `on_line` when the line is whole, `on_cancel` at ^X."""

    def __init__(
        self,
        send: Callable[[bytes], None],
        on_host: Callable[[], None],
        on_line: Callable[[], None],
        on_cancel: Callable[[], None],
    ) -> None:
        self._send = send
        self._on_host = on_host
        self._on_line = on_line
        self._on_cancel = on_cancel
        self.ending = CR
        self.new_line()

    def new_line(self) -> None:
        self.line = b""
        self.excess = 0
        """Characters typed beyond the longest line."""
        self.coded_errors = self.checksums = 0
        """How often ^A and ^V have come."""
        self.sent_sum = self._received_sum = 0
        self._claimed_sum = b""
        self.digits_awaited = 0
        """What is still to come of the line's checksum. No piece may be longer."""
        self.quiet, self.prompts = False, True
        self.untouched = True
        """Nothing of the line has come yet."""

    @property
    def is_from_host(self) -> bool:
        return self.quiet or self.checksums > 0

    def take_as_request(self) -> None:
        """Set the flags as ^B, a line and LF would."""
        self.quiet, self.ending, self.untouched = True, LF, False

    def take(self, piece: bytes) -> None:
        """A piece is one control character, or text without any."""
        self.untouched = False
        if self.digits_awaited and piece[0] != CAN:
            self._take_checksum(piece)
            return
        self._received_sum += sum(piece)
        if control := _CONTROLS.get(piece[0]):
            control(self)
        elif piece[0] >= ord(" ") or piece[0] == TAB:
            taken = piece[: LONGEST_LINE - len(self.line)]
            self.line += taken
            self.excess += len(piece) - len(taken)
            self._echo(taken)

    def _echo(self, data: bytes) -> None:
        if not self.quiet:
            self._send(data)

    def _take_checksum(self, piece: bytes) -> None:
        self._claimed_sum += piece
        self.digits_awaited -= len(piece)
        if not self.digits_awaited:
            correct = self._claimed_sum.upper() == b"%04X" % (self._received_sum & 0xFFFF)
            self._send(bytes([ACK if correct else NAK]))
            self.sent_sum = 0
            if correct:
                self._on_line()
            else:
                self.new_line()

    def _code_errors(self) -> None:
        self.coded_errors += 1

    def _stop_echo(self) -> None:
        self.quiet = True
        self._on_host()

    def _omit_prompt(self) -> None:
        self.prompts = False

    def _restart_checksums(self) -> None:
        self.checksums += 1
        self.sent_sum = self._received_sum = 0
        self._on_host()

    def _backspace(self) -> None:
        if self.excess:
            self.excess -= 1
        elif self.line:
            self.line = self.line[:-1]
            self._echo(b"\b \b")

    def _erase_line(self) -> None:
        self.line, self.excess = b"", 0

    def _escape(self) -> None:
        self._erase_line()
        self._echo(b"\r\n")

    def _enter(self, ending: int) -> None:
        self.ending = ending
        if self.checksums > 1:
            self.digits_awaited = _CHECKSUM_DIGITS
        else:
            self._on_line()


_CONTROLS: dict[int, Callable[[LineEditor], None]] = {
    SOH: LineEditor._code_errors,
    STX: LineEditor._stop_echo,
    BS: LineEditor._backspace,
    DEL: LineEditor._backspace,
    LF: lambda editor: editor._enter(LF),
    CR: lambda editor: editor._enter(CR),
    SYN: LineEditor._restart_checksums,
    ETB: LineEditor._omit_prompt,
    CAN: lambda editor: editor._on_cancel(),
    EM: LineEditor._erase_line,
    ESC: LineEditor._escape,
}
