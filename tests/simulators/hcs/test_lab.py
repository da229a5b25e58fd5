"""The controller in a real lab, through sockets."""

import os
import signal

import pytest
from support.wire import cli

from fieldlab import LabError

COUNTS_RESETS = 'IF Reset THEN Inc(Variable(0)) END IF Input(0)=EDGE THEN Console = "%B edge" END'


@pytest.fixture
def lab(reuse_lab):
    devices = {"house": {"kind": "hcs", "source": COUNTS_RESETS}}
    return reuse_lab({"clock": {"start": "2025-06-02 08:00:00"}, "devices": devices})


def test_a_console_line_reaches_the_point_and_both_ports(lab, plug):
    house = lab["house"]
    host, console = plug(house, "host"), plug(house, "console")
    house.set("input.0", 1)
    lab.advance(1)
    assert house.get("console") == ["08:00:00 edge"]
    assert (host.arrived(), console.arrived()) == (b"\x24\x8808:00:00 edge\r\0", b"08:00:00 edge\r\n")


def test_silence_in_real_time_ends_a_program_and_a_broken_request(lab, plug):
    host = plug(lab["house"], "host")
    host.send(b"\x21\x06")
    assert host.read(1) == b"^"
    host.send("Variable(1) = 9 – 2".encode("cp1252"))
    assert host.read(1) == b"^"
    host.send(b"\x21\x05\x00\x21\x24\x01")
    assert host.read(5) == b"\x24\x24\x01\x07\x00"


def test_a_faulty_load_keeps_the_program_and_a_snapshot_brings_it_back(lab):
    house, snapshot = lab["house"], lab.snapshot()
    with pytest.raises(LabError, match="sequential"):
        house.load("Wait(1)")
    house.load("Variable(5) = 1")
    assert (house.get("variable.0"), house.get("variable.5")) == (1, 1)
    lab.restore(snapshot)
    assert (house.get("variable.0"), house.get("variable.5")) == (2, 0)


def test_answered_writes_outlive_a_kill(start_lab, plug, tmp_path):
    devices = {"house": {"kind": "hcs", "source": ""}}
    with start_lab(devices, state=tmp_path, processes="each") as lab:
        host = plug(lab["house"], "host")
        host.send(b"\x21\x06Variable(2) = Variable(1)\x1a\x21\x25\x01\x05\x00\x21\x0a\x01\x00\x00")
        assert host.read(6) == b"^^\x24\x25\x24\x0a"
        os.kill(lab["house"].pid, signal.SIGKILL)
    house = start_lab(devices, state=tmp_path)["house"]
    assert (house.get("variable.2"), house.get("log_size")) == (5, 1)


def test_check_knows_both_suffixes(tmp_path):
    (tmp_path / "one.xpr").write_text('BEGIN\nLCD(0) = "x"\n')
    (tmp_path / "TWO.HCS").write_text("BEGIN\nOffHook\nLamp = ON\n", encoding="utf-16")
    result = cli("check", tmp_path / "one.xpr", tmp_path / "TWO.HCS")
    assert result.returncode == 1
    for place in ("one.xpr:2: warning", "TWO.HCS:2:", "TWO.HCS:3:"):
        assert place in result.stdout + result.stderr
