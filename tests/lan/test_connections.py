"""Endpoints that come and go, turn clients away, or object to their settings, in a real lab."""

import os
import select
import socket
import termios
import time
import tty

import pytest
import serial
from support.modbus import exchange, pdu, rtu
from support.wire import cli, wait_until

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:serial.rfc2217")

READ, ANSWER = pdu(3, 0, 1), b"\3\2\0\7"
METER = {"kind": "modbus", "registers": {"r": {"table": "holding", "address": 0, "value": 7}}}
POLLED = {f"analog-input.{n}": {"modbus": {"unit": 1, "table": "holding", "address": n}} for n in (0, 9)}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("ports")


@pytest.fixture
def lab(reuse_lab, folder):
    ports = {
        "plain": {"rtu": {"pty": str(folder / "plain")}},
        "strict": {"rtu": {"pty": str(folder / "strict"), "strict": True}},
        "single": {"modbus": {"max_clients": 1}},
        "impatient": {"modbus": {"idle_timeout": "1m"}, "rtu": {"idle_timeout": "1m"}},
        "resetting": {"modbus": {"on_power_loss": "reset"}},
    }
    devices = {name: {**METER, "ports": ends} for name, ends in ports.items()}
    devices["gateway"] = {"kind": "gateway", "objects": POLLED, "ports": {"rtu": {"pty": str(folder / "gateway")}}}
    schedule = [{"at": "10d", "for": "1h", "fault": "plain.rtu", "kind": "unplug"}]
    return reuse_lab({"devices": devices, "schedule": schedule})


def test_a_further_client_is_closed_until_the_first_has_left(lab, plug):
    first = plug(lab["single"], "modbus")
    with pytest.raises(EOFError):
        plug(lab["single"], "modbus").read(1)
    address = lab["single"].address("modbus")
    for _ in range(20):
        assert exchange(first, 1, READ) == ANSWER
        first.close()
        first.socket = socket.create_connection(address, 20)


def test_a_silent_client_is_closed_in_lab_time(lab, plug):
    talker, mute = plug(lab["impatient"], "modbus"), plug(lab["impatient"], "rtu")
    lab.advance(59)
    assert (exchange(talker, 1, READ), mute.arrived()) == (ANSWER, b"")
    lab.advance(1)
    with pytest.raises(EOFError):
        mute.read(1)
    lab["impatient"].power_off()
    lab.advance("1h")
    lab["impatient"].power_on()
    lab.advance(59)
    assert talker.arrived() == b""
    lab.advance(1)
    with pytest.raises(EOFError):
        talker.read(1)


def test_connections_end_with_the_power_only_where_that_is_asked_for(lab, plug):
    kept, ended = plug(lab["plain"], "modbus"), plug(lab["resetting"], "modbus")
    for name in ("plain", "resetting"):
        lab[name].power_off()
    with pytest.raises(ConnectionResetError):
        ended.read(1)
    with pytest.raises(ConnectionRefusedError):
        plug(lab["resetting"], "modbus")
    for name in ("plain", "resetting"):
        lab[name].power_on()
    assert exchange(kept, 1, READ) == exchange(plug(lab["resetting"], "modbus"), 1, READ) == ANSWER


def answered(url, patience=20, **settings):
    with serial.serial_for_url(str(url), timeout=patience, **settings) as port:
        port.write(rtu(1, READ))
        return port.read(7) == rtu(1, ANSWER)


def test_an_unplugged_port_is_gone_and_comes_back_at_its_address(lab, folder, plug):
    wire = plug(lab["plain"], "rtu")
    with serial.Serial(str(folder / "plain"), timeout=20) as port, lab["plain"].fault("rtu", "unplug"):
        assert not (folder / "plain").is_symlink()
        with pytest.raises(serial.SerialException):
            port.read(1)
        with pytest.raises(ConnectionResetError):
            wire.read(1)
        for via in ("tcp", "telnet"):
            with pytest.raises(ConnectionRefusedError):
                plug(lab["plain"], "rtu", via)
    assert answered(folder / "plain")
    assert answered(lab["plain"].url("rtu"))


def test_the_schedule_unplugs_and_a_reset_plugs_in(lab, folder):
    """It also takes ten days of polls on a pseudo-terminal that nobody has opened."""
    lab.advance("10d")
    assert not (folder / "plain").exists()
    lab.reset()
    assert answered(folder / "plain")


@pytest.mark.parametrize("via", ["pty", "telnet"])
@pytest.mark.parametrize(
    ("settings", "words"),
    [({"baudrate": 115200}, "115200 baud"), ({"baudrate": 12345}, "12345 baud"), ({"parity": "O"}, "odd parity")],
)
def test_other_settings_draw_a_warning_or_are_not_understood(lab, folder, via, settings, words):
    for name in ("plain", "strict"):
        url = folder / name if via == "pty" else lab[name].url("rtu", "telnet")
        with serial.serial_for_url(str(url), timeout=20, **settings) as port:
            port.write(rtu(1, READ))
            (warning,) = wait_until(lambda name=name: lab[name].status()["warnings"])
            assert f"rtu runs at 9600 baud 8N1, but a client has set {words}" in warning
        assert len(lab[name].traffic("rtu")) == (2 if name == "plain" else 0)


def test_the_right_settings_and_raw_tcp_satisfy_a_strict_port(lab, folder):
    assert all(map(answered, (folder / "strict", lab["strict"].url("rtu"), lab["strict"].url("rtu", "telnet"))))
    assert lab["strict"].status()["warnings"] == []


def test_the_command_says_what_it_has_injected(lab):
    def fault(*arguments):
        return cli("fault", "plain.rtu", *arguments, "--url", lab.url).stdout

    assert fault("noise", "--after", 2, "--count", 5) == "Injected noise on plain.rtu: before=0 after=2 count=5\n"
    assert fault("unplug") == "Injected unplug on plain.rtu: until cleared\n"


class TestRealPort:
    @pytest.fixture
    def far_end(self, cleanup):
        """A pseudo-terminal stands in for it."""
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        for fd in (ours, theirs):
            cleanup.callback(os.close, fd)
        return ours, {"rtu": {"device": os.ttyname(theirs)}}

    @staticmethod
    def take(fd, count):
        data = b""
        while len(data) < count and select.select([fd], [], [], 20)[0]:
            data += os.read(fd, count - len(data))
        return data

    def test_silence_parts_the_frames(self, start_lab, far_end):
        fd, ports = far_end
        start_lab({"g": {"kind": "gateway", "objects": POLLED, "line": {"baud": 300}, "timeout": "1m", "ports": ports}})
        assert self.take(fd, 8) == rtu(1, READ)
        began = time.monotonic()
        os.write(fd, rtu(1, ANSWER))
        assert self.take(fd, 8) == rtu(1, pdu(3, 9, 1))
        assert time.monotonic() - began >= 3.5 * 10 / 300

    def test_a_pause_voids_a_frame_for_the_whole_bus_and_a_refused_setting_is_named(self, start_lab, far_end):
        fd, ports = far_end
        devices = {"near": {**METER, "unit": 2, "line": {"parity": "even"}, "ports": ports}, "far": METER}
        lab, write = start_lab(devices, [{"serial": ["near.rtu", "far.rtu"]}]), rtu(1, pdu(6, 0, 1))
        os.write(fd, write[:4])
        assert not select.select([fd], [], [], 1)[0]
        os.write(fd, write[4:] + rtu(1, READ))
        assert self.take(fd, 7) == rtu(1, ANSWER)
        assert not termios.tcgetattr(fd)[2] & termios.PARENB
        (warning,) = lab["near"].status()["warnings"]
        assert "runs at 9600 baud 8E1, but its real port has refused that, and has no parity" in warning


def test_cts_is_the_cables_again_when_a_client_has_left(start_lab):
    lab = start_lab({"logger": {"kind": "sdlogger"}, "m": METER}, [{"serial": ["logger.com", "m.rtu"]}])
    with serial.serial_for_url(lab["logger"].url("com", "telnet")) as port:
        port.rts = False
        assert lab["logger"].get("cts") == 0
    assert lab["logger"].get("cts") == 1
