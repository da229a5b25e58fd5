"""Advances that end at a time or a condition, and those that are stopped."""

import json
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta

import pytest
from support.gossip import gossip, tangle
from support.wire import cli, wait_until

from fieldlab import LabError
from fieldlab.client.http import Http

START = datetime(2025, 6, 2, 8)
STEP = {"steps": [[0, 0], ["97m", 1]]}
METERS = {
    "a": {"kind": "u1601", "id": "A", "signals": {"input.5": STEP}},
    "b": {"kind": "u1601", "id": "B", "signals": {"load.1": 60, "load.2": {"noise": {"min": 0, "max": 9}}}},
}


@pytest.fixture
def lab(reuse_lab):
    """`x` gives an advance work to do while it has power."""
    lab = reuse_lab({"clock": {"start": str(START)}, "devices": {"a": gossip(), "x": gossip(every=1)}})
    lab["x"].power_off()
    return lab


def test_advance_to_takes_a_time_or_its_text_and_refuses_the_past(lab):
    for time, expected in [
        (START, START),
        (START + timedelta(microseconds=7), START + timedelta(microseconds=7)),
        ("2025-06-02 09:30", datetime(2025, 6, 2, 9, 30)),
        (date(2025, 6, 3), datetime(2025, 6, 3)),
    ]:
        lab.advance_to(time)
        assert lab.now == expected
    for wrong, cause in [
        (START, "has passed: the lab's time is 2025-06-03"),
        (datetime(2030, 1, 1, tzinfo=UTC), "no zone"),
        (timedelta(1), "use advance"),
        ("whenever", "whenever"),
    ]:
        with pytest.raises(LabError, match=cause):
            lab.advance_to(wrong)
    with pytest.raises(LabError, match="use advance_to"):
        lab.advance(START)
    assert cli("advance", "--to", "2025-07-01", "--url", lab.url).stdout == "2025-07-01 00:00:00, standing still\n"


@pytest.mark.parametrize("processes", [1, "each"])
def test_advance_until_stops_every_device_at_the_event(start_lab, processes):
    lab = start_lab(METERS, processes=processes)
    for _ in range(2):
        assert lab.advance_until("a.input.5 == on", within="1d") == lab.now == START + timedelta(minutes=97)
    assert lab["b"].get("etot.1") == 97
    assert lab.advance_until("b.etot.1>=100.5") == START + timedelta(minutes=100.5)
    with pytest.raises(LabError, match=r"'b.etot.1 < 3' has not held by 2025-06-02 10:00:00.* last value is 120"):
        lab.advance_until("b.etot.1 < 3", within=19.5 * 60)
    lab.advance("1d")
    assert lab.now == START + timedelta(hours=26)


def test_a_condition_ends_at_the_same_moment_in_every_placement(start_lab):
    together, apart = start_lab(*tangle(1)), start_lab(*tangle(1), processes=3)
    for name in [*together] * 3:
        condition = f"{name}.level > {together[name].get('level') + 3}"
        assert together.advance_until(condition) == apart.advance_until(condition)
        assert [each.values() for each in together.devices.values()] == [apart[name].values() for name in apart]


def test_a_wrong_condition_is_named_and_moves_nothing(lab):
    for condition, cause in [
        ("a.level = 1", "is not a condition"),
        ("a.level === 1", "is not a condition"),
        ("a.levle == 1", "did you mean 'level'"),
        ("z.level == 1", "unknown device"),
        ("a.level > many", "compared with a number"),
        ("a.bomb == 2", "takes 0 or 1"),
        ("a.diary == x", "list of lines"),
        ("a.level > 0".ljust(5001), "5,000 characters at most"),
    ]:
        with pytest.raises(LabError, match=cause):
            lab.advance_until(condition)
    assert lab.advance_until("a.note == ''".ljust(5000)) == START
    failed = cli("advance", "1m", "--until", "a.note != ''", "--url", lab.url)
    assert (failed.returncode, "has not held" in failed.stderr) == (1, True)


@pytest.fixture
def busy(lab, cleanup):
    """A lab in a long advance, with another one waiting."""
    http, pool = Http(lab.url), cleanup.enter_context(ThreadPoolExecutor())
    lab["x"].power_on()
    cleanup.callback(lab.reset)
    first = pool.submit(lab.advance, "3000d")
    wait_until(lambda: lab.now > START)
    request = urllib.request.Request(f"{lab.url}/api/clock/advance", json.dumps({"seconds": 9e8, "id": "2nd"}).encode())
    second, seen = pool.submit(urllib.request.urlopen, request), lab.now
    for _ in range(2):  # two slices, in which the request has arrived
        seen = wait_until(lambda seen=seen: (now := lab.now) > seen and now)
    return lab, http, first, second


def test_a_stop_with_an_id_ends_that_advance_and_no_other(busy):
    lab, http, first, second = busy
    http.call("POST", "/api/clock/stop", {"id": "2nd"})
    assert (second.exception().code, first.done()) == (409, False)
    http.call("POST", "/api/clock/stop")
    assert str(first.exception()) == f"the advance was stopped on request at {lab.now}"


def test_a_reset_ends_the_advances_that_run_and_wait(busy):
    lab, _, first, second = busy
    lab.reset()
    assert ("by a reset" in str(first.exception()), second.exception().code, lab.now) == (True, 409, START)


def test_a_stop_that_overtakes_its_advance_still_stops_it(lab):
    http = Http(lab.url)
    http.call("POST", "/api/clock/stop", {"id": "late"})
    with pytest.raises(LabError, match="has not moved the clock"):
        http.call("POST", "/api/clock/advance", {"seconds": 5, "id": "late"})
