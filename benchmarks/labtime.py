"""How fast lab time passes."""

import statistics
from collections.abc import Iterator
from typing import Any

from benchmarks.tools import Row, median_ms, seconds_for, start, start_without_skipping, summator, twelve_loads
from simulators.engine.bench import run_program
from simulators.engine.registry import kind_for_language

TARIFF = "H 1='hh,7,>=,hh,22,<,&,if,Tariff=2,else,Tariff=1'"
DAILY_EVENTS = """
CONFIG PL-Link = 1
BEGIN
IF Time=6:30:DY THEN Module(A1) = ON; Timer(1) = ON; Inc(Variable(0)) END
IF Timer(1)>=600 THEN Module(A1) = OFF; Timer(1) = OFF END
IF Time=18:00:DY THEN Output(1) = ON END
IF Time=23:15:DY THEN Output(1) = OFF END
"""
LOOP_TURNS = 300_000
BASIC_LOOP = f"""
s=0
for i=1 to {LOOP_TURNS}
a=i*3+7
if a mod 2=0 then gosub 100
next i
print s
end
100 s=(s+a) mod 1000
return
"""


def seconds_to_advance(devices: dict[str, Any], duration: object) -> float:
    with start(devices) as lab:
        return seconds_for(lambda: lab.advance(duration))  # type: ignore[arg-type]


def year() -> Iterator[Row]:
    steady = {"a": summator("A", signals={f"load.{n}": 10 * n for n in range(1, 13)})}
    works = {
        "A summator with 12 steady loads, a year": steady,
        "The same, each changing every 15 minutes": {"a": summator("A", signals=twelve_loads())},
    }
    for work, devices in works.items():
        yield Row(work, statistics.median(seconds_to_advance(devices, "365d") for _ in range(3)), "s", 5)


def month() -> Iterator[Row]:
    devices = {"a": summator("A", TARIFF, signals={"load.1": 36}), "house": {"kind": "hcs", "source": DAILY_EVENTS}}
    skipping = seconds_to_advance(devices, "30d")
    with start_without_skipping(devices) as lab:
        every_pass = seconds_for(lambda: lab.advance("3h")) * 240
    yield Row("Tariff by the hour and an HCS, 30 days", skipping, "s", 10, every_pass, "skipping off (3 h, times 240)")


def _python_loop() -> int:
    total = 0

    def add(value: int) -> None:
        nonlocal total
        total = (total + value) % 1000

    for turn in range(1, LOOP_TURNS + 1):
        value = turn * 3 + 7
        if value % 2 == 0:
            add(value)
    return total


def basic() -> Iterator[Row]:
    kind, printed = kind_for_language(".bas"), list[str]()
    ours, plain = median_ms(
        lambda: run_program(kind, BASIC_LOOP, printed.append, None), _python_loop, rounds=15, each=1
    )
    assert int("".join(printed).split()[0]) == _python_loop()
    yield Row("A µBasic loop of arithmetic, IF and GOSUB", ours, "ms", 8, plain, "Python", relative=True)
