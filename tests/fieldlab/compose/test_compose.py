import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from fieldlab import LabError
from fieldlab.compose import BASE_IMAGE, Image, render_compose
from fieldlab.labfile import load_lab

ROOT = Path(__file__).resolve().parents[3]


def render(folder, devices, name="lab.yaml", parts=None, **keys):
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(json.dumps({"devices": devices, **keys}))
    text, notes = render_compose(load_lab(folder / name), Image(ROOT), folder, parts)
    return YAML(typ="safe").load(text)["services"], notes


def summator(station="A", **keys):
    return {"kind": "u1601", "id": station, **keys}


def values(command, option):
    return [command[index + 1] for index, word in enumerate(command) if word == option]


def test_the_committed_file_is_what_the_command_prints():
    command = [sys.executable, "-m", "fieldlab", "compose", "configs/lab.yaml"]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert printed == (ROOT / "docker-compose.yml").read_text(), "run `make compose`"
    assert str(ROOT) not in re.findall(r'(?:source|context): "(.*?)"', printed)


def test_every_service_has_a_health_check_and_no_root_and_publishes_on_loopback():
    services = YAML(typ="safe").load(ROOT / "docker-compose.yml")["services"]
    assert {"broker", "control", "a", "b"} <= services.keys()
    for service in services.values():
        assert service["healthcheck"]["test"]
        assert service["user"] in ("mosquitto", "${FIELDLAB_UID:-10001}")
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])


def test_the_dockerfile_has_the_same_base_image():
    assert f"ARG BASE_IMAGE={BASE_IMAGE}\n" in (ROOT / "Dockerfile").read_text()


def test_mosquitto_neither_delays_nor_drops():
    lines = (ROOT / "docker" / "mosquitto.conf").read_text().splitlines()
    assert {"set_tcp_nodelay true", "max_queued_messages 0"} <= set(lines)


def test_every_port_is_published_under_a_number_of_its_own(tmp_path):
    services, notes = render(tmp_path, {"a": summator(ports={"com1": {"tcp": 24000, "telnet": 0, "pty": "tty"}})})
    assert services["a"]["ports"] == [
        "127.0.0.1:${FIELDLAB_A_COM1_TCP:-24000}:24000",
        "127.0.0.1:${FIELDLAB_A_COM1_TELNET:-24001}:24001",
        "127.0.0.1:${FIELDLAB_A_COM2_TCP:-24002}:24002",
    ]
    assert values(services["a"]["command"], "--endpoint") == ["com1.telnet=24001", "com1.pty=", "com2.tcp=24002"]
    assert values(services["a"]["command"], "--publish")[0] == "24000:${FIELDLAB_A_COM1_TCP:-24000}"
    assert "fieldlab pty a.com1" in notes[0]


def test_names_that_compose_would_confuse_stay_apart(tmp_path):
    names = ["control", "broker", "No", "no", "1", "a-b", "a_b"]
    services, _ = render(tmp_path, {name: summator(station) for name, station in zip(names, "ABCDEFG", strict=True)})
    devices = [service for service in services.values() if service["command"][0] == "device"]
    assert [service["command"][2] for service in devices] == names
    assert services["control"]["command"][0] == "control"
    variables = [port.split(":")[1] for service in devices for port in service["ports"]]
    assert len(set(variables)) == len(variables)


def test_a_lab_elsewhere_finds_the_source_and_all_its_files(tmp_path):
    for name in ("beside.ecl", "absolute.csv"):
        (tmp_path / name).write_text("" if name.endswith("ecl") else "time,kW\n2024-03-01 06:00,1\n")
    device = summator(program="../beside.ecl", signals={"load.1": {"csv": str(tmp_path / "absolute.csv")}})
    services, _ = render(tmp_path / "site", {"a": device}, name="my $lab: 1.yaml")
    assert services["control"]["build"]["context"] == str(ROOT)
    assert services["a"]["command"][1] == "/lab/my $$lab: 1.yaml"
    assert {mount["target"]: mount["source"] for mount in services["control"]["volumes"]} == {
        "/lab": ".",
        "/beside.ecl": str(tmp_path / "beside.ecl"),
        str(tmp_path / "absolute.csv"): str(tmp_path / "absolute.csv"),
    }


def test_a_path_from_the_home_folder_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "mine.ecl").write_text("")
    with pytest.raises(LabError, match=r"lab.yaml:1: .*mine.ecl.* without ~"):
        render(tmp_path / "site", {"a": summator(program="~/mine.ecl")})


def test_a_real_port_is_handed_to_its_container(tmp_path):
    services, _ = render(tmp_path, {"a": summator(ports={"com1": {"device": "/dev/ttyUSB0"}})})
    assert (services["a"]["devices"], services["a"]["group_add"]) == (["/dev/ttyUSB0"], ["dialout"])


def test_a_free_control_port_is_refused(tmp_path):
    with pytest.raises(LabError, match="control port 0"):
        render(tmp_path, {"a": summator()}, control={"port": 0})
