"""The clock, and one trace in every placement."""

import threading
from datetime import datetime, timedelta

import pytest
from support.gossip import gossip, tangle
from support.labbench import bench_of
from support.wire import wait_until

from fieldlab import LabError

START = datetime(2025, 6, 2, 8)
PLACEMENTS = pytest.mark.parametrize("processes", [1, "each"])


def diaries(lab):
    return {name: device.get("diary") for name, device in lab.devices.items()}


@pytest.fixture(params=[1, "each"])
def cabled(request, reuse_lab):
    """`a` and `b` are on a cable, `c` keeps waking, and `d` hears the clock of `a`."""
    devices = {"a": gossip(echo=True), "b": gossip(), "c": gossip(every=1), "d": gossip()}
    wires = [{"serial": ["a.com", "b.com"]}, {"from": "a.seconds", "to": "d.heard", "every": "10s"}]
    return reuse_lab({"clock": {"start": str(START)}, "devices": devices, "wires": wires}, request.param)


@pytest.mark.parametrize(("seed", "processes"), [(1, "each"), (2, 1), (3, 2), (4, 3)])
def test_the_trace_depends_neither_on_placement_nor_on_how_an_advance_is_cut(start_lab, tmp_path, seed, processes):
    devices, wires = tangle(seed)
    with bench_of(tmp_path, start=START, seed=7, devices=devices, wires=wires) as bench:
        bench.advance(100)
        bench.power("g1", False)
        bench.advance(20)
        bench.power("g1", True)
        bench.set("g2", "heard", 5)
        bench.advance(200)
        expected = {name: bench.get(name, "diary") for name in devices}
    lab = start_lab(devices, wires, processes=processes)
    for step in (0.5, 9.5, 90):
        lab.advance(step)
    lab["g1"].power_off()
    lab.advance(20)
    lab["g1"].power_on()
    lab["g2"].set("heard", 5)
    lab.advance(200)
    assert all(len(diary) > 20 for diary in expected.values())
    assert diaries(lab) == expected


@PLACEMENTS
def test_a_fast_clock_gives_the_trace_of_an_advance(start_lab, processes):
    fast = start_lab(*tangle(5), processes=processes, speed=200)
    wait_until(lambda: fast.now > START + timedelta(minutes=2))
    fast.speed = 0
    stopped, seen = fast.now, diaries(fast)
    fast.reset()
    fast.advance(stopped - START)
    assert diaries(fast) == seen


@PLACEMENTS
def test_in_real_time_events_happen_unasked_and_speed_zero_stops_them(start_lab, plug, processes):
    lab = start_lab(
        {"a": gossip(every="10ms"), "b": gossip()}, [{"from": "a.level", "to": "b.heard"}], processes=processes
    )
    wire = plug(lab["a"], "com")
    lab.speed = 1
    assert wire.read_through(b"level ")
    lab.speed = 0
    assert lab.now == lab.now > START
    assert lab["b"].get("heard") == lab["a"].get("level")


def test_a_drifting_point_is_sampled_as_the_wire_says(cabled):
    cabled.advance(25)
    assert [line.split()[-1] for line in cabled["d"].get("diary")] == ["0", "10", "20"]


@PLACEMENTS
def test_two_devices_that_echo_each_other_do_not_stop_the_clock(start_lab, plug, processes):
    lab = start_lab(
        {"a": gossip(echo=True), "b": gossip(echo=True)}, [{"serial": ["a.com", "b.com"]}], processes=processes
    )
    plug(lab["a"], "com").send(b"round and round")
    lab.advance(1)
    assert lab.now == START + timedelta(seconds=1)
    assert len({line.split()[0] for line in lab["b"].get("diary")}) > 10


def test_an_advance_waits_for_something_outside_the_lab(cabled, plug):
    lab = cabled
    wire = plug(lab["a"], "com")
    wire.send(b"ask")
    assert wire.read(1) == b"?"
    advance = threading.Thread(target=lab.advance, args=["1h"])
    advance.start()
    wait_until(lambda: lab.now > START)
    wire.send(b"answer")
    advance.join()
    assert [line.split(maxsplit=1)[1] for line in lab["a"].get("diary")] == ["line b'ask'", "line b'answer'"]
    assert lab.now == START + timedelta(hours=1)


def test_a_control_call_comes_after_the_bytes_already_sent(cabled, plug):
    lab = cabled
    for number in range(30):
        plug(lab["a"], "com").send(b"#%d" % number)
        assert lab["b"].get("diary")[-1].endswith(f"'#{number}'")


def test_durations_and_speeds_are_checked(cabled):
    lab = cabled
    for step in ("1h30m", 30, timedelta(milliseconds=250)):
        lab.advance(step)
    assert lab.now == START + timedelta(hours=1, minutes=30, seconds=30.25)
    for wrong, cause in ((-1, "negative"), ("soon", "not a duration"), ("9999999d", "at most")):
        with pytest.raises(LabError, match=cause):
            lab.advance(wrong)
    with pytest.raises(LabError, match="speed"):
        lab.speed = -1
