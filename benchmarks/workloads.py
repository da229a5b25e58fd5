"""A month of the labs that people build."""

import time
from collections.abc import Iterator
from typing import Any

import psutil

from benchmarks.tools import DEMO, Row, daily_wave, mebibytes, seconds_for, start, summator, twelve_loads
from fieldlab import Lab

FLEET = 10_000
WATCHING_SCRIPT = """
10 call("sleep", 1000)
if call("bacn_objread", 0, 3, 85) > 3800 then w = 1 else w = 0
goto 10
"""


def _meter(registers: int, **keys: object) -> dict[str, object]:
    table = {f"r{n}": {"table": "input", "address": 2 * n, "type": "float32"} for n in range(registers)}
    return {"kind": "modbus", "registers": table, **keys}


def _seconds_for_a_month(lab: Lab) -> float:
    with lab:
        seconds = seconds_for(lambda: lab.advance("30d"))
        assert all(device.status()["error"] is None for device in lab.devices.values())
    return seconds


def demo_month() -> Iterator[Row]:
    yield Row("The demo, 30 days, in one process", _seconds_for_a_month(Lab.start(DEMO)), "s", 15)
    yield Row("The same, a process each", _seconds_for_a_month(Lab.start(DEMO, processes="each")), "s", 60)


def polls() -> Iterator[Row]:
    registers = [{"unit": 1, "table": "input", "address": 2 * n, "type": "float32"} for n in range(10)]
    objects = {f"analog-input.{n}": {"modbus": register} for n, register in enumerate(registers)}
    devices = {
        "gateway": {"kind": "gateway", "objects": objects, "source": WATCHING_SCRIPT},
        "meter": _meter(10, signals={"r3": daily_wave(36)}),
    }
    cable = [{"serial": ["gateway.rtu", "meter.rtu"]}]
    yield Row(
        "A gateway that polls each second, with a script, 30 days", _seconds_for_a_month(start(devices, cable)), "s", 5
    )
    yield Row("The same, a process each", _seconds_for_a_month(start(devices, cable, processes="each")), "s", 20)


def trends() -> Iterator[Row]:
    inputs = {f"analog-input.{n}": {} for n in range(50)}
    logs = {f"trend-log.{n}": {"of": key, "interval": "15m", "size": 3000} for n, key in enumerate(inputs)}
    signals = {key: daily_wave(10 + n) for n, key in enumerate(inputs)}
    lab = start({"gateway": {"kind": "gateway", "objects": inputs | logs, "signals": signals}})
    yield Row("50 trend logs at 15 minutes of values that change as often, 30 days", _seconds_for_a_month(lab), "s", 5)


def programs() -> Iterator[Row]:
    for work, line in (
        ("A virtual channel that sums 12 changing loads, 30 days", "H 1='DVSUM 1..12,DVIRT 20='"),
        ("An H program that compares ETOT with a limit, 30 days", "H 1='Etot- 4,15000,>,Rel 2=.'"),
    ):
        yield Row(work, _seconds_for_a_month(start({"a": summator("A", line, signals=twelve_loads())})), "s", 5)


def wires() -> Iterator[Row]:
    devices = {"a": summator("A", signals=twelve_loads()), "meter": _meter(2)}
    both = [{"from": "a.pmom.2", "to": "meter.r0"}, {"from": "a.etot.2", "to": "meter.r1"}]
    yield Row("Two wires from drifting points, 30 days", _seconds_for_a_month(start(devices, both)), "s", 5)


def side_by_side() -> Iterator[Row]:
    stations = {id.lower(): summator(id, signals=twelve_loads()) for id in "ABCDEFGH"}
    figures = []
    for processes in (2, 1):
        with start(stations, processes=processes) as lab:
            figures.append(min(seconds_for(lambda: lab.advance("60d")) for _ in range(3)))
    yield Row("8 summators in two processes, 60 days", figures[0], "s", 0.65, figures[1], "one process", relative=True)


def fleet() -> Iterator[Row]:
    devices: dict[str, Any] = {f"m{n}": _meter(1, signals={"r0": daily_wave(10 + n % 50)}) for n in range(FLEET)}
    began = time.perf_counter()
    with start(devices) as lab:
        yield Row(f"{FLEET:,} Modbus slaves with a signal each: start", time.perf_counter() - began, "s", 10)
        yield Row("The same: a day", seconds_for(lambda: lab.advance("1d")), "s", 10)
        yield Row("The same: memory", mebibytes(psutil.Process(lab["m0"].pid)), "MiB", 400)
