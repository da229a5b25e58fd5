"""A thousand slaves in four containers."""

import json

import pytest
from support.compose import Project, eventually, free_range, run
from support.modbus import exchange, pdu
from support.wire import FIELDLAB, Wire

from fieldlab import Lab

pytestmark = pytest.mark.timeout(900)
NUMBERS = range(1, 1001)


def read_all(first_port):
    readings = []
    for number in NUMBERS:
        with Wire(("127.0.0.1", first_port + number - 1)) as wire:
            answer = exchange(wire, 1, pdu(3, 0, 3))
        readings.append([int.from_bytes(answer[at : at + 2]) for at in (2, 4, 6)])
    return readings


def test_all_are_read_from_the_host_through_an_advance_and_a_restart(image, tmp_path):
    first_port = free_range(len(NUMBERS))
    registers = {name: {"table": "holding", "address": at} for at, name in enumerate(("number", "level", "limit"))}
    meter = {"count": len(NUMBERS), "kind": "modbus", "registers": registers, "ports": {"modbus": {"tcp": first_port}}}
    meter["signals"] = {"number": "{n}", "level": {"steps": [[0, 1], ["1h", 2], ["2h", 3]]}}
    (tmp_path / "lab.yaml").write_text(json.dumps({"clock": {"speed": 0}, "devices": {"meter{n}": meter}}))
    tmp_path.chmod(0o755)
    (tmp_path / "docker-compose.yml").write_text(run(*FIELDLAB, "compose", "lab.yaml", "--parts", "4", cwd=tmp_path))
    with Project(tmp_path, image).running() as project, Lab.connect(project.url) as lab:
        assert len(project.compose("ps", "-q").split()) == 6
        assert lab["meter1000"].address("modbus") == ("127.0.0.1", first_port + 999)
        assert read_all(first_port) == [[number, 1, 0] for number in NUMBERS]
        lab.advance("1h")
        assert read_all(first_port) == [[number, 2, 0] for number in NUMBERS]

        lab["meter300"].set("limit", 77)
        project.compose("restart", "part-2")
        eventually(lambda: lab["meter300"].get("limit") == 77)
        lab.advance("1h")
        assert read_all(first_port) == [[number, 3, 77 if number == 300 else 0] for number in NUMBERS]
        assert "250 of 1,000 devices need attention" in run(*FIELDLAB, "status", "--url", project.url)
