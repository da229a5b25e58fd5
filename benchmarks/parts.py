"""What each device and each part costs, and from that how far one broker goes.

The processes run the commands of the containers, on Mosquitto. All figures are CPU time or memory.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.tools import MONDAY, Row, daily_wave, mebibytes, mosquitto, running
from fieldlab import Lab

DEVICES, PARTS, CALLS, IDLE_SECONDS = 2000, 8, 500, 10
CALLS_A_SECOND = 10
REGISTERS = {f"r{n}": {"table": "holding", "address": n} for n in range(10)}
METER = {"kind": "modbus", "registers": REGISTERS, "signals": {"r0": daily_wave(100)}, "ports": {"modbus": {"tcp": 0}}}


@dataclass
class Site:
    lab: Lab
    broker: psutil.Process
    control: psutil.Process
    parts: list[psutil.Process]

    def cpu(self) -> list[float]:
        """The seconds that the broker, the control service and all parts have used."""
        broker, control, *parts = (sum(each.cpu_times()[:2]) for each in (self.broker, self.control, *self.parts))
        return [broker, control, sum(parts)]

    def cpu_for(self, work: Callable[[], object]) -> list[float]:
        before = self.cpu()
        work()
        return [after - earlier for earlier, after in zip(before, self.cpu(), strict=True)]


@contextmanager
def _site(devices: dict[str, object], shares: list[str], wires: object = ()) -> Iterator[Site]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        lab = {"clock": {"start": MONDAY, "speed": 0}, "devices": devices, "wires": wires}
        (folder / "lab.yaml").write_text(json.dumps(lab))
        options = (f"--broker=mqtt://127.0.0.1:{stack.enter_context(mosquitto())}", "--free-ports")
        broker = next(child for child in psutil.Process().children() if child.name() == "mosquitto")

        def launch(command: str, *arguments: str, stdout: int = subprocess.DEVNULL) -> subprocess.Popen[str]:
            words = (sys.executable, "-m", "fieldlab", command, "lab.yaml", *arguments, *options)
            return stack.enter_context(running(*words, cwd=folder, stdout=stdout))

        parts = [psutil.Process(launch("device", share, f"--state={share}").pid) for share in shares]
        control = launch("control", stdout=subprocess.PIPE)
        assert control.stdout
        url = next(line.split()[1] for line in control.stdout if line.startswith("ready "))
        yield Site(stack.enter_context(Lab.connect(url)), broker, psutil.Process(control.pid), parts)


def parts() -> Iterator[Row]:
    with _site({"m{n}": {"count": PARTS, **METER}}, [f"m{n}" for n in range(1, PARTS + 1)]) as site:
        part_memory, control_memory, part_start = (
            mebibytes(site.parts[0]),
            mebibytes(site.control),
            site.cpu()[2] / PARTS,
        )
        yield Row("A part with one slave: memory", part_memory, "MiB")
        yield Row("A part with one slave: CPU to start", part_start, "s")
        yield Row("The control service: memory", control_memory, "MiB")
        yield Row("The broker: memory", mebibytes(site.broker), "MiB")
        broker, control, _ = site.cpu_for(lambda: [site.lab["m1"].get("r1") for _ in range(CALLS)])
        for name, used in (("the broker", broker), ("the control service", control)):
            each = used / CALLS / PARTS
            yield Row(f"A control call, for each part: CPU of {name}", each * 1e6, "µs")
            yield Row(
                f"Parts with which {CALLS_A_SECOND} calls a second fill {name}", 1 / CALLS_A_SECOND / each, "parts"
            )
    with _site({"m{n}": {"count": DEVICES, **METER}}, ["m{n}"]) as site:
        for name, process, empty in (
            ("part", site.parts[0], part_memory),
            ("control service", site.control, control_memory),
        ):
            yield Row(f"Each further slave: memory of the {name}", (mebibytes(process) - empty) / DEVICES * 1024, "KiB")
        yield Row("Each further slave: CPU to start", (site.cpu()[2] - part_start) / DEVICES * 1000, "ms")
        yield Row("Each slave: CPU for a day", site.cpu_for(lambda: site.lab.advance("1d"))[2] / DEVICES * 1000, "ms")
        site.lab.speed = 1
        idle = site.cpu_for(lambda: time.sleep(IDLE_SECONDS))[2] / IDLE_SECONDS / DEVICES
        yield Row("1,000 slaves, idle in real time", idle * 1000 * 100, "% of a core")
    ramp = {"steps": [[0, 0], [1, 1]], "repeat": 2}
    devices: dict[str, object] = {"m{n}": {**METER, "count": 2, "signals": {"r0": ramp}}}
    wires = [{"from": "m1.r0", "to": "m2.r1"}, {"from": "m2.r0", "to": "m1.r1"}]
    with _site(devices, ["m1", "m2"], wires) as site:
        each = site.cpu_for(lambda: site.lab.advance(5000))[0] / 10_000
        yield Row("A message between two parts: CPU of the broker", each * 1e6, "µs")
        yield Row("Messages between parts that fill the broker", 1 / each, "a second")
