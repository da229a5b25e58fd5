"""Leaving out idle passes changes nothing, and does leave them out."""

from datetime import datetime
from pathlib import Path

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.hcs import EVERY_LINK, House
from support.hcsprograms import programs

from simulators.signals.specs import parse_signal

DEMO = Path(__file__).parents[3] / "configs" / "house.xpr"
BEFORE_MIDNIGHT = datetime(2025, 6, 6, 23, 58, 50, 30_000)
STIMULI = st.one_of(
    st.tuples(st.sampled_from(["input.0", "input.1", "netbit.0", "x10.A1", "ac_power"]), st.integers(0, 1)),
    st.tuples(st.sampled_from(["variable.0", "variable.1", "adc.0", "ir.0"]), st.integers(0, 3)),
    st.sampled_from([("phone.ringing", 1), ("phone.ringing", 0), ("phone.keys", "7#")]),
    st.tuples(st.just("host"), st.sampled_from(["2100", "210302", "2116 ffffffff", "2105 5055592306060625", "2101"])),
    st.tuples(st.just("host"), st.sampled_from(["2105 3758582306060625", "2105 9959000007070625", "210301"])),
)
KEYS = st.fixed_dictionaries(
    {
        "clock_drift": st.sampled_from([0, 0, 3600, -3600, 977.7, -1.3]),
        "host_reports": st.sampled_from(["changes", "changes", "changes", "periodic"]),
    }
)
STEPS = st.lists(st.tuples(STIMULI, st.sampled_from([0, 0.05, 0.1, 1, 2.5, 7, 31.3, 64])), min_size=3, max_size=6)
SCRIPTS = st.tuples(KEYS, STEPS)


def trace(source, script, skipping):
    keys, steps = script
    signal = parse_signal({"steps": {"0s": 0, "20s": 1, "45s": 0}}, Path())
    house = House(source, BEFORE_MIDNIGHT, {"input.2": signal}, keys, skipping=skipping)
    host, seen = house.bench["house"], []
    for (point, value), pause in steps:
        if point == "host":
            house.ask(value)
        else:
            house[point] = value
        house.advance(pause)
        seen += [
            msgspec.json.encode(host.device.snapshot()),
            house["output.0"],
            house["output.1"],
            house["phone.off_hook"],
        ]
    return seen, house.warnings, house.host.take(), house.network.take(), house.console.take()


@settings(max_examples=60)
@given(programs(), SCRIPTS)
def test_generated_programs_give_one_trace_with_and_without_skipping(source, script):
    assert trace(EVERY_LINK + source, script, True) == trace(EVERY_LINK + source, script, False)


@settings(max_examples=30)
@given(st.lists(st.integers(1, 30), min_size=2, max_size=2), st.integers(1, 90), SCRIPTS)
def test_a_loop_of_waits_keeps_its_phase(waits, limit, script):
    source = f"""
        IF Reset THEN Timer(0) = ON END
        IFA Input(1)=ON OR Variable(2)<>Variable(3) THEN Inc(Variable(4)); Variable(3) = Variable(2) END
        SEQUENTIAL
        IF Input(0)=EDGE OR Input(2)=ON THEN Console = "first %B %P0", Variable(4); Inc(Variable(2)) END
        Wait({waits[0]})
        IF Timer(0)>={limit} OR Variable(0)=1 THEN Console = "second %B"; Timer(0) = ON END
        Wait({waits[1]})
    """
    assert trace(source, script, True) == trace(source, script, False)


DISPLAY_TEXTS = st.lists(
    st.sampled_from(
        ["%A", "%B", "%B", "%C %D", "%E", "x", "\\n", "\\e[H", "\\e[K", "\\e[", "\\e[2;", "C", "\\x", "\\e[u"]
    ),
    min_size=1,
    max_size=6,
).map("".join)


@settings(max_examples=60)
@given(DISPLAY_TEXTS, DISPLAY_TEXTS, st.sampled_from(["", "Wait(7)", 'LCD(0) = "y"; Wait(30)']), SCRIPTS)
def test_a_display_that_shows_the_time_is_right_whenever_it_is_seen(first, second, tail, script):
    source = f'{EVERY_LINK} LCD(0) = "{first}" IFA Input(2)=OFF THEN LCD(0) = "{second}" END SEQUENTIAL {tail}'
    assert trace(source, script, True) == trace(source, script, False)


def test_a_display_keeps_the_time_at_which_the_power_failed():
    house = House(EVERY_LINK + 'LCD(0) = "\\e[H%B"', BEFORE_MIDNIGHT)
    house.advance(1)
    assert events_in(house, "1h") == 0
    house.bench.power("house", False)
    house.advance("1h")
    assert house["lcd.0"][0].strip() == "00:58:51"


def events_in(house, duration):
    before = house.bench["house"].event_count
    house.advance(duration)
    return house.bench["house"].event_count - before


@pytest.mark.parametrize("tail", ["", "Wait(1)", "Wait(10); Wait(255)"])
def test_a_month_of_daily_events_takes_few_passes(tail):
    house = House(f"""
        IF Reset THEN Timer(0) = ON; Timer(64) = ON END
        IF Time=9:00:DY THEN Inc(Variable(0)) END
        IF Timer(64)>=720 THEN Timer(64) = ON; Inc(Variable(1)) END
        IF Hour=3 AND Minute=30 AND Timer(0)>5 THEN Inc(Variable(2)) END
        SEQUENTIAL
        IF Time=7:00:DY THEN Output(0) = ON; Wait(50); Output(0) = OFF; Inc(Variable(3)) END
        {tail}
    """)
    assert events_in(house, "30d") < 30 * 100
    assert [house[f"variable.{n}"] for n in range(4)] == [30, 60, 30, 30]


def test_a_program_that_waits_for_an_input_is_never_woken():
    house = House(EVERY_LINK + 'IFA Input(0)=OFF THEN LCD(0) = "\\e[2J"; LCD(0) = "idle" END SEQUENTIAL Wait(5)')
    house.advance(5)
    assert events_in(house, "365d") == 0


def test_without_skipping_every_pass_is_made():
    assert events_in(House("SEQUENTIAL Wait(50)", skipping=False), 60) == 600


def test_the_demo_sheds_loads_at_a_peak_and_sleeps_otherwise():
    house = House(DEMO.read_text())
    assert house["output.0"] == house["x10.A1"] == 1
    house["input.0"] = 1
    house.advance(1)
    assert (house["output.0"], house["lcd.0"][3].strip()) == (0, "SHEDDING LOADS")
    house["input.0"] = 0
    house.advance("5m")
    assert (house["output.0"], house["lcd.0"][3].strip()) == (1, "Normal")
    assert events_in(house, "1h") <= 4
