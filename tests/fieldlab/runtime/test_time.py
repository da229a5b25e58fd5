"""The clock, and one trace in every placement."""

import threading
from datetime import datetime, timedelta

import pytest
from support.gossip import gossip, tangle
from support.wire import wait_until

from fieldlab import LabError

START = datetime(2025, 6, 2, 8)
PLACEMENTS = pytest.mark.parametrize("processes", [1, "each"])


def diaries(lab):
    return {name: device.get("diary") for name, device in lab.devices.items()}


@pytest.mark.parametrize(("seed", "processes"), [(1, "each"), (2, "each"), (3, 2), (4, 3)])
def test_the_trace_depends_neither_on_placement_nor_on_how_an_advance_is_cut(start_lab, seed, processes):
    together, apart = start_lab(*tangle(seed)), start_lab(*tangle(seed), processes=processes)
    for lab, steps in ((together, [100]), (apart, [0.5, 9.5, 90])):
        for step in steps:
            lab.advance(step)
        lab["g1"].power_off()
        lab.advance(20)
        lab["g1"].power_on()
        lab["g2"].set("heard", 5)
        lab.advance(200)
    assert all(len(diary) > 20 for diary in diaries(together).values())
    assert diaries(apart) == diaries(together)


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


def test_a_drifting_point_is_sampled_as_the_wire_says(start_lab):
    lab = start_lab({"a": gossip(), "b": gossip()}, [{"from": "a.seconds", "to": "b.heard", "every": "10s"}])
    lab.advance(25)
    assert [line.split()[-1] for line in lab["b"].get("diary")] == ["0", "10", "20"]


@PLACEMENTS
def test_two_devices_that_echo_each_other_do_not_stop_the_clock(start_lab, plug, processes):
    lab = start_lab(
        {"a": gossip(echo=True), "b": gossip(echo=True)}, [{"serial": ["a.com", "b.com"]}], processes=processes
    )
    plug(lab["a"], "com").send(b"round and round")
    lab.advance(1)
    assert lab.now == START + timedelta(seconds=1)
    assert len({line.split()[0] for line in lab["b"].get("diary")}) > 10


@PLACEMENTS
def test_an_advance_waits_for_something_outside_the_lab(start_lab, plug, processes):
    lab = start_lab({"a": gossip(), "b": gossip(every=1)}, processes=processes)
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


@PLACEMENTS
def test_a_control_call_comes_after_the_bytes_already_sent(start_lab, plug, processes):
    lab = start_lab({"a": gossip(echo=True), "b": gossip()}, [{"serial": ["a.com", "b.com"]}], processes=processes)
    for number in range(30):
        plug(lab["a"], "com").send(b"#%d" % number)
        assert lab["b"].get("diary")[-1].endswith(f"'#{number}'")


def test_durations_and_speeds_are_checked(start_lab):
    lab = start_lab({"a": gossip()})
    for step in ("1h30m", 30, timedelta(milliseconds=250)):
        lab.advance(step)
    assert lab.now == START + timedelta(hours=1, minutes=30, seconds=30.25)
    for wrong, cause in ((-1, "negative"), ("soon", "not a duration"), ("9999999d", "at most")):
        with pytest.raises(LabError, match=cause):
            lab.advance(wrong)
    with pytest.raises(LabError, match="speed"):
        lab.speed = -1
