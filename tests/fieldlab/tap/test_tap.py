"""`fieldlab tap` on a running lab, with Wireshark as the judge of its captures."""

import json
import signal
import socket
import subprocess

import pytest
from pymodbus.client import ModbusTcpClient
from pymodbus.framer import FramerType
from support.programs import require
from support.wire import FIELDLAB, cli

DEVICES = {
    "a": {"kind": "u1601", "id": "A"},
    "b": {"kind": "u1601", "id": "B"},
    "meter": {"kind": "modbus", "unit": 3, "registers": {"limit": {"table": "holding", "address": 0, "value": 215}}},
    "gateway": {"kind": "gateway", "instance": 9, "objects": {"analog-value.1": {"name": "Limit", "value": 25}}},
}
READ_VALUE = bytes.fromhex("810a 0011 0104 0005 01 0c 0c00800001 1955")


@pytest.fixture
def lab(reuse_lab, monkeypatch):
    lab = reuse_lab({"clock": {"start": "2025-06-02 08:00"}, "devices": DEVICES}, processes=2)
    monkeypatch.setenv("FIELDLAB_URL", lab.url)
    return lab


@pytest.fixture
def start_tap(lab, cleanup):
    def start_tap(*arguments):
        command = [*FIELDLAB, "tap", *map(str, arguments)]
        tap = cleanup.enter_context(
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        )
        cleanup.callback(tap.kill)
        assert tap.stderr.readline().startswith("tapping ")
        return tap

    return start_tap


def speak_every_protocol(lab, plug):
    assert plug(lab["a"]).ecl("B:Etot# 1") == ["0"]
    for port, framer in (("modbus", FramerType.SOCKET), ("rtu", FramerType.RTU)):
        lab["meter"].fault(port, "split", size=4, count=1)
        host, number = lab["meter"].address(port)
        with ModbusTcpClient(host, port=number, framer=framer, timeout=20) as client:
            assert client.read_holding_registers(0, device_id=3).registers == [215]
            assert client.read_input_registers(9, device_id=3).exception_code == 2
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        client.settimeout(20)
        client.connect(lab["gateway"].address("bacnet"))
        client.send(READ_VALUE)
        client.recv(99)


def test_the_live_view_and_its_capture(lab, plug, start_tap, tmp_path):
    require("tshark")
    capture = tmp_path / "all.pcap"
    tap = start_tap("--pcap", capture)
    speak_every_protocol(lab, plug)
    shown = ""
    while "ack: read-property" not in shown or "<SUB>" not in shown:
        shown += " ".join(tap.stdout.readline().split()) + "\n"
        assert tap.poll() is None
    tap.send_signal(signal.SIGINT)
    assert (tap.wait(30), tap.stderr.read()) == (0, "")
    for expected in (
        "2025-06-02 08:00:00.000 a.com1 rx <STX>B:Etot# 1<LF>",
        "a.lan tx to station",
        "unit 3 request: read holding registers at 0, count 1 [03 03 00 00 00 01 85 e8]",
        "meter.rtu tx unit 3 reply: read holding registers = 215",
        "unit 3 reply: read input registers, exception 2 (illegal data address)",
        "#1 ack: read-property analog-value,1 present-value propertyValue=25",
    ):
        assert expected in shown

    def dissected(condition, *fields):
        command = ["tshark", "-n", "-r", capture, "-Y", condition, "-T", "fields", *(f"-e{name}" for name in fields)]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        return [line.split() for line in output.splitlines()]

    for protocol, port in (("mbtcp", "meter.modbus"), ("mbrtu", "meter.rtu")):
        fields = ("frame.interface_name", "modbus.func_code", "modbus.regval_uint16", "modbus.exception_code")
        assert dissected(protocol, *fields) == [[port, "3"], [port, "3", "215"], [port, "4"], [port, "4", "2"]]
    assert dissected("bacapp.confirmed_service == 12", "bacapp.type", "bacapp.present_value.real") == [
        ["0"],
        ["3", "25"],
    ]
    assert dissected('data-text-lines contains "Etot# 1"', "frame.interface_name", "frame.time_epoch") == [
        ["a.com1", "1748851200.000000000"]
    ]
    assert dissected("_ws.malformed || tcp.analysis.flags", "frame.number") == []


def test_json_lines_of_one_port(lab, plug, start_tap, tmp_path):
    tap = start_tap("a.com1", "--json", "--jsonl", tmp_path / "a.jsonl", "--count", 2)
    plug(lab["b"]).ecl("1,!")
    plug(lab["a"]).ecl("B:Etot# 1")
    output = tap.communicate(timeout=30)[0]
    assert (tap.returncode, output) == (0, (tmp_path / "a.jsonl").read_text())
    frames = [json.loads(line) for line in output.splitlines()]
    assert [(frame["direction"], bytes.fromhex(frame["data"]), frame["text"]) for frame in frames] == [
        ("rx", b"\x02B:Etot# 1\n", "<STX>B:Etot# 1<LF>"),
        ("tx", b"\r\n0\x1a", "<CR><LF>0<SUB>"),
    ]


def test_a_tap_ends_with_its_lab(start_lab, start_tap):
    other = start_lab({"m": {"kind": "modbus"}})
    tap = start_tap("--url", other.url)
    other.close()
    assert (tap.wait(30), tap.stderr.read()) == (0, "the lab has ended\n")


def test_a_port_keeps_its_last_thousand_frames(lab, plug):
    terminal = plug(lab["a"])
    for number in range(510):
        terminal.ecl(f"{number},!")
    frames = lab["a"].traffic("com1")
    assert (len(frames), frames[0].data) == (1000, b"\x0210,!\n")
    last = cli("tap", "a", "--recent", "--count", 1, "--hex").stdout
    assert last == "2025-06-02 08:00:00.000  a.com1  tx  0d 0a 35 30 39 1a\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["a.con1"], "did you mean 'com1'"), (["metre"], "did you mean 'meter'"), (["--pcap", "no/where"], "no/where")],
)
def test_a_mistake_is_one_line(lab, arguments, cause):
    result = cli("tap", *arguments)
    assert (result.returncode, cause in result.stderr, result.stderr.count("\n")) == (1, True, 1), result.stderr
