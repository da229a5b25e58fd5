"""Numbers as ECL reads and prints them: 15 significant digits, with halves rounded away from zero."""

import math
import re
import struct
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import NamedTuple

from interpreters.ecl.errors import Code, EclError

_DECIMAL = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_RADIX = re.compile(r"0[xX][0-9a-fA-F]+|0[bB][01]+")
_WIDE = Context(prec=400, rounding=ROUND_HALF_UP)
_LARGEST_PLAIN = 1e27
WORD = 0xFFFFFFFF
IEEE_LAYOUTS = {"NF4I": "<f", "NF4M": ">f", "NF8I": "<d", "NF8M": ">d"}


def parse_number(text: str) -> float | None:
    if _DECIMAL.fullmatch(text):
        return finite(float(text))
    if _RADIX.fullmatch(text):
        if int(text, 0) > WORD:
            raise EclError(Code.TOO_LARGE)
        return float(int(text, 0))
    return None


def finite(value: float) -> float:
    if not math.isfinite(value):
        raise EclError(Code.TOO_LARGE)
    return value


def nearest(value: float) -> int:
    return int(value + 0.5) if value >= 0 else -int(0.5 - value)


def fixed(value: float, decimals: int) -> str:
    if abs(value) >= _LARGEST_PLAIN:
        return exponential(value, 14)
    rounded = Decimal(f"{value:.15g}").quantize(Decimal(1).scaleb(-decimals), context=_WIDE)
    return f"{rounded if rounded else abs(rounded):f}"


def floating(value: float, decimals: int = 7) -> str:
    """With at most `decimals` places, and no trailing zeros."""
    text = f"{value:.15g}"
    if "e" not in text:
        point = text.find(".")
        if point < 0:
            return "0" if text == "-0" else text
        if len(text) - point <= decimals + 1:
            return text
    text = fixed(value, decimals)
    return text.rstrip("0").rstrip(".") if "." in text and "E" not in text else text


def exponential(value: float, decimals: int, positive: str = "") -> str:
    rounded = Context(prec=decimals + 1, rounding=ROUND_HALF_UP).plus(Decimal(f"{abs(value):.15g}"))
    exponent = rounded.adjusted() if rounded else 0
    return f"{'-' if value < 0 else positive}{rounded.scaleb(-exponent):.{decimals}f}E{exponent:+03d}"


def to_ieee(value: float, layout: str) -> str:
    try:
        return struct.pack(layout, value).hex().upper()
    except OverflowError:
        raise EclError(Code.TOO_LARGE) from None


def from_ieee(text: str, layout: str) -> float:
    try:
        return finite(struct.unpack(layout, bytes.fromhex(text))[0])
    except (ValueError, struct.error):
        raise EclError(Code.RANGE) from None


class Notation(NamedTuple):
    """What FIX, FIXE and the NF commands select."""

    style: str
    """`floating`, `fixed`, `exponential`, `signed` (exponential with a plus sign) or an IEEE layout."""
    decimals: int = 0

    def show(self, value: float) -> str:
        style, decimals = self
        if style == "floating":
            return floating(value, decimals)
        if style == "fixed":
            return fixed(value, decimals)
        if style in ("exponential", "signed"):
            return exponential(value, decimals, "+" if style == "signed" else "")
        return to_ieee(value, style)


STANDARD = Notation("floating", 7)
LEGACY_STANDARD = Notation("floating", 9)
