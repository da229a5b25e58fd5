"""The controller's points. They are the same for every program, so that one can be loaded under a wire."""

import re
from collections.abc import Callable
from typing import Any

from interpreters.xpress.nodes import LINK_TYPES
from interpreters.xpress.values import DTMF_KEYS, MODULES, wrap
from interpreters.xpress.vocabulary import ADC, DAC, INPUT, IR_CODE, LINK, NETBIT, OUTPUT, TIMER, VARIABLE, Bounds
from simulators.core.labtime import to_datetime
from simulators.core.points import Point, PointError, PointType
from simulators.hcs.controller import Controller, ControllerOwner
from simulators.hcs.hardware.board import link_name
from simulators.hcs.hardware.phone import REPLIES
from simulators.hcs.state import LINK_STATUSES, Lcd, LinkStatus, Printer

MOST_KEYS = 256
_ADDRESSES = {name: address for address, name in enumerate(MODULES)}
_LINKS = {link_name(link, unit): (link, unit) for link in LINK_TYPES for unit in range(1 if link == "PL" else 8)}


def _point(
    name: str,
    type: PointType,
    description: str,
    read: Callable[[Controller, Any], Any],
    write: Callable[[Controller, Any, Any], object] | None = None,
    bounds: Bounds | None = None,
    **details: Any,
) -> Point:
    def write_from_outside(device: ControllerOwner, key: Any, value: Any) -> None:
        assert write is not None
        with device.controller.outside():
            write(device.controller, key, value)

    if bounds:
        details["keys"] = range(bounds.high + 1)
    written = write_from_outside if write else None
    return Point(name, type, description, lambda device, key: read(device.controller, key), written, **details)


def _set_caller(controller: Controller, _: None, text: str) -> None:
    caller = re.sub(r"[-(). ]", "", text).lower()
    if not re.fullmatch(r"[0-9]{10}|private|", caller):
        raise PointError(f"takes ten digits, 'private', or nothing for out of area, not {text[:40]!r}")
    controller.state.phone.caller = caller


def _press_keys(controller: Controller, _: None, text: str) -> None:
    line, keys = controller.state.phone, re.sub(r"[-\s]", "", text).upper()
    if not set(keys) <= set(DTMF_KEYS):
        raise PointError(f"takes the keys 0-9, *, # and A-D, not {text[:40]!r}")
    if len(line.keys) + len(keys) > MOST_KEYS:
        raise PointError(f"holds {MOST_KEYS} unread keys at most")
    line.keys = line.keys + keys if keys else ""


def _set_link(controller: Controller, name: str, status: LinkStatus) -> None:
    controller.state.link_faults[name] = status


_TERMINALS = (
    _point(
        "input",
        "bit",
        "The level at a digital input",
        lambda c, n: c.state.inputs[n],
        lambda c, n, level: c.terminals.drive_input(n, level),
        INPUT,
    ),
    _point("output", "bit", "A digital output", lambda c, n: c.terminals.output(n), bounds=OUTPUT),
    _point(
        "adc",
        "int",
        "An analog input, in counts at a gain of 1",
        lambda c, n: c.state.adcs[n],
        lambda c, n, counts: c.state.adcs.__setitem__(n, counts),
        ADC,
        minimum=0,
        maximum=4095,
    ),
    _point("dac", "int", "An analog output on an ADIO-Link", lambda c, n: c.terminals.dac(n), bounds=DAC),
    _point(
        "netbit",
        "bit",
        "The level of a bit on a link. Setting it drives the bit from outside",
        lambda c, n: c.terminals.netbit(n),
        lambda c, n, level: c.terminals.drive_netbit(n, level),
        NETBIT,
    ),
)
_MEMORY = (
    _point(
        "variable",
        "int",
        "A variable",
        lambda c, n: c.variables[n],
        lambda c, n, value: c.variables.__setitem__(n, wrap(value)),
        VARIABLE,
        minimum=-0x8000,
        maximum=0xFFFF,
    ),
    _point(
        "timer",
        "int",
        "A timer's count: seconds up to timer 63, minutes from 64; 0 when off",
        lambda c, n: c.timers.value(n),
        bounds=TIMER,
        drifts=True,
    ),
    _point("timer_on", "bit", "Whether a timer runs", lambda c, n: c.timers.is_running(n), bounds=TIMER),
    _point("log_size", "int", "The number of records in the data log", lambda c, _: len(c.log)),
    _point(
        "clock",
        "text",
        "The controller's date and time",
        lambda c, _: f"{to_datetime(c.local_time):%Y-%m-%d %H:%M:%S}",
        drifts=True,
    ),
    _point("console", "stream", "The program's Console lines", lambda c, _: c.state.console),
)
_LINKED = (
    _point(
        "x10",
        "bit",
        "Whether an X-10 module is on. Setting it is a command from another sender",
        lambda c, name: c.powerline.module(_ADDRESSES[name]),
        lambda c, name, level: c.state.modules.__setitem__(_ADDRESSES[name], level),
        keys=MODULES,
    ),
    _point("powerline", "stream", "The X-10 commands sent", lambda c, _: c.state.powerline),
    _point(
        "ac_power",
        "bit",
        "The mains. The controller itself runs on, from its battery",
        lambda c, _: c.state.ac_power,
        lambda c, _, level: c.powerline.set_ac(level),
    ),
    _point(
        "lcd", "lines", "An LCD-Link's display", lambda c, n: c.displays().get(n, Lcd()).lines, bounds=LINK, drifts=True
    ),
    _point("lpt", "stream", "A DIO-Link's printer", lambda c, n: c.state.printers.get(n, Printer()).lines, bounds=LINK),
    _point(
        "ir",
        "int",
        "Setting a code makes an IR-Link receive it",
        lambda c, n: c.state.ir_received.get(n, 0),
        lambda c, n, code: c.links.receive_ir(n, code),
        LINK,
        minimum=0,
        maximum=IR_CODE.high,
    ),
    _point(
        "mcir", "stream", "The codes that an IR-Link has sent", lambda c, n: c.state.ir_sent.get(n, []), bounds=LINK
    ),
    _point(
        "link",
        "text",
        "How a link answers. One that is not configured times out",
        lambda c, name: c.board.link_status(*_LINKS[name]),
        _set_link,
        keys=tuple(_LINKS),
        choices=LINK_STATUSES,
    ),
)
_PHONE = (
    _point(
        "phone.ringing",
        "bit",
        "A call comes in, and rings every 6 s until it is answered",
        lambda c, _: c.state.phone.ringing,
        lambda c, _, level: c.phone.set_ringing(level),
    ),
    _point(
        "phone.caller",
        "text",
        "Caller ID: ten digits, 'private', or nothing for out of area",
        lambda c, _: c.state.phone.caller,
        _set_caller,
    ),
    _point(
        "phone.keys",
        "text",
        "DTMF keys that the far end presses. Reads as those not taken yet",
        lambda c, _: c.state.phone.keys,
        _press_keys,
    ),
    _point(
        "phone.reply",
        "text",
        "What an outgoing call meets",
        lambda c, _: c.state.phone.reply,
        lambda c, _, reply: setattr(c.state.phone, "reply", reply),
        choices=REPLIES,
    ),
    _point(
        "phone.line",
        "bit",
        "Whether the line works",
        lambda c, _: c.state.phone.connected,
        lambda c, _, level: setattr(c.state.phone, "connected", level),
    ),
    _point("phone.off_hook", "bit", "The program or the modem holds the line", lambda c, _: c.phone.is_off_hook),
    _point("phone.dialed", "text", "The digits of the last call", lambda c, _: c.state.phone.dialed),
    _point("phone.rings", "int", "The rings of the present call", lambda c, _: c.phone.rings),
    _point("modem.init", "text", "The modem's initialization string", lambda c, _: c.phone.modem_init),
    _point("modem.rings", "int", "The ring on which the modem answers; 0 is never", lambda c, _: c.phone.modem_rings),
    _point("modem.caller_id", "bit", "Whether Caller ID is on", lambda c, _: c.phone.caller_id),
    _point("speech", "stream", "The phrases sent to the voice board", lambda c, _: c.state.speech),
    _point("speaking", "bit", "Whether the voice board is busy", lambda c, _: c.voice.is_speaking, drifts=True),
)
POINTS = (*_TERMINALS, *_MEMORY, *_LINKED, *_PHONE)
