import pytest
from bacpypes3.basetypes import EngineeringUnits
from hypothesis import given, settings
from hypothesis import strategies as st
from support import bacnet as b
from support.bacnet import (
    ACK,
    AI,
    AO,
    AV,
    BO,
    BV,
    DEVICE,
    MI,
    MO,
    MV,
    NULL,
    context,
    enumerated,
    identifier,
    real,
    unsigned,
)
from support.gateway import Plant

from lan.bacnet.units import OTHER_SPELLINGS, UNITS

DENIED, WRONG_TYPE, OUT_OF_RANGE = (2, 40), (2, 9), (2, 37)
I_AM = b"\x10\x00\xc4" + (8 << 22 | 42).to_bytes(4)
ALL_OF_THE_DEVICE = identifier(0, (DEVICE, 42)) + b"\x1e\x09\x08\x1f"


@pytest.fixture
def plant():
    return Plant()


@pytest.fixture
def client(plant):
    return plant.network.client()


def test_the_units_have_the_standards_numbers():
    letters = {name.replace("-", "").lower(): number for name, number in (UNITS | OTHER_SPELLINGS).items()}
    theirs = {name.lower(): number for name, number in EngineeringUnits._enum_map.items() if "-" not in name}
    assert all(letters[name] == number for name, number in theirs.items() if number in letters.values())
    assert (UNITS["ohm-meter-squared-per-meter"], UNITS["mole-percent"], UNITS["pascal-seconds"]) == (237, 252, 253)


@pytest.mark.parametrize(("limits", "answered"), [((), 1), ((42, 42), 1), ((0, 41), 0), ((43, 99), 0), ((1, None), 0)])
def test_who_is_is_answered_within_its_limits(client, limits, answered):
    client.say(b.WHO_IS + b"".join(context(number, limit) for number, limit in enumerate(limits)))
    assert [apdu[:7] for apdu in client.apdus()] == [I_AM] * answered


def test_who_has_finds_an_object_by_name_and_identifier(client):
    for wanted in (b"\x3d\x05\x00Flow", identifier(2, (AI, 1)), b"\x3d\x05\x00None"):
        client.say(b"\x10\x07" + wanted)
    assert [apdu[:2] + apdu[-4:] for apdu in client.apdus()] == [b"\x10\x01Flow"] * 2


def test_an_answer_finds_its_way_back_through_a_router(client):
    client.send(b.bvll(10, b"\x01\x28\xff\xff\x00\x00\x05\x01\x21\xfe" + b.WHO_IS))
    client.send(b.bvll(10, b"\x01\x20\x00\x09\x00\xff" + b.WHO_IS))
    assert [datagram[4:18] for datagram in client.datagrams()] == [b"\x01\x20\x00\x05\x01\x21\xff" + I_AM]


@pytest.mark.parametrize(
    ("target", "default", "low", "high"),
    [
        ((AO, 1), real(500), real(1), real(2)),
        ((AV, 1), real(20.5), real(0), real(0.1)),
        ((BO, 1), enumerated(0), enumerated(1), enumerated(0)),
        ((BV, 1), enumerated(0), enumerated(1), enumerated(0)),
        ((MO, 1), unsigned(1), unsigned(2), unsigned(1)),
        ((MV, 1), unsigned(2), unsigned(1), unsigned(3)),
    ],
)
def test_the_highest_priority_commands(client, target, default, low, high):
    assert (client.write(target, high, priority=2), client.write(target, low)) == (ACK, ACK)
    assert client.read(target, b.PRIORITY_ARRAY) == NULL + high + NULL * 13 + low
    assert client.read(target, b.PRIORITY_ARRAY, 0) == unsigned(16)
    for priority, value in ((2, high), (16, low)):
        assert client.read(target) == value
        client.write(target, NULL, priority=priority)
    assert (client.read(target), client.read(target, 104), client.read(target, 431)) == (default, default, (2, 32))


@pytest.mark.parametrize(
    ("target", "value", "options", "error"),
    [
        ((AI, 1), real(1), {}, DENIED),
        ((MI, 1), unsigned(1), {}, DENIED),
        ((AI, 1), enumerated(7), {"number": b.RELIABILITY}, DENIED),
        ((AV, 1), b.flags(), {"number": b.STATUS_FLAGS}, DENIED),
        ((AV, 1), real(1), {"number": b.PRIORITY_ARRAY, "index": 1}, DENIED),
        ((AV, 9), real(1), {}, (1, 31)),
        ((AV, 1), real(1), {"number": 999}, (2, 32)),
        ((AV, 1), real(1), {"index": 1}, (2, 50)),
        ((AV, 1), unsigned(1), {}, WRONG_TYPE),
        ((AV, 1), real(1) * 2, {}, WRONG_TYPE),
        ((BV, 1), b.TRUE, {}, WRONG_TYPE),
        ((BV, 1), unsigned(1), {}, WRONG_TYPE),
        ((MV, 1), enumerated(1), {}, WRONG_TYPE),
        ((AV, 1), NULL, {"number": b.OUT_OF_SERVICE}, WRONG_TYPE),
        ((AV, 1), real(float("nan")), {}, OUT_OF_RANGE),
        ((BV, 1), enumerated(2), {}, OUT_OF_RANGE),
        ((MV, 1), unsigned(0), {}, OUT_OF_RANGE),
        ((MV, 1), unsigned(4), {}, OUT_OF_RANGE),
        ((AV, 1), real(1), {"priority": 6}, DENIED),
        ((BO, 1), NULL, {"priority": 6}, DENIED),
        ((AV, 1), real(1), {"priority": 0}, (5, 80)),
        ((AV, 1), real(1), {"priority": 17}, (5, 80)),
    ],
)
def test_a_wrong_write_gets_the_standards_error(client, target, value, options, error):
    before = client.read(target)
    assert (client.write(target, value, **options), client.read(target)) == (error, before)


def test_an_input_out_of_service_takes_a_value_and_a_fault(client):
    writes = ((b.TRUE, b.OUT_OF_SERVICE), (real(8), b.PRESENT_VALUE), (enumerated(4), b.RELIABILITY), (unsigned(6), 17))
    for value, number in writes:
        assert (client.write((AI, 1), value, number), client.read((AI, 1), number)) == (ACK, value)
    assert client.read((AI, 1), b.STATUS_FLAGS) == b.flags(fault=True, out_of_service=True)


def test_arrays_and_the_wildcard_device(client):
    assert client.read((DEVICE, 0x3FFFFF), b.OBJECT_LIST, 0) == unsigned(11)
    assert client.read((DEVICE, 42), b.OBJECT_LIST, 11) == b"\xc4\x04\x00\x00\x01"
    assert client.read((DEVICE, 42), b.OBJECT_LIST, 12) == (2, 42)
    assert client.read((MV, 1), 110, 2) == b"\x74\x00Eco"


def test_reading_several_reports_each_failure_in_its_place(client):
    request = identifier(0, (AV, 1)) + b"\x1e\x09\x55\x09\x4a\x1f" + identifier(0, (AV, 9)) + b"\x1e\x09\x08\x1f"
    known = b"\x1e\x29\x55\x4e" + real(20.5) + b"\x4f\x29\x4a\x5e\x91\x02\x91\x20\x5f\x1f"
    unknown = b"\x1e\x29\x08\x5e\x91\x01\x91\x1f\x5f\x1f"
    assert client.request(14, request) == identifier(0, (AV, 1)) + known + identifier(0, (AV, 9)) + unknown


def test_writing_several_stops_at_the_first_failure(client):
    writes = [identifier(0, each) + b"\x1e\x09\x55\x2e" + real(4) + b"\x2f\x1f" for each in ((AV, 1), (AI, 1), (AO, 1))]
    failed = b"\x0e\x91\x02\x91\x28\x0f\x1e" + identifier(0, (AI, 1)) + b"\x19\x55\x1f"
    assert client.request(16, b"".join(writes)) == failed
    assert (client.read((AV, 1)), client.read((AO, 1))) == (real(4), real(500))


@pytest.mark.parametrize(
    ("service", "body", "reason"),
    [(6, b"", 9), (12, identifier(0, (AI, 1)), 5), (12, b"\x0c\0", 4), (12, identifier(0, (AI, 1)) + b"\x19\x55\0", 7)],
)
def test_a_malformed_request_is_rejected(client, service, body, reason):
    assert client.request(service, body) == ("reject", reason)


def test_a_long_answer_comes_in_segments_and_a_lost_one_again(client):
    whole = client.request(14, ALL_OF_THE_DEVICE)
    client.say(b.confirmed(14, ALL_OF_THE_DEVICE, segments=True, limits=0))
    received = client.apdus()
    client.say(b"\x40\x01\x00\x03")
    assert [segment[2] for segment in client.apdus()] == [1, 2, 3]
    while received[-1][0] & 4:
        client.say(bytes([0x42, 1, received[-1][2], 3]))
        received += (window := client.apdus())
        assert window
    assert b"".join(segment[5:] for segment in received) == whole
    assert max(map(len, received)) == 50


@pytest.mark.parametrize(
    ("apdu", "reason"),
    [
        (b.confirmed(14, ALL_OF_THE_DEVICE, limits=0), 4),
        (b.confirmed(14, ALL_OF_THE_DEVICE, segments=True, limits=0x10), 1),
        (b"\x0c\x05\x01\x00\x01\x0e" + ALL_OF_THE_DEVICE, 4),
    ],
)
def test_what_cannot_be_segmented_is_aborted(client, apdu, reason):
    client.say(apdu)
    assert client.apdus() == [bytes([0x71, 1, reason])]


def test_a_change_is_notified_once_it_reaches_the_increment(plant, client):
    assert client.subscribe((AV, 1), lifetime=60) == ACK
    for value in (21, 21.5, 22, 20.25):
        plant["analog-value.1"] = value
    assert client.notified() == [real(20.5), real(21.5), real(20.25)]
    client.write((AV, 1), b.TRUE, b.OUT_OF_SERVICE)
    assert b.flags(out_of_service=True) in client.apdus()[0]


def test_a_multi_state_subscription_without_a_lifetime_lasts_until_cancelled(plant, client):
    assert client.subscribe((MV, 1)) == ACK
    plant["multi-state-value.1"] = 3
    assert client.notified() == [unsigned(2), unsigned(3)]
    assert identifier(0, (MV, 1)) in client.read((DEVICE, 42), 152)
    assert client.subscribe((MV, 1), confirm=None) == ACK
    plant["multi-state-value.1"] = 1
    assert (client.notified(), client.read((DEVICE, 42), 152)) == ([], b"")


def test_a_subscription_outlasts_an_advance_but_not_a_power_failure(plant, client):
    client.subscribe((BV, 1), lifetime=300)
    plant.advance("10m")
    plant["binary-value.1"] = 1
    plant.cycle_power()
    plant["binary-value.1"] = 0
    assert client.notified() == [enumerated(0), enumerated(1)]


def test_one_property_is_watched_with_its_own_increment(plant, client):
    request = context(0, 1) + identifier(1, (AV, 1)) + b"\x29\0\x39\x3c\x4e\x09\x55\x4f\x5c" + real(10)[1:]
    assert client.request(28, request) == ACK
    for value in (25, 31):
        plant["analog-value.1"] = value
    assert client.notified() == [real(20.5), real(31)]


def test_wrong_subscriptions_are_refused(client):
    assert (client.subscribe((AV, 9)), client.subscribe((DEVICE, 42))) == ((1, 31), (1, 45))
    assert client.subscribe((AV, 1), confirm=None, lifetime=5) == ("reject", 2)


VALID = [
    b.confirmed(12, identifier(0, (MV, 1)) + b"\x19\x57\x29\x01"),
    b.confirmed(14, ALL_OF_THE_DEVICE, segments=True, limits=1),
    b.confirmed(15, identifier(0, (AV, 1)) + b"\x19\x55\x3e" + real(1) + b"\x3f\x49\x08"),
    b.confirmed(16, identifier(0, (MV, 1)) + b"\x1e\x09\x55\x2e\x21\x01\x2f\x39\x08\x1f"),
    b.confirmed(5, b"\x09\x01" + identifier(1, (AV, 1)) + b"\x29\x01\x39\x3c"),
    b.confirmed(28, b"\x09\x01" + identifier(1, (AV, 1)) + b"\x29\0\x39\x3c\x4e\x09\x55\x4f\x5c\0\0\0\0"),
    b"\x10\x07\x09\x00\x19\xff\x3d\x05\x00Flow",
    b"\x40\x01\x00\x04",
]
EDITS = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 2), st.binary(max_size=3)), max_size=3)


@settings(max_examples=150)
@given(st.lists(st.tuples(st.sampled_from([10] * 12 + list(range(13))), st.sampled_from(VALID), EDITS), max_size=8))
def test_no_damaged_datagram_stops_the_device(messages):
    client = Plant().network.client()
    for function, apdu, edits in messages:
        data = b"\x01\x00" + apdu
        for at, removed, inserted in edits:
            data = data[:at] + inserted + data[at + removed :]
        client.send(b.bvll(function, data))
    assert client.read((DEVICE, 42), 79) == enumerated(8)
