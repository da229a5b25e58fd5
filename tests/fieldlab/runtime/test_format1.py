"""Format 1 must stay readable. If this fails, write a migration: never make the samples anew."""

import shutil
from datetime import datetime
from pathlib import Path

import pytest

from fieldlab import Lab

SAMPLES = Path(__file__).parent / "format1"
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


@pytest.mark.parametrize("sample", ["state", "snapshot.json"])
def test_a_sample_opens_with_its_values_and_runs_on(tmp_path, cleanup, plug, sample):
    copy = shutil.copytree(SAMPLES, tmp_path / "copy")
    lab = cleanup.enter_context(Lab.start(copy / "lab.yaml", state=copy / sample if sample == "state" else None))
    if sample != "state":
        lab.restore(copy / sample)
    assert lab.now == datetime(2025, 6, 2, 9)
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
