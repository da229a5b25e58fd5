"""Devices, processes and brokers that fail, and the state that outlives them."""

import os
import shutil
import signal
import sqlite3
import urllib.error
import urllib.request
from datetime import datetime

import pytest
from support.labbench import values_after
from support.wire import wait_until

from fieldlab import Lab, LabError

PAIR = {"a": {"kind": "gossip", "address": 1, "every": 1}, "b": {"kind": "gossip", "address": 2, "every": 1}}


def health(lab):
    try:
        return urllib.request.urlopen(lab.url + "/api/health").status
    except urllib.error.HTTPError as error:
        return error.code


def test_an_exception_stops_that_device_only_until_it_is_switched_on(start_lab):
    lab = start_lab(PAIR)
    with pytest.raises(LabError, match="ZeroDivisionError"):
        lab["a"].set("bomb", 1)
    lab.advance(10)
    assert (lab["a"].status()["state"], health(lab), lab["a"].get("diary")) == ("failed", 503, [])
    assert (lab["b"].get("stations"), bool(lab["b"].get("diary"))) == (1, True)
    lab["a"].power_on()
    assert (health(lab), lab["b"].get("stations")) == (200, 2)


def test_a_killed_process_holds_nobody_up_and_returns_at_its_address_with_its_state(start_lab, plug):
    lab = start_lab(PAIR, [{"from": "a.level", "to": "b.heard"}], processes="each")
    address, pid, wire = lab["b"].address("com"), lab["b"].pid, plug(lab["b"], "com")
    wire.send(b"note kept")
    wire.read_through(b"ok")
    os.kill(pid, signal.SIGKILL)
    lab.advance("1m")
    assert lab.now == datetime(2025, 6, 2, 8, 1)
    wait_until(lambda: lab["b"].pid not in (pid, None) and health(lab) == 200)
    assert (lab["b"].get("note"), lab["b"].address("com")) == ("kept", address)
    assert (lab["b"].get("stations"), lab["b"].get("heard")) == (2, lab["a"].get("level"))


def test_a_stopped_process_fails_an_advance_by_name_and_loses_nothing(start_lab, tmp_path):
    wires = [{"serial": ["a.com", "b.com"]}]
    lab = start_lab(PAIR, wires, processes="each", patience="6s")
    expected = values_after(tmp_path, lab, "1m", devices=PAIR, wires=wires)
    pid = lab["b"].pid
    os.kill(pid, signal.SIGSTOP)
    try:
        with pytest.raises(LabError, match=r"advance has failed at 2025-06-02 08:00:00: .*'b'.* not answered"):
            lab.advance("1m")
        assert (lab["b"].status()["state"], lab["a"].status()["state"], health(lab)) == ("stalled", "running", 503)
    finally:
        os.kill(pid, signal.SIGCONT)
    lab.advance("1m")
    assert (lab["b"].values(), lab["b"].pid, lab["b"].status()["warnings"]) == (expected["b"], pid, [])


@pytest.fixture
def trio(reuse_lab):
    devices, wires = {name: {"kind": "gossip"} for name in "abc"}, [{"from": "a.level", "to": ["b.heard", "c.heard"]}]
    return reuse_lab({"clock": {"start": "2025-06-02 08:00"}, "devices": devices, "wires": wires}, "each")


def test_a_killed_device_says_which_lab_times_it_has_missed(trio):
    lab = trio
    lab.advance("1m")
    pid = lab["b"].pid
    os.kill(pid, signal.SIGKILL)
    lab.advance("1h")
    wait_until(lambda: lab["b"].pid not in (pid, None) and health(lab) == 200)
    (warning,) = lab["b"].status()["warnings"]
    assert warning.startswith("its process was ended by SIGKILL, so it was without power from 2025-06-02 08:01:00 to ")
    assert lab["a"].status()["warnings"] == []


def test_a_process_that_returns_repeats_no_wire_to_the_others(trio):
    lab = trio
    pid, diary = lab["c"].pid, lab["b"].get("diary")
    os.kill(pid, signal.SIGKILL)
    wait_until(lambda: lab["c"].pid not in (pid, None) and health(lab) == 200)
    assert (lab["b"].get("diary"), lab["c"].get("diary")) == (diary, diary * 2)


def test_a_restarted_lab_resumes_its_state_and_clock_in_another_placement(start_lab, tmp_path):
    with start_lab(PAIR, state=tmp_path, processes="each") as lab:
        lab.advance("5m")
        diary, then = lab["a"].get("diary"), lab.now
    again = start_lab(PAIR, state=tmp_path)
    assert (again.now, again["a"].get("diary")) == (then, diary)
    again.reset()
    assert (again.now, again["a"].get("diary")) == (datetime(2025, 6, 2, 8), [])


def test_a_signal_that_was_replaced_by_hand_stays_so_until_it_is_edited(start_lab, tmp_path):
    def heard_after_restart(signal):
        with start_lab({"a": {"kind": "gossip", "signals": {"heard": signal}}}, state=tmp_path) as lab:
            heard = lab["a"].get("heard")
            lab["a"].set("heard", 9)
            return heard

    assert [heard_after_restart(signal) for signal in (1, 1, 2)] == [1, 9, 2]


def newer(path):
    with sqlite3.connect(path) as database:
        database.execute("PRAGMA user_version = 99")
    database.close()


def wrong_field(path):
    with sqlite3.connect(path) as database:
        database.execute("UPDATE fields SET value = '\"high\"' WHERE name = 'level'")
    database.close()


def test_unusable_state_is_refused_by_name_and_left_untouched(start_lab, tmp_path):
    start_lab(PAIR, state=tmp_path / "sound").close()
    for number, (spoil, cause) in enumerate(
        [
            (newer, "newer format 99"),
            (wrong_field, "'a' is damaged"),
            (lambda path: path.write_bytes(b"not a database" * 99), "damaged"),
            (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        ]
    ):
        file = shutil.copytree(tmp_path / "sound", tmp_path / str(number)) / "state.sqlite"
        spoil(file)
        before = file.read_bytes()
        with pytest.raises(LabError, match=cause) as refusal:
            start_lab(PAIR, state=file.parent)
        assert str(file) in str(refusal.value)
        assert file.read_bytes() == before


def test_state_that_is_in_use_is_refused(start_lab, tmp_path):
    first = start_lab(PAIR, state=tmp_path)
    with pytest.raises(LabError, match="in use by another lab"):
        start_lab(PAIR, state=tmp_path)
    assert health(first) == 200


def test_a_mistake_in_a_dict_is_named_by_its_keys():
    with pytest.raises(LabError, match=r"config\['devices'\]\['a'\]\['evrey'\]: .*every"):
        Lab.start({"devices": {"a": {"kind": "gossip", "evrey": 1}}})
