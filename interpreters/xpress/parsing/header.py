"""What stands before BEGIN: CONFIG, DISPLAY and DEFINE."""

from collections.abc import Callable, Sequence

from interpreters.xpress.nodes import LINK_TYPES, Hardware, Label
from interpreters.xpress.parsing.cursor import Cursor, ParseError
from interpreters.xpress.parsing.labels import define
from interpreters.xpress.values import HOUSECODES
from interpreters.xpress.vocabulary import SECTIONS

_BOARDS = ("HCS180", "IND180", "SpectraSense")
_LINKS = {f"{link}-LINK": link for link in LINK_TYPES} | {"MCIR-LINK": "IR"}


class Header:
    """Gathers the hardware and the labels, which the statements are then checked against."""

    def __init__(self, cursor: Cursor) -> None:
        self.hardware = Hardware()
        self.labels: dict[str, Label] = {}
        self._cursor = cursor
        self._gain_line = 0

    def read(self) -> None:
        cursor = self._cursor
        readers: dict[str, Callable[[], None]] = {
            "CONFIG": self._config,
            "DISPLAY": self._display,
            "DEFINE": lambda: define(cursor, self.labels),
            ";": lambda: None,
        }
        # With a BEGIN to go by, one misspelt line does not cost the declarations after it.
        has_begin = next((token.key for token in cursor.tokens if token.key in SECTIONS), None) == "BEGIN"
        while cursor.next.key in readers or (has_begin and cursor.next.key not in (*SECTIONS, "")):
            token = cursor.take()
            try:
                readers.get(token.key, self._stray)()
            except ParseError as error:
                cursor.report.error(error.line, error.message)
                cursor.skip_line(token.line, SECTIONS)
        if self._gain_line and not self.hardware.is_spectrasense:
            cursor.report.warn(self._gain_line, "ADCGAIN has no effect: only a SpectraSense can set a gain")

    def _stray(self) -> None:
        token = self._cursor.previous
        raise ParseError(token.line, f"expected CONFIG, DEFINE, DISPLAY or BEGIN, found {token.shown}")

    def _display(self) -> None:
        self._cursor.expect("MODULES")
        self._cursor.expect("=")
        houses = self._list("a housecode", list(HOUSECODES), None)
        self.hardware.displayed += tuple(map(HOUSECODES.index, houses))

    def _config(self) -> None:
        cursor, hardware, line = self._cursor, self.hardware, self._cursor.previous.line
        start = cursor.position
        cursor.skip_line(line, ("=",))
        name = "".join(token.key for token in cursor.tokens[start : cursor.position])
        cursor.expect("=")
        match name:
            case "SC":
                hardware.board = self._choice("the processor", _BOARDS)
            case "BUF":
                hardware.buffers = int(self._choice("the number of boards", "12"))
            case "IND54":
                hardware.ind54 = tuple(self._list("a direction", ("IN", "OUT"), 4))
            case "ADCRES":
                hardware.adc_bits = int(self._choice("the resolution", ("8", "10", "12")))
            case "ADCGAIN":
                hardware.adc_gains = tuple(map(int, self._list("a gain", "1248", 8)))
                self._gain_line = line
            case _ if link := _LINKS.get(name):
                counts = "01" if link == "PL" else "012345678"
                hardware.links[link] = int(self._choice(f"the number of {link}-Links", counts))
            case _:
                known = ", ".join(["SC", "BUF", "IND54", "ADCRES", "ADCGAIN", *(f"{n}-Link" for n in LINK_TYPES)])
                raise ParseError(line, f"CONFIG does not know {name[:40]!a}; there are: {known}")

    def _choice(self, what: str, choices: Sequence[str]) -> str:
        for choice in choices:
            if self._cursor.accept(choice.upper()):
                return choice
        raise self._cursor.expected(f"{what} ({', '.join(choices)})")

    def _list(self, what: str, choices: Sequence[str], count: int | None) -> list[str]:
        found = [self._choice(what, choices)]
        while self._cursor.accept(","):
            found.append(self._choice(what, choices))
        if count not in (None, len(found)):
            raise ParseError(self._cursor.previous.line, f"expected {count} values, found {len(found)}")
        return found
