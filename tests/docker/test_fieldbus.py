"""The demo's gateway and meter, reached from the host through their published ports."""

import socket
import struct

import pytest
import rusty_bacnet as rusty
from support import bacnet
from support.compose import ROOT, Project
from support.modbus import exchange, pdu
from support.wire import Wire

from fieldlab import Lab

pytestmark = pytest.mark.timeout(900)


@pytest.fixture(scope="module")
def lab(image):
    with Project(ROOT, image).running() as project, Lab.connect(project.url) as lab:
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
