"""What the operators and built-in functions compute."""

import operator
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from interpreters.ubasic.errors import LONGEST_STRING, BasicError, Fault

_NUMERAL = re.compile(r"[+-]?[0-9]{1,64}")


def wrap(value: int) -> int:
    """Into 32 bits with a sign."""
    return (value + 0x8000_0000 & 0xFFFF_FFFF) - 0x8000_0000


def divide(left: int, right: int) -> int:
    if not right:
        raise BasicError(Fault.DIVISION_BY_ZERO)
    return left // right if (left < 0) == (right < 0) else -(-left // right)


def remainder(left: int, right: int) -> int:
    return left - divide(left, right) * right


def _shift_left(value: int, places: int) -> int:
    return value << places if 0 <= places < 32 else 0


def _shift_right(value: int, places: int) -> int:
    return value >> (places if 0 <= places < 32 else 31)


OPERATORS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "&": operator.and_,
    "|": operator.or_,
    "xor": operator.xor,
    "/": divide,
    "%": remainder,
    "shl": _shift_left,
    "shr": _shift_right,
}
"""Their results still have to be wrapped."""

RELATIONS: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}


def fitting(text: str) -> str:
    if len(text) > LONGEST_STRING:
        raise BasicError(Fault.STRING_TO_LARGE)
    return text


def _middle(text: str, start: int, count: int) -> str:
    return text if start < 0 or start + count > len(text) else text[start : start + max(count, 0)]


def _recased(change: Callable[[str], str]) -> Callable[[str], str]:
    """The device knows only the ASCII letters."""
    return lambda text: "".join(change(each) if each.isascii() else each for each in text)


class Builtin(NamedTuple):
    """A function of the language: the types that the parser checks, and what computes it."""

    parameters: str
    """A letter for each: n for a number, s for a string."""
    gives_text: bool
    compute: Callable[..., Any]


BUILTINS = {
    "abs": Builtin("n", False, lambda value: wrap(abs(value))),
    "not": Builtin("n", False, operator.invert),
    "len": Builtin("s", False, len),
    "val": Builtin("s", False, lambda text: wrap(int(text)) if _NUMERAL.fullmatch(text) else 0),
    "asc": Builtin("s", False, lambda text: ord(text[0]) if text else 0),
    "instr$": Builtin("ss", False, str.find),
    "left$": Builtin("sn", True, lambda text, count: text[: max(count, 0)]),
    "right$": Builtin("sn", True, lambda text, count: text[-count:] if count > 0 else ""),
    "mid$": Builtin("snn", True, _middle),
    "chr$": Builtin("n", True, lambda code: chr(code & 0xFF)),
    "str$": Builtin("n", True, str),
    "upper$": Builtin("s", True, _recased(str.upper)),
    "lower$": Builtin("s", True, _recased(str.lower)),
}
