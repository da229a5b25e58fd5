"""Each growing dimension at its usual size and at ten times that. The cost should grow no more than the job."""

import tempfile
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks.labtime import seconds_to_advance, twelve_loads
from benchmarks.tools import MONDAY, Row, seconds_for, start, summator
from fieldlab.labfile import load_lab
from interpreters.ecl.addresses import station_id
from simulators.core.registry import find_language

NOISE_ALLOWED = 13
PROGRAM_LINES: dict[str, Callable[[int], str]] = {
    ".bas": lambda count: "".join(f"{n} if a>{n} then gosub {n}\n" for n in range(1, count + 1)),
    ".xpr": lambda count: "BEGIN\n" + "".join(f"IF Variable(0)={n} THEN Output(1) = ON END\n" for n in range(count)),
    ".ecl": lambda count: "".join(f"Etot- 1,{n},+,A 1=.\n" for n in range(count)),
}


def _stations(count: int) -> float:
    devices = {f"s{n}": summator(station_id(n), signals={"load.1": n}) for n in range(1, count + 1)}
    with start(devices) as lab:
        return seconds_for(lambda: lab.advance("7d"))


def _lab_time(days: int) -> float:
    return seconds_to_advance(twelve_loads(), f"{days}d")


def _program(suffix: str) -> Callable[[int], float]:
    check = find_language(suffix).check
    return lambda count: seconds_for(lambda: check(PROGRAM_LINES[suffix](count), None))


def _csv(rows: int) -> float:
    first = datetime.fromisoformat(MONDAY)
    with tempfile.TemporaryDirectory() as folder:
        lines = (f"{first + timedelta(minutes=15 * n)},{n % 40}.5\n" for n in range(rows))
        Path(folder, "load.csv").write_text("time,kW\n" + "".join(lines))
        file = Path(folder, "lab.yaml")
        file.write_text("devices: {a: {kind: u1601, id: A, signals: {load.1: {csv: load.csv}}}}")
        return seconds_for(lambda: load_lab(file))


def growth() -> Iterator[Row]:
    dimensions: list[tuple[str, int, Callable[[int], float]]] = [
        ("summators, advanced a week", 25, _stations),
        ("days of 12 changing loads", 30, _lab_time),
        ("CSV rows, read", 35_000, _csv),
        *((f"lines of {suffix}, compiled", 300, _program(suffix)) for suffix in PROGRAM_LINES),
    ]
    for what, usual, seconds in dimensions:
        seconds(usual // 10)
        small, large = seconds(usual), seconds(10 * usual)
        yield Row(f"{10 * usual:,} {what}", large, "s", NOISE_ALLOWED, small, f"{usual:,}", relative=True)
