"""The condition of `advance_until`: DEVICE.POINT, a comparison, and a value."""

import math
import re
import secrets
from typing import cast

from fieldlab.control.service import Service
from fieldlab.errors import LabError
from fieldlab.runtime.protocol.requests import Comparison, Watch
from simulators.core.points import Point, PointError

_CONDITION = re.compile(r"\s*([\w-]+)\.([^=!<>]+?)\s*(==|!=|<=|>=|<|>)\s*(?![=<>])(\S.*?)\s*", re.DOTALL)
_LONGEST = 5000


def parse_condition(service: Service, text: str) -> Watch:
    if len(text) > _LONGEST:
        raise LabError(f"a condition has {_LONGEST:,} characters at most, not {len(text):,}")
    found = _CONDITION.fullmatch(text)
    if found is None:
        raise LabError(
            f"{text[:80]!r} is not a condition: write DEVICE.POINT, one of == != < <= > >=, and a value, "
            "as in a.relay.1 == 1"
        )
    device, name, comparison, given = found.groups()
    try:
        value = _value(service.point(device, name), given)
    except PointError as error:
        raise LabError(f"in the condition, {device}.{name} {error}") from None
    return Watch(device, name, cast(Comparison, comparison), value, secrets.token_hex(4))


def _value(point: Point, given: str) -> float | str:
    if point.type in ("lines", "stream"):
        raise PointError("is a list of lines, which cannot be compared with one value")
    if point.type == "bit":
        return float(point.coerce(given))
    if point.type == "text":
        is_quoted = len(given) > 1 and given[0] == given[-1] and given[0] in "'\""
        return str(point.coerce(given[1:-1] if is_quoted else given))
    try:
        number = float(given)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise PointError(f"is compared with a number, not {given!r}")
    return number
