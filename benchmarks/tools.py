"""What the benchmarks share: rows, timing, clients and processes."""

import os
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any
from unittest import mock

import psutil

from fieldlab import Lab

ROOT = Path(__file__).parent.parent
DEMO = ROOT / "configs" / "lab.yaml"
MONDAY = "2025-06-02 00:00:00"
PEERS = ["lewis==1.4.0", "sinstruments==1.5.0", "simpy==4.1.2", "helics==3.6.1"]
Exchange = Callable[[], object]


@dataclass(frozen=True)
class Row:
    work: str
    figure: float
    unit: str
    target: float | None = None
    """The most that the figure may be, or with a baseline and `relative`, the most that the ratio may be."""
    baseline: float | None = None
    baseline_name: str = ""
    relative: bool = False
    higher_is_better: bool = False

    @property
    def holds(self) -> bool:
        if self.target is None:
            return True
        figure = self.figure / self.baseline if self.relative and self.baseline else self.figure
        return figure >= self.target if self.higher_is_better else figure <= self.target

    def __str__(self) -> str:
        beside = f"{self.baseline_name}: {_rounded(self.baseline)} {self.unit}" if self.baseline else ""
        ratio = f"{_rounded(self.figure / self.baseline, 2)}" if self.baseline else ""
        target = "" if self.target is None else f"{self.target:g} {'times' if self.relative else self.unit}"
        cells = [
            self.work,
            f"{_rounded(self.figure)} {self.unit}",
            beside,
            ratio,
            target + ("" if self.holds else ", MISSED"),
        ]
        return f"| {' | '.join(cells)} |"


def _rounded(number: float, digits: int = 3) -> str:
    return f"{Decimal(f'{number:.{digits}g}'):,f}"


def seconds_for(work: Exchange) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def median_ms(*exchanges: Exchange, rounds: int = 10, each: int = 300) -> list[float]:
    """They take turns, so that a noisy moment hits all alike."""
    samples: list[list[float]] = [[] for _ in exchanges]
    for _ in range(rounds):
        for exchange, own in zip(exchanges, samples, strict=True):
            own += [seconds_for(exchange) for _ in range(each)]
    return [statistics.median(own) * 1000 for own in samples]


def start(devices: dict[str, Any], wires: Sequence[object] = (), **options: Any) -> Lab:
    return Lab.start({"clock": {"start": MONDAY}, "devices": devices, "wires": list(wires)}, **options)


def start_without_skipping(devices: dict[str, Any], **options: Any) -> Lab:
    with mock.patch.dict(os.environ, FIELDLAB_NO_SKIPPING="1"):
        return start(devices, **options)


def summator(id: str, *setup: str, **keys: object) -> dict[str, object]:
    return {"kind": "u1601", "id": id, "setup": list(setup), **keys}


def daily_wave(mean: float) -> dict[str, object]:
    """A signal that changes every 15 minutes."""
    return {"sine": {"mean": mean, "amplitude": mean / 10, "period": "24h"}}


def twelve_loads() -> dict[str, object]:
    return {f"load.{n}": daily_wave(10 * n) for n in range(1, 13)}


@contextmanager
def asking(address: tuple[str, int], request: bytes, end: bytes) -> Iterator[Callable[[], bytes]]:
    """Gives a function that sends the request and reads up to `end`. It waits for a server that is starting."""
    for _ in range(600):
        try:
            connection = socket.create_connection(address, 60)
            break
        except ConnectionRefusedError:
            time.sleep(0.05)
    else:
        raise TimeoutError(f"nothing listens on {address}")

    def exchange() -> bytes:
        connection.sendall(request)
        answer = b""
        while not answer.endswith(end):
            if not (piece := connection.recv(1 << 20)):
                raise EOFError(f"{address} hung up")
            answer += piece
        return answer

    with connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        yield exchange


def ecl(lab: Lab, device: str, line: str) -> Any:
    return asking(lab[device].address("com1"), b"\x02" + line.encode() + b"\n", b"\x1a")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


@contextmanager
def running(*command: object, **options: Any) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen([str(part) for part in command], text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def baseline(name: str, port: int | None = None, python: object = sys.executable, **options: Any) -> Iterator[Any]:
    """Gives the process, with its `address`."""
    port = port or free_port()
    with running(python, "-P", ROOT / "benchmarks" / "baselines" / f"{name}.py", port, **options) as process:
        process.address = ("127.0.0.1", port)  # type: ignore[attr-defined]
        yield process


@contextmanager
def mosquitto() -> Iterator[int]:
    """Gives its port."""
    port = free_port()
    with tempfile.NamedTemporaryFile("w") as config:
        config.write(f"listener {port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\nmax_queued_messages 0\n")
        config.flush()
        with running("mosquitto", "-c", config.name, stderr=subprocess.DEVNULL), asking(("127.0.0.1", port), b"", b""):
            yield port


def peers() -> Path:
    """The `bin` folder of an environment with the `PEERS`, which the project itself does not need."""
    folder = ROOT / "build" / "peers"
    installed = folder / "installed"
    if not installed.exists() or installed.read_text().split() != PEERS:
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin" / "pip", "install", "-q", *PEERS], check=True)
        installed.write_text(" ".join(PEERS))
    return folder / "bin"


@contextmanager
def lewis() -> Iterator[tuple[psutil.Process, Callable[[], bytes]]]:
    """Lewis's julabo, and a function that reads its temperature."""
    port = free_port()
    options = f"julabo-version-1: {{bind_address: 127.0.0.1, port: {port}}}"
    with (
        running(peers() / "lewis", "julabo", "-o", "none", "-p", options) as process,
        asking(("127.0.0.1", port), b"IN_PV_00\r", b"\r\n") as exchange,
    ):
        yield psutil.Process(process.pid), exchange


def mebibytes(process: psutil.Process) -> float:
    return float(process.memory_info().rss / 2**20)


def percent_of_a_core(processes: Sequence[psutil.Process], seconds: float) -> float:
    def used() -> float:
        return float(sum(sum(process.cpu_times()[:2]) for process in processes))

    before = used()
    time.sleep(seconds)
    return (used() - before) / seconds * 100
