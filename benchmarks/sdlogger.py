"""Sends 50 MB flat out to an SD logger in a real lab, and compares its files byte for byte."""

import random
import socket
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.tools import Row, mebibytes, start

SIZE = 50_000_000
LINE = 64
_PIECE = 1 << 20
_TIME = b"00:00:00 "
"""The clock stands still at midnight."""


def _noise(size: int) -> bytes:
    return random.Random(1).randbytes(size)


def _lines(size: int) -> bytes:
    return b"".join(b"$GPRMC,%09d,".ljust(LINE - 7, b"7") % number + b"\r\n" for number in range(size // LINE))


def _stamped(data: bytes) -> bytes:
    lines = data.replace(b"$", b"$$").splitlines()
    return b"".join(b"%b,%b%d\n" % (line, _TIME, number) for number, line in enumerate(lines))


@dataclass(frozen=True)
class Case:
    name: str
    script: str
    input: Callable[[int], bytes]
    logged: Callable[[bytes], bytes] = bytes


CASES = (
    Case("no script", "", _noise),
    Case(
        "OMIT, ENCODE, WAIT DATA and FCHANGE",
        "#f:OMIT :00 1A\n#f:ENCODE :7E\n#LOOP\n#WAIT DATA :0D 0A\n#FCHANGE\n#END\n",
        _noise,
        lambda data: data.translate(None, b"\0\x1a").replace(b"~", b"~~"),
    ),
    Case(
        f"the same with a time stamp on each line of {LINE} bytes",
        "#f:OMIT :0D 0A\n#f:ENCODE $\n#LOOP\n#WAIT DATA :0D 0A\n#LOG ,@h:@m:@s @c@n\n#END\n"
        "#PROCESS\n#LOOP\n#WAIT BYTE 60000\n#FCHANGE\n#END\n",
        _lines,
        _stamped,
    ),
)


def measure(case: Case = CASES[0], size: int = SIZE) -> tuple[float, float]:
    """MB/s, and by how many MiB the lab's memory grew at most. Raises AssertionError if the files differ."""
    data = case.input(size)
    with (
        tempfile.TemporaryDirectory() as card,
        start({"logger": {"kind": "sdlogger", "card": card, "source": case.script}}) as lab,
        socket.create_connection(lab["logger"].address("com"), 120) as line,
    ):
        process = psutil.Process(lab["logger"].pid)
        before = peak = mebibytes(process)
        began = time.perf_counter()
        for offset in range(0, len(data), _PIECE):
            line.sendall(data[offset : offset + _PIECE])
            peak = max(peak, mebibytes(process))
        while lab["logger"].get("received") < len(data):
            if time.perf_counter() - began > 600:
                raise AssertionError(f"{case.name}: not all bytes have arrived")
        seconds = time.perf_counter() - began
        peak = max(peak, mebibytes(process))
        if b"".join(path.read_bytes() for path in sorted(Path(card).iterdir())) != case.logged(data):
            raise AssertionError(f"{case.name}: the files differ from what was sent")
    return len(data) / seconds / 1e6, peak - before


def sdlogger() -> Iterator[Row]:
    for case in CASES:
        speed, growth = measure(case)
        yield Row(f"50 MB to an SD logger: {case.name}", speed, "MB/s", 5, higher_is_better=True)
        yield Row("Its growth of memory meanwhile", growth, "MiB", 10)


def main() -> int:
    missed = False
    for row in sdlogger():
        print(row, flush=True)
        missed |= not row.holds
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
