"""What survives kill -9 and a full disk. FIELDLAB_KILLS sets how often the writing summator is killed."""

import itertools
import os
import random
import resource
import signal
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta

import psutil
import pytest
from pymodbus.client import ModbusTcpClient
from support.wire import Wire, wait_until

from fieldlab import LabError

KILLS = int(os.environ.get("FIELDLAB_KILLS", "20"))
A, B = {"kind": "u1601", "id": "A"}, {"kind": "u1601", "id": "B"}
LOADED = {"a": A | {"signals": {"load.1": 36}}}
REGISTERS = 16


def processes_of(lab):
    """The devices' processes, and that of the control service where it is another."""
    own = {psutil.Process(lab[name].pid) for name in lab}
    return own | {process.parent() for process in own} - {psutil.Process()}


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def is_running(device):
    return device.status()["state"] == "running"


def write_until_cut(wire, prefix, numbers, answered):
    """Returns the number whose write got no answer, and so may or may not have been made."""
    while True:
        number = next(numbers)
        try:
            if wire.ecl(f"{prefix}A {number % REGISTERS}={number}"):
                return number
        except (EOFError, OSError):
            return number
        answered[number % REGISTERS] = number


@pytest.mark.timeout(120 + 30 * KILLS)
def test_every_answered_write_survives_a_kill_at_any_moment(start_lab):
    """Every other time the writes come over the LAN, from the other process."""
    lab = start_lab({"a": A, "b": B}, processes="each", speed=1)
    chance, numbers, answered = random.Random(9), itertools.count(1), dict.fromkeys(range(REGISTERS), 0)
    addresses = {name: lab[name].address("com1") for name in lab}
    for over_lan in itertools.islice(itertools.cycle([False, True]), KILLS):
        pid, before = lab["b"].pid, dict(answered)
        with Wire(addresses["a" if over_lan else "b"]) as wire, ThreadPoolExecutor() as pool:
            writing = pool.submit(write_until_cut, wire, "B:" * over_lan, numbers, answered)
            wait_until(lambda before=before, writing=writing: answered != before or writing.done())
            threading.Event().wait(chance.uniform(0, 0.2))
            os.kill(pid, signal.SIGKILL)
            if over_lan:
                lab.advance(2)  # the asking station's timeout
            open_write = writing.result()
        assert answered != before
        wait_until(lambda pid=pid: lab["b"].pid not in (pid, None) and is_running(lab["b"]), 60)
        with Wire(addresses["b"]) as wire:
            found = {register: int(wire.ecl(f"A {register},!")[0]) for register in answered}
        assert found in (answered, answered | {open_write % REGISTERS: open_write})
        answered.update(found)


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
