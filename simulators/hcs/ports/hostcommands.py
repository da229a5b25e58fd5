"""What each HOST command takes and does. Reset and load, which replace the controller, are the port's own."""

import struct
from collections.abc import Callable
from dataclasses import dataclass

from interpreters.xpress.environment import X10
from interpreters.xpress.values import wrap
from interpreters.xpress.vocabulary import ADC, DAC, INPUT, LOG_ID, NETBIT, OUTPUT, STEPS, VARIABLE, Bounds
from simulators.core.labtime import MINUTE, SECOND, from_datetime, to_datetime
from simulators.hcs.controller import Controller
from simulators.hcs.protocol.codec import TEXT, TIME, Field, decode_time, encode_time
from simulators.hcs.protocol.groups import FrameType
from simulators.hcs.protocol.status import link_status

RESET, HOLD, LOAD = 0x00, 0x01, 0x06
_RELEASE_INPUT, _RELEASE_ADC = 2, 4096
_END_OF_LOG = b"\xff\xff\xff"
_BYTE, _WORD, _BIT = Field(1), Field(2), Field(1, range(2))


@dataclass(frozen=True)
class HostCommand:
    """One row of the command table: what the decoder expects, and what the port then does."""

    fields: tuple[Field, ...]
    run: Callable[..., bytes | None]
    """Takes the controller and the arguments. Gives the reply's data, if it has any."""
    stores: tuple[str, ...] = ()
    """The fields of the state that it writes."""
    headed: bool = True
    """Whether the reply starts with 24 and the command."""


def _number(bounds: Bounds) -> Field:
    return _BYTE if bounds.high < 256 else Field(2, range(512))


def _read(bounds: Bounds, layout: str, read: Callable[[Controller, int], int]) -> HostCommand:
    """What does not exist reads 0."""
    return HostCommand((_number(bounds),), lambda c, n: struct.pack(layout, n, read(c, n) if n in bounds else 0))


def _write(bounds: Bounds, value: Field, write: Callable[[Controller, int, int], None], *stores: str) -> HostCommand:
    return HostCommand((_number(bounds), value), lambda c, n, new: write(c, n, new) if n in bounds else None, stores)


def _choose(frame: FrameType, size: int) -> HostCommand:
    return HostCommand((Field(size),), lambda c, mask: c.status.choose(frame, mask))


def _set_clock(controller: Controller, time: int) -> None:
    moment = decode_time(time)
    assert moment is not None
    controller.state.clock.set(controller.now, from_datetime(moment))
    controller.status.plan()


def _set_variable(controller: Controller, number: int, value: int) -> None:
    controller.variables[number] = wrap(value)


COMMANDS = {
    HOLD: HostCommand((), lambda c: c.status.hold(True)),
    0x02: HostCommand((), lambda c: c.status.report_all(), headed=False),
    0x03: HostCommand((Field(1, range(3)),), lambda c, mode: c.status.set_time_period((0, SECOND, MINUTE)[mode])),
    0x04: HostCommand((), lambda c: encode_time(to_datetime(c.local_time))),
    0x05: HostCommand((TIME,), _set_clock, ("clock",)),
    0x07: HostCommand((), lambda c: c.log.clear(), ("log",)),
    0x08: HostCommand((), lambda c: struct.pack("<H", len(c.log))),
    0x09: HostCommand((), lambda c: bytes(c.log.records) + _END_OF_LOG, headed=False),
    0x0A: _write(LOG_ID, _WORD, lambda c, id, value: c.log.add(id, value), "log"),
    0x10: _choose(FrameType.MODULES, 2),
    0x11: HostCommand((_BYTE,), lambda c, n: bytes([n, c.powerline.module(n)])),
    0x12: HostCommand(
        (_BYTE, Field(1, range(len(X10))), _BYTE),
        lambda c, n, function, steps: c.powerline.send(n, X10(function), STEPS.clamp(steps)),
        ("modules", "powerline", "to_refresh"),
    ),
    0x13: _choose(FrameType.INPUTS, 4),
    0x14: _read(INPUT, "BB", lambda c, n: c.terminals.input(n)),
    0x15: _write(
        INPUT,
        Field(1, range(_RELEASE_INPUT + 1)),
        lambda c, n, level: c.terminals.force_input(n, None if level == _RELEASE_INPUT else level),
    ),
    0x16: _choose(FrameType.OUTPUTS, 4),
    0x17: _read(OUTPUT, "BB", lambda c, n: c.terminals.output(n)),
    0x18: _write(OUTPUT, _BIT, lambda c, n, level: c.terminals.set_output(n, level)),
    0x19: _choose(FrameType.ADCS, 3),
    0x1A: _read(ADC, "<BH", lambda c, n: c.terminals.adc(n)),
    0x1B: _write(
        ADC,
        Field(2, range(_RELEASE_ADC + 1)),
        lambda c, n, counts: c.terminals.force_adc(n, None if counts == _RELEASE_ADC else counts),
    ),
    0x1C: _choose(FrameType.DACS, 1),
    0x1D: _read(DAC, "BB", lambda c, n: c.terminals.dac(n)),
    0x1E: _write(DAC, _BYTE, lambda c, n, value: c.terminals.set_dac(n, value), "dacs"),
    0x1F: _choose(FrameType.LINKS, 1),
    0x20: HostCommand((_BYTE,), lambda c, n: bytes([n, link_status(c.board, n)])),
    0x21: _choose(FrameType.NETBITS, 5),
    0x22: _read(NETBIT, "<HB", lambda c, n: c.terminals.netbit(n)),
    0x23: _write(NETBIT, _BIT, lambda c, n, level: c.terminals.set_netbit(n, level), "netbits", "dio_written"),
    0x24: _read(VARIABLE, "<Bh", lambda c, n: c.variables[n]),
    0x25: _write(VARIABLE, _WORD, _set_variable, "variables"),
    0x30: HostCommand((TEXT,), lambda c, text: c.links.network(text), ("lcds",)),
    0x31: HostCommand((TEXT,), lambda c, text: c.voice.say(text), ("speech",)),
}
LAYOUTS: dict[int, tuple[Field, ...]] = {RESET: (), LOAD: ()} | {code: c.fields for code, c in COMMANDS.items()}
