"""Trend logs, as ReadRange shows them. The bench starts at 13:45:10."""

import struct

import pytest
from support import bacnet as b
from support.bacnet import ACK, LOG, context, date_time, identifier, inside, unsigned
from support.gateway import FLOW, Plant, site
from support.lines import Stairs

ENABLE, BUFFER, INTERVAL, RECORDS, START, STOP, TOTAL = 133, 131, 134, 141, 142, 143, 145
FIRST, LAST, MORE = 0x80, 0x40, 0x20
DISABLED, PURGED, INTERRUPTED, ENABLED = "status 80", "status 40", "status 20", "status 00"


def logging(signal=None, source=None, **keys):
    objects = {"analog-input.1": source or {}, "trend-log.1": {"of": "analog-input.1", "interval": "1m", **keys}}
    return site(objects, signals={"analog-input.1": signal} if signal else None)


def count(number):
    return b"\x32" + number.to_bytes(2, signed=True)


def read_range(client, selection=b""):
    """The result flags, each record's time and content, and the first sequence number."""
    answer = client.request(26, identifier(0, (LOG, 1)) + context(1, BUFFER) + selection)
    flags, data, records = answer[9], answer[answer.index(b"\x5e", 12) + 1 :], []
    while data[0] == 0x0E:
        time, is_status = "{:02}:{:02}:{:02}".format(*data[7:10]), data[13] == 0x0A
        records.append((time, f"status {data[15]:02x}" if is_status else struct.unpack(">f", data[14:18])[0]))
        data = data[17 if is_status else 22 if data[13] == 0x2C else 19 :]
    assert answer[11] == len(records)
    return flags, records, int.from_bytes(data[2:]) or None


def contents(client):
    return [content for _, content in read_range(client)[1]]


@pytest.mark.parametrize(
    ("selection", "flags", "minutes", "sequence"),
    [
        (b"", FIRST | LAST, [51, 52, 53, 54, 55], None),
        (inside(3, unsigned(2) + count(2)), 0, [52, 53], None),
        (inside(3, unsigned(2) + count(-9)), FIRST, [51, 52], None),
        (inside(3, unsigned(6) + count(-2)), 0, [], None),
        (inside(3, unsigned(0) + count(2)), 0, [], None),
        (inside(6, unsigned(9) + count(9)), LAST, [54, 55], 9),
        (inside(6, unsigned(9) + count(-2)), 0, [53, 54], 8),
        (inside(6, unsigned(5) + count(9)), 0, [], None),
        (inside(7, date_time("2025-06-01 13:52:00") + count(2)), 0, [53, 54], 8),
        (inside(7, date_time("2025-06-01 13:53:00") + count(-9)), FIRST, [51, 52], 6),
        (inside(7, date_time("2000-01-01 00:00:00") + count(1)), FIRST, [51], 6),
        (inside(7, date_time("2100-01-01 00:00:00") + count(-1)), LAST, [55], 10),
        (inside(7, date_time("2025-06-01 13:55:00") + count(1)), 0, [], None),
    ],
)
@pytest.mark.parametrize("signal", [None, Stairs(60_000_000)], ids=["steady", "changing"])
def test_a_range_of_a_log_that_has_wrapped(signal, selection, flags, minutes, sequence):
    plant, client = logging(signal, size=5)
    plant.advance("10m")
    records = [(f"13:{minute}:00", minute % 3 if signal else 0) for minute in minutes]
    assert read_range(client, selection) == (flags, records, sequence)


def test_what_does_not_fit_is_cut_off_far_from_the_reference():
    plant, client = logging()
    plant.advance("100m")
    flags, records, sequence = read_range(client, inside(6, unsigned(100) + count(-100)))
    assert (flags, len(records), sequence) == (LAST | MORE, 66, 35)
    assert read_range(client)[0] == FIRST | MORE


def test_wrong_reads_get_the_standards_errors():
    _, client = logging()
    log = identifier(0, (LOG, 1))
    assert client.read((LOG, 1), BUFFER) == (2, 27)
    assert client.request(26, log + context(1, RECORDS)) == (5, 22)
    assert client.request(26, log + context(1, BUFFER) + inside(3, unsigned(1) + count(0))) == ("reject", 6)


def test_a_sample_comes_after_the_poll_of_its_moment_and_before_a_users_hand():
    objects = {"analog-input.1": {"modbus": FLOW}, "trend-log.1": {"of": "analog-input.1", "interval": "1s"}}
    plant = Plant(objects=objects)
    plant["meter:flow"] = 8
    plant.advance(1)
    plant["analog-input.1"] = 9
    assert contents(plant.network.client()) == [3.25, 8]


def test_a_steady_value_costs_no_event_and_sequence_numbers_wrap_to_one():
    plant, client = logging(interval="10ms", size=3)
    before = plant.bench["gateway"].event_count
    plant.advance(f"{(2**32 - 1) * 10}ms")
    assert plant.bench["gateway"].event_count == before
    assert client.read((LOG, 1), TOTAL) == unsigned(1)
    assert read_range(client, inside(6, unsigned(1) + count(-2)))[2] == 2**32 - 1


def test_an_outage_leaves_a_gap_and_says_so_but_a_restart_does_not():
    plant, client = logging()
    plant.advance("1m")
    plant.bench.restart()
    plant.bench.power("gateway", False)
    plant["analog-input.1"] = 4
    plant.advance("170s")
    plant.bench.power("gateway", True)
    assert read_range(client)[1] == [("13:46:00", 0), ("13:49:00", INTERRUPTED), ("13:49:00", 4)]


def test_logs_that_a_crash_has_left_behind_do_not_fill_the_gap_with_old_values():
    plant, client = logging()
    mounted, group = plant.bench["gateway"], plant.bench.group
    stale = mounted.record()
    plant["analog-input.1"] = 4
    plant.advance("5m")
    committed = mounted.record(["objects", "log_changes"])
    committed.state = stale.state | committed.state
    group.start(committed.time, committed.origin, {"gateway": committed}, "resume")
    assert contents(client) == [INTERRUPTED]


def test_a_client_disables_enables_and_purges():
    plant, client = logging()
    for value, number in ((b.FALSE, ENABLE), (b.TRUE, ENABLE), (unsigned(3000), INTERVAL)):
        plant.advance("1m")
        assert client.write((LOG, 1), value, number) == ACK
    plant.advance("1m")
    assert contents(client) == [0, DISABLED, ENABLED, 0, 0, 0]
    assert (client.write((LOG, 1), unsigned(1), RECORDS), client.write((LOG, 1), unsigned(0), RECORDS)) == (
        (2, 37),
        ACK,
    )
    assert (contents(client), plant["trend-log.1"]) == ([PURGED], 7)


def test_a_log_that_stops_when_full_says_so_in_its_last_record():
    plant, client = logging(size=3, stop_when_full=True)
    plant.advance("1h")
    assert (contents(client), client.read((LOG, 1), ENABLE)) == ([0, 0, DISABLED], b.FALSE)
    assert client.write((LOG, 1), b.TRUE, ENABLE) == (1, 75)


def test_it_logs_from_its_start_time_to_its_stop_time():
    plant, client = logging()
    client.write((LOG, 1), date_time("2025-06-01 14:00:00"), START)
    client.write((LOG, 1), date_time("2025-06-01 14:02:00"), STOP)
    plant.advance("1h")
    assert read_range(client)[1][1:] == [
        *(("14:00:00", ENABLED), ("14:00:00", 0), ("14:01:00", 0), ("14:02:00", DISABLED))
    ]


def test_a_clock_that_is_set_is_noted_and_followed():
    plant, client = logging()
    plant.advance("1m")
    client.say(b"\x10\x06" + date_time("2025-06-01 12:46:10"))
    plant.advance("1m")
    assert read_range(client)[1] == [("13:46:00", 0), ("12:46:10", -3600), ("12:47:00", 0)]


def test_without_an_interval_it_logs_changes_by_the_increment():
    plant, client = logging(source={"cov_increment": 1}, interval=0)
    for value in (0.5, 1, 1.5, 3):
        plant["analog-input.1"] = value
    plant.bench.restart()
    assert contents(client) == [0, 1, 3]


def test_the_panel_charts_the_last_records_of_the_first_logs():
    logs = {f"trend-log.{n}": {"of": "analog-input.1", "interval": "1s", "name": f"log {n}"} for n in range(1, 6)}
    plant, _ = site({"analog-input.1": {}} | logs)
    plant.advance(200)
    charts = [each for each in plant.bench["gateway"].device.panel() if each.title.startswith("log ")]
    assert [(each.title, len(each.times)) for each in charts] == [(f"log {n}", 192) for n in range(1, 5)]
