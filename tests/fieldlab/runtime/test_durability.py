"""What survives kill -9 and a full disk."""

import resource
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime, timedelta

import psutil
import pytest
from pymodbus.client import ModbusTcpClient
from support.wire import wait_until

from fieldlab import Lab, LabError

A = {"kind": "u1601", "id": "A"}
LOADED = {"a": A | {"signals": {"load.1": 36}}}


def processes_of(lab):
    """The devices' processes, and that of the control service where it is another."""
    own = {psutil.Process(lab[name].pid) for name in lab}
    return own | {process.parent() for process in own} - {psutil.Process()}


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


EVERY_KIND = {
    "a": A,
    "house": {"kind": "hcs"},
    "meter": {"kind": "modbus", "registers": {"limit": {"table": "holding", "address": 0}}},
    "gateway": {"kind": "gateway", "objects": {"analog-value.1": {}}},
    "logger": {"kind": "sdlogger", "source": "#WAIT DATA /kept\n/ok\n"},
}


def test_an_answered_write_to_each_kind_survives(start_lab, plug, cleanup, tmp_path):
    lab = start_lab(EVERY_KIND, state=tmp_path)
    summator, house, logger = plug(lab["a"]), plug(lab["house"], "host"), plug(lab["logger"], "com")
    host, port = lab["meter"].address("modbus")
    modbus = cleanup.enter_context(ModbusTcpClient(host, port=port, timeout=20))
    bacnet = cleanup.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    bacnet.settimeout(20)
    bacnet.connect(lab["gateway"].address("bacnet"))
    processes = processes_of(lab)
    lab["house"].load("BEGIN\n")
    lab["house"].set("input.3", 1)

    # No control call from here on, as one that changes anything stores everything.
    bacnet.send(bytes.fromhex("810a0018 0104 0005010f 0c00800001 1955 3e4442280000 3f"))
    assert bacnet.recv(99).endswith(b"\x20\x01\x0f")
    assert not modbus.write_register(0, 77).isError()
    house.send(bytes.fromhex("21 25 05 34 12"))
    house.read_through(b"$\x25")
    logger.send(b"kept")
    logger.read_through(b"ok")
    summator.ecl("Channel 2=Saws,P 3='1,!',Etot 4=12")
    kill(processes)

    lab = start_lab(EVERY_KIND, state=tmp_path)
    assert (lab["house"].program, lab["house"].get("input.3"), lab["house"].get("variable.5")) == ("BEGIN\n", 1, 0x1234)
    assert (lab["gateway"].get("analog-value.1"), lab["meter"].get("limit")) == (42, 77)
    assert b"kept" in map(lab["logger"].read_file, lab["logger"].files())
    assert plug(lab["a"]).ecl("Channel# 2,P 3,Etot# 4") == ["Saws", "1", "12"]


@pytest.mark.parametrize(("speed", "processes"), [(1, 1), (3600, "each")])
def test_a_running_clock_never_goes_back_and_counters_lose_little(start_lab, tmp_path, speed, processes):
    lab = start_lab(LOADED, state=tmp_path, speed=speed, processes=processes)
    victims, began = processes_of(lab), lab.now
    wait_until(lambda: lab.now > began + timedelta(seconds=1.2 * speed))
    counted, then = lab["a"].get("etot.1"), time.monotonic()
    # Calls that the device must answer, so that a stall of the whole machine cannot pass for its second.
    for _ in range(10):
        wait_until(lambda then=then: lab["a"].get("etot.1") >= counted and time.monotonic() > then + 0.1)
        then = time.monotonic()
    seen = lab.now
    kill(victims)
    again = start_lab(LOADED, state=tmp_path)
    assert again.now >= seen
    assert again["a"].get("etot.1") >= counted > 0


def test_a_lab_that_is_killed_in_an_advance_resumes_from_there(start_lab, tmp_path):
    devices = LOADED | {"busy": {"kind": "gossip", "every": 1}}
    lab = start_lab(devices, state=tmp_path)
    victims, began = processes_of(lab), lab.now
    with ThreadPoolExecutor() as pool:
        advancing = pool.submit(lab.advance, "3650d")
        seen = wait_until(lambda: (now := lab.now) > began and now)
        kill(victims)
        assert isinstance(advancing.exception(), LabError)
    again = start_lab(devices, state=tmp_path)
    assert again.now >= seen
    counted = again["a"].get("etot.1")
    again.advance("1h")
    assert again["a"].get("etot.1") == pytest.approx(counted + 36, abs=0.02)


def test_setup_runs_again_only_if_it_was_edited(start_lab, plug, tmp_path):
    def starts_counted(*setup):
        lab = start_lab({"a": A | {"setup": setup}}, state=tmp_path)
        answer = plug(lab["a"]).ecl("A 1,!")
        kill(processes_of(lab))
        return answer

    assert [starts_counted("A++ 1"), starts_counted("A++ 1"), starts_counted("A++ 1", "A 2=0")] == [["1"], ["1"], ["2"]]


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs prlimit")
def test_a_full_disk_is_an_error_and_no_write_is_answered_that_was_not_stored(start_lab, plug, tmp_path):
    lab = start_lab({"a": A}, state=tmp_path)
    device, wire = lab["a"], plug(lab["a"])
    wire.ecl("A 1=1")
    room = resource.prlimit(device.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(device.pid, resource.RLIMIT_FSIZE, (0, room[1]))
    with pytest.raises(LabError, match=f"cannot store state in {tmp_path}"):
        device.set("load.1", 5)
    assert (device.status()["state"], "cannot store state" in device.status()["error"]) == ("failed", True)

    resource.prlimit(device.pid, resource.RLIMIT_FSIZE, room)
    device.power_on()
    wire.ecl("A 1=2")
    resource.prlimit(device.pid, resource.RLIMIT_FSIZE, (0, room[1]))
    wire.send(b"\x02A 1=3\n")
    wait_until(lambda: device.status()["state"] == "failed")
    assert wire.arrived() == b""
    kill(processes_of(lab))
    assert plug(start_lab({"a": A}, state=tmp_path)["a"]).ecl("A 1,!") == ["2"]


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs prlimit")
def test_a_device_that_has_failed_refuses_a_change_that_it_cannot_store_and_keeps_one_that_it_can(start_lab, tmp_path):
    devices = {"house": {"kind": "hcs"}}
    lab = start_lab(devices, state=tmp_path)
    house, pid = lab["house"], lab["house"].pid
    room = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, room[1]))
    for _ in range(2):
        with pytest.raises(LabError, match="cannot store state"):
            house.set("variable.1", 5)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, room)
    house.load("BEGIN\n")
    house.set("variable.2", 7)
    assert house.status()["state"] == "failed"
    kill(processes_of(lab))
    house = start_lab(devices, state=tmp_path)["house"]
    assert (house.program, house.get("variable.2")) == ("BEGIN\n", 7)


@pytest.mark.parametrize("processes", [1, "each"])
def test_after_a_kill_in_an_advance_the_clock_resumes_past_the_last_row_on_a_card(start_lab, tmp_path, processes):
    logger = {"kind": "sdlogger", "source": "#LOOP EVER\n#WAIT TIME 15M\n#LOG 20@Y-@M-@D @h:@m:@s@n\n#END\n"}
    devices = {"logger": logger, "busy": {"kind": "gossip", "every": "1m"}}
    lab = start_lab(devices, state=tmp_path, processes=processes)
    victims, log = processes_of(lab), tmp_path / "devices/logger/card/00000001.LOG"
    with ThreadPoolExecutor() as pool:
        pool.submit(lab.advance, "20000d")
        wait_until(lambda: log.stat().st_size > 30_000)
        kill(victims)
    again = start_lab(devices, state=tmp_path)
    last_row = datetime.fromisoformat(log.read_text().splitlines()[-1])
    assert last_row <= again.now < last_row + timedelta(days=400)


@pytest.mark.parametrize("speed", [0, 1])
def test_without_a_start_only_a_clock_that_was_running_catches_up_with_the_present(start_lab, tmp_path, speed):
    with start_lab({"a": A}, state=tmp_path, speed=speed) as lab:
        stopped_at = lab.now
    with Lab.start({"devices": {"a": A}}, state=tmp_path) as lab:
        expected = datetime.now() if speed else stopped_at
        assert abs(lab.now - expected) <= timedelta(minutes=speed)


@pytest.mark.parametrize("processes", [1, "each"])
def test_a_lab_that_is_closed_in_an_advance_resumes_without_a_gap(start_lab, tmp_path, processes):
    devices = LOADED | {"busy": {"kind": "gossip", "every": 1}}
    lab = start_lab(devices, state=tmp_path, processes=processes)
    began = lab.now
    with ThreadPoolExecutor() as pool:
        advancing = pool.submit(lab.advance, "3650d")
        wait_until(lambda: lab.now > began + timedelta(hours=3))
        lab.close()
        assert "as the lab is ending" in str(advancing.exception())
    again = start_lab(devices, state=tmp_path)
    assert again["a"].get("etot.1") == pytest.approx((again.now - began).total_seconds() / 100, abs=0.02)
