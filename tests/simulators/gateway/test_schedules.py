"""Schedules and calendars. The bench starts on Sunday, 2025-06-01, at 13:45:10."""

from datetime import date

import pytest
from support import bacnet as b
from support.bacnet import ACK, AV, CALENDAR, NULL, SCHEDULE, context, identifier, inside, real, time, unsigned
from support.gateway import site

DATES, PERIOD, EXCEPTIONS, TARGETS, PRIORITY, WEEK, DEFAULT = 23, 32, 38, 54, 88, 123, 174
OFFICE = {"writes": ["analog-value.1"], "default": 16, "weekly": {"monday-friday": {"07:00": 21, "18:00": None}}}
IT = (SCHEDULE, 1)
TODAY = b"\x0c" + b.date(date(2025, 6, 1))[1:]


def office(dates=(), **keys):
    return site({"analog-value.1": {"value": 5}, "calendar.1": {"dates": list(dates)}, "schedule.1": OFFICE | keys})


def at_noon(plant, days):
    plant.advance("22h15m")
    values = []
    for _ in range(days):
        values.append(plant["analog-value.1"])
        plant.advance("1d")
    return values


def test_it_switches_at_the_very_moment_and_with_few_events():
    plant, _ = office()
    plant.advance("17h14m49.999999s")
    assert plant["analog-value.1"] == 16
    plant.advance("1us")
    assert (plant["analog-value.1"], plant["schedule.1"]) == (21, 21)
    plant.advance("28d")
    assert plant.bench["gateway"].event_count < 80


def test_exceptions_go_by_priority_and_null_gives_way_to_the_next():
    exceptions = [
        {"calendar": "calendar.1", "times": {"00:00": 12}},
        {"from": "2025-06-04", "to": "2025-06-05", "times": {"06:00": 13}, "priority": 3},
        {"date": "06-05", "times": {"00:00": 14, "11:00": None}, "priority": 1},
        {"week": 1, "weekday": "saturday", "times": {"12:00": 15}},
    ]
    plant, _ = office(["2025-06-03", "06-04"], exceptions=exceptions)
    assert at_noon(plant, 7) == [21, 12, 13, 13, 21, 15, 16]


def test_without_a_default_it_relinquishes():
    plant, client = office(default=None, priority=9)
    plant.advance("22h")
    assert client.read((AV, 1), b.PRIORITY_ARRAY, 9) == real(21)
    plant.advance("12h")
    assert (plant["analog-value.1"], client.read(IT)) == (5, NULL)


def test_a_clients_command_outlasts_a_restart_but_not_a_switch_during_an_outage():
    plant, client = office()
    client.write((AV, 1), real(1))
    plant.bench.restart()
    assert plant["analog-value.1"] == 1
    plant.cycle_power("22h")
    assert plant["analog-value.1"] == 21
    client.request(20, context(0, 0))
    assert plant["analog-value.1"] == 21


def test_it_follows_the_gateways_own_clock():
    plant, client = office()
    client.say(b"\x10\x06" + b.date_time("2025-06-02 17:59:00"))
    assert plant["analog-value.1"] == 21
    plant.advance("1m")
    assert plant["analog-value.1"] == 16


@pytest.mark.parametrize(
    ("number", "index", "value"),
    [
        (WEEK, 7, inside(0, time(13) + real(3) + time(14) + NULL)),
        (WEEK, None, inside(0, time(0) + b"\x31\x03") * 7),
        (EXCEPTIONS, None, inside(0, TODAY) + inside(2, time(0) + real(3)) + context(3, 1)),
        (EXCEPTIONS, None, inside(0, b"\x2b\xff\xff\x07") + inside(2, time(0) + real(3)) + context(3, 1)),
        (DEFAULT, None, real(3)),
    ],
)
def test_what_a_client_writes_acts_at_once_and_is_kept(number, index, value):
    plant, client = office()
    assert client.write(IT, value, number, index=index) == ACK
    assert plant["analog-value.1"] == 3
    plant.bench.restart()
    assert client.read(IT, number, index) == value


@pytest.mark.parametrize(
    ("number", "index", "value", "error"),
    [
        (WEEK, None, inside(0, b"") * 6, (2, 37)),
        (WEEK, 0, unsigned(3), (2, 40)),
        (WEEK, 8, inside(0, b""), (2, 42)),
        (WEEK, 1, inside(0, time(24) + real(1)), (2, 37)),
        (WEEK, 1, inside(0, (time(1) + real(1)) * 2), (2, 137)),
        (WEEK, 1, inside(0, time(1)), (2, 9)),
        (WEEK, 1, inside(0, b"".join(time(1, n // 60, n % 60) + NULL for n in range(97))), (3, 20)),
        (EXCEPTIONS, 0, unsigned(256), (3, 20)),
        (DEFAULT, None, b"\x72\0a", (2, 47)),
        (PRIORITY, None, unsigned(6), (2, 37)),
        (TARGETS, None, identifier(0, (AV, 9)) + context(1, 85), (2, 37)),
        (TARGETS, None, identifier(0, (AV, 1)) + context(1, 85) + identifier(3, (8, 9)), (2, 45)),
        (b.PRESENT_VALUE, None, real(1), (2, 40)),
    ],
)
def test_a_wrong_write_changes_nothing(number, index, value, error):
    _, client = office()
    before = client.read(IT, number)
    assert (client.write(IT, value, number, index=index), client.read(IT, number)) == (error, before)


def test_a_written_real_commands_the_decimal_that_was_meant():
    plant, client = office()
    client.write(IT, real(21.3), DEFAULT)
    assert plant["analog-value.1"] == 21.3


def test_a_client_adds_and_removes_a_holiday():
    plant, client = office(exceptions=[{"calendar": "calendar.1", "times": {"00:00": 12}}])
    change = identifier(0, (CALENDAR, 1)) + context(1, DATES) + inside(3, TODAY)
    assert (client.request(8, change), client.request(8, change)) == (ACK, ACK)
    assert (client.read((CALENDAR, 1), DATES), plant["calendar.1"], plant["analog-value.1"]) == (TODAY, 1, 12)
    assert (client.request(9, change), plant["analog-value.1"]) == (ACK, 16)
    assert client.request(9, change) == inside(0, b"\x91\x05\x91\x51") + context(1, 1)


def test_it_rests_outside_its_period_and_out_of_service():
    plant, client = office()
    client.write(IT, b.date(date(2025, 6, 4)) + b"\xa4\xff\xff\xff\xff", PERIOD)
    assert at_noon(plant, 3) == [16, 16, 21]
    client.write(IT, b.TRUE, b.OUT_OF_SERVICE)
    client.write(IT, real(2))
    assert at_noon(plant, 1) == [2]


def test_a_value_that_a_target_cannot_take_is_a_fault_with_a_warning():
    plant, client = site({"binary-value.1": {}, "schedule.1": {"writes": "binary-value.1", "default": "active"}})
    assert client.read(IT) == b.enumerated(1)
    client.write(IT, unsigned(2), DEFAULT)
    assert (client.read(IT, b.RELIABILITY), plant["binary-value.1"]) == (b.enumerated(10), 1)
    assert "binary-value.1 cannot take the value 2" in plant.bench["gateway"].warnings[0]
