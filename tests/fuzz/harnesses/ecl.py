"""Lines through a summator's port, with a second station on the LAN. Neither may stop, and both can be stored."""

from fuzz.inputs import encoded
from support.summator import Site, station
from support.summator_scripts import TESTS, read_cases

from simulators.summator import U1601
from simulators.summator.commands import VOCABULARY

_LINES = [line for case in read_cases(TESTS) for line, _, _ in case.steps if not line.startswith("#")]
SEEDS = [
    ("\r".join(_LINES[start : start + 4]) + "\r").encode("latin-1", "replace") for start in range(0, len(_LINES), 4)
]
WORDS = encoded(*(command.name for command in VOCABULARY.commands), "B:", "1e308", "-1", "..", "\x02", "\x1b", "\x16")
_STATIONS = station("A"), station("B", kind="u1600")


def run(data):
    for model in (None, "u1600"):
        U1601.language.check(data.decode("latin-1"), model)
    U1601.language.tokens(data.decode("latin-1"))
    site = Site(*_STATIONS)
    site.set("load.1", 7)
    site.port.send(data + b"\r")
    site.advance("1s")
    site.get("display")
    site.bench.restart()
