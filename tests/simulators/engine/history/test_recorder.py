"""What is recorded, on a bench. FIELDLAB_HISTORIES sets the number of random labs."""

import os
import random

import pytest
from support.labbench import START, bench_of, slave

from simulators.core.labtime import SECOND, from_datetime
from simulators.engine.topology import Recording

HOUSE = """BEGIN
IF Input(0)=ON THEN
Output(3) = ON; Timer(0) = ON
ELSE
Output(3) = OFF; Timer(0) = OFF
END
IF Timer(0)>3 THEN Inc(Variable(1)) END
"""
SCRIPT = """10 p = call("bacn_objread", 0, 1, 85)
if p > 3000 then s = 1 else s = 0
call("bacn_objwrite", 4, 1, 85, 10, s)
q = call("bacn_objread", 0, 9, 85)
call("sleep", 2000)
goto 10
"""


def changes(bench, point):
    device, _, name = point.partition(".")
    series = bench[device].recorder.tracks[name].series
    seconds = [(time - from_datetime(START)) / SECOND for time in series.times]
    return list(zip(seconds, series.values, [cause.text for cause in series.causes], strict=True))


def everything(bench):
    points = [f"{name}.{point}" for name, device in bench.group.devices.items() for point in device.recorder.tracks]
    journals = {
        name: [(entry.time, entry.text) for entry in device.journal.latest_first(0, 1 << 57)]
        for name, device in bench.group.devices.items()
    }
    return {point: changes(bench, point) for point in points} | journals


def random_lab(chance):
    def steps(*values):
        return {"steps": [[time, chance.choice(values)] for time in [0, *sorted(chance.sample(range(1, 60), 5))]]}

    def wave():
        return {"sine": {"mean": 30, "amplitude": 20, "period": "40s", "step": chance.choice(["1s", "3s"])}}

    def some(*items):
        return [item for item in items if chance.random() < 0.7]

    setup = ["H 1='Pmom- 1,30,>,Rel 1=.'", *some("H 2='DVSUM 1..2,DVIRT 13='", "H 3='In- 5,1,+,Tariff=.'")]
    modbus = {"unit": 1, "table": "holding", "address": 0, "type": "float64"}
    objects = {"analog-input.1": {"modbus": modbus}, "binary-output.1": {}}
    devices = {
        "a": {
            "kind": "u1601",
            "id": "A",
            "setup": setup,
            "signals": {"load.1": steps(0, 20, 90), "load.2": wave(), "input.5": steps(0, 1)},
        },
        "b": {"kind": "u1601", "id": "B", "setup": some("H 1='DVSUM 1,A:DVIRT 14='"), "signals": {"load.1": wave()}},
        "house": {"kind": "hcs", "source": HOUSE},
        "m": slave("x", signals={"x": steps(10, 50)}),
        "passive": slave("wired", "played", signals={"played": wave()}),
        "g": {"kind": "gateway", "objects": objects, "source": SCRIPT},
    }
    wires = [
        {"from": "a.relay.1", "to": "house.input.0"},
        {"from": "a.etot.1", "to": "passive.wired", "every": "2s"},
        {"serial": ["g.rtu", "m.rtu"]},
    ]
    schedule = some(
        {"at": chance.randrange(60), "for": "7s", "power_off": chance.choice(["a", "house", "m", "g"])},
        {"at": chance.randrange(60), "for": "9s", "fault": "m.rtu", "kind": "silent"},
        {"at": chance.randrange(60), "for": "5s", "set": "house.input.0", "value": 1},
    )
    sampled = ["a.pmom.1", "a.etot.1", "a.etot.13", "a.pmom.13", "a.etot.14", "house.timer.0"]
    record = [
        "a.relay.1",
        {"points": sampled, "every": chance.choice(["1s", "7s"])},
        *some("a.load.2", "a.tariff", "a.led.*", "house.input.0", "house.output.3", "house.variable.1", "m.x"),
        *some("passive.wired", "passive.played", "g.analog-input.1", "g.binary-output.1", "g.l_err", "g.d_err"),
    ]
    return {"devices": devices, "wires": wires, "schedule": schedule, "record": record}


@pytest.mark.parametrize("seed", range(int(os.environ.get("FIELDLAB_HISTORIES", "4"))))
def test_history_depends_neither_on_skipping_nor_on_the_cuts_and_changes_no_result(tmp_path, seed):
    chance = random.Random(seed)
    lab = random_lab(chance)
    cuts = sorted(chance.sample(range(1, 700), 8))

    def run(tenths, skipping=True, **keys):
        with bench_of(tmp_path, skipping, **lab | keys) as bench:
            for begin, end in zip([0, *tenths], [*tenths, 700], strict=True):
                bench.advance((end - begin) / 10)
            points = [("a", "etot.13"), ("a", "etot.14"), ("house", "variable.1"), ("passive", "wired"), ("g", "l_err")]
            return everything(bench), [bench.get(*point) for point in points]

    whole, results = run([])
    assert len(whole["a.etot.1"]) > 1
    assert run(cuts) == run(cuts, skipping=False) == (whole, results)
    assert run([], record=[])[1] == results


def test_each_driver_is_named_as_the_cause(tmp_path):
    devices = {"s": slave("x", signals={"x": {"steps": [[0, 1], [10, 2]]}}), "t": slave("y")}
    schedule = [{"at": 20, "for": 5, "set": "s.x", "value": 3}]
    with bench_of(
        tmp_path, devices=devices, wires=[{"from": "s.x", "to": "t.y"}], schedule=schedule, record="*.*"
    ) as bench:
        bench.advance(30)
        bench.set("t", "y", 7)
        bench.set("s", "x", {"steps": [[1, 4]]})
        bench.advance(2)
        expected = [(0, 1, "signal"), (10, 2, "signal"), (20, 3, "schedule"), (25, 2, "signal")]
        assert changes(bench, "s.x") == [*expected, (31, 4, "signal set by hand")]
        assert changes(bench, "t.y")[-3:] == [
            (25, 2, "wire from s.x"),
            (30, 7, "set by hand"),
            (31, 4, "wire from s.x"),
        ]


def test_a_client_and_the_power_are_causes(tmp_path):
    devices = {"m": slave("x"), "house": {"kind": "hcs", "source": "BEGIN\nIF Reset THEN Output(1) = ON END\n"}}
    with bench_of(tmp_path, devices=devices, record=["m.x", "house.output.1"]) as bench:
        bench.advance(1)
        bench.probe("m", "modbus").send(bytes.fromhex("0001 0000 0006 01 06 0000 4000"))
        bench.power("house", False)
        assert changes(bench, "m.x") == [(0, 0, "start"), (1, 2, "client on modbus")]
        assert changes(bench, "house.output.1")[-1] == (1, 0, "power off")


def test_a_passive_point_gets_each_value_once_it_is_recorded(tmp_path):
    devices = {"m": slave("x", signals={"x": {"steps": [[second, second] for second in range(20)]}})}
    with bench_of(tmp_path, devices=devices) as bench:
        bench.advance(10)
        bench["m"].choose_recording({"x": Recording()})
        bench.advance(10)
        assert changes(bench, "m.x") == [(10, 10, "recording began"), *((n, n, "signal") for n in range(11, 20))]


def test_a_point_that_stands_still_is_not_sampled_again_and_again(tmp_path):
    record = {"points": "a.etot.1", "every": "1ms"}
    with bench_of(tmp_path, devices={"a": {"kind": "u1601", "id": "A"}}, record=record) as bench:
        bench.advance("30d")
        assert changes(bench, "a.etot.1") == [(0, 0, "start")]


def test_a_lab_that_records_nothing_keeps_nothing(tmp_path):
    with bench_of(tmp_path, **random_lab(random.Random(0)) | {"record": [], "schedule": []}) as bench:
        bench.advance(60)
        assert not any(device.archive.series for device in bench.group.devices.values())


@pytest.mark.parametrize(("keys", "after_5_s"), [({}, 0), ({"settle": "10s"}, 36)])
def test_a_wire_that_settles_is_sampled_each_second_at_first(tmp_path, keys, after_5_s):
    devices = {
        "a": {"kind": "u1601", "id": "A", "signals": {"load.1": {"steps": [[0, 36], [20, 72]]}}},
        "m": slave("x"),
    }
    with bench_of(tmp_path, devices=devices, wires=[{"from": "a.pmom.1", "to": "m.x", "every": "1m", **keys}]) as bench:
        for seconds, power in ((5, after_5_s), (54, after_5_s), (1, 72)):
            bench.advance(seconds)
            assert bench.get("m", "x") == power


def test_the_journal_is_bounded_and_knows_since_when_it_is_whole(tmp_path):
    with bench_of(tmp_path, devices={"m": slave("x")}) as bench:
        journal = bench["m"].journal
        for _ in range(10_000):
            journal.add("warning", "x" * 501)
        assert journal.kept_since is None
        bench.advance(1)
        journal.add("warning", "\ud800")
        texts = [entry.text for entry in journal.latest_first(0, 1 << 57)]
        assert (len(texts), texts[0], len(texts[1]), journal.kept_since) == (9000, "\\ud800", 500, from_datetime(START))


def test_the_oldest_snapshots_are_forgotten_and_restoring_one_begins_the_history_anew(tmp_path, monkeypatch):
    monkeypatch.setattr("simulators.engine.history.archive.KEPT_BOOKMARKS", 10)
    with bench_of(tmp_path, devices={"m": slave("x")}, record="m.x") as bench:
        snapshots = {}
        for value in range(1, 12):
            bench.advance(1)
            bench.set("m", "x", value)
            snapshots[value] = bench["m"].record(snapshot=True)
            bench["m"].archive.bookmark(snapshots[value])

        def restored(value):
            record = snapshots[value]
            bench.group.start(record.time, record.origin, {"m": record}, "restore")
            bench.settle()
            return changes(bench, "m.x")

        assert [value for _, value, _ in restored(3)] == [0, 1, 2, 3]
        assert restored(1) == [(1, 1, "restore")]
