"""Snapshots, loading and power failures for each kind, as a client of its ports sees them."""

import json
import socket
import struct

import pytest
from support.wire import Wire

from fieldlab import LabError, ProgramError

DEVICES = {
    "summator": {"kind": "u1601", "id": "A", "signals": {"load.1": 36}},
    "hcs": {"kind": "hcs", "source": 'BEGIN\nIF Reset THEN Console = "first" END\n'},
    "sdlogger": {"kind": "sdlogger"},
    "modbus": {"kind": "modbus", "registers": {"limit": {"table": "holding", "address": 0}}},
    "gateway": {"kind": "gateway", "instance": 9, "objects": {"analog-value.1": {"name": "Limit", "value": 0}}},
}


class Summator:
    port = "com1"

    def __init__(self, lab, name):
        self.lab, self.device = lab, lab[name]
        self.wire = Wire(self.device.address(self.port))

    def close(self):
        self.wire.close()

    def write(self, number):
        self.wire.ecl(f"A 1={number}")

    def read(self):
        return int(float(self.wire.ecl("A# 1")[0]))

    def is_deaf(self):
        self.wire.arrived()
        self.wire.send(self.question)
        self.lab.advance(0)
        return self.wire.arrived() == b""

    question = b"\x02A# 1\n"


class Hcs(Summator):
    port, question = "host", b"\x21\x24\x05"

    def write(self, number):
        self.wire.send(bytes([0x21, 0x25, 5, number, 0]))

    def read(self):
        self.wire.send(self.question)
        self.wire.read_through(b"\x24\x24\x05")
        return int.from_bytes(self.wire.read(2), "little")


class Modbus(Summator):
    port, question = "modbus", bytes.fromhex("0001 0000 0006 01 03 0000 0001")

    def write(self, number):
        self.wire.send(bytes.fromhex("0001 0000 0006 01 06 0000") + number.to_bytes(2))
        self.wire.read(12)

    def read(self):
        self.wire.send(self.question)
        return int.from_bytes(self.wire.read(11)[-2:])


class SdLogger(Summator):
    port = "com"

    def write(self, number):
        self.wire.send(bytes([number]))
        self.lab.advance(0)

    def read(self):
        return (b"\0" + b"".join(map(self.device.read_file, self.device.files())))[-1]

    def is_deaf(self):
        self.write(99)
        return self.read() != 99


class Gateway:
    question = bytes.fromhex("810a 0011 0104 0005 01 0c 0c00800001 1955")

    def __init__(self, lab, name):
        self.lab, self.device = lab, lab[name]
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.connect(self.device.address("bacnet"))
        self.socket.settimeout(20)
        self.close = self.socket.close

    def write(self, number):
        request = bytes.fromhex("810a 0018 0104 0005 02 0f 0c00800001 1955 3e 44") + struct.pack(">f", number) + b"\x3f"
        self.socket.send(request)
        assert self.socket.recv(99)[6:] == b"\x20\x02\x0f"

    def read(self):
        self.socket.send(self.question)
        return struct.unpack(">f", self.socket.recv(99)[-5:-1])[0]

    def is_deaf(self):
        self.socket.send(self.question)
        self.lab.advance(0)
        return self.device.traffic("bacnet")[-1].direction == "rx"


CLIENTS = {"summator": Summator, "hcs": Hcs, "sdlogger": SdLogger, "modbus": Modbus, "gateway": Gateway}


@pytest.fixture(params=[1, 2], ids=["one process", "over MQTT"])
def lab(request, reuse_lab):
    return reuse_lab({"clock": {"start": "2025-06-02 08:00"}, "devices": DEVICES}, request.param)


@pytest.fixture(params=CLIENTS)
def client(request, lab, cleanup):
    client = CLIENTS[request.param](lab, request.param)
    cleanup.callback(client.close)
    return client


def test_a_client_stays_connected_through_restore_and_reset(lab, client, tmp_path):
    client.write(7)
    lab.advance("1m")
    lab.snapshot().save(tmp_path / "seven.json")
    then = lab.now
    client.write(8)
    lab.advance("1m")
    assert client.read() == 8
    lab.restore(tmp_path / "seven.json")
    assert (lab.now, client.read()) == (then, 7)
    lab.reset()
    assert client.read() == 0
    lab.restore(tmp_path / "seven.json")
    assert client.read() == 7


def test_without_power_a_device_is_deaf_and_keeps_what_was_written(lab, client):
    client.write(7)
    client.device.power_off()
    lab.advance("10m")
    assert client.is_deaf()
    without_power = lab.snapshot()
    client.device.power_on()
    assert client.read() == 7
    lab.restore(without_power)
    assert client.is_deaf()
    client.device.power_on()
    client.write(8)
    assert client.read() == 8


@pytest.mark.parametrize(
    ("name", "port", "source", "request_", "output", "faulty"),
    [
        ("summator", "com1", "Station=second\n", b"\x02Station#\n", b"second", "Station=x\nNonsense 1\n"),
        ("hcs", "console", 'BEGIN\nIF Reset THEN Console = "second" END\n', b"", b"second", "BEGIN\nNonsense\n"),
        ("sdlogger", "com", "/second\n", b"", b"second", "/x\n#NONSENSE\n"),
        ("gateway", "terminal", '10 PRINT "second"\n', b"", b"second", "10 PRINT 1\n20 GOTO 99\n"),
    ],
    ids=["summator", "hcs", "sdlogger", "gateway"],
)
def test_a_loaded_program_runs_and_is_part_of_a_snapshot(lab, plug, name, port, source, request_, output, faulty):
    device, wire = lab[name], plug(lab[name], port)
    original = device.program

    def has_spoken():
        wire.send(request_)
        lab.advance(1)
        return output in wire.arrived()

    assert device.load(source) == []
    assert has_spoken()
    with pytest.raises(ProgramError) as refusal:
        device.load(faulty)
    assert (refusal.value.diagnostics[0]["line"], device.program) == (2, source)
    snapshot = lab.snapshot()
    lab.reset()
    assert (has_spoken(), device.program) == (False, original)
    lab.restore(snapshot)
    assert has_spoken()
    device.power_off()
    device.power_on()
    assert has_spoken()


def test_a_device_without_a_language_takes_no_program(lab):
    with pytest.raises(LabError, match="runs no program"):
        lab["modbus"].load("anything")


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda snapshot: snapshot.update(format=99), "newer format 99"),
        (lambda snapshot: snapshot.pop("time"), "not a whole fieldlab snapshot"),
        (lambda snapshot: snapshot["devices"].pop("hcs"), "lacks devices of this lab: hcs"),
        (lambda snapshot: snapshot["devices"]["modbus"].update(kind="hcs"), "stored as a hcs"),
        (lambda snapshot: snapshot["devices"]["modbus"]["state"].update(raw=5), "'modbus' is damaged"),
        (lambda snapshot: snapshot["devices"]["hcs"].update(program="BEGIN\nNonsense\n"), "line 2"),
    ],
)
def test_a_bad_snapshot_is_refused_and_changes_nothing(lab, tmp_path, damage, cause):
    snapshot = json.loads(lab.snapshot().data)
    damage(snapshot)
    (tmp_path / "bad.json").write_text(json.dumps(snapshot))
    lab.advance("1h")
    with pytest.raises(LabError, match=cause):
        lab.restore(tmp_path / "bad.json")
    assert (lab.now.hour, lab["summator"].get("etot.1")) == (9, 36)


def test_a_snapshot_file_survives_windows_tools_and_a_bad_path(lab, tmp_path):
    lab.advance("1h")
    snapshot, file = lab.snapshot(), tmp_path / "hour.json"
    snapshot.save(file)
    file.write_bytes(file.read_text().replace("\n", "\r\n").encode("utf-16"))
    lab.reset()
    lab.restore(file)
    assert (lab.now, lab["summator"].get("etot.1")) == (snapshot.time, 36)
    for path in (tmp_path, file / "below"):
        with pytest.raises(LabError, match="cannot write the snapshot"):
            snapshot.save(path)
    assert [path.name for path in tmp_path.iterdir()] == ["hour.json"]
