"""Followers, through the HTTP routes that any language can use."""

import socket
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from urllib.parse import urlsplit

import pytest
from support.gossip import gossip
from support.wire import cli, wait_until

from fieldlab import LabError
from fieldlab.client.http import Http

START = datetime(2025, 6, 2, 8)
METERS = {"a": {"kind": "u1601", "id": "A"}, "b": {"kind": "u1601", "id": "B", "signals": {"load.1": 36}}}
GOSSIP = {"clock": {"start": str(START)}, "devices": {"a": gossip(every=10)}}


class Follower:
    def __init__(self, lab, name="collector", **keys):
        self.http = Http(lab.url)
        self.path = (
            "/api/clock/followers/" + self.http.call("POST", "/api/clock/followers", {"name": name, **keys})["id"]
        )

    def sleep(self, seconds=None, **keys):
        answer = self.http.call("POST", f"{self.path}/sleep", {"seconds": seconds, **keys})
        return (datetime.fromisoformat(answer["now"]) - START).total_seconds(), answer["woken_by"]

    def leave(self):
        self.http.call("DELETE", self.path)


def followers(lab):
    return Http(lab.url).call("GET", "/api/clock")["followers"]


@pytest.fixture
def lab(reuse_lab):
    return reuse_lab(GOSSIP)


@pytest.fixture(params=[1, "each"])
def meters(request, reuse_lab):
    return reuse_lab(GOSSIP | {"devices": METERS}, request.param)


@pytest.fixture
def follow(cleanup):
    """Makes a follower that leaves with the test."""

    def follow(lab, **keys):
        follower = Follower(lab, **keys)
        cleanup.callback(follower.leave)
        return follower

    return follow


@pytest.fixture
def pool():
    pool = ThreadPoolExecutor()
    yield pool
    pool.shutdown(wait=False)


def test_an_advance_stops_at_each_wake_up_and_waits_for_the_follower(meters, plug, pool):
    lab = meters
    wire, rows = plug(lab["a"]), []

    def collect(follower, name, period):
        while (now := follower.sleep(period)[0]) <= 3600:
            rows.append((now, name, float(wire.ecl("B:Etot# 1")[0]), lab["b"].get("etot.1")))
        follower.leave()

    collecting = [pool.submit(collect, Follower(lab), name, period) for name, period in (("old", 1800), ("new", 900))]
    lab.advance("1h")
    expected = [(900, "new"), (1800, "old"), (1800, "new"), (2700, "new"), (3600, "old"), (3600, "new")]
    assert rows == [(now, name, now / 100, now / 100) for now, name in expected]
    assert "follower collector: asleep until 2025-06-02 09:15:00" in cli("status", "--url", lab.url).stdout
    lab.advance("1d")
    assert ([each.result() for each in collecting], followers(lab)) == ([None, None], [])


def test_a_follower_that_hangs_fails_the_advance_by_name(start_lab, pool):
    lab = start_lab({"a": gossip()}, patience=1)
    follower = Follower(lab, "sluggard")
    pool.submit(follower.sleep, 60)
    with pytest.raises(LabError, match="failed at 2025-06-02 08:01:00: the follower 'sluggard' has not slept for 1 s"):
        lab.advance("1h")
    with pytest.raises(LabError, match="no follower"):
        follower.sleep(1)
    lab.advance("1h")
    assert lab.now == START + timedelta(minutes=61)


@pytest.mark.parametrize("call", ["POST {}/sleep", "GET {}/lifeline"])
def test_a_follower_that_dies_is_dropped(lab, call):
    path, url = Follower(lab).path, urlsplit(lab.url)
    with socket.create_connection((url.hostname, url.port)) as connection:
        connection.sendall(f"{call.format(path)} HTTP/1.1\r\nHost: {url.netloc}\r\n\r\n".encode())
        wait_until(lambda: followers(lab)[0]["asleep"] or "lifeline" in call)
    wait_until(lambda: followers(lab) == [])
    lab.advance("1h")


def test_output_wakes_a_follower_at_its_moment_and_delays_pass_in_lab_time(meters, plug, follow):
    lab = meters
    wire, follower = plug(lab["a"]), follow(lab, output=True)
    wire.send(b"\x02B:Etot# 1\n")
    assert (follower.sleep(900, drive=True), wire.arrived()) == ((0, "output"), b"\r\n0\x1a")
    lab["a"].fault("com1", "delay", seconds=600)
    wire.send(b"\x021,!\n")
    assert (follower.sleep(900, drive=True), wire.arrived()) == ((600, "output"), b"\r\n1\x1a")
    assert (lab["b"].get("etot.1"), follower.sleep(900, drive=True)) == (6, (1500, "time"))


def test_a_sleep_is_ended_by_a_call_even_before_it_arrives_and_by_a_reset(lab, follow, pool):
    follower = follow(lab)
    follower.http.call("POST", f"{follower.path}/wake", {"turn": 1})
    assert follower.sleep(60, turn=1) == (0, "call")
    for turn, end, cause in [
        (2, lambda: follower.http.call("POST", f"{follower.path}/wake", {"turn": 2}), "call"),
        (3, lab.reset, "reset"),
    ]:
        sleeping = pool.submit(follower.sleep, turn=turn)
        wait_until(lambda: followers(lab)[0]["asleep"])
        with pytest.raises(LabError, match="sleeps already"):
            follower.sleep(1, turn=turn)
        end()
        assert sleeping.result() == (0, cause)


def test_a_clock_that_runs_wakes_followers_and_a_fast_one_exactly(lab, follow):
    follower = follow(lab)
    lab.speed = 100_000
    assert [follower.sleep(900) for _ in range(3)] == [(900, "time"), (1800, "time"), (2700, "time")]
    lab.speed = 1
    assert follower.sleep(0.05)[0] >= 2700.05


def test_a_driving_sleep_behind_an_advance_is_served_by_that(lab, follow, pool):
    follower = follow(lab)
    advancing = pool.submit(lab.advance, "1h")
    wait_until(lambda: Http(lab.url).call("GET", "/api/clock")["advancing_to"])
    assert [follower.sleep(2400, drive=True)[0] for _ in range(2)] == [2400, 4800]
    assert advancing.result() is None
