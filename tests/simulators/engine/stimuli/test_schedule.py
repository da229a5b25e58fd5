"""The schedule and the points' drivers, through restarts at every kind of moment."""

import random

import pytest
from support.labbench import bench_of, records, resume, slave

from simulators.core.points import PointError

RAMP = {"steps": [[n * 10, n] for n in range(30)]}


@pytest.fixture
def start(tmp_path, cleanup):
    def start(*schedule, **signals):
        devices = {"m": slave("x", "y", "wired", signals={"x": RAMP, **signals}), "s": slave("out")}
        wires = [{"from": "s.out", "to": "m.wired"}]
        return cleanup.enter_context(bench_of(tmp_path, devices=devices, wires=wires, schedule=schedule))

    return start


def at_each(bench, read, *steps):
    return [bench.advance(step) or read() for step in steps]


def faults(bench):
    return [(fault.kind, fault.count) for fault in bench["m"].port("modbus").faults.active]


@pytest.mark.parametrize(("point", "before", "after"), [("x", 1, 5), ("y", 0, 0), ("wired", 0, 8)])
def test_a_set_with_for_holds_and_then_goes_back(start, point, before, after):
    bench = start({"at": 20, "for": 30, "set": f"m.{point}", "value": 99}, {"at": 25, "set": "s.out", "value": 8})
    assert at_each(bench, lambda: bench.get("m", point), 19, 1, 29, 1) == [before, 99, 99, after]


def test_a_window_goes_back_to_a_value_set_by_hand_and_yields_to_a_new_one(start):
    bench = start({"at": 20, "for": 10, "every": 100, "set": "m.x", "value": 99})
    bench.set("m", "x", 7)
    assert at_each(bench, lambda: bench.get("m", "x"), 20, 10, 95) == [99, 7, 99]
    bench.set("m", "x", 8)
    bench.restart()
    assert at_each(bench, lambda: bench.get("m", "x"), 0, 10, 90, 10) == [8, 8, 99, 8]


def test_windows_overlap_and_a_release_ends_a_set(start):
    inner = {"at": 30, "for": 10, "set": "m.x", "value": {"steps": [[0, 50], [5, 51]]}}
    outer = {"at": 20, "for": 40, "set": "m.x", "value": 40}
    bench = start(inner, outer, {"at": 10, "set": "m.x", "value": 30}, {"at": 70, "release": "m.x"})
    assert at_each(bench, lambda: bench.get("m", "x"), 10, 10, 10, 5, 5, 20, 10) == [30, 40, 50, 51, 40, 30, 7]


def test_an_outage_leaves_off_what_was_switched_off_by_hand(start):
    bench = start({"at": 10, "for": 10, "every": 30, "power_off": "m"}, {"at": 100, "power_on": "m"})
    assert at_each(bench, lambda: bench["m"].powered, 9, 1, 10, 25) == [True, False, True, False]
    bench.power("m", False)
    assert at_each(bench, lambda: bench["m"].powered, 10, 30, 15) == [False, False, True]


def test_at_takes_a_date_and_a_time_of_day(start):
    bench = start({"at": "2024-03-01 07:00", "set": "m.y", "value": 1}, {"at": "05:00", "set": "m.y", "value": 2})
    assert at_each(bench, lambda: bench.get("m", "y"), 3599, 1, "21h59m", "1m") == [0, 1, 1, 2]


def test_a_fault_keeps_its_count_through_a_restart_and_gets_a_new_one_each_time(start):
    bench = start({"at": 10, "every": 100, "fault": "m.modbus", "kind": "silent", "count": 2})
    client, request = bench.probe("m", "modbus"), bytes.fromhex("000100000006010300000001")
    bench.advance(10)
    assert client.send(request) == b""
    bench.restart()
    assert faults(bench) == [("silent", 1)]
    assert bench.probe("m", "modbus").send(request) == b""
    bench.restart()
    assert at_each(bench, lambda: faults(bench), 0, 100) == [[], [("silent", 2)]]


def test_an_outage_ends_when_it_is_taken_out_of_the_lab_file(start):
    bench = start({"at": 0, "for": 100, "power_off": "m"}, {"at": 0, "for": 100, "set": "m.y", "value": 4})
    assert (bench["m"].powered, bench.get("m", "y")) == (False, 4)
    edited = start()
    resume(edited, records(bench), 10)
    assert (edited["m"].powered, edited.get("m", "y")) == (True, 0)


@pytest.mark.parametrize("seed", range(30))
def test_the_schedule_is_a_function_of_time_however_long_the_lab_was_down(start, seed):
    chance = random.Random(seed)

    def entry(number):
        times = {"at": 5 * chance.randrange(20), **chance.choice([{}, {"every": 45}, {"every": 70}])}
        window = {"for": 5 * chance.randint(1, 8)}
        point = chance.choice(["m.x", "m.y", "m.wired"])
        actions = [
            {"power_off": "m"},
            {"power_on": "m"},
            {"power_off": "m", **window},
            {"fault": "m.modbus", "kind": "silent", **window},
            {"set": point, "value": 100 + number, **window},
            {"set": point, "value": RAMP, **window},
            {"set": "m.x", "value": chance.choice([200 + number, RAMP])},
            {"release": "m.x"},
        ]
        return times | chance.choice(actions)

    def state(bench):
        return bench["m"].powered, faults(bench), [bench.get("m", point) for point in ("x", "y", "wired")]

    schedule = [entry(number) for number in range(6)]
    steady, broken, time = start(*schedule), start(*schedule), 0
    for _ in range(15):
        step = chance.choice([0, 1, 5, 5, 30])
        time += step
        steady.advance(step)
        if chance.random() < 0.5:
            resume(broken, records(broken), time)
        else:
            broken.advance(step)
        assert state(broken) == state(steady)


def test_a_wired_point_keeps_a_value_until_the_next_change_and_a_signal_until_it_is_released(start):
    bench = start()
    bench.set("m", "wired", 5)
    assert bench["m"].drivers.describe()["wired"] == "set by hand"
    bench.set("s", "out", 1)
    assert (bench.get("m", "wired"), bench["m"].drivers.describe()["wired"]) == (1, "wire from s.out")
    bench.set("m", "wired", {"constant": 6})
    bench.set("s", "out", 2)
    bench.restart()
    assert bench.get("m", "wired") == 6
    bench["m"].perform(lambda: bench["m"].release("wired"))
    assert bench.get("m", "wired") == 2


def test_an_edit_to_the_lab_files_signal_ends_one_set_by_hand(start):
    bench = start()
    bench.set("m", "y", {"constant": 6})
    edited = start(y=3)
    resume(edited, records(bench), 0)
    assert edited.get("m", "y") == 3


@pytest.mark.parametrize(
    ("signal", "message"),
    [
        ({"sinus": {}}, "x: unknown signal 'sinus'"),
        ({"sine": {"period": 1}}, "x: sine: the key 'amplitude' is missing"),
        ({"sine": {"period": "soon", "amplitude": 1}}, "x: sine.period: 'soon' is not a duration"),
        ({"steps": [[0, "high"]]}, "x: takes a number, not 'high'"),
        ({"csv": "other.csv"}, "only the CSV files that signals in its lab file name, which are: own.csv"),
        ({"csv": {"path": "./other.csv"}}, "only the CSV files"),
        ({"csv": ["own.csv"]}, "only the CSV files"),
    ],
)
def test_a_faulty_signal_is_refused_and_the_old_one_goes_on(start, tmp_path, signal, message):
    for name in ("own.csv", "other.csv"):
        (tmp_path / name).write_text("time,a,b\n0,1,2\n")
    bench = start(y={"csv": "own.csv", "column": "a"})
    with pytest.raises(PointError, match=message):
        bench.set("m", "x", signal)
    bench.advance(20)
    assert bench.get("m", "x") == 2
    bench.set("m", "x", {"csv": "own.csv", "column": "a"})
    assert bench.get("m", "x") == 1
