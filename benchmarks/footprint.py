"""Start-up, memory and idle time, and the full ECS LAN."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

import psutil

from benchmarks.tools import (
    ROOT,
    Row,
    ecl,
    lewis,
    mebibytes,
    median_ms,
    mosquitto,
    percent_of_a_core,
    running,
    start,
    summator,
)
from fieldlab import Lab

FULL_LAN = ROOT / "configs" / "full-lan.yaml"


def starting() -> Iterator[Row]:
    starts = []
    for _ in range(5):
        began = time.perf_counter()
        with start({"a": summator("A", signals={"load.1": 36})}) as lab:
            starts.append(time.perf_counter() - began)
            lab.advance("1d")
            (reset,) = median_ms(lab.reset, rounds=1, each=10)
    yield Row("`Lab.start` with one summator", statistics.median(starts), "s", 1.5)
    yield Row("`lab.reset()`", reset, "ms", 50)


def demo() -> Iterator[Row]:
    began = time.perf_counter()
    command = (sys.executable, "-m", "fieldlab", "up", "--free-ports")
    with tempfile.TemporaryDirectory() as folder, running(*command, cwd=folder, stdout=subprocess.PIPE) as up:
        assert up.stdout
        next(line for line in up.stdout if line.startswith("ready "))
        yield Row("`fieldlab up` of the demo, to `ready`", time.perf_counter() - began, "s", 5)
        parent = psutil.Process(up.pid)
        ours = percent_of_a_core([parent, *parent.children(recursive=True)], 30)
    with lewis() as (process, _):
        theirs = percent_of_a_core([process], 10)
    yield Row("The demo, idle in real time", ours, "% of a core", 2, theirs, "Lewis, one device")


def _all_stations_ms(lab: Lab) -> float:
    lab.advance("1h")
    with ecl(lab, "a", "ALL,Etot# 1") as ask:
        assert ask().count(b"\r\n") == 255
        return median_ms(ask, rounds=1, each=60)[0]


def full_lan() -> Iterator[Row]:
    with lewis() as (process, _):
        one_device = mebibytes(process)
    with Lab.start(FULL_LAN) as lab:
        yield Row("255 summators in one process: `ALL,Etot# 1`", _all_stations_ms(lab), "ms", 50)
        memory = mebibytes(psutil.Process(lab["a"].pid))
        yield Row("255 summators in one process: memory", memory, "MiB", 150, one_device, "Lewis, one device")
    with mosquitto() as port:
        began = time.perf_counter()
        with Lab.start(FULL_LAN, processes=4, broker=f"mqtt://127.0.0.1:{port}") as lab:
            yield Row("255 summators in 4 processes on Mosquitto: ready", time.perf_counter() - began, "s", 10)
            yield Row("255 summators in 4 processes on Mosquitto: `ALL,Etot# 1`", _all_stations_ms(lab), "ms", 1000)
