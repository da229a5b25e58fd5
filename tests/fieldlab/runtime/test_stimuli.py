"""Wires, the schedule and signals set by hand, in a running lab and in both placements."""

import json
import os
import signal
import struct
from datetime import datetime, timedelta

import pytest
from support.gossip import gossip
from support.labbench import START, slave
from support.wire import Wire, cli, wait_until

from fieldlab import Lab, LabError

METER = {"kind": "u1601", "id": "A", "signals": {"load.1": 36}}
PLACEMENTS = pytest.mark.parametrize("processes", [1, "each"])


def config(devices, **keys):
    return {"clock": {"start": str(START)}, "devices": devices, **keys}


@PLACEMENTS
def test_a_register_that_follows_a_drifting_point_is_exact_for_all_who_look(processes):
    wires = [{"from": "a.etot.1", "to": "m.e"}, {"from": "a.pmom.1", "to": "m.p"}]
    with Lab.start(config({"a": METER, "m": slave("e", "p")}, wires=wires), processes=processes) as lab:
        # Second by second, this would take many minutes.
        lab.advance("365d")
        assert lab["m"].values() == {"e": 365 * 24 * 36, "p": 36}
        lab.reset()
        lab.advance("1h")
        assert lab.advance_until("m.e >= 40", within="1d") == START + timedelta(seconds=4000)
        lab.advance("1h")
        with Wire(lab["m"].address("modbus")) as client:
            client.send(struct.pack(">HHHBBHH", 1, 0, 6, 1, 3, 0, 4))
            assert client.read(17)[9:] == struct.pack(">d", 76)
        lab.speed = 10_000
        snapshot = lab.snapshot()
        lab.speed = 0
        lab.restore(snapshot)
        assert lab["m"].get("e") == pytest.approx(lab["a"].get("etot.1"), abs=0.011)


def test_the_schedule_survives_a_restore_a_restart_a_death_and_a_reset(tmp_path):
    schedule = [
        {"at": "1h", "for": "30m", "power_off": "a"},
        {"at": "1h", "for": "2h", "fault": "a.com1", "kind": "silent"},
        {"at": "2h", "set": "a.load.1", "value": 6},
    ]
    options = {"config": config({"a": METER, "m": slave("x")}, schedule=schedule), "state": tmp_path}

    def state():
        status = lab["a"].status()
        return status["state"], [fault["kind"] for fault in status["faults"]]

    with Lab.start(**options) as lab:
        lab.advance("70m")
        snapshot = lab.snapshot()
        lab.advance("110m")
        assert (state(), lab["a"].get("etot.1")) == (("running", []), 60)
        lab.restore(snapshot)
        assert state() == ("off", ["silent"])
    with Lab.start(**options, processes="each") as lab:
        assert state() == ("off", ["silent"])
        pid = lab["a"].pid
        os.kill(pid, signal.SIGKILL)
        wait_until(lambda: lab["a"].pid not in (pid, None) and state() == ("off", ["silent"]))
        lab.advance("110m")
        assert (state(), lab["a"].get("etot.1")) == (("running", []), 60)
        lab.reset()
        lab.advance("3h")
        assert lab["a"].get("etot.1") == 60


@PLACEMENTS
def test_others_see_a_station_leave_the_lan_at_the_scheduled_time(processes):
    devices = {"a": gossip(address=1, talks=False), "b": gossip(address=2, talks=False), "c": gossip(every=7)}
    schedule = [{"at": 100, "for": 20, "power_off": "a"}, {"at": 200, "for": 5, "fault": "a.lan", "kind": "disconnect"}]
    devices["b"]["every"], wires = 1, [{"from": "b.stations", "to": "c.heard"}]
    with Lab.start(config(devices, schedule=schedule, wires=wires), processes=processes) as lab:
        lab.advance(300)
        heard = [line.split() for line in lab["c"].get("diary") if "wire" in line]
        changes = [(int(time) // 1_000_000 - int(heard[0][0]) // 1_000_000, int(count)) for time, _, count in heard]
        # A gossip's wires are looked at when it wakes, which it does within three seconds.
        assert [(time // 5 * 5, count) for time, count in changes if time > 5] == [
            (100, 1),
            (120, 2),
            (200, 1),
            (205, 2),
        ]


def test_a_signal_set_by_hand_lasts_until_it_is_released(tmp_path):
    options = {"config": config({"a": METER}), "state": tmp_path}
    with Lab.start(**options) as lab:
        lab.advance("1h")
        lab["a"].set("load.1", {"steps": [[0, 10], ["1h", 20]]})
        snapshot = lab.snapshot()
    with Lab.start(**options, processes="each") as lab:
        assert lab["a"].points()["load.1"].driven_by == "signal set by hand"
        lab.advance("2h")
        lab["a"].release("load.1")
        lab.advance("1h")
        assert (lab["a"].get("etot.1"), lab["a"].points()["load.1"].driven_by) == (102, "signal")
        lab.restore(snapshot)
        lab.advance("1h")
        assert lab["a"].get("load.1") == 20
        with pytest.raises(LabError, match="cannot be set"):
            lab["a"].release("etot.1")


def test_the_command_sets_a_signal_and_releases_the_point():
    with Lab.start(config({"a": METER})) as lab:

        def run(*arguments):
            return cli("set", "a.load.1", *arguments, "--json", "--url", lab.url)

        assert json.loads(run("{daily: {06:00: 10, 07:00: 20}}").stdout)["value"] == 10
        assert "the signal cannot be read" in run("{daily: [").stderr
        assert "either a VALUE or --release" in run().stderr
        assert json.loads(run("--release").stdout)["value"] == 36


def test_a_lab_that_began_in_the_past_resumes_where_it_stopped(tmp_path):
    options = {"config": {"clock": {"start": "now-365d"}, "devices": {"m": slave("x")}}}
    with Lab.start(**options, state=tmp_path, speed=1) as lab:
        first = lab.now
        assert abs(datetime.now() - timedelta(days=365) - first) < timedelta(minutes=5)
    # The present of this start is a year on, as it would be after a long pause.
    options["config"]["clock"]["start"] = "now-1s"
    with Lab.start(**options, state=tmp_path, processes="each") as lab:
        assert first <= lab.now < first + timedelta(minutes=5)
