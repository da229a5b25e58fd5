"""The standard's rules for headers, sizes and the device as a whole."""

import pytest
from support import bacnet as b
from support.bacnet import ACK, AV, DEVICE, MV, context, identifier, inside, real, unsigned
from support.gateway import site

OBJECTS = {"analog-value.1": {}, "multi-state-value.1": {"states": [f"{n:200}" for n in range(9)]}}
READ = b.confirmed(12, identifier(0, (AV, 1)) + context(1, 85))
OURS = (DEVICE, 42)
DESCRIPTION, LOCAL_TIME = 28, 57


def subscription(target, number, increment=None):
    body = context(0, 1) + identifier(1, target) + context(2, 0) + context(3, 60) + inside(4, context(0, number))
    return body if increment is None else body + b"\x5c" + real(increment)[1:]


def control(state, minutes=None, password=b""):
    return context(0, minutes) + context(1, state) + password


@pytest.mark.parametrize("priority", range(4))
def test_an_answer_and_its_segments_have_the_network_priority_of_the_request(priority):
    _, client = site(OBJECTS)
    for apdu in (READ, b.confirmed(12, identifier(0, (MV, 1)) + context(1, 110), segments=True)):
        client.send(b.bvll(10, bytes([1, 4 | priority]) + apdu))
    assert [each[5] & 3 for each in client.datagrams()] == [priority] * 2


def test_no_broadcast_gets_a_confirmed_answer_and_none_is_taken_for_a_sender():
    plant, client = site(OBJECTS)
    client.send(b.bvll(10, b"\x01\x24\xff\xff\x00\xff" + READ))
    client.send(b.bvll(11, b"\x01\x04" + READ))
    client.send(b.bvll(10, b"\x01\x0c\xff\xff\x01\x07" + READ))
    client.send(b.bvll(4, b"\xff\xff\xff\xff\xba\xc0\x01\x00" + b.WHO_IS))
    plant.network.port.receive(b.bvll(10, b"\x01\x04" + READ), client.address, True)
    plant.bench.settle()
    assert plant.network.sent == {}
    client.send(b.bvll(10, b"\x01\x04" + READ))
    assert list(plant.network.sent) == [client.address]


def test_a_request_that_is_too_long_or_cut_short_is_not_carried_out():
    plant, client = site(OBJECTS, max_apdu=128)
    write = identifier(0, (AV, 1)) + inside(1, context(0, 85) + inside(2, real(4)))
    assert (client.request(16, write * 8), client.request(16, write[:-1])) == (("abort", 1), ("reject", 4))
    assert plant["analog-value.1"] == 0
    assert client.request(16, write * 7) == ACK


def test_a_weak_device_says_so_and_acts_so():
    _, client = site(OBJECTS, max_apdu=206, segmentation=False, read_multiple=False)
    client.say(b.WHO_IS)
    assert client.apdus()[0][7:11] == unsigned(206) + b.enumerated(3)
    client.say(b.confirmed(12, identifier(0, (MV, 1)) + context(1, 110), segments=True))
    assert client.apdus() == [b"\x71\x01\x04"]
    assert client.request(14, identifier(0, (AV, 1)) + inside(1, context(0, 85))) == ("reject", 9)
    assert (client.read(OURS, 97)[4] & 0x02, client.read(OURS, 167)) == (0, (2, 32))


def test_segments_are_no_longer_than_the_device_can_send():
    _, client = site(OBJECTS, max_apdu=206)
    client.say(b.confirmed(12, identifier(0, (MV, 1)) + context(1, 110), segments=True))
    assert [len(each) for each in client.apdus()] == [206]


def test_the_bit_strings_are_those_of_revision_14():
    _, client = site(OBJECTS)
    assert [(each[1] - 1) * 8 - each[2] for each in (client.read(OURS, 97), client.read(OURS, 96))] == [41, 55]


def test_a_property_that_no_notification_could_hold_cannot_be_subscribed_to():
    _, client = site(OBJECTS)
    assert client.request(28, subscription((MV, 1), 110)) == (2, 44)


@pytest.mark.parametrize("number", [85, 104])
def test_a_change_by_exactly_the_increment_is_reported(number):
    _, client = site(OBJECTS)
    client.request(28, subscription((AV, 1), number, 0.1))
    for value in (0.1, 0.15, 0.2, 0.3):
        client.write((AV, 1), real(value), 104)
    assert len(client.apdus()) == 4
    assert client.request(28, subscription((AV, 1), number, float("nan"))) == (5, 37)


def test_a_disabled_device_is_silent_until_its_time_is_over():
    plant, client = site(OBJECTS)
    assert client.request(17, control(1, minutes=5)) == ACK
    plant.advance("299s")
    plant.bench.restart()
    for apdu in (READ, b.WHO_IS):
        client.say(apdu)
    assert client.apdus() == []
    plant.advance("1s")
    assert client.read((AV, 1)) == real(0)


def test_a_device_that_may_initiate_nothing_still_answers_until_it_is_restarted():
    plant, client = site(OBJECTS, password="a")
    client.subscribe((AV, 1))
    client.apdus()
    assert (client.request(17, control(2)), client.request(17, control(2, password=b"\x2a\0a"))) == ((4, 26), ACK)
    plant["analog-value.1"] = 1
    for apdu in (b.WHO_IS, b"\x10\x07" + identifier(2, (AV, 1))):
        client.say(apdu)
    assert ([each[:2] for each in client.apdus()], client.read((AV, 1))) == ([b"\x10\x00"], real(1))
    assert client.request(20, context(0, 1) + b"\x1a\0a") == ACK
    client.subscribe((AV, 1))
    assert client.notified() == [real(1)]


def test_the_clock_is_set_drifts_and_is_the_scripts():
    source = '10 h = call("datetime", 0)\nif h <> g then print h\ng = h\ncall("sleep", 1000)\ngoto 10'
    plant, client = site(OBJECTS, source=source, clock_drift=60)
    plant.advance("1m")
    client.say(b"\x10\x06" + b.date_time("2030-02-03 04:59:00"))
    plant.advance("62s")
    assert plant["terminal"] == ["13", "4", "5"]
    client.say(b"\x10\x09" + b.date_time("2030-02-03 08:00:00"))
    plant.cycle_power("1d")
    assert (client.read(OURS, LOCAL_TIME), plant["time"]) == (b.time(8, 1), "2030-02-04 08:01:00")


@pytest.mark.parametrize("target", [OURS, (AV, 1), (b.PROGRAM, 1)])
def test_a_description_is_written_and_kept(target):
    plant, client = site(OBJECTS)
    assert client.write(target, b"\x73\x05\xe4!", DESCRIPTION) == ACK
    assert client.write(target, b"\x75\xfe\x01\x01\x00" + b"x" * 256, DESCRIPTION) == (3, 20)
    assert client.write(target, b"\x72\x02x", DESCRIPTION) == (2, 41)
    plant.bench.restart()
    assert client.read(target, DESCRIPTION) == b"\x74\x00" + "ä!".encode()
