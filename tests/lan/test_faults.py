"""Each fault on each kind of port, as the other end of the wire sees it.

A control call returns once all that was under way has arrived, so `lab.advance(0)` shows that nothing is coming.
"""

import socket
import struct
import time
from datetime import timedelta

import pytest
from pymodbus.framer import FramerRTU

from fieldlab import LabError
from lan.damage import with_wrong_id

FOR_EVER = 3600
METER = {"kind": "modbus", "unit": 3, "registers": {"limit": {"table": "holding", "address": 0, "value": 215}}}
DEVICES = {
    "a": {"kind": "u1601", "id": "A"},
    "b": {"kind": "u1601", "id": "B"},
    "meter": METER,
    "slave": METER,
    "near": {"kind": "gossip", "echo": True},
    "far": {"kind": "gossip"},
    "gateway": {"kind": "gateway", "instance": 9, "objects": {"analog-value.1": {"name": "Limit", "value": 25}}},
}
CABLES = [{"serial": ["near.com", "far.com"]}, {"serial": ["gateway.rtu", "slave.rtu"]}]


def rtu(text):
    return bytes.fromhex(text) + FramerRTU.compute_CRC(bytes.fromhex(text)).to_bytes(2)


STREAMS = {
    "serial": ("a", "com1", b"\x0212345,!\n", b"\r\n12345\x1a"),
    "modbus-rtu": ("meter", "rtu", rtu("03 03 0000 0001"), rtu("03 03 02 00d7")),
    "modbus-tcp": (
        "meter",
        "modbus",
        bytes.fromhex("0007 0000 0006 03 03 0000 0001"),
        bytes.fromhex("0007 0000 0005 03 03 02 00d7"),
    ),
}
READ_VALUE = bytes.fromhex("810a 0011 0104 0005 01 0c 0c00800001 1955")
VALUE = bytes.fromhex("810a 0017 0100 30 01 0c 0c00800001 1955 3e 44") + struct.pack(">f", 25) + b"\x3f"


@pytest.fixture(params=[1, 3], ids=["one process", "over MQTT"])
def lab(request, reuse_lab, gossip_kind):
    # Neighbours share a process, so this order puts a bus between the ends of each wire.
    devices = {name: DEVICES[name] for name in ("near", "a", "slave", "far", "b", "meter", "gateway")}
    return reuse_lab({"devices": devices, "wires": CABLES}, request.param)


def bits_apart(one, other):
    assert len(one) == len(other)
    return (int.from_bytes(one) ^ int.from_bytes(other)).bit_count()


class Line:
    def __init__(self, lab, plug, name):
        device, self.port, self.request, self.reply = STREAMS[name]
        self.lab, self.device = lab, lab[device]
        self.connect = lambda: plug(self.device, self.port)
        self.wire = self.connect()

    def fault(self, kind, **options):
        return self.device.fault(self.port, kind, **options)

    def ask(self):
        """What comes back at once."""
        self.wire.send(self.request)
        self.lab.advance(0)
        return self.wire.arrived()


@pytest.mark.parametrize("name", STREAMS)
class TestEndpoint:
    @pytest.fixture
    def line(self, lab, plug, name):
        return Line(lab, plug, name)

    def test_silent_loses_as_many_replies_as_counted(self, line):
        line.fault("silent", count=2)
        assert [line.ask() for _ in range(3)] == [b"", b"", line.reply]
        assert line.device.status()["faults"] == []

    def test_a_delay_passes_in_real_time(self, line):
        line.fault("delay", seconds=timedelta(milliseconds=100))
        began = time.monotonic()
        line.wire.send(line.request)
        assert line.wire.read(len(line.reply)) == line.reply
        assert time.monotonic() - began >= 0.1

    @pytest.mark.parametrize("count", [None, 1])
    def test_clearing_a_delay_lets_the_late_replies_go(self, line, count):
        with line.fault("delay", seconds=FOR_EVER, count=count):
            assert (line.ask(), line.ask()) == (b"", b"")
        assert line.ask() == 3 * line.reply

    def test_corrupt_flips_one_bit_and_follows_the_seed(self, line):
        runs = []
        for _ in range(2):
            line.lab.reset()
            line.wire.arrived()
            line.fault("corrupt", probability=0.5)
            runs.append([line.ask() for _ in range(10)])
        assert {bits_apart(reply, line.reply) for reply in runs[0]} == {0, 1}
        assert runs[0] == runs[1]

    def test_split_sends_the_same_bytes_in_pieces(self, line):
        with line.fault("split", size=3, seconds=FOR_EVER):
            assert line.ask() == line.reply[:3]
        assert line.wire.arrived() == line.reply[3:]
        line.fault("split")
        line.wire.send(line.request)
        assert line.wire.read(len(line.reply)) == line.reply
        assert [frame.direction for frame in line.device.traffic(line.port)[-4:]] == ["rx", "tx", "tx", "tx"]

    def test_echo_and_duplicate(self, line):
        line.fault("echo", count=1)
        line.fault("duplicate", count=2)
        assert [line.ask() for _ in range(3)] == [line.request + 2 * line.reply, 2 * line.reply, line.reply]

    def test_noise_surrounds_the_reply(self, line):
        line.fault("noise", before=2, after=3, count=1)
        assert (line.ask()[2:-3], line.ask()) == (line.reply, line.reply)

    def test_one_disconnect_drops_the_client_once(self, line):
        line.fault("disconnect", count=1)
        with pytest.raises(EOFError):
            line.wire.read(1)
        line.wire = line.connect()
        assert line.ask() == line.reply

    def test_a_lasting_disconnect_drops_each_client_unheard(self, line):
        with line.fault("disconnect"):
            line.wire = line.connect()
            with pytest.raises(EOFError):
                line.ask()
            assert [frame for frame in line.device.traffic(line.port) if frame.direction == "rx"] == []
        line.wire = line.connect()
        assert line.ask() == line.reply

    def test_a_power_failure_loses_the_late_reply(self, line):
        with line.fault("delay", seconds=FOR_EVER):
            line.ask()
            line.device.power_off()
        assert line.wire.arrived() == b""


@pytest.mark.parametrize(
    ("name", "write", "refusal"),
    [
        ("modbus-rtu", rtu("03 06 0000 0001"), rtu("03 86 06")),
        ("modbus-tcp", bytes.fromhex("0007 0000 0006 03 06 0000 0001"), bytes.fromhex("0007 0000 0003 03 86 06")),
    ],
    ids=["modbus-rtu", "modbus-tcp"],
)
def test_an_exception_refuses_the_request(lab, plug, name, write, refusal):
    line = Line(lab, plug, name)
    line.fault("exception", code=6, count=1)
    line.wire.send(write)
    assert line.wire.read(len(refusal)) == refusal
    assert line.ask() == line.reply


@pytest.mark.parametrize(
    ("name", "wrong"),
    [("modbus-rtu", rtu("04 03 02 00d7")), ("modbus-tcp", bytes.fromhex("0008 0000 0005 03 03 02 00d7"))],
    ids=["modbus-rtu", "modbus-tcp"],
)
def test_a_reply_with_the_wrong_id_is_otherwise_sound(lab, plug, name, wrong):
    line = Line(lab, plug, name)
    line.fault("wrong_id", count=1)
    assert (line.ask(), line.ask()) == (wrong, line.reply)


@pytest.mark.parametrize(
    ("head", "tail"),
    [("810a 0000 0104 0005", "0c"), ("8104 0000 7f000001bac0 0128 0001 01 05 07d1 02 0102 ff 30", "0c")],
    ids=["a request", "forwarded and routed"],
)
def test_the_invoke_id_is_found_behind_any_header(head, tail):
    assert with_wrong_id("bacnet", bytes.fromhex(f"{head} ff {tail}")) == bytes.fromhex(f"{head} 00 {tail}")


@pytest.mark.parametrize("datagram", ["810a 0008 0100 1008", "8100 0006 0000", "810a 0007 0180 01", "81"])
def test_a_datagram_without_an_invoke_id_has_no_wrong_one(datagram):
    assert with_wrong_id("bacnet", bytes.fromhex(datagram)) is None


def test_a_late_reply_holds_up_no_other_modbus_connection(lab, plug):
    line = Line(lab, plug, "modbus-tcp")
    line.fault("delay", seconds=FOR_EVER, count=1)
    assert line.ask() == b""
    line.wire = line.connect()
    assert line.ask() == line.reply


@pytest.mark.parametrize(
    ("port", "kind", "options", "outcome"),
    [
        ("slave.rtu", "silent", {}, "83 0b"),
        ("slave.rtu", "corrupt", {}, "83 0b"),
        ("slave.rtu", "disconnect", {}, "83 0b"),
        ("slave.rtu", "delay", {"seconds": "100ms"}, "03 02 00d7"),
        ("slave.rtu", "delay", {"seconds": 2}, "83 0b"),
        ("slave.rtu", "split", {}, "03 02 00d7"),
        ("slave.rtu", "exception", {}, "83 04"),
        ("gateway.rtu", "corrupt", {}, "83 0b"),
        ("gateway.rtu", "exception", {"code": 6}, "83 06"),
        ("gateway.modbus", "exception", {"code": 10}, "83 0a"),
    ],
)
def test_a_fault_on_a_modbus_cable_reaches_the_client_of_its_gateway(lab, plug, port, kind, options, outcome):
    *_, request, reply = STREAMS["modbus-tcp"]
    wire, (device, name) = plug(lab["gateway"], "modbus"), port.split(".")
    lab[device].fault(name, kind, count=1, **options)
    wire.send(request)
    lab.advance(3)
    assert wire.arrived()[7:] == bytes.fromhex(outcome)
    wire.send(request)
    assert wire.read(len(reply)) == reply


def test_output_past_the_limit_is_lost_with_a_warning(lab, plug):
    wire = plug(lab["near"], "com")
    with lab["near"].fault("com", "split", size=1, seconds=FOR_EVER):
        for _ in range(6):
            wire.send(bytes(1000))
            lab.advance(0)
        assert lab["near"].status()["warnings"] == ["output was lost: a fault holds back 10000 pieces or 8 MiB at most"]


class TestCable:
    @pytest.fixture
    def say(self, lab, plug):
        """Makes `near` send."""

        def say(text):
            with plug(lab["near"], "com") as wire:
                wire.send(text)
                lab.advance(0)

        return say

    @staticmethod
    def heard(lab):
        """Each piece that `far` got, with the lab's seconds since the first that `near` heard."""
        frames = [frame for frame in lab["far"].traffic("com") if frame.direction == "rx"]
        began = frames and lab["near"].traffic("com")[0].time
        return [((frame.time - began).total_seconds(), frame.data) for frame in frames]

    def test_silent(self, lab, say):
        lab["near"].fault("com", "silent", count=1)
        say(b"one")
        say(b"two")
        assert self.heard(lab) == [(0, b"two")]

    def test_a_delay_passes_in_lab_time_and_keeps_the_order(self, lab, say):
        lab["near"].fault("com", "delay", seconds=600, count=1)
        say(b"one")
        say(b"two")
        lab.advance("1h")
        assert self.heard(lab) == [(600, b"one"), (600, b"two")]

    def test_corrupt(self, lab, say):
        lab["near"].fault("com", "corrupt")
        say(b"a sentence")
        assert [bits_apart(data, b"a sentence") for _, data in self.heard(lab)] == [1]

    def test_split(self, lab, say):
        lab["near"].fault("com", "split", size=2, seconds=600)
        say(b"abcde")
        lab.advance("1h")
        assert self.heard(lab) == [(0, b"ab"), (600, b"cd"), (1200, b"e")]

    @pytest.mark.parametrize("end", ["near", "far"])
    def test_a_disconnect_at_either_end_unplugs_it(self, lab, say, end):
        with lab[end].fault("com", "disconnect"):
            say(b"one")
        say(b"two")
        assert self.heard(lab) == [(0, b"two")]


class TestLan:
    @pytest.fixture
    def terminal(self, lab, plug):
        return plug(lab["a"])

    @staticmethod
    def answer_after(lab, terminal, seconds):
        terminal.send(b"\x02B:Etot# 1\n")
        lab.advance(seconds)
        return terminal.read_through(b"\x1a").decode().strip("\r\n\x1a").lower()

    @pytest.mark.parametrize("end", ["a", "b"])
    @pytest.mark.parametrize("kind", ["silent", "corrupt", "disconnect"])
    def test_a_lost_frame_is_a_bus_timeout(self, lab, terminal, kind, end):
        lab[end].fault("lan", kind, count=1)
        assert "bus timeout" in self.answer_after(lab, terminal, 3)
        assert terminal.ecl("B:Etot# 1") == ["0"]

    @pytest.mark.parametrize("kind", ["delay", "split"])
    def test_a_late_frame_counts_until_the_timeout(self, lab, terminal, kind):
        with lab["b"].fault("lan", kind, seconds=0.2):
            began = time.monotonic()
            assert terminal.ecl("B:Etot# 1") == ["0"]
            assert time.monotonic() - began >= 0.19
        with lab["b"].fault("lan", kind, seconds=FOR_EVER):
            assert "bus timeout" in self.answer_after(lab, terminal, 3)
        assert terminal.ecl("B:Etot# 1") == ["0"]

    @pytest.mark.parametrize("end", ["a", "b"])
    def test_a_station_takes_one_answer_of_two(self, lab, terminal, end):
        lab[end].fault("lan", "duplicate", count=1)
        assert terminal.ecl("B:Etot# 1") == ["0"]
        assert terminal.ecl("B:Etot# 1") == ["0"]
        sent = [frame.data for frame in lab[end].traffic("lan") if frame.direction == "tx"]
        assert sent[0] == sent[1]

    @pytest.mark.parametrize("kind", ["disconnect", "unplug"])
    def test_a_disconnected_station_is_absent(self, lab, terminal, kind):
        nobody = terminal.ecl("C:Etot# 1")[0]
        with lab["b"].fault("lan", kind):
            assert terminal.ecl("B:Etot# 1") in ([nobody], [nobody.replace("C", "B")])
        assert terminal.ecl("B:Etot# 1") == ["0"]


class TestBacnet:
    @pytest.fixture
    def client(self, lab):
        with socket.socket(type=socket.SOCK_DGRAM) as client:
            client.bind(("127.0.0.1", 0))
            client.connect(lab["gateway"].address("bacnet"))
            client.settimeout(20)
            yield client

    @staticmethod
    def ask(lab, client):
        """Returns once the gateway has taken the request in."""
        client.send(READ_VALUE)
        lab.advance(0)

    @pytest.mark.parametrize(
        ("kind", "options"), [("silent", {}), ("disconnect", {}), ("delay", {"seconds": FOR_EVER})]
    )
    def test_a_retry_is_answered_first(self, lab, client, kind, options):
        lab["gateway"].fault("bacnet", kind, count=1, **options)
        self.ask(lab, client)
        client.send(READ_VALUE[:8] + b"\x02" + READ_VALUE[9:])
        assert client.recv(99) == VALUE[:7] + b"\x02" + VALUE[8:]

    def test_a_delay_passes_in_real_time(self, lab, client):
        lab["gateway"].fault("bacnet", "delay", seconds=0.1)
        began = time.monotonic()
        client.send(READ_VALUE)
        assert client.recv(99) == VALUE
        assert time.monotonic() - began >= 0.1

    def test_corrupt(self, lab, client):
        lab["gateway"].fault("bacnet", "corrupt")
        client.send(READ_VALUE)
        assert bits_apart(client.recv(99), VALUE) == 1

    def test_split_makes_several_datagrams(self, lab, client):
        lab["gateway"].fault("bacnet", "split", size=12)
        client.send(READ_VALUE)
        assert [client.recv(99), client.recv(99)] == [VALUE[:12], VALUE[12:]]

    def test_noise_and_copies_are_datagrams_of_their_own(self, lab, client):
        for kind in ("noise", "duplicate", "wrong_id"):
            lab["gateway"].fault("bacnet", kind)
        client.send(READ_VALUE)
        wrong = VALUE[:7] + b"\x02" + VALUE[8:]
        assert [len(client.recv(99)), client.recv(99), client.recv(99)] == [3, wrong, wrong]

    @pytest.mark.parametrize("kind", ["disconnect", "unplug"])
    def test_a_lasting_disconnect_hears_nothing(self, lab, client, kind):
        with lab["gateway"].fault("bacnet", kind):
            self.ask(lab, client)
            assert lab["gateway"].traffic("bacnet") == []
        client.send(READ_VALUE)
        assert client.recv(99) == VALUE


@pytest.mark.parametrize(
    ("port", "kind", "options", "cause"),
    [
        ("com1", "exception", {}, "for Modbus ports only"),
        ("lan", "exception", {}, "for Modbus ports only"),
        ("com1", "silent", {"count": 0}, "count must be 1 or more"),
        ("com1", "delay", {"secs": 1}, "it takes: count, seconds"),
        ("com1", "corrupt", {"probability": 5}, "from 0 to 1"),
        ("com1", "wrong_id", {}, "for Modbus and BACnet ports only"),
        ("lan", "echo", {}, "for serial and TCP ports only"),
        ("com1", "unplug", {"count": 1}, "takes no count"),
        ("com1", "noise", {"before": 1001}, "from 0 to 1000"),
        ("com1", "noise", {"before": 0}, "a byte at least"),
        ("com9", "silent", {}, "unknown port 'com9'"),
    ],
)
def test_a_fault_that_cannot_be_is_refused(lab, port, kind, options, cause):
    with pytest.raises(LabError, match=cause):
        lab["a"].fault(port, kind, **options)
    assert lab["a"].status()["faults"] == []
