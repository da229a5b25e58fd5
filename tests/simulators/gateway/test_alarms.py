"""Intrinsic alarms, and who is told of them. The bench starts on Sunday, 2025-06-01, at 13:45:10."""

import pytest
from support import bacnet as b
from support.bacnet import ACK, AI, BV, CLASS, DEVICE, MV, context, date_time, identifier, inside, real, unsigned
from support.gateway import FLOW, Plant, site

from lan.bacnet.services.events import MOST_UNADDRESSED

ACKNOWLEDGED, HIGH_LIMIT, LIMIT_ENABLE, EVENT_ENABLE, RECIPIENTS = 0, 45, 52, 35, 102
LIMITS = {"value": 20, "high_limit": 40, "low_limit": 0, "deadband": 2, "time_delay": "30s", "notification_class": 1}
US = "127.0.0.1:50000"
STATE = "analog-input.1.event_state"


def watched(recipients=(US,), objects=None, **limits):
    notification_class = {"priority": [10, 100, 200], "ack_required": "to-offnormal", "recipients": list(recipients)}
    return site({"notification-class.1": notification_class, **(objects or {"analog-input.1": LIMITS | limits})})


def stamp(time):
    return inside(2, date_time(f"2025-06-01 {time}"))


def acknowledgement(state, time, target=(AI, 1)):
    head = context(0, 1) + identifier(1, target) + context(2, state)
    return head + inside(3, stamp(time)) + b"\x4a\0x" + inside(5, context(1, 1))


def states(plant, *steps):
    seen = []
    for value, wait in steps:
        plant["analog-input.1"] = value
        plant.advance(wait)
        seen.append(plant[STATE])
    return " ".join(seen)


def test_limits_delay_and_deadband():
    plant, _ = watched()
    assert states(plant, (40, 60), (41, 29), (39, 1), (41, 15), (42, 15)) == "normal normal normal normal high-limit"
    assert states(plant, (38, 60), (37, 29), (37, 1)) == "high-limit high-limit normal"
    assert states(plant, (-1, 30), (2, 60), (50, 30)) == "low-limit low-limit high-limit"
    assert states(plant, (20, 20), (-1, 10), (-1, 20)) == "high-limit normal low-limit"


def test_a_value_on_the_edge_of_the_deadband_is_not_back():
    plant, _ = watched(high_limit=0.4, deadband=0.1, time_delay=0)
    assert states(plant, (0.3, 1), (0.29, 1)) == "high-limit normal"


def test_a_notification_says_all_that_the_standard_asks_for():
    plant, client = watched()
    states(plant, (41, 30))
    head = b"\x10\x03" + context(0, 0) + identifier(1, (DEVICE, 42)) + identifier(2, (AI, 1))
    middle = b"".join(context(*each) for each in ((4, 1), (5, 10), (6, 5), (8, 0), (9, 1), (10, 0), (11, 3)))
    values = b"\x0c" + real(41)[1:] + b"\x1a\x04\x80\x2c" + real(2)[1:] + b"\x3c" + real(40)[1:]
    notification = head + inside(3, stamp("13:45:40")) + middle + inside(12, inside(5, values))
    assert client.datagrams() == [b.bvll(10, b"\x01\x03" + notification)]
    assert client.read((AI, 1), b.STATUS_FLAGS) == b.flags(in_alarm=True)


def test_an_alarm_stays_listed_until_it_has_ended_and_is_acknowledged():
    plant, client = watched()
    states(plant, (41, 30), (20, 30))
    plant.bench.restart()
    assert client.request(29, b"").startswith(b"\x0e" + identifier(0, (AI, 1)) + context(1, 0) + b"\x2a\x05\x60")
    assert client.request(0, acknowledgement(3, "13:45:41")) == (5, 14)
    assert client.request(0, acknowledgement(4, "13:45:40")) == (5, 73)
    assert client.request(0, acknowledgement(3, "13:45:40", (DEVICE, 42))) == (1, 74)
    client.apdus()
    client.say(b.confirmed(0, acknowledgement(3, "13:45:40")))
    answer, notification = client.apdus()
    assert (answer, notification[-4:]) == (b"\x20\x01\x00", context(8, 2) + context(11, 3))
    assert client.request(29, b"") == inside(0, b"") + context(1, 0)


def test_a_long_list_of_events_comes_in_pages():
    _, client = site({f"analog-input.{n}": {"low_limit": 1} for n in range(3)}, max_apdu=140)
    first, rest = client.request(29, b""), client.request(29, identifier(0, (AI, 1)))
    assert (first[-1], identifier(0, (AI, 2)) in first, rest[-1], rest[1:6]) == (1, False, 0, identifier(0, (AI, 2)))
    assert len(client.request(3, b"")) == 3 * 10


def test_a_delay_goes_on_through_a_restart_and_begins_again_after_an_outage():
    plant, _ = watched()
    states(plant, (41, 20))
    plant.bench.restart()
    assert states(plant, (41, 10), (20, 20)) == "high-limit high-limit"
    plant.cycle_power("1h")
    assert states(plant, (20, 29), (20, 1)) == "high-limit normal"


def test_a_client_moves_and_disables_limits_and_notifications():
    plant, client = watched(time_delay=0)
    client.write((AI, 1), b"\x82\x05\x00", EVENT_ENABLE)
    assert (client.write((AI, 1), real(10), HIGH_LIMIT), plant[STATE]) == (ACK, "high-limit")
    assert (client.write((AI, 1), b"\x82\x06\x80", LIMIT_ENABLE), plant[STATE]) == (ACK, "normal")
    assert (client.apdus(), client.read((AI, 1), ACKNOWLEDGED)) == ([], b"\x82\x05\x60")


@pytest.mark.parametrize(
    ("key", "keys", "value", "new_state"),
    [
        ("binary-value.1", {"alarm_value": "active"}, 1, context(1, 1)),
        ("multi-state-value.1", {"alarm_values": [2, 3]}, 3, context(11, 3)),
    ],
)
def test_a_change_of_state(key, keys, value, new_state):
    plant, client = watched(objects={key: keys | {"notification_class": 1}})
    plant[key] = value
    assert client.apdus()[0].endswith(context(11, 2) + inside(12, inside(1, inside(0, new_state) + b"\x1a\x04\x80")))
    change = (BV, b.enumerated(0), 6) if value == 1 else (MV, unsigned(2), 7)
    assert (client.write((change[0], 1), *change[1:]), plant[f"{key}.in_alarm"]) == (ACK, 0)


def test_a_polled_input_raises_no_alarm_before_its_first_reading_and_a_fault_at_once():
    plant = Plant(objects={"analog-input.1": {"modbus": FLOW, "low_limit": 1}})
    plant.advance(1)
    assert plant.bench["gateway"].device.state.alarms["analog-input.1"].moments == [None] * 3
    for on, state in ((False, "fault"), (True, "normal")):
        plant.bench.power("meter", on)
        plant.advance(3)
        assert plant[STATE] == state


@pytest.mark.parametrize(
    ("keys", "heard"),
    [({}, 2), ({"transitions": "to-normal"}, 1), ({"days": "mon-sat"}, 0), ({"from": "13:46", "to": "14:00"}, 1)],
)
def test_a_recipient_chooses_transitions_days_and_hours(keys, heard):
    plant, client = watched([{"address": US, "confirmed": True, **keys}])
    states(plant, (41, 30), (20, 30))
    assert [each[3] for each in client.apdus()] == [2] * heard


def test_a_client_enrols_by_its_device_instance_and_is_found_and_remembered():
    plant, client = watched([], time_delay=0)
    always = b"\x82\x01\xfe" + b.time(0) + b"\xb4\x17\x3b\x3b\x63"
    destination = always + identifier(0, (DEVICE, 7)) + unsigned(9) + b.FALSE + b"\x82\x05\xe0"
    assert client.request(8, identifier(0, (CLASS, 1)) + context(1, RECIPIENTS) + inside(3, destination)) == ACK
    assert client.apdus() == [b.WHO_IS + context(0, 7) + context(1, 7)]
    states(plant, *[(41, 1), (20, 1)] * MOST_UNADDRESSED)
    client.say(b"\x10\x00\xc4\x02\x00\x00\x07\x22\x05\xc4\x91\x03\x21\x0f")
    assert len(client.apdus()) == MOST_UNADDRESSED
    plant.bench.restart()
    states(plant, (41, 1))
    assert [each[:4] for each in client.apdus()] == [b"\x10\x03" + context(0, 9)]
    assert client.read((CLASS, 1), RECIPIENTS) == destination


def test_an_alarm_that_cannot_be_sent_gives_a_warning():
    plant, _ = watched(time_delay=0)
    plant.network.port.endpoint = None
    states(plant, (41, 1))
    assert "has no endpoint" in plant.bench["gateway"].warnings[0]
