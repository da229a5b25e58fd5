"""Format strings, as PRINT, MELD and the extension `%` take them."""

import re
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

from interpreters.ecl.calls import Call, Record, Result
from interpreters.ecl.environment import LocalStation
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.levels import ProgramLevel
from interpreters.ecl.output.readout import Readout
from interpreters.ecl.syntax.enumerations import channel_code
from interpreters.ecl.values.addresses import parse_id, station_id
from interpreters.ecl.values.numbers import WORD, fixed, nearest, to_ieee
from interpreters.ecl.values.strings import ESCAPE, convert_escape
from interpreters.ecl.values.times import month_name, show_date, show_time, to_moment, weekday_name
from interpreters.ecl.waits import Steps

_WIDEST = 255
_PIECE = re.compile(
    rf"""(?P<escape>\\-.*|{ESCAPE})
      | %(?P<flags>[-+0&/_:@|]*)(?P<width>[0-9]{{0,3}})(?:\.(?P<precision>[0-9]{{1,2}}))?(?P<late>[&/_:@|]*)
        (?: (?P<variable>a[ijk])
          | (?P<store>[abhpq])(?::?(?P<id>[A-Za-z][1-9]?):)?(?P<number>[0-9]{{1,2}})
          | (?:(?<=[/&])[ ])?(?P<time>[zZtT][zZtThms]|[dD][dDtTwWmMjJyY])
          | c(?P<fill>{ESCAPE}|.)
          | (?P<plain>[!\#<>^~xX$sC%gGfkvViwen]) )""",
    re.VERBOSE | re.DOTALL,
)
_NO_RECORD = Record("", 0.0)


class RunningLine(Protocol):
    """What a format can read and change of the machine that runs the line."""

    local: LocalStation
    station: int
    stack: deque[float]
    level: ProgramLevel
    out: Readout

    def pop(self) -> float: ...

    def pick(self, depth: int) -> float: ...

    def ask(self, address: int, call: Call) -> Steps[Result]: ...


@dataclass(frozen=True, slots=True)
class _Field:
    kind: str
    """A key of `_CONVERSIONS`."""
    detail: str
    flags: str
    width: int | None
    precision: int | None
    station: str = ""
    number: str = ""


@lru_cache(maxsize=512)
def _parse(text: str) -> tuple[str | _Field, ...]:
    pieces: list[str | _Field] = []
    position = 0
    for match in _PIECE.finditer(text):
        pieces.append(text[position : match.start()])
        position = match.end()
        if match["escape"]:
            pieces.append(convert_escape(match["escape"]))
            continue
        group = next(name for name in ("variable", "store", "time", "fill", "plain") if match[name])
        pieces.append(
            _Field(
                match[group] if group == "plain" else group,
                match[group],
                match["flags"] + match["late"],
                min(int(match["width"]), _WIDEST) if match["width"] else None,
                int(match["precision"]) if match["precision"] else None,
                match["id"] or "",
                match["number"] or "",
            )
        )
    return (*pieces, text[position:])


def prepare(machine: RunningLine, text: str, nested: bool = False) -> Steps["Template"]:
    """Fetch the registers and programs that a format names, which may be at other stations."""
    template = Template(machine, _parse(text))
    for field in template.pieces:
        if isinstance(field, str) or field.kind not in ("store", "$", "s"):
            continue
        content: float | str = machine.out.clipboard
        if field.kind == "store":
            address = parse_id(field.station) if field.station else machine.station
            if address is None:
                raise EclError(Code.BAD_ID)
            result = yield from machine.ask(address, Call(field.detail.upper(), "-", [field.number]))
            content = result.push[0] if result.push else result.clipboard or ""
        if "@" in field.flags and isinstance(content, str) and not nested:
            template.fetched[field] = yield from prepare(machine, content, nested=True)
        else:
            template.fetched[field] = content
    return template


class Template:
    """A format for which `prepare` has fetched all that it names, so that expanding it never waits."""

    def __init__(self, machine: RunningLine, pieces: tuple[str | _Field, ...]) -> None:
        self.machine = machine
        self.pieces = pieces
        self.fetched: dict[_Field, float | str | Template] = {}
        self.record = _NO_RECORD
        self.address: int = machine.station
        self.last_time: float | None = None

    def expand(self, record: Record = _NO_RECORD, address: int | None = None) -> str:
        self.record, self.address = record, address or self.address
        return "".join(piece if isinstance(piece, str) else self._convert(piece) for piece in self.pieces)

    def _convert(self, field: _Field) -> str:
        if field.kind in _UNPADDED:
            return _UNPADDED[field.kind](self, field)
        value = _CONVERSIONS[field.kind](self, field)
        if not isinstance(value, str):
            if "_" in field.flags and field.width in (4, 8) and field.kind != "time":
                return to_ieee(value, ("<" if "__" in field.flags else ">") + ("f" if field.width == 4 else "d"))
            value = self._number(value, field)
        if "&&" in field.flags:
            return ""
        width = field.width or 0
        if "-" in field.flags:
            return value.ljust(width)
        return value.zfill(width) if "0" in field.flags else value.rjust(width)

    def _number(self, value: float, field: _Field) -> str:
        text = self.machine.out.notation.show(value) if field.precision is None else fixed(value, field.precision)
        return "+" + text if "+" in field.flags and text[0] not in "+-" else text

    def _pushed(self, value: float, field: _Field) -> float:
        if "&" in field.flags:
            self.machine.stack.append(value)
        return value

    def _stored(self, field: _Field) -> float | str:
        content = self.fetched[field]
        if isinstance(content, Template):
            return content.expand(self.record, self.address)
        return content[field.precision :] if isinstance(content, str) else self._pushed(content, field)

    def _variable(self, field: _Field) -> float:
        return self._pushed(self.machine.level.variables.get(field.detail[1], 0.0), field)

    def _moment(self, field: _Field) -> float:
        machine, slashes = self.machine, field.flags.count("/")
        if slashes:
            now = machine.local.time(1, "|" if "|" in field.flags else "") // 1
            return now if slashes > 2 or machine.out.span is None else machine.out.span[slashes - 1]
        if self.last_time is not None and ("_" in field.flags or not machine.stack):
            return self.last_time
        return machine.pick(1)

    def _time(self, field: _Field) -> str:
        seconds = self.last_time = self._pushed(float(self._moment(field)), field)
        local, moment = self.machine.local, to_moment(seconds)
        time, date = show_time(seconds), show_date(seconds, local.date_format)
        if ":" in field.flags and not seconds:
            time = date = "--:--:--"
        kind, part = field.detail[0], field.detail[1]
        if kind not in "dD":
            parts = {"h": str(moment.hour), "m": str(moment.minute), "s": str(moment.second)}
            return parts.get(part, time if part.islower() else f"{time} {date}")
        weekday = weekday_name(moment, local.german)
        text = {
            "d": date,
            "D": f"{date} {time}",
            "t": str(moment.day),
            "T": weekday,
            "w": str(moment.isoweekday()),
            "W": weekday,
            "m": str(moment.month),
            "M": month_name(moment, local.german),
            "j": f"{moment.year % 100:02d}",
            "J": str(moment.year),
        }[part.replace("y", "j").replace("Y", "J")]
        return text.upper() if kind == "D" else text

    def _rearrange(self, field: _Field) -> str:
        machine, count = self.machine, 1 if field.width is None else field.width
        if field.kind == "^":
            machine.stack.append(machine.pick(count))
        elif field.kind == "~":
            machine.stack.extend((machine.pop(), machine.pop()))
        elif field.kind == ">":
            machine.stack.extend([machine.pick(1)] * count)
        else:
            for _ in range(count):
                machine.pop()
        return ""


def _repeated(character: str, field: _Field) -> str:
    return character * (1 if field.width is None else field.width)


_UNPADDED: dict[str, Callable[[Template, _Field], str]] = {
    **dict.fromkeys("<>^~", Template._rearrange),
    "%": lambda t, f: "%",
    "C": lambda t, f: _repeated(chr(nearest(t.machine.pop()) % 256), f),
    "fill": lambda t, f: _repeated(convert_escape(f.detail) if len(f.detail) > 1 else f.detail, f),
}
_CONVERSIONS: dict[str, Callable[[Template, _Field], float | str]] = {
    **dict.fromkeys(("store", "$", "s"), Template._stored),
    **dict.fromkeys("vV", lambda t, f: channel_code(t.record.channel or 0)),
    **dict.fromkeys("xX", lambda t, f: format(nearest(t.machine.pop()) & WORD, f.kind)),
    "variable": Template._variable,
    "time": Template._time,
    "!": lambda t, f: t.machine.pop(),
    "#": lambda t, f: t.machine.pick(1),
    "g": lambda t, f: station_id(t.address),
    "G": lambda t, f: str(t.address),
    "f": lambda t, f: t.machine.out.label(t.record),
    "k": lambda t, f: str(t.record.channel or 0),
    "i": lambda t, f: str(t.record.index),
    "w": lambda t, f: t.record.value,
    "e": lambda t, f: t.record.unit[: f.precision],
    "n": lambda t, f: t.record.name[: f.precision],
}
