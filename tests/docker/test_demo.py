"""The demo, really brought up and reached from the host. Run these tests with `make test-docker`."""

import socket
import struct

import pytest
import rusty_bacnet as rusty
from support import bacnet
from support.compose import ROOT, Project, ask, eventually
from support.console import Console
from support.modbus import exchange, pdu
from support.programs import require
from support.wire import FIELDLAB, Wire

from fieldlab import Lab

pytestmark = pytest.mark.timeout(900)


@pytest.fixture(scope="module")
def project(image):
    with Project(ROOT, image).running() as project:
        yield project


@pytest.fixture(scope="module")
def lab(project):
    with Lab.connect(project.url) as lab:
        lab.speed = 0
        lab["a"].set("load.1", 36)
        lab.advance("10m")
        yield lab


@pytest.mark.parametrize("device", ["meter", "gateway"])
def test_the_kilns_power_is_read_over_modbus(lab, device):
    with Wire(lab[device].address("modbus")) as wire:
        assert struct.unpack(">BBf", exchange(wire, 3, pdu(4, 0, 2))) == (4, 4, pytest.approx(36, abs=0.5))


async def test_the_kilns_power_is_read_over_bacnet(lab):
    kiln = rusty.ObjectIdentifier(rusty.ObjectType.ANALOG_INPUT, 1)
    where = "{}:{}".format(*lab["gateway"].address("bacnet"))
    async with rusty.BACnetClient(**bacnet.on_loopback()) as client:
        power = await client.read_property(where, kiln, rusty.PropertyIdentifier.PRESENT_VALUE)
    assert power.value == pytest.approx(36, abs=0.5)


def test_a_foreign_device_discovers_the_gateway(lab):
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        client.bind(("127.0.0.1", 0))
        client.settimeout(20)
        client.connect(tuple(lab["gateway"].address("bacnet")))
        client.send(bacnet.bvll(5, b"\0\x3c"))
        assert client.recv(1500) == bacnet.bvll(0, b"\0\0")
        client.send(bacnet.bvll(9, b"\x01\x00" + bacnet.WHO_IS))
        assert b"\x10\x00\xc4" + (bacnet.DEVICE << 22 | 1001).to_bytes(4) in client.recv(1500)


def test_a_question_typed_at_a_crosses_mosquitto_to_b(project, lab):
    lab.advance("1h")
    energy = lab["b"].get("etot.1")
    assert energy > 0
    where = ["-h", "127.0.0.1", "-p", project.ports["FIELDLAB_BROKER_PORT"]]
    with Console(require("mosquitto_sub"), *where, "-d", "-t", "#") as broker:
        broker.until(b"Subscribed")
        with Console(require("telnet"), *lab["a"].address("com1", "telnet")) as terminal:
            terminal.until(b"'^]'.")
            terminal.type(b"B:Etot 1\r")
            assert str(int(energy)).encode() in terminal.until(b"<A>")
        broker.until(b"ETOT")


def test_a_restarted_station_keeps_its_state_and_rejoins(project, lab):
    ask(lab, "b", "Etot 9=4321")
    project.compose("restart", "b")
    eventually(lambda: float(ask(lab, "a", "B:Etot# 9")) == 4321)
    project.wait_until_healthy()


def test_everything_rejoins_a_restarted_broker(project, lab):
    project.compose("restart", "broker")
    eventually(lambda: float(ask(lab, "a", "B:Etot# 1")) >= 0)
    project.wait_until_healthy()


def test_term_reaches_a_container(project):
    with Console(*FIELDLAB, "term", "b", "--url", project.url) as terminal:
        terminal.until(b"Ctrl-] leaves.")
        terminal.type(b"6,7,*,!\r")
        assert b"42" in terminal.until(b"<B>")


def test_a_datagram_reaches_a_container_and_is_answered(lab):
    read_device_name = bytes.fromhex("810a0011 0104 0005010c 0c023fffff 194d")
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        client.settimeout(20)
        client.sendto(read_device_name, lab["gateway"].address("bacnet"))
        assert client.recv(1500)[6:9] == bytes.fromhex("30 01 0c")


def test_nothing_runs_as_root(project):
    for service in ("broker", "control", "a"):
        assert int(project.compose("exec", "-T", service, "id", "-u")) != 0
