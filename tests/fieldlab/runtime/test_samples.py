"""Stored state must stay readable. If this fails, write a migration: never make the samples anew."""

import shutil
from datetime import datetime
from pathlib import Path

import pytest

from fieldlab import Lab

POINTS = {
    "house": {"input.0": 1, "variable.5": 1234},
    "meter": {"limit": 9},
    "gateway": {"analog-value.1": 42, "retain.1": 99},
}
ANSWERS = {
    "Station#,Channel# 1,Etot# 1,Eint# 1 1": ["Works", "Kiln", "36", "9"],
    "A 1,!,P 3,Rel# 1": ["77", "42", "1"],
    "B:Etot# 1,C:Channel# 2": ["12.5", "Saws"],
}


@pytest.fixture(params=["state", "snapshot.json"])
def open_sample(request, tmp_path, cleanup):
    def open_sample(folder):
        copy, is_state = shutil.copytree(Path(__file__).parent / folder, tmp_path / "copy"), request.param == "state"
        lab = cleanup.enter_context(Lab.start(copy / "lab.yaml", state=copy / "state" if is_state else None))
        if not is_state:
            lab.restore(copy / request.param)
        assert lab.now == datetime(2025, 6, 2, 9)
        return lab

    return open_sample


def test_format_1_opens_with_its_values_and_runs_on(open_sample, plug):
    lab = open_sample("format1")
    assert {name: {point: lab[name].get(point) for point in points} for name, points in POINTS.items()} == POINTS
    assert lab["house"].get("log_size") >= 1
    assert lab["gateway"].program == 'call("writeretain",1,99)\n'
    assert lab["logger"].read_file("00000001.LOG") == b"logged"
    wire = plug(lab["a"])
    assert {line: wire.ecl(line) for line in ANSWERS} == ANSWERS

    assert lab["d"].status()["state"] == "off"
    lab["d"].power_on()
    lab.advance("1h")
    assert wire.ecl("Etot# 1,D:A 2,!") == ["72", "4"]
    assert {device.status()["state"] for device in lab.devices.values()} == {"running"}


def test_version_2_opens_with_its_clocks_counters_logs_and_schedule(open_sample):
    lab = open_sample("version2")
    now_and_in_an_hour = {
        ("a", "etot.2"): [2, 8],
        ("a", "etot.3"): [4, 10],
        ("house", "variable.1"): [10, 10],
        ("house", "netbit.3"): [1, 1],
        ("scale", "position"): [2, 4],
        ("meter", "energy"): [6, 12],
        ("gateway", "trend-log.1"): [5, 9],
        ("gateway", "analog-value.1"): [16, 21],
        ("gateway", "analog-input.1.event_state"): ["high-limit", "high-limit"],
    }
    before = {(name, point): lab[name].get(point) for name, point in now_and_in_an_hour}
    lab.advance("1h")
    assert {key: [value, lab[key[0]].get(key[1])] for key, value in before.items()} == now_and_in_an_hour


def test_format_2_opens_with_its_history_journal_and_the_place_of_its_snapshot(tmp_path):
    copy = shutil.copytree(Path(__file__).parent / "format2", tmp_path / "copy")
    with Lab.start(copy / "lab.yaml", state=copy / "state") as lab:
        changes = [(change.time.minute, change.value, change.cause) for change in lab["a"].history("relay.1")]
        assert changes == [(0, 0, "start"), (10, 1, "H 1"), (40, 0, "H 1")]
        assert lab["a"].history("etot.1")[-1].value == 36
        assert [entry.text for entry in lab.journal()] == ["power off", "power on"]
        lab.restore(copy / "snapshot.json")
        assert [change.value for change in lab["a"].history("relay.1")] == [0, 1]
        assert [entry.text for entry in lab.journal()] == ["power off"]
