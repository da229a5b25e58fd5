"""How fast a user's program runs on the lab's clock."""

import subprocess
import sys
import time
from collections.abc import Iterator

from benchmarks.tools import Row, start, summator

COLLECTOR = """
import socket, sys, time
line = socket.create_connection((sys.argv[1], int(sys.argv[2])), timeout=10)
while True:
    time.sleep(900)
    line.sendall(b"\\x02Etot# 1\\n")
    answer = b""
    while not answer.endswith(b"\\x1a"):
        answer += line.recv(100)
    print(float(answer[:-1]))
"""


def collector() -> Iterator[Row]:
    with start({"a": summator("A", signals={"load.1": 36})}) as lab:
        program = [sys.executable, "-c", COLLECTOR, *map(str, lab["a"].address("com1"))]
        command = [sys.executable, "-m", "fieldlab", "exec", "--url", lab.url, "--for", "30d", *program]
        began = time.perf_counter()
        readings = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.split()
        seconds = time.perf_counter() - began
    if list(map(float, readings)) != [9 * poll for poll in range(1, 30 * 96 + 1)]:
        raise AssertionError("the collector's readings are wrong")
    yield Row("A Python collector that polls every 15 minutes, 30 days", seconds, "s", 15)
