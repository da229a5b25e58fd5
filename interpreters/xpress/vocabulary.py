"""Every keyword that reads or does something: how it is written, its ranges, and what it means."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from interpreters.xpress.environment import X10, Waiting
from interpreters.xpress.scope import NEW_CALLER, RESET, Scope
from interpreters.xpress.values import DAY, DTMF_KEYS, HOUR, MINUTE, SECOND, TENTH, wrap

Form = Literal["call", "assign", "switch", "optional", "module", "variable", "house", "text", "say", "dial", "modem"]


@dataclass(frozen=True)
class Bounds:
    """The numbers that an index or a value may have. `what` names it in messages."""

    what: str
    low: int
    high: int
    gap: int | None = None

    def __contains__(self, value: int) -> bool:
        return self.low <= value <= self.high and value != self.gap

    def __str__(self) -> str:
        return f"{self.low} to {self.high}" + (f", but not {self.gap}" if self.gap else "")

    def clamp(self, value: int) -> int:
        return min(max(value, self.low), self.high)


@dataclass(frozen=True)
class Reading:
    """A keyword that gives a value. One that `waits` is for the sequential section only."""

    name: str
    run: Callable[[Scope, int], Any]
    """Takes the index or the argument. Gives the value, or if it waits a `Waiting` for it."""
    index: Bounds | None = None
    argument: Bounds | None = None
    waits: bool = False


@dataclass(frozen=True)
class Action:
    """A keyword that does something. `form` tells the parser how its operands are written."""

    name: str
    form: Form
    run: Callable[..., Waiting | None]
    """Takes the scope, the index if there is one, and then the text or the values."""
    index: Bounds | None = None
    values: tuple[Bounds, ...] = ()
    waits: bool = False


ANY = Bounds("value", -0x8000, 0x7FFF)
VARIABLE = Bounds("variable", 0, 127)
TIMER = Bounds("timer", 0, 127)
INPUT = Bounds("input", 0, 207)
OUTPUT = Bounds("output", 0, 207)
ADC = Bounds("ADC channel", 0, 127)
DAC = Bounds("DAC channel", 0, 31)
NETBIT = Bounds("netbit", 0, 319)
DIO_BITS, BUTTONS = range(64), range(64, 128)
"""The netbits of the DIO-Links and of the LCD-Links."""
IR_CODE = Bounds("IR code", 0, 239)
LINK = Bounds("link", 0, 7)
LOG_ID = Bounds("log ID", 0, 254)
MODULE = Bounds("module", 0, 255)
STEPS = Bounds("number of steps", 1, 48)
_BYTE = Bounds("value", 0, 255)
_TENTHS = Bounds("time in tenths of a second", 1, 255)
_TRAINED_CODE = Bounds("trained IR code", 1, 1999, gap=1000)
ON_UNLESS_ON = -1
"""What `Module = ON` asks for, beside the functions of X10."""


def _timer(scope: Scope, number: int) -> int:
    timers = scope.controller.timers
    value = timers.value(number)
    scope.holds_until(timers.time_of(number, value + 1))
    return value


def _switch_timer(scope: Scope, number: int, on: int) -> None:
    scope.controller.timers.switch(number, bool(on))
    # Starting it again changes nothing now, but will once it has counted.
    _timer(scope, number)


def _set_variable(scope: Scope, number: int, value: int) -> None:
    scope.controller.variables[number] = wrap(value)


def _clear_variables(scope: Scope) -> None:
    scope.controller.variables[:] = [0] * len(scope.controller.variables)


def _module(scope: Scope, address: int, function: int, steps: int) -> None:
    powerline = scope.controller.powerline
    if function != ON_UNLESS_ON:
        powerline.send(address, X10(function), steps)
    elif not powerline.module(address):
        powerline.send(address, X10.ON)


def _say_and_wait(scope: Scope, text: str) -> Waiting:
    scope.controller.voice.say(text)
    return scope.controller.voice.finish()


def _dtmf_number(scope: Scope, tenths: int) -> Waiting:
    digits = ""
    while len(digits) < 4:
        key = yield from scope.controller.phone.read_key(tenths)
        if key is None or key < 0:
            return -1
        if DTMF_KEYS[key] in "*#":
            break
        if key < 10:
            digits += str(key)
    return int(digits or 0)


def _caller(name: str) -> Reading:
    return Reading(name, lambda s, _: s.controller.phone.caller.get(name.upper(), 0))


_READINGS = (
    Reading("Variable", lambda s, n: s.controller.variables[n], VARIABLE),
    Reading("Timer", _timer, TIMER),
    Reading("Input", lambda s, n: s.controller.terminals.input(n), INPUT),
    Reading("Output", lambda s, n: s.controller.terminals.output(n), OUTPUT),
    Reading("ADC", lambda s, n: s.controller.terminals.adc(n), ADC),
    Reading("DAC", lambda s, n: s.controller.terminals.dac(n), DAC),
    Reading("Netbit", lambda s, n: s.controller.terminals.netbit(n), NETBIT),
    Reading("Netbyte", lambda s, n: s.controller.terminals.netbyte(n), Bounds("netbyte", 0, 39)),
    Reading("Module", lambda s, n: s.controller.powerline.module(n), MODULE),
    Reading("IRcode", lambda s, n: min(s.receivers(n), default=-1), IR_CODE),
    Reading("ACpower", lambda s, _: s.controller.powerline.has_ac()),
    Reading("ACfailed", lambda s, _: 0 if s.is_between_passes else s.controller.powerline.take_ac_failure()),
    Reading("Reset", lambda s, _: int(RESET in s.happenings)),
    Reading("Random", lambda s, n: s.controller.random(n), argument=Bounds("upper limit", 1, 255)),
    Reading("LogSize", lambda s, _: len(s.controller.log)),
    Reading("Second", lambda s, _: s.clock(SECOND).second),
    Reading("Minute", lambda s, _: s.clock(MINUTE).minute),
    Reading("Hour", lambda s, _: s.clock(HOUR).hour),
    Reading("Day", lambda s, _: s.clock(DAY).day),
    Reading("DOW", lambda s, _: s.clock(DAY).isoweekday() % 7 + 1),
    Reading("Month", lambda s, _: s.clock(DAY).month),
    Reading("Year", lambda s, _: s.clock(DAY).year % 100),
    Reading("Rings", lambda s, _: s.controller.phone.rings),
    Reading("CIDnew", lambda s, _: int(NEW_CALLER in s.happenings)),
    *map(_caller, ("CIDmonth", "CIDday", "CIDhour", "CIDminute", "CIDarea", "CIDexch", "CIDnumber")),
    Reading("DialTone", lambda s, _: s.controller.phone.dial_tone(), waits=True),
    Reading(
        "CallProgress", lambda s, n: s.controller.phone.call_progress(n), None, Bounds("number of rings", 1, 255), True
    ),
    Reading("DTMFdigit", lambda s, n: s.controller.phone.read_key(n), argument=_TENTHS, waits=True),
    Reading("DTMFnumber", _dtmf_number, argument=_TENTHS, waits=True),
)

_ACTIONS = (
    Action("Variable", "assign", _set_variable, VARIABLE, (ANY,)),
    Action("Inc", "variable", lambda s, n: _set_variable(s, n, s.controller.variables[n] + 1), VARIABLE),
    Action("Dec", "variable", lambda s, n: _set_variable(s, n, s.controller.variables[n] - 1), VARIABLE),
    Action("ClearVariables", "call", _clear_variables),
    Action("Timer", "switch", _switch_timer, TIMER, (ANY,)),
    Action("ClearTimers", "call", lambda s: s.controller.timers.clear()),
    Action("Output", "assign", lambda s, n, v: s.controller.terminals.set_output(n, v), OUTPUT, (ANY,)),
    Action("DAC", "assign", lambda s, n, v: s.controller.terminals.set_dac(n, v), DAC, (_BYTE,)),
    Action("Netbit", "assign", lambda s, n, v: s.controller.terminals.set_netbit(n, v), NETBIT, (ANY,)),
    Action(
        "Netbyte",
        "assign",
        lambda s, n, v: s.controller.terminals.set_netbyte(n, v),
        Bounds("netbyte to set", 0, 7),
        (_BYTE,),
    ),
    # The outputs come back within microseconds, which no point can show.
    Action("ResetIO", "call", lambda s: None),
    Action("Module", "module", _module, MODULE, (ANY, STEPS)),
    Action("AllLightsOn", "house", lambda s, n: s.controller.powerline.send(n, X10.ALL_LIGHTS_ON), MODULE),
    Action("AllUnitsOff", "house", lambda s, n: s.controller.powerline.send(n, X10.ALL_UNITS_OFF), MODULE),
    Action("Refresh", "assign", lambda s, v: s.controller.powerline.set_refresh(v), None, (Bounds("period", 0, 99),)),
    Action("MCIR", "assign", lambda s, n, v: s.controller.links.send_ir(n, v), LINK, (_TRAINED_CODE,)),
    Action("LCD", "text", lambda s, n, text: s.controller.links.lcd(n, text), LINK),
    Action("LPT", "text", lambda s, n, text: s.controller.links.lpt(n, text), LINK),
    Action("Network", "text", lambda s, text: s.controller.links.network(text)),
    Action("Console", "text", lambda s, text: s.controller.console(text)),
    Action("Log", "optional", lambda s, n, v: s.controller.log.add(n, v), LOG_ID, (ANY,)),
    Action("ClearLog", "call", lambda s: s.controller.log.clear()),
    Action("Say", "say", lambda s, text: s.controller.voice.say(text)),
    Action("SayW", "say", _say_and_wait, waits=True),
    Action("Wait", "call", lambda s, v: s.wait(v * TENTH), None, (_TENTHS,), waits=True),
    Action("OffHook", "call", lambda s: s.controller.phone.off_hook(), waits=True),
    Action("OnHook", "call", lambda s: s.controller.phone.on_hook()),
    Action("DialStr", "dial", lambda s, text: s.controller.phone.dial(text), waits=True),
    Action(
        "DialDigit",
        "call",
        lambda s, v: s.controller.phone.dial(DTMF_KEYS[v]),
        None,
        (Bounds("key", 0, 15),),
        waits=True,
    ),
    Action(
        "DialNumber",
        "call",
        lambda s, number, digits: s.controller.phone.dial(f"{number:04}"[-digits:]),
        values=(Bounds("number", 0, 9999), Bounds("number of digits", 1, 4)),
        waits=True,
    ),
    Action("CallerID", "switch", lambda s, v: s.controller.phone.set_caller_id(v), None, (ANY,)),
    Action("ModemInit", "modem", lambda s, text: s.controller.phone.set_modem_init(text)),
    Action(
        "ModemRings",
        "assign",
        lambda s, v: s.controller.phone.set_modem_rings(v),
        None,
        (Bounds("number of rings", 0, 9),),
    ),
)

READINGS = {reading.name.upper(): reading for reading in _READINGS}
ACTIONS = {action.name.upper(): action for action in _ACTIONS}
TRUTHS = {"ON": 1, "TRUE": 1, "OFF": 0, "FALSE": 0}
DECLARATIONS = ("CONFIG", "DEFINE", "DISPLAY")
SECTIONS = ("BEGIN", "CONTINUOUS", "SEQUENTIAL")
_GRAMMAR = ("IF", "IFA", "THEN", "ELSE", "END", "AND", "OR", "NOT", "EDGE", "ONA", "DIM", "BRIGHT", "Time")
_NAMES = (*(reading.name for reading in _READINGS), *(action.name for action in _ACTIONS))
KEYWORDS = {name.upper(): name for name in (*_NAMES, *TRUTHS, *DECLARATIONS, *SECTIONS, *_GRAMMAR)}
"""Each with its usual spelling."""
