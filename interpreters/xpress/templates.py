"""Strings with descriptors for the time, the date and values. Backslash codes are left to the link that gets them."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta

from interpreters.skipping import NEVER
from interpreters.xpress.values import DAY, MINUTE, SECOND

_EPOCH = datetime(1970, 1, 1)
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_DIGITS = 5
_DESCRIPTOR = re.compile(r"%([A-E%]|[PQR][0-9])")
_OPEN_CODE = re.compile(r"(\\(x.?)?|(\\e|\\x1b|\x1b)(\[[=?]?[0-9;]*)?)\Z", re.IGNORECASE)
"""The beginning of a backslash or ANSI code, which what follows could complete."""
_OF_THE_CLOCK: dict[str, tuple[int, Callable[[datetime], str]]] = {
    "A": (MINUTE, lambda now: f"{now:%H:%M}"),
    "B": (SECOND, lambda now: f"{now:%H:%M:%S}"),
    "C": (DAY, lambda now: _DAYS[now.weekday()]),
    "D": (DAY, lambda now: f"{now:%m/%d/%y}"),
    "E": (DAY, lambda now: f"{_MONTHS[now.month - 1]} {now.day:02}, {now.year}"),
    "%": (NEVER, lambda now: "%"),
}


def calendar(time: int) -> datetime:
    return _EPOCH + timedelta(microseconds=time)


def _number(style: str, decimals: int, value: int) -> str:
    digits = f"{abs(value):0{_DIGITS}}"
    whole, fraction = digits[: _DIGITS - decimals], digits[_DIGITS - decimals :]
    if style == "P":
        whole = whole.lstrip("0") or "0"
    elif style == "Q" and whole:
        whole = str(int(whole)).rjust(len(whole))
    return ("-" if value < 0 else "") + whole + (f".{fraction}" if decimals else "")


class Template:
    """A string, split at its descriptors once. `period` says how often the clock changes its text."""

    def __init__(self, text: str) -> None:
        """Raises ValueError for a descriptor that cannot be printed."""
        self.text = text
        self._pieces = _DESCRIPTOR.split(text)
        descriptors = self._pieces[1::2]
        numeric = [found for found in descriptors if found not in _OF_THE_CLOCK]
        for found in numeric:
            if int(found[1]) > _DIGITS:
                raise ValueError(f"%{found} is out of range: a value has 0 to {_DIGITS} decimals")
        self.value_count = len(numeric)
        self.period = min((_OF_THE_CLOCK[found][0] for found in descriptors if found in _OF_THE_CLOCK), default=NEVER)
        """How often the clock changes the result."""
        self.has_fixed_layout = not any(
            found in _OF_THE_CLOCK and _OPEN_CODE.search(self._sample_before(place))
            for place, found in enumerate(descriptors)
        )
        """Whether a display takes the clock's fields as plain text, and never as part of a code."""

    def _sample_before(self, descriptor: int) -> str:
        """The text up to a descriptor, with a digit for each earlier one."""
        return "0".join(self._pieces[: 2 * descriptor + 1 : 2])

    def fill(self, time: int, values: Iterable[int]) -> str:
        pieces, remaining = self._pieces.copy(), iter(values)
        for place in range(1, len(pieces), 2):
            found = pieces[place]
            if found in _OF_THE_CLOCK:
                pieces[place] = _OF_THE_CLOCK[found][1](calendar(time))
            else:
                pieces[place] = _number(found[0], int(found[1]), next(remaining))
        return "".join(pieces)
