"""What must hold for any load, any program and any input."""

from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.summator import CAN, STX, SUB, Site, station

from interpreters.ecl.errors import Code, error_text
from simulators.summator.commands import VOCABULARY

NEW_YEARS_EVE = datetime(2024, 12, 30, 21, 7, 3)
loads = st.lists(st.tuples(st.floats(0, 300), st.integers(1, 40_000)), min_size=1, max_size=8)


def values(site, line):
    return [float(text) for text in site.ask(line)]


@settings(max_examples=40)
@given(loads, st.integers(0, 4))
def test_intervals_days_months_years_and_tariffs_add_up_to_the_total(profile, encoding):
    site = Site(station("A", f"FORMAT=1 {encoding}", "H 1='HH,2,MOD,TARIFF*=.'"), start=NEW_YEARS_EVE)
    for load, seconds in profile:
        site.set("load.1", load)
        site.advance(seconds)
    total = site.get("etot.1")
    assert total == pytest.approx(sum(load * seconds / 3600 for load, seconds in profile), abs=0.0101)
    for line in ("Eday# 1 *", "Emon# 1 *", "Eyear# 1 *", "EtotT1T2# 1"):
        assert sum(values(site, line)) == pytest.approx(total, abs=1e-6)
    intervals = values(site, "Eint# 1 * **")
    resolution = (0.01, 0.01, 1, 1, 1e-6)[encoding]
    assert sum(intervals) == pytest.approx(total, abs=len(intervals) * resolution / 2 + 1e-6)


@settings(max_examples=25)
@given(loads, st.integers(2, 9))
def test_one_long_advance_equals_many_short_ones_with_readings_and_restarts_between(profile, pieces):
    setup = ("MCONST 1=37", "CMODE 2=2", "ANAFACTOR 2=9", "INTERVAL=7 m")
    sites = [Site(station("A", *setup), start=NEW_YEARS_EVE) for _ in range(2)]
    for load, seconds in profile:
        for site in sites:
            site.set("load.1", load)
            site.set("analog.2", load / 300)
        sites[0].advance(seconds * pieces)
        for _ in range(pieces):
            sites[1].advance(seconds)
            sites[1].ask("Eday 1..2,Pmom 1")
        sites[1].bench.restart()
    line = "FIX 4,Etot# 1..2,Pmom# 1..2,Eint/## 1 * **,Eday//# 1..2 *,Emax/# 1 *,POWERON#"
    assert sites[0].ask(line) == sites[1].ask(line)


stations = st.sampled_from(["", "", "B:"])
readings = st.sampled_from(
    [
        "IN- 1",
        "Pmom- 1,20,>",
        "Etot- 1,10,*,2,MOD",
        "A 1,2,MOD",
        "REL- 1",
        "TARIFF*-",
        "SYNC",
        "SYNC/,4,>",
        "Eint- 1 1",
        "Eint- 1,0.03,>",
        "STATREL",
        "SS,20,<",
        "MM,2,MOD",
        "TIME-,7,MOD",
        "BUS-,2,==",
        "REL@- 3",
        "LOCKKBM-",
        "Eday- 1,0.1,>",
        "1",
        "SYNC,DROP,DUR,5,>",
        "Pmom- V1",
    ]
)
conditions = st.one_of(
    st.tuples(stations, readings, st.sampled_from([",IF", ",IFF", ",IFF+"])).map("".join),
    st.sampled_from(["IF xhx.07", "IFF xh01.xx", "IF xh01.xx", "IF 6h00.20"]),
)
effects = st.sampled_from(
    [
        "REL 1=1",
        "REL 1=0",
        "A++ 1",
        "A 1=1",
        "A 2=t",
        "TARIFF=1",
        "TARIFF=2",
        "MELD a 2",
        "MELD b",
        "STATREL*=0",
        "LOCKKB=2",
        "LOCKKBM=1",
        "SYNC+=",
        "TX2 x",
        "STSP 1=0",
        "STSP 1=1",
        "PAUSE 0.3",
        "DELTA 2=1",
        "Etot 99",
        "S0PULSE 1=2",
        "TIME=x:x:9",
        "TIME=x:x:9,DATE=2.3",
        "HBREAK",
        "DVSUM 1,DVIRT V1=",
        "REM",
    ]
)
actions = st.tuples(stations, effects).map("".join)
programs = st.lists(st.builds("{},{},ELSE,{}".format, conditions, actions, actions), min_size=1, max_size=3)
events = st.lists(
    st.tuples(
        st.sampled_from([0, 0.1, 0.2, 1, 2.6, 5, 11, 31]),
        st.one_of(
            st.tuples(st.just("set"), st.sampled_from(["load.1", "B:load.1"]), st.sampled_from([0, 7, 36])),
            st.tuples(st.just("set"), st.sampled_from(["input.1", "B:input.1"]), st.integers(0, 1)),
            st.tuples(st.just("type"), st.sampled_from(["A++ 1", "B:A++ 1", "HBREAK", "TIME=6:00:18", "KEY +"])),
            st.tuples(st.just("type"), st.sampled_from(["TIME=5:59:58,DATE=0.0", "UTCTZ=-7", "B:SETCOM1=DCF77"])),
            st.tuples(st.just("power"), st.sampled_from("ab"), st.booleans()),
        ),
    ),
    min_size=2,
    max_size=8,
)


def trace(here, there, script, drift, skipping):
    def set_up(id, texts):
        return station(
            id, "INTERVAL=10", *(f"H {number}='{text}'" for number, text in enumerate(texts)), clock_drift=drift
        )

    site = Site(set_up("A", here), set_up("B", there), skipping=skipping)
    ports = [site.bench.probe(name, "com2") for name in "ab"]
    seen = []
    for seconds, (verb, *details) in script:
        site.advance(seconds)
        for name, port in zip("ab", ports, strict=True):
            seen.append(port.send(STX + b"A# 1..2,Etot# 1..2+V1,EtotT2# 1,SYNC**,!,LOCKKB,STATREL,!,REL@ *,ERR\n"))
            seen.append(site.bench.get(name, "display"))
        if verb == "set":
            site.set(*details)
        elif verb == "power":
            site.bench.power(*details)
        else:
            seen.append(site.port.send(STX + details[0].encode() + b"\n"))
    return seen


@settings(max_examples=80)
@given(programs, st.just([]) | programs, events, st.sampled_from([0, 7, -3600]))
def test_skipping_idle_cycles_changes_nothing(here, there, script, drift):
    assert trace(here, there, script, drift, skipping=True) == trace(here, there, script, drift, skipping=False)


def test_idle_programs_are_skipped():
    site = Site(
        station("A", "H 1='HH,12,<,TARIFF*=.'", "H 2='IF 1.x.x 0h,A++ 1'", "H 3='B:Pmom- 1,5,>,IF,MELD high'"),
        station("B"),
    )
    site.set("B:load.1", 36)
    site.advance("1m")
    before = site.bench["a"].event_count
    site.advance("1d")
    assert site.bench["a"].event_count - before < 20_000, "events in a day of 432,000 cycles"


words = st.sampled_from(
    [
        "0",
        "1",
        "2",
        "-1",
        "13",
        "0.5",
        "64",
        "99",
        "101",
        "1E300",
        "-1E300",
        "1E-300",
        "1..3",
        "V1",
        "*",
        "**",
        "#",
        "##",
        "*ERR",
        ".",
        "..",
        "$",
        "i",
        "t",
        "x",
        '""',
        "6h",
        "1.3.24",
        "x:x:x",
        "P",
        "E.I",
        "A",
        "B::",
        "Channel-1",
        "%!%zz",
        "%9999C",
        "%a99",
        "%@p1",
        "\\000",
        "ä",
        "m",
        "LON",
    ]
)


@st.composite
def commands(draw):
    command = draw(st.sampled_from([command for command in VOCABULARY.commands if command.name != "PAUSE"]))
    ext = draw(st.text(command.ext or " ", max_size=3))
    most = min(command.arguments[-1], 3) + ("%" in ext)
    args = draw(st.lists(words, min_size=min(command.arguments.start + ("%" in ext), most), max_size=most))
    assigned = command.values and draw(st.none() | st.lists(words, min_size=command.values.start, max_size=4))
    prefix = draw(st.sampled_from(["", "", "B:", "C:"]))
    return f"{prefix}{command.name}{ext} {' '.join(args)}" + ("" if assigned is None else "=" + " ".join(assigned))


@settings(max_examples=250)
@given(st.lists(st.tuples(st.sampled_from(["", "1,2,3,", "1E300,-5,"]), commands()).map("".join), max_size=8))
def test_any_command_gives_a_read_out_or_an_ecl_error_and_leaves_state_that_can_be_stored(lines):
    site = Site(station("A"), station("B"), station("C", kind="u1600"))
    site.set("load.1", 36)
    site.advance("20m")
    for line in lines:
        reply = site.port.send(STX + line.encode("latin-1") + b"\n" + CAN)
        assert error_text(Code.INTERNAL).encode() not in reply or "ERR" in line
        site.advance("1s")
    site.bench.restart()
    assert [site.bench[name].warnings for name in "abc"] == [[], [], []]


@settings(max_examples=100)
@given(st.lists(st.binary(max_size=40), max_size=10))
def test_the_port_recovers_from_any_bytes(pieces):
    site = Site()
    for piece in pieces:
        site.port.send(piece)
    site.port.send(CAN)
    assert site.port.send(STX + b"8,!\n") == b"\r\n8" + SUB
