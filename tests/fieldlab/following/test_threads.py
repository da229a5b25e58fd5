"""Plain and threaded Python on the shared clock. Each sleep here passes in lab time."""

import os
import queue
import sched
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from time import monotonic, sleep
from zoneinfo import ZoneInfo

import pytest
import serial
from apscheduler.schedulers.background import BackgroundScheduler
from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusIOException
from support.wire import wait_until

from fieldlab import Lab, LabError
from fieldlab.client.http import Http

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::pytest.PytestUnhandledThreadExceptionWarning")
START = datetime(2025, 3, 29, 6)


def seconds():
    return (datetime.now() - START).total_seconds()


def spawn(target, *arguments, **options):
    thread = threading.Thread(target=target, args=arguments, daemon=True, **options)
    thread.start()
    return thread


@pytest.fixture
def berlin(monkeypatch):
    """Its summer time begins on the lab's second day."""
    monkeypatch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


def test_every_way_to_tell_the_time_agrees_with_the_lab(lab, berlin):
    class Moment(datetime):
        pass

    taken_before = datetime.now
    with lab.shared_clock():
        began = monotonic()
        sleep(20.5 * 3600)
        now = datetime(2025, 3, 30, 2, 30)
        assert lab.now == datetime.now() == taken_before() == datetime.today() == now
        assert datetime.fromtimestamp(time.time()) == now
        assert (type(Moment.now()), Moment.now(), date.today()) == (Moment, now, now.date())
        assert datetime.now(ZoneInfo("Asia/Tokyo")) == datetime.now(UTC) == now.replace(tzinfo=UTC)
        assert (time.strftime("%d %H:%M"), time.localtime()[:5]) == ("30 02:30", (2025, 3, 30, 2, 30))
        assert time.ctime() == time.asctime() == now.ctime()
        assert (monotonic() - began, time.time_ns()) == (20.5 * 3600, now.timestamp() * 10**9)


def test_an_error_leaves_everything_as_it_was(lab, berlin, followers):
    def state():
        kinds = (datetime, date, type(threading.Lock()), type(threading.RLock()), threading.Thread, queue.SimpleQueue)
        return [dict(vars(kind)) for kind in kinds], sleep.__self__, time.tzname, os.environ["TZ"]

    before, real_time = state(), time.time()
    with pytest.raises(ValueError, match="non-negative"), lab.shared_clock():
        kept, condition = datetime.now, threading.Condition()
        sleep(-1)
    assert (state(), followers()) == (before, [])
    assert real_time <= kept().timestamp() + 1e-6
    with condition:
        assert not condition.wait(0.001)
    assert lab.now == START


def test_threads_that_are_due_together_take_turns_in_one_order(lab):
    rows = []

    def tick(name, period):
        for _ in range(12 // period):
            sleep(period)
            rows.append(f"{name}{seconds():g}")

    with lab.shared_clock():
        for name, period in ("a", 4), ("b", 6), ("c", 4):
            spawn(tick, name, period)
        sleep(12)
        assert rows == ["a4", "c4", "b6", "a8", "c8", "b12", "a12", "c12"]


@pytest.mark.parametrize("kind", [queue.Queue, queue.SimpleQueue])
def test_a_consumer_gets_each_item_at_its_time(lab, kind):
    items, rows = kind(), []

    def produce():
        for item in (1, 2, None):
            sleep(100)
            items.put(item)

    def consume():
        while items.get():
            rows.append(seconds())
        with pytest.raises(queue.Empty):
            items.get(timeout=7)
        rows.append(seconds())

    with lab.shared_clock():
        spawn(consume), spawn(produce)
        lab.advance("1h")
    assert rows == [100, 200, 307]


@pytest.mark.parametrize("kind", [threading.Lock, threading.RLock, threading.Semaphore, threading.Condition])
def test_a_lock_that_is_held_through_a_sleep(lab, kind):
    lock, rows = kind(), []

    def work():
        with lock:
            sleep(60)
            rows.append(seconds())

    with lab.shared_clock():
        for thread in [spawn(work) for _ in range(3)]:
            thread.join()
            assert not thread.is_alive()
    assert (rows, lab.now) == ([60, 120, 180], START + timedelta(seconds=180))


def test_a_condition_whose_notifier_sleeps_on(lab):
    with lab.shared_clock():
        condition = threading.Condition()

        def notify():
            sleep(5)
            with condition:
                condition.notify()
                sleep(5)

        spawn(notify)
        with condition:
            assert (condition.wait(60), seconds()) == (True, 10)


def test_timers_futures_and_timed_joins(lab):
    with lab.shared_clock(), ThreadPoolExecutor(2) as pool:
        fired = threading.Event()
        timer = threading.Timer(90, fired.set)
        timer.start()
        timer.join(30)
        assert (timer.is_alive(), seconds()) == (True, 30)
        assert (fired.wait(), seconds()) == (True, 90)
        futures = [pool.submit(sleep, 100) for _ in range(3)]
        with pytest.raises(TimeoutError):
            futures[2].result(150)
        assert (futures[2].result(), seconds()) == (None, 290)
        lab.advance(10)
        assert seconds() == 300


def test_a_follower_may_advance_the_lab(lab):
    with lab.shared_clock():
        thread = spawn(lab.advance, "1h")
        sleep(60)
        assert seconds() == 60
        thread.join()
        assert seconds() == 3600


def test_a_reset_turns_the_date_back_but_not_a_wait(lab):
    rows = []
    with lab.shared_clock():
        began = monotonic()
        spawn(lambda: (sleep(100), rows.append(seconds())))
        sleep(70)
        lab.reset()
        assert (seconds(), monotonic() - began) == (0, 70)
        lab.advance(60)
    assert rows == [30]


def test_a_thread_that_outlives_the_block_waits_on_in_real_time(lab):
    stop, results = threading.Event(), []
    with lab.shared_clock():
        thread = spawn(lambda: results.append(stop.wait(900)))
        lab.advance(60)
    stop.set()
    thread.join()
    assert results == [True]


def test_a_wake_up_by_a_thread_from_before_is_warned_of(lab, followers):
    done = threading.Event()

    def meddle():
        wait_until(lambda: [each["asleep"] for each in followers()] == [True])
        lab.advance(10)
        done.set()

    outsider = spawn(meddle)
    with lab.shared_clock(), pytest.warns(RuntimeWarning, match="'MainThread' was woken by something"):
        done.wait()
    outsider.join()


@pytest.mark.parametrize("move", [Lab.advance, lambda _, seconds: sleep(seconds)], ids=["advance", "sleep"])
def test_a_thread_that_hangs_is_named(reuse_lab, move):
    lab = reuse_lab({"clock": {"patience": 1}, "devices": {"a": {"kind": "u1601", "id": "A"}}})
    near, far = socket.socketpair()
    with near, far, lab.shared_clock():
        thread = spawn(near.recv, 1, name="reader")
        with pytest.raises(LabError, match=r"has not slept for 1 s.*the thread 'reader'"):
            move(lab, 60)
        far.send(b"x")
        thread.join()
        with pytest.raises(LabError):
            sleep(1)


def test_a_signal_ends_a_wait(lab, followers):
    def interrupt(*_):
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGUSR1, interrupt)
    try:
        with lab.shared_clock():
            spawn(lambda: (sleep(5), signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)))
            with pytest.raises(KeyboardInterrupt):
                threading.Event().wait()
            sleep(5)
            assert seconds() == 10
    finally:
        signal.signal(signal.SIGUSR1, before)


def test_a_wake_up_takes_one_call(lab, monkeypatch):
    calls, exchange = [], Http.exchange
    monkeypatch.setattr(Http, "exchange", lambda *arguments: (calls.append(arguments), exchange(*arguments))[1])
    with lab.shared_clock():
        spawn(lambda: [sleep(1) for _ in range(50)])
        calls.clear()
        lab.advance(50)
        assert len(calls) <= 50 + 4


def test_timeouts_of_ports_and_processes_stay_real(lab):
    lab["meter"].power_off()
    host, number = lab["meter"].address("modbus")
    with lab.shared_clock():
        with serial.serial_for_url(lab["a"].url("com1"), timeout=0.02) as port:
            assert port.read_until(b"\x1a") == b""
        with ModbusTcpClient(host, port=number, timeout=0.02, retries=0) as client, pytest.raises(ModbusIOException):
            client.read_holding_registers(100, device_id=3)
        subprocess.run([sys.executable, "-c", ""], timeout=60, check=True)
    assert lab.now == START


def test_pyserial_under_sched(lab):
    plan, rows = sched.scheduler(), []

    def poll(port):
        port.write(b"\x02Etot# 1\n")
        rows.append((seconds(), float(port.read_until(b"\x1a")[:-1])))
        if len(rows) < 8:
            plan.enter(900, 0, poll, [port])

    lab["a"].fault("com1", "split", seconds=0.001)
    with closing(serial.serial_for_url(lab["a"].url("com1"), timeout=20)) as port, lab.shared_clock():
        plan.enter(900, 0, poll, [port])
        plan.run()
    assert rows == [(900 * n, 9 * n) for n in range(1, 9)]


def test_apscheduler(lab):
    rows = []
    with lab.shared_clock():
        jobs = BackgroundScheduler()
        jobs.add_job(lambda: rows.append((datetime.now(), lab["a"].get("etot.1"))), "cron", hour=2, minute=30)
        jobs.start()
        lab.advance("3d")
        jobs.shutdown()
    assert rows == [(datetime(2025, 3, 30, 2, 30) + timedelta(days=n), 36 * (20.5 + 24 * n)) for n in range(3)]
