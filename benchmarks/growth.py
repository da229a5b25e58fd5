"""Each growing dimension at its usual size and at ten times that. The cost should grow no more than the job."""

import itertools
import statistics
import tempfile
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks.labtime import seconds_to_advance
from benchmarks.tools import MONDAY, Row, ecl, seconds_for, start, summator, twelve_loads
from fieldlab.labfile import load_lab
from interpreters.diagnostics import Diagnostic
from interpreters.ecl.values.addresses import station_id
from simulators.engine.registry import find_language

NOISE_ALLOWED = 13
PROGRAM_LINES: dict[str, Callable[[int, int], str]] = {
    ".bas": lambda count, base: "".join(f"{n} if a>{base + n} then goto {n}\n" for n in range(1, count + 1)),
    ".xpr": lambda count, base: (
        "BEGIN\n" + "".join(f"IF ADC(0)={base + n} THEN Output(1) = ON END\n" for n in range(count))
    ),
    ".ecl": lambda count, base: "".join(f"Etot- 1,{base + n},+,A 1=.\n" for n in range(count)),
}


def _stations(count: int) -> float:
    devices = {f"s{n}": summator(station_id(n), signals={"load.1": n}) for n in range(1, count + 1)}
    with start(devices) as lab, ecl(lab, "s1", "ALL,Eint# 1 1") as ask:
        # A station closes its intervals only when it is asked.
        return seconds_for(lambda: lab.advance("7d")) + seconds_for(ask)


def _lab_time(days: int) -> float:
    return seconds_to_advance({"a": summator("A", signals=twelve_loads())}, f"{days}d")


def _program(suffix: str) -> Callable[[int], float]:
    check = find_language(suffix).check
    turns = itertools.count()

    def seconds(count: int) -> float:
        # Other numbers each time, as compiled text is cached.
        source, found = PROGRAM_LINES[suffix](count, 1000 * next(turns)), list[Diagnostic]()
        taken = seconds_for(lambda: found.extend(check(source, None)))
        assert not found, found
        return taken

    return seconds


def _csv(rows: int) -> float:
    first = datetime.fromisoformat(MONDAY)
    with tempfile.TemporaryDirectory() as folder:
        lines = (f"{first + timedelta(minutes=n)},{n * 7 % 40}.5\n" for n in range(rows))
        Path(folder, "load.csv").write_text("time,Wh\n" + "".join(lines))
        file = Path(folder, "lab.yaml")
        file.write_text("devices: {a: {kind: u1601, id: A, signals: {load.1: {csv: load.csv}}}}")
        return seconds_for(lambda: load_lab(file))


def growth() -> Iterator[Row]:
    dimensions: list[tuple[str, int, Callable[[int], float]]] = [
        ("summators, advanced a week and read", 25, _stations),
        ("days of 12 changing loads", 30, _lab_time),
        ("CSV rows of Wh a minute, read", 52_560, _csv),
        *((f"lines of {suffix}, compiled", 100, _program(suffix)) for suffix in PROGRAM_LINES),
    ]
    for what, usual, seconds in dimensions:
        # The small job runs before and after each large one, since the machine's speed drifts.
        turns = [(seconds(usual), seconds(10 * usual), seconds(usual)) for _ in range(5)]
        before, large, after = map(statistics.mean, zip(*turns, strict=True))
        small = (before + after) / 2
        yield Row(f"{10 * usual:,} {what}", large, "s", NOISE_ALLOWED, small, f"{usual:,}", relative=True)
