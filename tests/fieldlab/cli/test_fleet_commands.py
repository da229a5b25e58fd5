"""`device`, `control` and `status` with a fleet."""

import json
import subprocess

import pytest
from support.mosquitto import Mosquitto
from support.wire import FIELDLAB, Wire, cli

from fieldlab import Lab, LabError
from fieldlab.cli.parts import chosen_devices, published_ports, with_endpoints
from fieldlab.labfile import load_lab


def test_status_lists_only_the_unhealthy_of_a_large_lab(start_lab):
    lab = start_lab({"m{n}": {"count": 120, "kind": "modbus"}})

    def status(*options):
        return cli("status", "--url", lab.url, *options).stdout

    def listed(text):
        return [line.split()[0] for line in text.splitlines() if line[:1] == "m" and line.split()[0][1:].isdigit()]

    lab["m5"].fault("modbus", "silent")
    lab["m70"].power_off()
    text = status()
    assert listed(text) == ["m70", "m5"]
    assert "119 running, 1 off" in text and "2 of 120 devices need attention" in text
    assert listed(status("--find", "M12")) == ["m12", "m120"]
    assert len(listed(status("--all"))) == len(json.loads(status("--json"))["devices"]) == 120


def test_devices_and_endpoints_are_named_in_ranges(tmp_path):
    file = tmp_path / "lab.yaml"
    file.write_text("devices:\n  m{n}: {count: 3, kind: modbus}\n  x: {kind: modbus}")
    assert chosen_devices(file, ["m3..x", "m{n}"]) == ("m3", "x", "m1", "m2")
    for wrong, message in {"x..m1": "names no device", "m1..m9": "unknown device 'm9'"}.items():
        with pytest.raises(LabError, match=message):
            chosen_devices(file, [wrong])
    lab = with_endpoints(load_lab(file, only=["m2", "m3"]), ["m{n}:rtu.tcp=4001"])
    assert [device.config.ports["rtu"].tcp for device in lab.devices.values()] == [4002, 4003]


def test_published_ports():
    assert published_ports(["5:6/udp", "4-5:14-15"]) == {"4/tcp": 14, "4/udp": 14, "5/tcp": 15, "5/udp": 6}
    for wrong in ("4", "4-5:14", "5-4:5-4", "a:b"):
        with pytest.raises(LabError, match="--publish takes"):
            published_ports([wrong])


def test_control_loads_a_fleets_program_and_says_so_once(tmp_path, cleanup, monkeypatch):
    (tmp_path / "lab.yaml").write_text("devices:\n  a{n}: {count: 3, kind: u1601, id: 'A{n}', program: a.ecl}")
    (tmp_path / "a.ecl").write_text("Station=First\n")
    broker = cleanup.enter_context(Mosquitto(tmp_path, login=("lab", "p@ss/word")))
    monkeypatch.setenv("FIELDLAB_BROKER", broker.url.replace("//", "//lab@"))
    monkeypatch.setenv("FIELDLAB_BROKER_PASSWORD", "p@ss/word")
    for words in (["device", "lab.yaml", "a{n}"], ["control", "lab.yaml", "--watch"]):
        command = [*FIELDLAB, *words, "--free-ports"]
        process = cleanup.enter_context(subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True))
        cleanup.callback(process.terminate)
    url = next(line.split()[1] for line in process.stdout if line.startswith("ready "))
    assert process.stdout.readline() == "watching lab.yaml, a.ecl\n"
    (tmp_path / "a.ecl").write_text("Station=Second\n")
    assert process.stdout.readline().startswith("each of 3 devices from a1 to a3 has loaded")
    with Lab.connect(url) as lab, Wire(lab["a3"].address("com1")) as wire:
        assert wire.ecl("Station#") == ["Second"]
