"""The lab files on the devices' pages pass the check, and do what the pages say.

A block after a line that ends with a file's name and a colon, such as "`usage.csv`:", is that file.
"""

import re
from pathlib import Path

import pytest
from support.labbench import START

from fieldlab.labfile import load_lab
from fieldlab.runtime.protocol.placement import blueprint_of, topology_of
from simulators.engine.bench import Bench

DOCS = Path(__file__).parents[1] / "docs"
PAGES = ("summator", "ecl", "hcs", "sdlogger", "gateway", "ubasic", "bacnet", "modbus", "csv", "replay")


def text_of(page):
    return (DOCS / f"{page}.md").read_text(encoding="utf-8")


def labs_of(page, folder):
    for name, content in re.findall(r"`(\w+\.\w+)`:\n\n```\w+\n(.*?)^```", text_of(page), re.M | re.S):
        (folder / name).write_text(content, encoding="utf-8")
    for block in re.findall(r"^```yaml\n(.*?)^```", text_of(page), re.M | re.S):
        if re.search(r"^devices:", block, re.M):
            (folder / "lab.yaml").write_text(block, encoding="utf-8")
            yield load_lab(folder / "lab.yaml")


@pytest.fixture
def first_lab(tmp_path):
    def start(page, at=START):
        lab = next(labs_of(page, tmp_path))
        shared = {key: getattr(topology_of(lab), key) for key in ("wires", "cables", "read_signal")}
        benches.append(Bench([blueprint_of(lab, name) for name in lab.names], tmp_path, at, **shared))
        return benches[-1]

    benches = []
    yield start
    for bench in benches:
        bench.close()


@pytest.mark.parametrize("page", PAGES)
def test_each_lab_file_passes_the_check(page, tmp_path):
    labs = list(labs_of(page, tmp_path))
    assert labs
    assert [warning for lab in labs for warning in lab.warnings] == []


@pytest.mark.parametrize("page", ["summator", "ecl"])
def test_the_terminal_shows_what_the_page_does(page, first_lab):
    bench = first_lab(page)
    bench.advance("1h")
    shown = re.search(r"^```text\n(<A>.*?)^```", text_of(page), re.M | re.S)[1]
    port = bench.probe("a", "com1")
    heard = b"".join(port.send(line.encode() + b"\r") for line in re.findall(r"^<A>(.*)", shown, re.M))
    assert "<A>" + heard.decode().replace("\r\n", "\n") == shown + "<A>"


def test_the_gate_lights_the_lamp_for_two_minutes(first_lab):
    bench = first_lab("hcs")
    bench.set("house", "input.1", 1)
    bench.advance(119)
    assert bench.get("house", "x10.B3") == 1
    bench.advance(2)
    assert bench.get("house", "x10.B3") == 0


def test_the_fan_follows_the_room(first_lab):
    bench = first_lab("ubasic")
    bench.advance(1)
    assert bench.get("gateway", "binary-output.1") == 1
    bench.set("gateway", "analog-input.1", 20)
    bench.advance(5)
    assert bench.get("gateway", "binary-output.1") == 0


def test_a_day_gives_96_rows(first_lab, tmp_path):
    first_lab("sdlogger").advance("1d")
    assert len((tmp_path / "card" / "00000001.CSV").read_bytes().splitlines()) == 96


def test_the_export_is_counted(first_lab):
    bench = first_lab("csv", START.replace(hour=0))
    bench.advance("6h")
    assert bench.get("a", "etot.1") == pytest.approx(2)
