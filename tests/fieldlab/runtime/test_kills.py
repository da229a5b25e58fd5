"""Each kind of device is killed again and again while it is written to. FIELDLAB_KILLS sets how often, in all."""

import itertools
import os
import random
import signal
import socket
import struct
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.wire import Wire, wait_until

KILLS = int(os.environ.get("FIELDLAB_KILLS", "18"))
DEVICES = {
    "asker": {"kind": "u1601", "id": "A"},
    "near": {"kind": "u1601", "id": "B"},
    "far": {"kind": "u1600", "id": "C"},
    "house": {"kind": "hcs", "source": "BEGIN\n"},
    "meter": {"kind": "modbus", "registers": {"limit": {"table": "holding", "address": 0}}},
    "gateway": {"kind": "gateway", "objects": {"analog-value.1": {}}},
    "logger": {"kind": "sdlogger", "source": "#LOOP EVER\n#WAIT DATA :3B\n/ok\n#END\n"},
}


def ecl(prefix):
    def write(wire, number):
        if wire.ecl(f"{prefix}Etot 1={number}"):
            raise EOFError("the other station has not answered")

    return write


def host(wire, number):
    wire.send(b"\x21\x25\x05" + number.to_bytes(2, "little"))
    wire.read_through(b"$\x25")


def modbus(wire, number):
    request = struct.pack(">HHHBBHH", 1, 0, 6, 1, 6, 0, number)
    wire.send(request)
    assert wire.read(len(request)) == request


def bacnet(client, number):
    head = bytes.fromhex("810a0018 0104 0005") + bytes([number % 256]) + bytes.fromhex("0f 0c00800001 1955 3e44")
    client.send(head + struct.pack(">f", number) + b"\x3f")
    assert client.recv(99)[-3:] == bytes([0x20, number % 256, 0x0F])


def log(wire, number):
    wire.send(b"%05d;" % number)
    wire.read_through(b"ok")


def last_logged(logger):
    return next(int(data[-6:-1]) for name in sorted(logger.files(), reverse=True) if (data := logger.read_file(name)))


def datagrams(address):
    client = socket.socket(type=socket.SOCK_DGRAM)
    client.settimeout(5)
    client.connect(address)
    return client


VICTIMS = {
    "near": (Wire, "near.com1", ecl(""), lambda device: device.get("etot.1")),
    "far": (Wire, "asker.com1", ecl("C:"), lambda device: device.get("etot.1")),
    "house": (Wire, "house.host", host, lambda device: device.get("variable.5")),
    "meter": (Wire, "meter.modbus", modbus, lambda device: device.get("limit")),
    "gateway": (datagrams, "gateway.bacnet", bacnet, lambda device: device.get("analog-value.1")),
    "logger": (Wire, "logger.com", log, last_logged),
}


def kill_while_writing(lab, name, times):
    connect, port, write, read = VICTIMS[name]
    device, chance, numbers = lab[name], random.Random(name), itertools.cycle(range(1, 30_000))
    address = lab[port.split(".")[0]].address(port.split(".")[1])
    for _ in range(times):
        pid = device.pid
        killer = threading.Timer(chance.uniform(0, 0.2), os.kill, (pid, signal.SIGKILL))
        with connect(address) as client:
            answered = unanswered = next(numbers)
            write(client, answered)
            killer.start()
            try:
                for unanswered in numbers:
                    write(client, unanswered)
                    answered = unanswered
            except (EOFError, OSError):
                killer.join()
        wait_until(lambda pid=pid: device.pid not in (pid, None) and device.status()["state"] == "running", 120)
        assert read(device) in (answered, unanswered), name


@pytest.mark.timeout(180 + 10 * KILLS)
def test_every_answered_write_survives_a_kill_at_any_moment(start_lab):
    lab = start_lab(DEVICES, processes="each", speed=1)
    with ThreadPoolExecutor(len(VICTIMS)) as pool:
        list(pool.map(lambda name: kill_while_writing(lab, name, -(-KILLS // len(VICTIMS))), VICTIMS))
    assert lab["asker"].status()["warnings"] == []
