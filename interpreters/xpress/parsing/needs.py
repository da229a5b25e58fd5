"""Which COMM-Link a keyword needs."""

from collections.abc import Callable

from interpreters.xpress.nodes import Hardware

Need = tuple[tuple[str, ...], int]
"""Types of link, any of which will do, and the unit."""

_NOTHING: Need = ((), 0)
_OTHER_IO: Need = (("ADIO", "DIO+"), 0)
_POWERLINE = ("MODULE", "ALLLIGHTSON", "ALLUNITSOFF", "ACPOWER", "ACFAILED")


def _netbyte(number: int) -> Need:
    return _OTHER_IO if number >= 16 else (("DIO" if number < 8 else "LCD",), number % 8)


_NEEDS: dict[str, Callable[[int], Need]] = {
    **dict.fromkeys((*_POWERLINE, "REFRESH"), lambda _: (("PL",), 0)),
    "LCD": lambda n: (("LCD",), n),
    "LPT": lambda n: (("DIO",), n),
    "MCIR": lambda n: (("IR",), n),
    "IRCODE": lambda _: (("IR",), 0),
    "DAC": lambda n: (("ADIO",), n // 4),
    "ADC": lambda n: _NOTHING if n < 8 else _OTHER_IO,
    "NETBYTE": _netbyte,
    "NETBIT": lambda n: _netbyte(n // 8),
}


def shortcoming(hardware: Hardware, keyword: str, index: int) -> str | None:
    """Why the configured hardware cannot serve this keyword."""
    if keyword not in _NEEDS or (hardware.is_spectrasense and keyword in _POWERLINE):
        return None
    types, unit = _NEEDS[keyword](index)
    if not types or any(unit < hardware.links[link] for link in types):
        return None
    names = " or ".join(f"{link}-Link" for link in types)
    return f"{names} {unit} is used but not configured: add CONFIG {types[0]}-Link = {unit + 1}"
