"""Counters, formulas and peaks: exact however time is cut, and the same with and without skipping."""

import math
import random
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import gossip
from support.labbench import bench_of, records, resume
from support.meters import Meter
from support.modbus import mbap, pdu

from fieldlab.labfile import LabFileError
from fieldlab.runtime.protocol.requests import Watch
from fieldlab.runtime.worker.watch import PointWatch
from lan.modbus.registers import RegisterSpec
from simulators.core.labtime import NEVER, SECOND
from simulators.engine.events import LAST_ROUND
from simulators.modbus import counters
from simulators.modbus.state import Count


def counting(power, **keys):
    return Meter({"w": {"number": 40001, "type": "float64", "value": power}, "e": {"number": 40005, **keys}})


def test_a_count_is_exact_however_often_it_is_cut_and_stored():
    meter, chance, left = counting(0.1, integrates="w", scale=0.001), random.Random(1), 36_000 * SECOND - 1
    for _ in range(30):
        step = chance.randrange(left // 4)
        left -= step
        meter.advance(f"{step}us")
        meter.bench.restart()
    meter.advance(f"{left}us")
    assert meter["e"] == 0.999
    meter.advance("1us")
    assert meter["e"] == 1


@pytest.mark.parametrize(
    ("type", "first", "power", "last"),
    [("uint16", 1, -3, 65534), ("int16", 32767, 2, -32767), ("uint64", 2**64 - 2, 3, 1), ("float32", 0.5, 2, 2.5)],
)
def test_a_counter_wraps_at_either_end(type, first, power, last):
    meter = counting(power, integrates="w", type=type, value=first)
    meter.advance("1h")
    assert meter["e"] == last


def test_a_counter_stands_without_power_and_for_nan_and_goes_on_from_what_is_written():
    meter = counting(60, integrates="w")
    meter.advance("10m")
    meter.bench.power("m", False)
    meter["w"] = 120
    meter.advance("1h")
    meter.bench.power("m", True)
    meter.advance("10m")
    assert meter["e"] == 30
    meter.ask(pdu(6, 4, 1000))
    meter.advance("1m")
    meter["w"] = math.nan
    meter.advance("1h")
    assert (meter["e"], meter.bench["m"].event_count < 20) == (1002, True)


def test_a_lab_that_was_not_running_has_counted_nothing(tmp_path):
    with bench_of(tmp_path, devices={"m": {"kind": "modbus", "profile": "sdm630", "signals": {"power": 2}}}) as bench:
        bench.advance("1h")
        resume(bench, records(bench), 10 * 3600)
        bench.advance("1h")
        assert bench.get("m", "import_energy") == 4


def test_a_peak_holds_until_it_is_reset():
    meter = counting(5, peak_of="2 * w")
    meter["w"] = 9
    meter["w"] = 3
    assert meter["e"] == 18
    meter.ask(pdu(6, 4, 0))
    assert meter["e"] == 6


@pytest.mark.parametrize(
    ("formula", "value"),
    [("-w**2 + 7 // 2 % 2", -8), ("min(w, 2, 5) if w >= 3 else 0", 2), ("unit + baud", 9601), ("1 / (w - 3)", None)],
)
def test_a_formula(formula, value):
    meter = counting(3, formula=formula, type="float32")
    assert (meter["e"], meter.ask(pdu(6, 4, 0))) == (value, b"\x86\2")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"integrates": "powr"}, "x.integrates: unknown register 'powr'; did you mean 'power'"),
        ({"integrates": "x"}, "cannot rest on 'x'"),
        ({"formula": "x + 1"}, "goes in a circle"),
        ({"formula": "power.real"}, "cannot stand in a formula"),
        ({"formula": "open(1)"}, "unknown function 'open'"),
        ({"formula": "1 +"}, "nor a formula"),
        ({"formula": "-" * 25 + "1"}, "limit of 24 levels"),
        ({"formula": "1" * 501}, "limit of 500 characters"),
        ({"formula": "q15"}, "more than 16 formulas"),
    ],
)
def test_a_wrong_formula_is_named(tmp_path, keys, message):
    chain = {"power": {}} | {f"q{n}": {"formula": f"q{n - 1}" if n else "power"} for n in range(16)}
    with pytest.raises(LabFileError, match=message):
        bench_of(
            tmp_path,
            devices={"m": {"kind": "modbus", "quantities": chain, "registers": {"x": {"number": 40001, **keys}}}},
        )


@given(
    st.sampled_from(["uint16", "int32", "float32"]),
    st.sampled_from([1, 0.1, -2.5]),
    st.sampled_from([0, 1, -1, 4096, 0.3]) | st.floats(-1e9, 1e9),
    st.floats(-1e6, 1e6),
)
def test_a_counter_holds_as_long_as_it_says(type, scale, first, rate):
    spec = RegisterSpec(table="input", address=0, type=type, scale=scale)
    count = Count(counters.to_amount(first), counters.to_rate(rate), 0)
    until = counters.holds_until(spec, count, 5)
    assert until > 5
    assert counters.shown(spec, count, until - 1) == counters.shown(spec, count, 5)
    if until < NEVER and type != "float32" and abs(rate) < 1e5:
        assert counters.shown(spec, count, until) != counters.shown(spec, count, 5)


# Skipping

OWN = {
    "power": {"number": 40001, "type": "int16", "scale": 0.01},
    "energy": {"number": 40002, "integrates": "power", "scale": 0.1},
    "twice": {"number": 40003, "formula": "2 * energy"},
    "odd": {"number": 40002, "bit": 0},
    "peak": {"number": 40004, "peak_of": "power"},
}
MAKES = [
    ({"registers": OWN, "functions": "all"}, "energy", [OWN["energy"], OWN["twice"], OWN["peak"], {"number": 40009}]),
    (
        {"profile": "sdm630", "values": {"import_energy": 2e6}},
        "import_energy",
        [{"number": n, "type": "float32"} for n in (30007, 30073, 30343)],
    ),
    ({"profile": "sunspec-inverter"}, "energy", [{"number": 440085}, {"number": 440095, "type": "uint32"}]),
]


def polled(keys, places, **gateway):
    mapped = [{"unit": 1, "number": each["number"], "type": each.get("type", "uint16")} for each in places]
    objects = {f"analog-input.{n}": {"modbus": each} for n, each in enumerate(mapped)}
    devices = {"g": {"kind": "gateway", "objects": objects, **gateway}, "m": {"kind": "modbus", **keys}}
    return {"devices": devices, "wires": [{"serial": ["g.rtu", "m.rtu"]}]}


def random_lab(chance):
    keys, energy, places = chance.choice(MAKES)
    steps = {"steps": [[0, 36], [20, 0], [31.5, 0.36], [50, 7]], "repeat": 77}
    lab = polled({**keys, "signals": {"power": steps}}, chance.sample(places, 2), poll=chance.choice([0.5, 1]))
    lab["devices"] |= {"h": gossip.gossip(), "k": {"kind": "modbus", "unit": 2, "functions": "all", "registers": OWN}}
    lab["devices"] = dict(chance.sample(list(lab["devices"].items()), 4))
    cable = chance.choice([["g.rtu", "m.rtu", "k.rtu"]] * 3 + [["g.rtu", "k.rtu"]])
    lab["wires"] = [{"serial": cable}, {"from": f"m.{energy}", "to": "h.heard"}]
    lab["schedule"] = [{"at": 40, "for": 7, "every": 90, "power_off": chance.choice("mg")}][: chance.randrange(2)]
    return lab, energy


def play(bench, energy, chance):
    snapshot = records(bench)
    actions = [
        lambda: bench.set("m", energy, 500),
        lambda: bench.set("m", "power", chance.choice([0, 1, 36])),
        lambda: bench["m"].perform(lambda: bench["m"].release("power")),
        lambda: bench.power(chance.choice("mg"), chance.random() < 0.7),
        lambda: bench.probe("m", "modbus").send(mbap(1, pdu(6, chance.randrange(4), 3))),
        lambda: snapshot.update(records(bench)),
        lambda: bench.group.start(snapshot["m"].time, snapshot["m"].origin, snapshot, "restore"),
        bench.restart,
    ]
    client = bench.probe("g", "modbus")
    for _ in range(8):
        bench.advance(chance.choice([0.25, 10, 30, 45.5]))
        yield [bench[name].port("rtu").traffic.recent() for name in "gm"], bench.get("h", "diary")
        yield bench["g"].device.panel(), {key: bytes(raw) for key, raw in records(bench)["m"].state.items()}
        if chance.random() < 0.4:
            yield [client.send(mbap(unit, pdu(8, counter, 0))) for unit in (1, 2) for counter in range(11, 16)]
        chance.choice(actions)()


@pytest.mark.parametrize("seed", range(20))
def test_skipping_changes_nothing(tmp_path, gossip_kind, seed):
    (lab, energy), traces = random_lab(random.Random(seed)), []
    for skipping in (True, False):
        with bench_of(tmp_path, skipping, **lab) as bench:
            traces.append(list(play(bench, energy, random.Random(seed))))
    assert traces[0] == traces[1]


def test_a_polled_counter_costs_only_its_steps(tmp_path):
    keys = {"registers": OWN, "functions": "all", "values": {"power": 1}}
    with bench_of(tmp_path, **polled(keys, [OWN["energy"]])) as bench:
        bench.advance("1d")
        assert (bench.get("g", "analog-input.0"), bench["m"].event_count < 240 * 10) == (240, True)
        assert bench.probe("g", "modbus").send(mbap(1, pdu(8, 14, 0)))[-2:] == struct.pack(">H", 86402 % 65536)


@pytest.mark.parametrize("skipping", [True, False])
def test_a_condition_on_a_polled_counter_holds_at_a_whole_second(tmp_path, skipping):
    lab = polled({"registers": OWN, "values": {"power": 7}}, [OWN["energy"]], poll=0.3)
    with bench_of(tmp_path, skipping, **lab) as bench:
        events, start = bench.group.events, bench.group.events.now
        PointWatch(bench["m"], Watch("m", "energy", ">=", 0.1, "id"), events.interrupt)
        events.run((start + 100 * SECOND, LAST_ROUND), math.inf)
        assert events.now - start == 52 * SECOND
