"""A fleet of slaves in four containers."""

import json

import pytest
from support.compose import Project, eventually, free_range, run
from support.modbus import exchange, mbap, pdu
from support.wire import FIELDLAB, Wire

from fieldlab import Lab

pytestmark = pytest.mark.timeout(900)
REGISTERS = {name: {"table": "holding", "address": at} for at, name in enumerate(("number", "level", "limit"))}
SIGNALS = {"number": "{n}", "level": {"steps": [[0, 1], ["1h", 2], ["2h", 3]]}}


def read_all(lab):
    readings = []
    for device in lab.devices.values():
        with Wire(device.address("modbus")) as wire:
            answer = exchange(wire, 1, pdu(3, 0, 3))
        readings.append([int.from_bytes(answer[at : at + 2]) for at in (2, 4, 6)])
    return readings


# Docker would take many minutes to publish a thousand ports and to take them back.
@pytest.mark.parametrize(("count", "options"), [(1000, ["--no-publish"]), (20, [])], ids=["direct", "published"])
def test_all_are_read_from_the_host_through_an_advance_and_a_restart(image, tmp_path, count, options):
    first_port, numbers, second_part = free_range(count), range(1, count + 1), count // 4 + 1
    meter = {"count": count, "kind": "modbus", "registers": REGISTERS, "signals": SIGNALS}
    devices = {"meter{n}": {**meter, "ports": {"modbus": {"tcp": first_port}}}}
    (tmp_path / "lab.yaml").write_text(json.dumps({"clock": {"speed": 0}, "devices": devices}))
    tmp_path.chmod(0o755)
    printed = run(*FIELDLAB, "compose", "lab.yaml", "--parts=4", *options, cwd=tmp_path)
    (tmp_path / "docker-compose.yml").write_text(printed)
    with Project(tmp_path, image).running() as project, Lab.connect(project.url) as lab:
        assert len(project.compose("ps", "-q").split()) == 6
        host, port = lab[f"meter{count}"].address("modbus")
        assert (host == "127.0.0.1", port) == (not options, first_port + count - 1)
        assert read_all(lab) == [[number, 1, 0] for number in numbers]
        lab.advance("1h")
        assert read_all(lab) == [[number, 2, 0] for number in numbers]

        device = lab[f"meter{second_part}"]
        for limit in range(28, 78):
            with Wire(device.address("modbus")) as wire:
                wire.send(mbap(1, pdu(6, 2, limit)))
                if not options:  # through a published port, only the answer shows that the bytes have arrived
                    wire.read(12)
                assert device.get("limit") == limit
        project.compose("restart", "part-2")
        eventually(lambda: device.get("limit") == 77)
        lab.advance("1h")
        assert read_all(lab) == [[number, 3, 77 if number == second_part else 0] for number in numbers]
