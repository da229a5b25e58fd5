"""The demo for three simulated months, with clients coming and going on every kind of endpoint.

    python -m benchmarks.soak [--days 90] [--processes 1|each]

The exit status is 1 if a descriptor leaks, a device stops, or memory grows once the summators' loggers are full.
"""

import argparse
import asyncio
import os
import socket
import struct
import sys
import tempfile
import time
import tty
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import aiohttp
import psutil
import serial
import yaml

from benchmarks.tools import DEMO, MONDAY, asking, mebibytes
from fieldlab import Lab

VISITS_A_DAY = 4
SETTLED = 50
"""The day from which memory must be flat. A summator's interval logger fills for 42 days."""
MOST_GROWTH = 1.0
"""MiB for each process."""
ECL, END = b"\x02ALL,Etot# 1\n", b"\x1a"
MODBUS = bytes.fromhex("0001 0000 0006 03 04 0000 0002")
BACNET = bytes.fromhex("810a0011 0104 0005010c 0c00000001 1955")
_RESET_ON_CLOSE = struct.pack("ii", 1, 0)


@contextmanager
def demo(folder: Path, processes: str) -> Iterator[tuple[Lab, int]]:
    """Also gives the far end of a pseudo-terminal that stands in for a real serial port."""
    config = yaml.safe_load(DEMO.read_text(encoding="utf-8")) | {"clock": {"start": MONDAY}}
    far, near = os.openpty()
    tty.setraw(near)
    for device in config["devices"].values():
        if "program" in device:
            device["program"] = DEMO.parent / device["program"]
    config["devices"]["a"]["ports"]["com2"] = {"pty": folder / "pty"}
    config["devices"]["b"]["ports"]["com1"]["device"] = os.ttyname(near)
    try:
        with Lab.start(config, processes="each" if processes == "each" else int(processes), state=folder) as lab:
            yield lab, far
    finally:
        os.close(far)
        os.close(near)


def converse(lab: Lab, folder: Path, far: int) -> None:
    """Clients that get their answer and leave."""
    talks = [
        ("a", "com1", "tcp", ECL, END),
        ("a", "com1", "telnet", ECL, END),
        ("house", "host", "tcp", b"!\x25\x7f\0\0", b"$\x25"),
    ]
    for device, port, via, request, end in talks:
        with asking(lab[device].address(port, via), request, end) as exchange:
            exchange()
    for device in ("meter", "gateway"):
        with socket.create_connection(lab[device].address("modbus"), 60) as client:
            client.sendall(MODBUS)
            assert client.recv(99)[7] == 4
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        client.settimeout(60)
        client.sendto(BACNET, lab["gateway"].address("bacnet"))
        client.recv(1500)
    with serial.Serial(str(folder / "pty"), timeout=60) as line:
        line.write(ECL)
        assert line.read_until(END).endswith(END)
    os.write(far, ECL)
    while not os.read(far, 4096).endswith(END):
        pass


async def browse(url: str) -> None:
    async with aiohttp.ClientSession() as session:
        tap = await session.ws_connect(f"{url}/api/traffic")
        terminal = await session.ws_connect(f"{url}/api/devices/a/ports/com1/stream")
        page = await session.ws_connect(f"{url}/api/watch")
        await page.send_json({name: {"subject": "panel", "device": name} for name in ("a", "house", "gateway")})
        await terminal.send_bytes(ECL)
        for each in (tap, terminal, page):
            await each.receive(timeout=60)
        await terminal.close()  # the other two are cut off with the session


@contextmanager
def loitering(lab: Lab) -> Iterator[None]:
    """A client on each stream endpoint that reads nothing, and is then cut off without a goodbye."""
    with ExitStack() as stack:
        for device in lab.devices.values():
            for port in device.status()["ports"]:
                for via in port["endpoints"].keys() & {"tcp", "telnet"}:
                    client = stack.enter_context(socket.create_connection(tuple(port["endpoints"][via]), 60))
                    client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
                    if port["protocol"] == "modbus-tcp":
                        client.sendall(MODBUS[:5])
        yield


def descriptors(processes: list[psutil.Process]) -> int:
    """The fewest within some seconds, since a port takes that long to see that a client has gone."""
    counts = []
    for _ in range(16):
        time.sleep(0.5)
        counts.append(sum(process.num_fds() for process in processes))
    return min(counts)


def soak(days: int, placement: str) -> bool:
    with tempfile.TemporaryDirectory() as name, demo(Path(name), placement) as (lab, far):
        own = {psutil.Process(lab[device].pid) for device in lab}
        processes = list(own | ({process.parent() for process in own} - {psutil.Process()}))
        readings = {}
        print("| Day | MiB, all processes | Descriptors |\n| --- | --- | --- |")
        for day in range(1, days + 1):
            for _ in range(VISITS_A_DAY):
                converse(lab, Path(name), far)
                asyncio.run(browse(lab.url))
                with loitering(lab):
                    lab.advance(86400 / VISITS_A_DAY)
            if day in (1, days) or day % 10 == 0:
                readings[day] = descriptors(processes), [mebibytes(process) for process in processes]
                print(f"| {day} | {sum(readings[day][1]):.1f} | {readings[day][0]} |", flush=True)
        unwell = [device for device in lab if lab[device].status()["state"] != "running"]
    growth = max(last - first for first, last in zip(readings[min(SETTLED, days)][1], readings[days][1], strict=True))
    leaked = readings[days][0] - readings[1][0]
    print(f"\nDescriptors leaked: {leaked}. Devices that have stopped: {', '.join(unwell) or 'none'}.")
    if days > SETTLED:
        print(f"Most growth of a process since day {SETTLED}: {growth:.2f} MiB.")
    return growth <= MOST_GROWTH and leaked <= 0 and not unwell


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=90)
    parser.add_argument("--processes", default="1")
    given = parser.parse_args()
    sys.exit(not soak(given.days, given.processes))
