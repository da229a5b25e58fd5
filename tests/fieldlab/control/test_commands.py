"""The commands that control a running lab."""

import json
from datetime import datetime

import pytest
from support.wire import cli


@pytest.fixture
def run(lab, monkeypatch):
    monkeypatch.setenv("FIELDLAB_URL", lab.url)

    def run(*arguments):
        result = cli(*arguments)
        assert (result.returncode, result.stderr) == (0, "")
        return result.stdout

    return run


def test_set_and_get(run):
    run("set", "a.heard", "12")
    assert run("get", "a.heard") == "12\n"
    assert json.loads(run("get", "a", "--json"))["heard"] == 12


def test_advance_and_speed(run, lab):
    assert run("advance", "90m") == "2025-06-02 09:30:00, standing still\n"
    run("speed", "0.5")
    assert lab.speed == 0.5


def test_status_shows_power_faults_and_endpoints(run, lab):
    host, port = lab["a"].address("com", "telnet")
    run("power", "b", "off")
    run("fault", "a.com", "delay", "--seconds", "2")
    lines = [" ".join(line.split()) for line in run("status").splitlines()]
    assert f"b gossip off {lab['b'].pid}" in lines
    assert f"a.com telnet {host}:{port} telnet {host} {port}" in lines
    assert run("fault").split() == ["a.com", "delay", "seconds=2"]
    run("fault", "--clear")
    assert lab["a"].status()["faults"] == []


def test_a_snapshot_goes_through_a_file(run, lab, tmp_path):
    lab.advance(60)
    diary = lab["b"].get("diary")
    run("snapshot", tmp_path / "minute.json")
    run("reset")
    assert lab["b"].get("diary") == []
    run("restore", tmp_path / "minute.json")
    assert (lab.now, lab["b"].get("diary")) == (datetime(2025, 6, 2, 8, 1), diary)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["get", "a.herd"], "did you mean 'heard'"),
        (["set", "a.heard", "-5"], "0 at least"),
        (["set", "heard", "5"], "DEVICE.POINT"),
        (["fault", "a.com", "loud"], "there are: silent"),
        (["restore", "nowhere.json"], "nowhere.json"),
        (["status", "--url", "ftp://x"], "not a lab's URL"),
    ],
)
def test_a_mistake_is_one_line(lab, monkeypatch, arguments, cause):
    monkeypatch.setenv("FIELDLAB_URL", lab.url)
    result = cli(*arguments)
    assert (result.returncode, cause in result.stderr, result.stderr.count("\n")) == (1, True, 1), result.stderr


def test_no_text_of_a_lab_can_drive_the_terminal(start_lab):
    register = {"table": "input", "address": 0, "units": "k\x1b[2J", "description": "a\x1b]0;b\x07\nc"}
    lab = start_lab({"m": {"kind": "modbus", "registers": {"r\x9b": register}}})
    for arguments in (["get", "m"], ["get", "m.r\x9b"], ["get", "m.unknown"], ["status", "m"]):
        result = cli(*arguments, "--url", lab.url)
        assert "\\x" in result.stdout + result.stderr
        assert (result.stdout + result.stderr).replace("\n", "").isprintable()
