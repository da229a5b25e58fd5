"""History and journal, as a client gets them."""

import csv
import io
import json
import os
import signal
from datetime import timedelta

import pytest
from support.recorded import CONFIG, at, texts, values
from support.wire import wait_until

from fieldlab import HistoryWarning, Lab, LabError, Snapshot
from fieldlab.client.http import Http


def test_both_placements_tell_the_same_also_of_what_is_recorded_later(running):
    def story(lab):
        lab.advance("5m")
        lab.record("m.y", "a.etot.1", every="10m")
        lab["g"].power_off()
        lab["a"].fault("com2", "delay", seconds=2).clear()
        lab.advance("3h")
        return [lab[point[0]].history(point[2:]) for point in lab.recorded], lab.journal()

    lab = running(1)
    assert story(lab) == story(running("each"))
    assert values(lab["m"], "y") == [60 * minute for minute in range(5, 186)]
    assert [(change.value, change.cause) for change in lab["a"].history("relay.1")] == [
        (0, "start"),
        (1, "H 1"),
        (0, "H 1"),
    ]
    assert lab["m"].history("y")[-1].origin == {"point": "a.etot.1"}
    assert texts(lab) == [
        "g: power off",
        "a: fault delay injected on com2: seconds=2",
        "a: fault delay cleared on com2",
        "a: fault silent injected on com1 by the schedule",
        "m: power off by the schedule",
        "a: fault silent cleared on com1 by the schedule",
    ]
    assert texts(lab, since=at(120), until=at(120), device="m") == ["m: power off by the schedule"]


def test_a_range_begins_with_the_value_that_held(lab):
    for value in (1, 2, 3):
        lab.advance("1m")
        lab["m"].set("x", value)
    assert values(lab["m"], "x", since=at(1.5), until=at(2)) == [1, 2]
    assert values(lab["m"], "x", since=at(2)) == values(lab["m"], "x", since=timedelta(minutes=1)) == [2, 3]
    assert values(lab["m"], "x", since="2030-01-01", until="9999-12-31") == [3]
    assert values(lab["m"], "x", until="2020-01-01") == []
    for keys, message in (({"since": "soon"}, "since: 'soon'"), ({"since": at(2), "until": at(1)}, "is before since")):
        with pytest.raises(LabError, match=message):
            lab["m"].history("x", **keys)


def test_a_restore_cuts_back_to_the_very_call_and_another_past_is_forgotten(placed, tmp_path):
    lab, meter = placed, placed["m"]
    lab.advance("1m")
    meter.set("x", 1)
    lab["g"].power_off()
    lab.snapshot().save(tmp_path / "early.json")
    meter.set("x", 2)
    lab["g"].power_on()
    lab.record("m.label")
    lab.advance("1m")
    late = lab.snapshot()
    for _ in range(2):
        lab.restore(tmp_path / "early.json")
        assert (values(meter, "x"), texts(lab)) == ([0, 1], ["g: power off"])
        assert [change.time for change in meter.history("label")] == [at(1)]
        meter.set("x", 3)
    lab.restore(Snapshot(late.data))
    assert [(change.time, change.value, change.cause) for change in meter.history("x")] == [(at(2), 2, "restore")]
    assert lab.journal() == []
    lab.reset()
    assert (values(meter, "x"), lab.recorded) == ([0], ["a.relay.1", "m.x"])


def test_stopping_discards_and_an_unrecorded_point_says_how_to_record_it(lab):
    lab["m"].set("x", 1)
    snapshot = lab.snapshot()
    lab.stop_recording("m.*")
    with pytest.raises(LabError, match=r"fieldlab record 'm.x'"):
        lab["m"].history("x")
    lab["m"].set("x", 2)
    lab.record("m.x")
    assert values(lab["m"], "x") == [2]
    lab.restore(snapshot)
    assert values(lab["m"], "x") == [1]
    with pytest.raises(LabError, match="matches no point"):
        lab.record("m.label", "m.z*")
    assert "m.label" not in lab.recorded


def test_a_long_history_comes_whole_or_in_outline_and_its_limit_is_told(lab, command):
    lab.record("a.etot.1", every=1, keep=12_000)
    lab.advance(11_000)
    assert sorted(set(values(lab["a"], "etot.1"))) == values(lab["a"], "etot.1")
    assert set(range(11_001)) <= set(values(lab["a"], "etot.1"))
    (series,) = Http(lab.url).call("GET", "/api/history?point=a.etot.1&buckets=50")["series"]
    assert (series["reduced"], series["changes"][-1]["value"]) == (True, 11_000)
    assert 100 <= len(series["changes"]) <= 201
    lab.advance(2000)
    with pytest.warns(HistoryWarning, match="a.etot.1 is whole only from 2025-06-02 08:20"):
        assert 10_800 <= len(values(lab["a"], "etot.1")) <= 12_000
    assert "warning: the history of a.etot.1" in command("history", "a.etot.1", "--until", str(at(1)), "--csv")
    assert "warning" not in command("history", "a.etot.1", "--since", "5s")


def test_text_stays_text_in_a_spreadsheet_and_on_a_terminal(lab, command):
    lab.record("m.label")
    for text in ("=1+1", " @x", "a;-2", "\x1b[2J"):
        lab["m"].set("label", text)
    lab["m"].set("x", -5)
    rows = list(csv.DictReader(io.StringIO(command("history", "m.*", "--csv"))))
    assert [row["value"] for row in rows] == ["0.0", "-5.0", "", "'=1+1", "' @x", "a;'-2", "\x1b[2J"]
    assert "\\x1b[2J  set by hand" in command("history", "m.label")
    assert json.loads(command("history", "m.x", "--json"))["series"][0]["changes"][1]["cause"] == "set by hand"


def test_the_commands_record_and_journal(lab, command):
    assert "sampled every 10 s" in command("record", "a.pmom.1", "--every", "10s")
    assert "a.pmom.1" not in command("record", "--stop", "a.pmom.*")
    assert command("journal") == "no entries\n"
    lab["g"].load("s = 0\nq = 5 / s\n")
    lab.advance(1)
    loaded, *_, failed = command("journal", "g").splitlines()
    assert loaded == "2025-06-02 08:00:00.000  g  a program was loaded"
    assert "program error: line 2: DIVISION_BY_ZERO" in failed
    assert command("journal", "--last", "1").splitlines() == [failed]
    assert "g: program error: line 2: DIVISION_BY_ZERO" in command("status")
    lab["g"].load("s = 0\n")
    assert lab["g"].status()["program_error"] is None


def test_history_and_journal_outlive_a_kill_and_a_restart(tmp_path):
    with Lab.start(CONFIG, processes=2, state=tmp_path) as lab:
        lab.record("g.retain.1")
        lab.advance("15m")
        lab["g"].set("retain.1", 5)
        snapshot = lab.snapshot()
        lab["g"].set("retain.1", 6)
        before, pid = lab["g"].history("retain.1"), lab["g"].pid
        os.kill(pid, signal.SIGKILL)
        wait_until(lambda: lab["g"].pid != pid)
        assert ("g", "process") in [(entry.device, entry.kind) for entry in lab.journal()]
        wait_until(lambda: lab["g"].status()["state"] == "running")
        assert lab["g"].history("retain.1") == before
        journal = lab.journal()
        assert [entry.kind for entry in journal if entry.device == "g"] == ["process", "warning"]
    with Lab.start(CONFIG | {"record": "m.x"}, state=tmp_path) as lab:
        assert (lab["g"].history("retain.1"), lab.journal(), lab.recorded) == (before, journal, ["m.x", "g.retain.1"])
        lab.restore(snapshot)
        assert (values(lab["g"], "retain.1"), lab.journal()) == ([0, 5], [])


def test_a_frame_has_the_text_that_tap_prints(lab, plug):
    plug(lab["a"]).ecl("Etot# 1")
    meter = plug(lab["m"], "modbus")
    meter.send(bytes.fromhex("0001 0000 0006 01 03 0000 0001"))
    meter.read(11)
    assert lab["a"].traffic("com1")[0].text == "<STX>Etot# 1<LF>"
    assert "read holding registers at 0" in lab["m"].traffic("modbus")[0].text


def test_patterns_and_buckets_have_their_limits(lab):
    lab.record("m.x".ljust(300, "*"), *["m.x"] * 999)
    with pytest.raises(LabError, match="300 characters at most"):
        lab.record("m.x".ljust(301, "*"))
    with pytest.raises(LabError, match="1000"):
        lab.record(*["m.x"] * 1001)
    assert Http(lab.url).call("GET", "/api/history?point=m.x&buckets=5000")["series"]
    for path, limit in (("history?buckets=5001", "5000"), ("journal?last=10001", "10000")):
        with pytest.raises(LabError, match=limit):
            Http(lab.url).call("GET", f"/api/{path}")
