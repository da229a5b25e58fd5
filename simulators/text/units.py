"""Units of power, energy and volume, and how they are spelt."""

import re
from typing import NamedTuple


class Unit(NamedTuple):
    """A unit of an amount, such as kWh, or of its rate, such as kW."""

    name: str
    size: float
    """In kWh or m³, and for a rate in those each hour."""
    is_rate: bool
    is_volume: bool = False

    def fits(self, other: "Unit") -> bool:
        return (self.is_rate, self.is_volume) == (other.is_rate, other.is_volume)


_PREFIXES = {"": ("", 1e-3), "k": ("kilo", 1.0), "M": ("mega", 1e3), "G": ("giga", 1e6)}
_BTU = 1.05505585262 / 3.6
# A symbol, its size in Wh or W, whether it is a rate, and its other spellings.
_BASES = (
    ("W", 1, True, "watt watts wh/h"),
    ("Wh", 1, False, "watthour watthours wattstunde wattstunden wattheure wattheures whr whrs whs"),
    ("J", 1 / 3600, False, "joule joules"),
    ("var", 1, True, "voltamperesreactive"),
    ("varh", 1, False, "watthoursreactive"),
    ("VA", 1, True, "voltamperes"),
    ("VAh", 1, False, "voltamperehours"),
)
_OTHERS = (
    (Unit("Btu", _BTU / 1000, False), "btus"),
    (Unit("kBtu", _BTU, False), "kilobtus"),
    (Unit("MMBtu", _BTU * 1000, False), "megabtus"),
    (Unit("therm", _BTU * 100, False), "therms"),
    (Unit("Btu/h", _BTU / 1000, True), "btusperhour"),
    (Unit("kBtu/h", _BTU, True), "kilobtusperhour"),
    (Unit("m³", 1, False, True), "m3 cubicmeters"),
    (Unit("m³/h", 1, True, True), "m3/h cubicmetersperhour"),
    (Unit("litres", 1e-3, False, True), "l liter liters litre"),
    (Unit("l/h", 1e-3, True, True), "litersperhour"),
    (Unit("l/min", 0.06, True, True), "litersperminute"),
    (Unit("l/s", 3.6, True, True), "literspersecond"),
)
_UNITS = {
    spelling.lower(): Unit(prefix + symbol, factor * size, is_rate)
    for prefix, (word, factor) in _PREFIXES.items()
    for symbol, size, is_rate, others in _BASES
    for spelling in (prefix + symbol, *(start + other for other in others.split() for start in (prefix, word)))
}
_UNITS |= {spelling: unit for unit, others in _OTHERS for spelling in (unit.name.lower(), *others.split())}
_UNITS |= {"квт": _UNITS["kw"], "квтч": _UNITS["kwh"], "milliwatts": Unit("mW", 1e-6, True)}
# Only the letter's case tells these from MW and MWh.
_MILLI = {"mW": Unit("mW", 1e-6, True), "mWh": Unit("mWh", 1e-6, False)}
_WORD = re.compile(r"[^\W\d_]+[3³]?(?:[ ·*-](?:hours?|hrs?|h|ч)\b)?(?: ?/ ?[^\W_]+)?", re.IGNORECASE)
_PER_INTERVAL = re.compile(r" ?/ ?(hh|\d+ ?(m|min|h)?|d|day|tag|jour|month|interval|half)$", re.IGNORECASE)


def parse_unit(text: str) -> Unit | None:
    """The unit that the whole text names."""
    text = re.sub(r"[\s·*_()\[\]-]", "", text[:60])
    return _MILLI.get(text) or _UNITS.get(text.lower())


def units_in(text: str) -> list[Unit]:
    """The units that a heading or title names. Those of `5 kW`, `ct/kWh` and `W/m²` are not the column's."""
    text = re.sub(r"(?<=[a-z]{2})(?=[Kk][Ww])|(?<=[a-jln-z]{3})(?=Wh?$)", " ", text[:200].strip())
    text = re.sub(r"(?<![^\W_])([kKMG])[ _-](?=[Ww][Hh]?(?![^\W_]))", r"\1", text)  # kWh, split as if it were two words
    found = []
    for match in _WORD.finditer(text):
        before, after = text[: match.start()], text[match.end() :]
        unit = parse_unit(match[0]) or parse_unit(_PER_INTERVAL.sub("", match[0]))
        if unit is None or re.search(r"(/|\bper|(?<![\w.-])[\d.,]+) ?$", before):
            continue
        # A short one may as well be a phase, an initial or a word.
        is_set_off = before.endswith(("(", "[", " in ")) or (not after and (match[0] in "WwJ" or not before))
        if is_set_off or match[0].lower() not in ("w", "j", "l", "va", "var", "therm"):
            found.append(unit)
    return list(dict.fromkeys(found))
