"""Programs that sum or compare growing values sleep, and nobody can tell."""

import os
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.summator import STX, Site, set_fault, station

EXAMPLES = int(os.environ.get("SLEEPING_EXAMPLES", "15"))
BEFORE_MIDNIGHT = datetime(2024, 12, 31, 23, 59, 11)


def one_of(text):
    return st.sampled_from(text.split("; "))


places = st.sampled_from(["", "", "A:", "B:", "C:"])
terms = st.builds(
    "{}DVSUM {}{}".format,
    places,
    one_of("1; 1; 2; 1..3; 3; V1; V1; V2; 1+V2"),
    st.sampled_from(["", "", " -1", " 0.7"]),
)
sums = st.builds(
    "{},{}DVIRT{} {}=".format,
    st.lists(terms, min_size=1, max_size=3).map(",".join),
    places,
    st.sampled_from(["", "", "", "+", "|", "||"]),
    one_of("V1; V1; V2; V2 -1.5; V1..V2; 2"),
)
readings = st.builds(
    "{}{} {}".format,
    places,
    one_of(
        "Etot-; Etot-; EtotT1-; EtotT2-; CostT1T2-; Eint-; Eday-; Emon-; Eyear-; Etot*-; Pmom-; Pmom-; Pint-; Pday-"
    ),
    one_of("1; 1..3; 3; V1; V1; V2; 1+V1"),
)
arithmetic = one_of(
    "3,*; -7,/; 0.2,-; 1,SWAP,-; ABS; 10,*,INT; 7,*,INTR; 0.3,MOD; FRAC; SQRT; LOG; 0.4,MIN; 0.1,MAX; DUP,*; SIN"
) | st.builds("{},{}".format, readings, one_of("+; -; *; /; MAX"))
conditions = st.builds(
    "{},{},{}".format,
    st.builds(lambda first, rest: ",".join([first, *rest]), readings, st.lists(arithmetic, max_size=2)),
    one_of("0; 0.05; 0.1; 0.33; 1; 2; 20; 36; 50; -0.2"),
    one_of(">; >; >=; <; <=; ==; !="),
)
limits = st.builds("{},IFF,A 1=t,A++ 2,ELSE,A 3=t".format, conditions)
programs = st.one_of(
    sums,
    sums,
    limits,
    st.builds("{},IF,{}".format, conditions | one_of("IN- 1; SS,20,<; B:STATREL; REL- 3"), sums),
    st.builds("{},IF,{}".format, conditions, one_of("Etot V1=0; TARIFF=2; B:STSP V1=0; PAUSE 1; B:STATREL*=0")),
    st.builds("{},{},A 4=.".format, readings, arithmetic),
    st.builds("DVSUM 2,DVIRT V1=,{}".format, sums),
    one_of("IF xhx.x,A++ 4; IF 0:00:05,ALL-,TIME=x:x:x,DATE=x.x.x; SYNC/,4,>,IFF,A 4=t; B:ERRSTAT-,IFF,A 4=t"),
).filter(lambda text: len(text) < 120)
names = st.sampled_from("aabc")
typed = one_of(
    "HBREAK; TARIFF=2; TARIFF=1; Etot V1=0; Etot 1=5; DELTA 1=0.3; DELTA V1=-1; STSP V1=0; STSP V1=1; STSP 1=0; "
    "MCONST 1=37; H 0=''; SYNC+=; TIME=23:59:50; S0PULSE 1=2; SYSRESET=0; ERACHAN=V1; CFACTOR 2=-1; "
    "TIME=0:00:03,DATE=1.1.25; TIME=23:59:58,DATE=31.12.24; TIME=12:00,DATE=30.2.24; UTCTZ=1; IS=2; IS=Z; "
    "SETCOM1=DCF77; Eday 1=0; PULSE 2=400; CMODE 2=4; LONSTOP 2=1; LONSTOP 2=0"
)
happenings = st.one_of(
    st.tuples(
        st.just("set"),
        names,
        one_of("load.1; load.2; load.1; load.2; pulse_rate.2; lon.2"),
        st.sampled_from([0, 0.2, 7, 36, 100.3, 900]),
    ),
    st.tuples(st.just("set"), names, st.just("analog.3"), st.sampled_from([0, -0.3, 0.9])),
    st.tuples(st.just("set"), names, st.just("input.1"), st.integers(0, 1)),
    st.tuples(st.just("type"), names, typed),
    st.tuples(st.just("power"), names, st.booleans()),
    st.tuples(st.just("fault"), names, one_of("silent; unplugged; delay; once; none; none")),
    st.tuples(one_of("restart; read; read; look"), names),
)
scripts = st.lists(
    st.tuples(st.sampled_from([0, 0.1, 0.2, 0.200001, 1, 2.6, 7, 19, 33]), happenings), min_size=2, max_size=8
)
SETUP = ("INTERVAL=10", "CMODE 3=2", "ANAFACTOR 3=50", "COSTFAC1=0.3", "FORMAT=1..3+V1..V2 4")
PULSES = ("S0PCH 1=25", "S0PDELTA 1=0.1", "S0PMS 1=100")
READ_OUTS = (
    b"NF8M,A# 1..4,Etot# 1..3+V1..V2,Pmom# 2+V1..V2,EtotT2# V1..V2,LASTUPD# 2+V1..V2,ERR",
    b"NF8M,TIME*,!,Pint## 1+V1 * **,Pday## 1+V1 0..1,Pmax## V1 0..2,SYNC/,!",
    b"NF8M,Eint## 2+V1..V2 * **,Eday## V1..V2 0..1,Emax## V1 0..2,S0PETOT# 1,REL# 3",
)


def trace(texts, pulses, script, skipping, drift=0):
    blueprints = [
        station(
            id, *SETUP, *PULSES * pulses, *(f"H {number}='{text}'" for number, text in enumerate(own)), clock_drift=gain
        )
        for id, own, gain in zip("ABC", texts, (drift, -drift, 0), strict=True)
    ]
    site = Site(*blueprints, start=BEFORE_MIDNIGHT, skipping=skipping)
    bench, seen = site.bench, []
    ports = {name: bench.probe(name, "com2") for name in "abc"}
    for name, load in zip("abc", (36, 51.7, 9), strict=True):
        bench.set(name, "load.1", load)
        bench.set(name, "load.2", 70 - load)

    def note_pulses():
        contact = bench.get("a", "relay.3")
        if contact != (len(edges) % 2):
            edges.append(bench.group.events.now)

    edges = []
    bench["a"].after_event = note_pulses
    for seconds, (verb, name, *details) in [*script, (12.3, ("read", "a"))]:
        site.advance(seconds)
        seen.append([bench.get(each, point) for each in "abc" for point in ("etot.25", "pmom.25", "etot.26")])
        if verb == "set":
            bench.set(name, *details)
        elif verb == "type":
            seen.append(ports[name].send(STX + details[0].encode() + b"\n"))
        elif verb == "power":
            bench.power(name, *details)
        elif verb == "fault":
            set_fault(bench[name], *details)
            bench.settle()
        elif verb == "restart":
            bench.restart()
        elif verb == "read":
            seen += [port.send(STX + line + b"\n") for port in ports.values() for line in READ_OUTS]
        else:
            seen.append(ports[name].send(STX + b"Etot# V1,Pmom# V1\n"))
    assert all("PULSE" in warning for name in "abc" for warning in bench[name].warnings)
    return seen, edges


drifts = st.sampled_from([0, 0, 2.5, 3600])
few_programs = st.lists(programs, max_size=2)


@settings(max_examples=EXAMPLES)
@given(
    st.tuples(st.lists(programs, min_size=1, max_size=3), few_programs, few_programs), st.booleans(), scripts, drifts
)
def test_sums_and_limits_give_the_same_with_and_without_skipping(texts, pulses, script, drift):
    assert trace(texts, pulses, script, True, drift) == trace(texts, pulses, script, False, drift)


@settings(max_examples=EXAMPLES)
@given(st.lists(limits.filter(lambda text: len(text) < 120), min_size=1, max_size=1), sums, scripts, drifts)
def test_a_limit_is_crossed_in_the_same_cycle_with_and_without_skipping(limit, feed, script, drift):
    texts = (limit, [feed], ["DVSUM 1..3,DVIRT V1="])
    assert trace(texts, False, script, True, drift) == trace(texts, False, script, False, drift)


def test_a_flag_that_ends_while_a_cycle_waits_for_the_lan_is_seen_by_that_cycle():
    texts = (["1,IFF,STATREL*=0", "B:IN- 1,STATREL,IFF,A 1=t"], [], [])
    assert trace(texts, False, [], skipping=True) == trace(texts, False, [], skipping=False)


@pytest.mark.parametrize(
    "texts",
    [
        ["DVSUM 1..2,DVIRT V1="],
        ["DVSUM 1,B:DVSUM 1 -0.5,B:DVIRT V1 2="],
        ["DVSUM V1 3,DVIRT V2=", "B:DVSUM 1,DVIRT*| V1=,DVIRT|| V3="],
        ["DVSUM 1..2,DVIRT V1=", "Etot- V1,500,>,Rel 1=.", "Pmom- V1,30,>,Rel 2=."],
        ["DVSUM 1,B:DVIRT V1=", "B:Eday- V1,500,>,Rel 1=."],
        ["Etot- 1,100,>,Rel 1=."],
        ["CostT1- 1..2,B:Emon- 1,-,2,/,ABS,100,>=,Rel 1=."],
        ["Eint- 1,20,>,Eyear- 2,100,/,INT,3,==,|,Rel 1=."],
        ["Pday- 1,90,>,Rel 1=."],
    ],
)
def test_a_day_of_sums_and_limits_takes_few_events(texts):
    site = Site(station("A", *(f"H {number}='{text}'" for number, text in enumerate(texts))), station("B"))
    for point, load in (("load.1", 36), ("load.2", 17.3), ("B:load.1", 50)):
        site.set(point, load)
    site.advance("1d")
    assert site.bench["a"].event_count + site.bench["b"].event_count < 500, "in a day of 432,000 cycles"


@pytest.mark.parametrize("feeder", ["a", "b"])
def test_wires_from_a_sleeping_sum_carry_what_they_would_without_skipping(feeder):
    def followed(skipping):
        setup = {feeder: ["H 1='DVSUM 1,A:DVIRT V1='"]}
        wires = [(("a", f"{point}.25"), ("c", f"lon.{n}"), 1_000_000) for n, point in ((1, "etot"), (2, "pmom"))]
        blueprints = [station(name.upper(), *setup.get(name, ())) for name in "abc"]
        site, values = Site(*blueprints, wires=wires, skipping=skipping), []
        for load in (36, 900, 7):
            site.bench.set(feeder, "load.1", load)
            for _ in range(6):
                site.advance(1.5)
                values.append((site.get("C:lon.1"), site.get("C:lon.2")))
        return values

    values = followed(skipping=True)
    assert values == followed(skipping=False)
    assert values[-1][0] > 2


def test_a_feed_goes_on_when_the_news_of_its_sleep_comes_late():
    """As it can between processes under a free clock."""
    site = Site(station("A", "H 1='DVSUM 1,B:DVIRT V1='"), station("B"))
    port = site.bench["a"].port("lan")
    hint = port.hint
    port.hint = lambda *frame: site.bench["a"].clock.after(3000, hint, *frame)
    site.set("load.1", 36)
    site.advance(100.1)
    assert site.get("B:etot.25") == 1


def test_a_sum_that_was_stored_without_a_mark_goes_on_from_its_registers():
    site = Site(station("A", "H 1='DVSUM 1,DVIRT V1='"))
    site.set("load.1", 36)
    site.advance(100)
    site.bench.power("a", False)
    meter = site.bench["a"].device.state.meters[25]
    meter.base, meter.fed, meter.feed.mark = meter.fed, 0.0, None
    site.bench.restart()
    assert site.get("etot.25") == 1
    site.bench.power("a", True)
    site.advance(100)
    assert site.get("etot.25") == 2


def test_a_sleeping_sum_is_logged_split_by_tariff_and_pulsed_out():
    setup = ("S0PCH 1=25", "S0PDELTA 1=10", "H 1='DVSUM 1,B:DVSUM 1 0.5,DVIRT V1='", "H 2='HH,12,>=,TARIFF*=.'")
    site = Site(station("A", *setup), station("B"))
    site.set("load.1", 36)
    site.set("B:load.1", 72)
    site.advance("10h")
    site.advance(0.1)
    readings = site.ask("Etot# V1,EtotT1# V1,EtotT2# V1,Eint# V1 2,Pmom# V1,S0PETOT# 1")
    assert readings == ["720", "432", "288", "18", "72", "720"]
    assert site.bench["a"].event_count < 1000
