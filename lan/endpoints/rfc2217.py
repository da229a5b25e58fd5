"""The COM port option of telnet (RFC 2217), without I/O and without telnet's framing.

A client may choose any line settings: they are acknowledged as its own, and change nothing in the device. Asked
before it has chosen, we name the device's. The cable is a null modem: each side's RTS is the other's CTS.
"""

from collections.abc import Callable
from functools import partial

from lan.endpoints.base import LineSettings, describe_misfit

SIGNATURE, BAUD, DATA_BITS, PARITY, STOP_BITS, CONTROL, LINE_STATE, MODEM_STATE = range(8)
SUSPEND, RESUME, LINE_STATE_MASK, MODEM_STATE_MASK, PURGE = range(8, 13)
FROM_SERVER = 100

CTS_CHANGED, CTS, DSR, CARRIER = 0x01, 0x10, 0x20, 0x80
TRANSMITTER_EMPTY = 0x60
ASK_RTS, RTS_ON = 10, 11
# SET-CONTROL: the value that asks for a state, and the values that set it, with the default first.
_CONTROLS = {0: (1, 2, 3, 17, 19), 4: (6, 5), 7: (8, 9), ASK_RTS: (RTS_ON, 12), 13: (14, 15, 16, 18)}
_PARITIES = "?NOEMS"


class ComPort:
    """The settings and modem lines that one client has negotiated, and the answers to its commands."""

    def __init__(self) -> None:
        self.suspended = False
        """The client has asked for a pause in the output."""
        self.client_rts: bool | None = None
        """None until the client sets it."""
        self._device = LineSettings()
        self._cts = True
        self._chosen: dict[int, bytes] = {}
        self._controls = {question: values[0] for question, values in _CONTROLS.items()}
        self._masks = {LINE_STATE_MASK: 0, MODEM_STATE_MASK: 255}
        self._handlers: dict[int, Callable[[bytes], bytes]] = {
            SIGNATURE: lambda text: b"" if text else b"fieldlab",
            CONTROL: self._control,
            LINE_STATE: lambda _: bytes([TRANSMITTER_EMPTY]),
            MODEM_STATE: lambda _: bytes([self._modem_lines]),
            SUSPEND: partial(self._suspend, True),
            RESUME: partial(self._suspend, False),
            PURGE: lambda which: which[:1],
            **{command: partial(self._setting, command) for command in (BAUD, DATA_BITS, PARITY, STOP_BITS)},
            **{command: partial(self._mask, command) for command in self._masks},
        }

    def handle(self, command: int, value: bytes) -> bytes:
        """The answer to a client's command; empty if it has none."""
        answer = self._handlers[command](value) if command in self._handlers else b""
        return bytes([FROM_SERVER + command]) + answer if answer else b""

    def line_changed(self, settings: LineSettings, rts: bool) -> bytes:
        """The notice for the client; empty if it wants none."""
        changed = rts != self._cts
        self._device, self._cts = settings, rts
        wanted = self._masks[MODEM_STATE_MASK] & (CTS | CTS_CHANGED)
        return self.modem_state(CTS_CHANGED) if changed and wanted else b""

    @property
    def misfit(self) -> str:
        """What the client has chosen that the device does not have."""
        if not self._chosen:
            return ""
        baud, data_bits, parity = (int.from_bytes(self._setting(each, b"")) for each in (BAUD, DATA_BITS, PARITY))
        return describe_misfit(LineSettings(baud, data_bits, _PARITIES[parity : parity + 1]), self._device)

    def modem_state(self, changes: int = 0) -> bytes:
        return bytes([FROM_SERVER + MODEM_STATE, (self._modem_lines | changes) & self._masks[MODEM_STATE_MASK]])

    @property
    def _modem_lines(self) -> int:
        return CARRIER | DSR | (CTS if self._cts else 0)

    def _setting(self, command: int, value: bytes) -> bytes:
        present = {
            BAUD: self._device.baud.to_bytes(4),
            DATA_BITS: bytes([self._device.data_bits]),
            PARITY: bytes([_PARITIES.index(self._device.parity)]),
            STOP_BITS: bytes([self._device.stop_bits]),
        }[command]
        if len(value) == len(present) and any(value):
            self._chosen[command] = value
        return self._chosen.get(command, present)

    def _control(self, value: bytes) -> bytes:
        for question, values in _CONTROLS.items():
            if value and value[0] in (question, *values):
                if value[0] != question:
                    self._controls[question] = value[0]
                    if question == ASK_RTS:
                        self.client_rts = value[0] == RTS_ON
                return bytes([self._controls[question]])
        return b""

    def _mask(self, command: int, value: bytes) -> bytes:
        if value:
            self._masks[command] = value[0]
        return bytes([self._masks[command]])

    def _suspend(self, suspended: bool, _value: bytes) -> bytes:
        self.suspended = suspended
        return b""
