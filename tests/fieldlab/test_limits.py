"""Past the limits of docs/limits.md comes a refusal that names the limit. Others are tested with their parts."""

import asyncio
import json
import socket
from urllib.parse import urlsplit

import aiohttp
import pytest

from fieldlab import Lab, LabError
from fieldlab.client.snapshot import Snapshot
from fieldlab.labfile import LabFileError, load_lab
from simulators.engine.registry import find_language

ALIASES = "".join(f"x{n}: &x{n} [{f'*x{n - 1}, ' * 10}]\n" for n in range(1, 9))
TWO_LOGS = {"analog-input.1": {}} | {f"trend-log.{n}": {"of": "analog-input.1", "size": 500_000 + n} for n in (0, 1)}
LAB_FILES = {
    "size": ("#" * (5 << 20), "4 MiB"),
    "nesting": ("devices: " + "[" * 100_000, "32 levels"),
    "aliases": ("x0: &x0 [1]\n" + ALIASES, "1,000,000 values"),
    "devices": (json.dumps({"devices": {f"d{n}": 1 for n in range(10_001)}}), "10,?000"),
    "name": (json.dumps({"devices": {"d" * 65: {"kind": "hcs"}}}), "64"),
    "objects": (
        json.dumps({"devices": {"g": {"kind": "gateway", "objects": {f"analog-value.{n}": {} for n in range(2001)}}}}),
        "2,?000",
    ),
    "records": (json.dumps({"devices": {"g": {"kind": "gateway", "objects": TWO_LOGS}}}), "1000000 records together"),
    "identity": (json.dumps({"devices": {"m": {"kind": "modbus", "identity": {"vendor": "ä" * 33}}}}), "64 bytes"),
    "setup": (json.dumps({"devices": {"a": {"kind": "u1601", "setup": ["1," * 100]}}}), "too long|128"),
}
PROGRAMS = {
    "xpress expression": ("BEGIN\nIF " + "(" * 5000 + "Reset" + ")" * 5000 + " THEN END", "40 deep"),
    "xpress ifs": ("BEGIN\n" + "IF Reset THEN\n" * 5000 + "END\n" * 5000, "40 deep"),
    "xpress size": ("BEGIN\n" + "; " * 250_001, "250000"),
    "ubasic expression": ("a=" + "(" * 5000 + "1" + ")" * 5000, "40 levels"),
    "ubasic size": ("a=1\n" * 10_000, "OUT_OF_MEMORY"),
    "sdscript loops": ("#LOOP 2\n" * 9 + "/a\n" + "#END\n" * 9, "8"),
}


@pytest.mark.parametrize("case", LAB_FILES)
def test_a_lab_file(tmp_path, case):
    text, limit = LAB_FILES[case]
    (tmp_path / "lab.yaml").write_text(text)
    with pytest.raises(LabFileError, match=rf"lab\.yaml(:\d+)?: .*({limit})"):
        load_lab(tmp_path / "lab.yaml")


def test_a_register_table(tmp_path):
    (tmp_path / "map.csv").write_text("Register,Name\n40001,a\n".ljust((4 << 20) + 1))
    (tmp_path / "lab.yaml").write_text("devices: {m: {kind: modbus, register_table: map.csv}}")
    with pytest.raises(LabFileError, match=r"map\.csv.*4 MiB"):
        load_lab(tmp_path / "lab.yaml")


@pytest.mark.parametrize("case", PROGRAMS)
def test_a_program(case):
    text, limit = PROGRAMS[case]
    errors = [each.message for each in find_language(case.split()[0]).check(text, None) if each.severity == "error"]
    assert limit in errors[0]


@pytest.fixture(scope="module")
def lab():
    with Lab.start({"devices": {"house": {"kind": "hcs"}}}, processes="each") as lab:
        yield lab


def test_a_points_text_and_a_ports_faults(lab):
    with pytest.raises(LabError, match="4096 characters"):
        lab["house"].set("phone.caller", "1" * 4097)
    for _ in range(64):
        lab["house"].fault("host", "silent")
    with pytest.raises(LabError, match="64 faults"):
        lab["house"].fault("host", "silent")
    lab.clear_faults()


def test_a_snapshot_for_the_api(lab):
    url = urlsplit(lab.url)
    with socket.create_connection((url.hostname, url.port), 20) as client, client.makefile("rb") as answer:
        client.sendall(
            f"PUT /api/snapshot HTTP/1.1\r\nHost: {url.netloc}\r\nContent-Length: {513 << 20}\r\n\r\n".encode()
        )
        assert b" 413 " in answer.readline()
    assert lab["house"].status()["state"] == "running"


@pytest.mark.parametrize(
    ("key", "time", "cause"),
    [("time", 1 << 57, "a year behind"), ("origin", 1 << 57, "4000"), ("origin", -(1 << 57), "origin")],
)
def test_a_snapshots_clock(lab, key, time, cause):
    before = lab.now
    with pytest.raises(LabError, match=cause):
        lab.restore(Snapshot(json.dumps(json.loads(lab.snapshot().data) | {key: time}).encode()))
    assert lab.now == before


def test_a_summators_calendar_in_a_snapshot(start_lab):
    lab = start_lab({"a": {"kind": "u1601"}})
    good = lab.snapshot()
    edited = json.loads(good.data)
    edited["devices"]["a"]["state"]["calendar"]["offset"] = 1 << 57
    with pytest.raises(LabError, match="a year behind"):
        lab.restore(Snapshot(json.dumps(edited).encode()))
    lab.restore(good)
    assert lab["a"].status()["state"] == "running"


async def test_websockets(lab):
    async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0)) as session:
        sockets = [await session.ws_connect(f"{lab.url}/api/watch") for _ in range(256)]
        assert "256 WebSockets" in await (await session.get(f"{lab.url}/api/watch")).text()
        await asyncio.gather(*(each.close() for each in sockets))
