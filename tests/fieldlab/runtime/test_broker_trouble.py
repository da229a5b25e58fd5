"""A broker that restarts, a process that dies at work, and messages that are not the lab's own."""

import json
import os
import signal
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from paho.mqtt import publish
from support.labbench import values_after
from support.mosquitto import Mosquitto
from support.wire import FIELDLAB, wait_until

from fieldlab import Lab, LabError

A, B = ({"kind": "u1601", "id": id, "signals": {"load.1": 36}} for id in "AB")
GOSSIP = {"kind": "gossip", "every": 1}
BUSY = {"a": A, "x": GOSSIP, "b": B, "y": GOSSIP}
CROSSED = [{"from": "x.level", "to": "y.heard"}, {"from": "y.level", "to": "x.heard"}]


@pytest.fixture
def mosquitto(tmp_path, cleanup):
    return cleanup.enter_context(Mosquitto(tmp_path))


def all_running(lab):
    return all(device.status()["state"] == "running" for device in lab.devices.values())


def advance_while(lab, seconds, trouble):
    began = lab.now
    with ThreadPoolExecutor() as pool:
        advancing = pool.submit(lab.advance, seconds)
        wait_until(lambda: lab.now > began)
        assert not advancing.done()
        trouble()
        advancing.result()
    assert lab.now == began + timedelta(seconds=seconds)


def restart(mosquitto):
    mosquitto.stop()
    mosquitto.start()


def test_a_broker_that_restarts_only_delays_an_advance(start_lab, plug, mosquitto, tmp_path):
    lab = start_lab(BUSY, CROSSED, processes=2, broker=mosquitto.url)
    expected = values_after(tmp_path, lab, 1800, devices=BUSY, wires=CROSSED)
    pids = [lab[name].pid for name in lab]
    advance_while(lab, 1800, lambda: restart(mosquitto))
    assert {name: lab[name].values() for name in lab} == expected
    assert (plug(lab["a"]).ecl("B:1,!"), [lab[name].pid for name in lab]) == (["1"], pids)


def test_a_cable_loses_nothing_to_a_receiver_that_stalls(start_lab, plug, mosquitto):
    """Mosquitto's default queue drops what a client does not read."""
    devices = {"x": {"kind": "gossip", "echo": True}, "logger": {"kind": "sdlogger"}}
    lab = start_lab(devices, [{"serial": ["x.com", "logger.com"]}], processes=2, broker=mosquitto.url)
    wire, pid, pieces = plug(lab["x"], "com"), lab["logger"].pid, [b"%0500d" % number for number in range(4000)]
    os.kill(pid, signal.SIGSTOP)
    try:
        for piece in pieces:
            wire.send(piece)
            wire.read(len(piece))
    finally:
        os.kill(pid, signal.SIGCONT)
    assert lab["logger"].read_file("00000001.LOG") == b"".join(pieces)


@pytest.mark.parametrize("limit", ["max_packet_size", "message_size_limit"])
def test_a_brokers_limit_on_packets_is_named_and_got_round(start_lab, cleanup, tmp_path, capfd, limit):
    broker = cleanup.enter_context(Mosquitto(tmp_path, settings=[f"{limit} 20000"]))
    lab = start_lab({"a": A}, broker=broker.url)
    lab.advance("20d")
    snapshot = lab.snapshot()
    lab.reset()
    lab.restore(snapshot)
    assert (len(snapshot.data) > 40_000, lab["a"].get("etot.1")) == (True, 20 * 24 * 36)
    assert "limit the size of packets" in capfd.readouterr().err


def test_an_access_list_that_denies_the_topics_is_named(start_lab, cleanup, tmp_path):
    (tmp_path / "acl").write_text("topic readwrite other/#\n")
    broker = cleanup.enter_context(Mosquitto(tmp_path, settings=[f"acl_file {tmp_path / 'acl'}"]))
    with pytest.raises(LabError, match=rf"{broker.url} delivers nothing on .*access list"):
        start_lab({"x": GOSSIP}, broker=broker.url)


def test_an_advance_goes_on_when_a_process_is_killed(start_lab, plug):
    lab = start_lab(BUSY, CROSSED, processes=2)
    pid = lab["b"].pid
    advance_while(lab, 1800, lambda: os.kill(pid, signal.SIGKILL))
    assert lab["a"].get("etot.1") == pytest.approx(18, abs=0.02)
    wait_until(lambda: lab["b"].pid != pid and all_running(lab))
    counted = lab["b"].get("etot.1")
    lab.advance(60)
    assert float(plug(lab["a"]).ecl("B:Etot# 1")[0]) == pytest.approx(counted + 0.6, abs=0.02)


def test_an_advance_waits_for_the_only_process_to_return(start_lab):
    lab = start_lab({"x": GOSSIP}, processes="each")
    pid = lab["x"].pid
    advance_while(lab, 200_000, lambda: os.kill(pid, signal.SIGKILL))
    assert (all_running(lab), lab["x"].pid != pid) == (True, True)


def test_no_remote_command_runs_twice_when_the_broker_restarts(start_lab, plug, mosquitto):
    """Each command counts in a register of its own, so that one which is lost cannot hide one that is doubled."""
    lab = start_lab({"a": A, "b": B}, processes="each", broker=mosquitto.url)
    wire, own, enough, outcomes = plug(lab["a"]), plug(lab["b"]), threading.Event(), []

    def count():
        while not enough.is_set():
            own.ecl("A 1=0")
            answered = wire.ecl("B:A++ 1") == []
            outcomes.append((answered, own.ecl("A 1,!")[0]))

    with ThreadPoolExecutor() as pool:
        counting = pool.submit(count)
        try:
            for _ in range(3):
                restart(mosquitto)
                start = len(outcomes)
                wait_until(lambda start=start: counting.done() or outcomes[start:].count((True, "1")) > 20)
        finally:
            enough.set()
        counting.result()
    assert set(outcomes) <= {(True, "1"), (False, "1"), (False, "0")}


MALFORMED = [
    *(b"", b"\xff\xfe", b"{", b"[]", b"null", b"[" * 100_000, b'{"type": "nonsense"}', b'{"type": "hello"}'),
    json.dumps({"type": "thaw", "time": 0, "speed": 1}),
    json.dumps({"type": "gone", "part": "a/#"}),
    json.dumps({"type": "segment", "source": "x", "target": "y", "offset": -1, "acknowledges": 0}),
    json.dumps({"type": "segment", "source": "x", "target": "y", "offset": 0, "acknowledges": 0}) + "\n{}\n",
]


def test_malformed_and_retained_messages_are_ignored(tmp_path, cleanup, plug, mosquitto):
    def send(payloads, **options):
        messages = [
            {"topic": f"shop/v1/{to}", "payload": each, **options} for each in payloads for to in ("all", "control")
        ]
        publish.multiple(messages, "127.0.0.1", mosquitto.port)

    send([json.dumps({"type": "refusal", "reason": "stale"})], retain=True, qos=1)
    file = tmp_path / "lab.yaml"
    file.write_text(json.dumps({"name": "shop", "devices": {"a": A, "b": B}}))
    command = [*FIELDLAB, "up", file, "--free-ports", "--speed=0", "--broker", mosquitto.url]
    up = cleanup.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
    cleanup.callback(up.terminate)
    lab = cleanup.enter_context(Lab.connect(next(line.split()[1] for line in up.stdout if line.startswith("ready "))))
    wire, began = plug(lab["a"]), lab.now
    wire.ecl("B:A 1=7")
    send(MALFORMED, qos=1)
    lab.advance(100)
    assert (lab.now - began, all_running(lab)) == (timedelta(seconds=100), True)
    assert wire.ecl("B:A 1,!,Etot# 1") == ["7", "1"]
    up.terminate()
    assert up.stderr.read() == ""
