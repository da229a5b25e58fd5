"""What the words above a table say of it. They are those of the languages in which meter exports are common."""

import re
from collections.abc import Sequence

from simulators.signals.csvfile.options import Stamps
from simulators.text.numbers import is_number
from simulators.text.units import Unit, units_in


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(words.split())})\b")


_START = _any_of(r"start\w* begin\w* from von ab van d[eé]but inicio desde inizio fra från od \w+beginn")
_END = _any_of(
    r"end ending ended endtime enddate ende \w{4,}ende to until bis tot eind\w* fin hasta fine til till slut"
)
_ENDS_IN_TITLE = re.compile(
    r"end of (the |each )?(\w+ )?(interval|period)|(interval|period|hour) ending|intervall?ende|ende des intervall"
    r"|stamps? (\w+ ){0,3}end\b|courbe de charge"
)
_IDENTITY = _any_of(
    r"id \w+id entity sensor meter device serial channel kanal mprn mpan nmi ean prm cups pod zähler zählernummer "
    r"zählpunkt obis site customer household building direction richtung metric series "
    r"room location circuit appliance ^name$"
)
_NO_IDENTITY = _any_of(r"reading readings read value status quality grid valid liquid humid")
_BESIDE_THE_POINT = _any_of(r"cost costs price charge kosten preis prix duration quality status")
_READINGS = _any_of(
    r"\w*stand \w*standen counter cumulative cumulated cumul kumuliert accumulated index lifetime totali[sz]er "
    r"gesamtertrag total.yield meter.readings? register.read\w* running.total"
)
_AMOUNTS = _any_of(r"energy energie energia consum\w+ consommation usage \w*verbrauch verbruik volume yield ertrag")
_PER_INTERVAL = _any_of(r"interval hh half.hour delta")


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:400]))).lower()


def stamps_in(heading: str, titles: Sequence[Sequence[str]] = ()) -> Stamps | None:
    """Which end of its interval a column of times gives."""
    words = _words(heading)
    if _START.search(words):
        return "start"
    if _END.search(words) or any(_ENDS_IN_TITLE.search(_words(" ".join(cells))) for cells in titles):
        return "end"
    return None


def names_a_meter(heading: str) -> bool:
    """Whether a column with this heading says whose values a row has."""
    words = _words(heading)
    return bool(_IDENTITY.search(words)) and not _NO_IDENTITY.search(words) and not units_in(heading)


def is_beside_the_point(heading: str) -> bool:
    """Whether a column of numbers only goes with the values, as a price does."""
    return bool(_BESIDE_THE_POINT.search(_words(heading))) and not units_in(heading)


def says_readings(heading: str) -> bool:
    return bool(_READINGS.search(_words(heading)))


def says_amounts(heading: str) -> bool:
    return bool(_AMOUNTS.search(_words(heading)))


def says_per_interval(heading: str) -> bool:
    return bool(_PER_INTERVAL.search(_words(heading)))


def unit_in_titles(titles: Sequence[Sequence[str]]) -> Unit | None:
    """The one unit that the lines above the table name. That of `Contract (kW);5` belongs to its own number."""
    found = {
        unit
        for cells in titles
        for column, cell in enumerate(cells)
        if not any(map(is_number, cells[column + 1 : column + 2])) or len(cells) > 3
        for unit in units_in(cell)
    }
    return found.pop() if len(found) == 1 else None


def other_unit(heading: str) -> str | None:
    """What stands in a heading for a unit that is never converted."""
    match = re.search(r"°[CF]?|℃|%|(?<=[\[(])(?:[CFKVA]|deg ?[CF]|Hz|bar|h?Pa|ppm|lx|m/s|W/m[2²])(?=[])])", heading)
    return match[0] if match else None
