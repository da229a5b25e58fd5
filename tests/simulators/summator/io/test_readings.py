"""A driver's request that comes in one piece takes a shorter way than one that is typed. Nobody can tell."""

import pytest
from support.summator import STX, Site, station

from interpreters.ecl.compiler import lone_reading
from simulators.summator.commands import VOCABULARY


@pytest.mark.parametrize("kind", ["u1601", "u1600"])
def test_every_reading_gives_the_same_bytes_and_state_either_way(kind):
    whole, typed = sites = [Site(station("A", "P 1='1,!'", "A 1=5", kind=kind), skipping=False) for _ in range(2)]
    for site in sites:
        site.set("load.1", 36)
        site.advance("40m")
    lines = [
        f"{command.name}{ext}{arguments}"
        for command in VOCABULARY.commands
        for ext in ("", "#", "/.", "+", "?")
        for arguments in ("", " 1", " 1..2 1 2", " 99")
    ]
    readings = [line for line in lines if lone_reading(line, VOCABULARY, kind == "u1600")]
    assert "ETOT# 1" in readings and len(readings) > 300
    changes = whole.bench["a"].device.station.changes
    for line in readings:
        revision = changes.revision
        request = line.encode() + b"\n"
        assert whole.port.send(STX + request) == typed.port.send(STX) + typed.port.send(request), line
        # The short way stores nothing, so only noting an error, which takes the long way, may be a change.
        assert changes.revision == revision or whole.ask(line)[0].startswith("Error"), line
    assert whole.bench["a"].record() == typed.bench["a"].record()
