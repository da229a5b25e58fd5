import json
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ruamel.yaml import YAML

from fieldlab import LabError
from fieldlab.compose import BASE_IMAGE, Image, render_compose
from fieldlab.compose.sharing import share_out
from fieldlab.labfile import End, load_lab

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
    paths = re.findall(r'(?:source|context): "(.*?)"', printed)
    assert paths and not any(Path(path).is_absolute() for path in paths)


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


def slaves(count, **keys):
    return {"count": count, "kind": "modbus", "registers": {"r": {"table": "holding", "address": 0}}, **keys}


def test_parts_name_their_devices_and_ports_in_ranges(tmp_path):
    devices = {
        "m{n}": slaves(7, ports={"modbus": {"tcp": 15001}, "rtu": {"telnet": 0, "pty": "tty{n}"}}),
        "x": summator(),
    }
    services, notes = render(tmp_path, devices, parts=2)
    command = services["part-2"]["command"]
    assert list(services) == ["broker", "control", "part-1", "part-2"]
    assert (services["part-1"]["command"][2], command[2]) == ("m1..m4", "m5..x")
    assert set(values(command, "--endpoint")) == {
        *("m5..m7:rtu.telnet=24004", "m5..m7:rtu.pty=", "x:com1.tcp=24007", "x:com2.tcp=24008")
    }
    assert set(services["part-2"]["ports"][:2]) == {
        f"127.0.0.1:{each}:{each}" for each in ("15005-15007", "24004-24006")
    }
    assert services["part-1"]["volumes"][0] == services["part-2"]["volumes"][0] == "parts-state:/state"
    assert len(notes) == 1


def test_wired_devices_share_a_part_and_a_fleet_publishes_no_port_on_a_cable(tmp_path):
    devices, wires = {"a{n}": slaves(4), "b{n}": slaves(4, unit=2)}, [{"serial": ["a{n}.rtu", "b{n}.rtu"]}]
    services, _ = render(tmp_path, devices, parts=2, wires=wires)
    assert services["part-2"]["command"][2:4] == ["a3..a4", "b3..b4"]
    assert values(services["part-2"]["command"], "--endpoint") == ["a3..a4:modbus.tcp=24002", "b3..b4:modbus.tcp=24006"]
    services, notes = render(tmp_path, devices, parts=5, wires=wires)
    assert len(services) == 2 + 4
    assert "fill 4 of the 5 parts" in notes[0]


@given(st.integers(1, 30), st.integers(1, 8), st.lists(st.tuples(st.integers(0, 29), st.integers(0, 29)), max_size=20))
def test_each_device_is_in_one_part_with_all_that_it_is_wired_to(count, parts, pairs):
    names = [f"d{n}" for n in range(count)]
    cables = [[End(names[at % count], "port") for at in pair] for pair in pairs]
    shares = share_out(SimpleNamespace(names=names, wires=[], cables=cables, networks={}), parts)
    homes = {name: index for index, share in enumerate(shares) for name in share}
    assert sorted(name for share in shares for name in share) == sorted(names)
    assert all(homes[one.device] == homes[other.device] for one, other in cables)
    assert all(shares) and len(shares) <= parts
    if not cables:
        assert len(shares) == min(parts, count) and max(map(len, shares)) - min(map(len, shares)) <= 1


def test_many_containers_or_ports_get_advice(tmp_path):
    assert "--parts" in render(tmp_path, {"m{n}": slaves(33)})[1][0]
    assert "--no-publish" in render(tmp_path, {"m{n}": slaves(101)}, parts=1)[1][0]
    text, notes = render_compose(load_lab(tmp_path / "lab.yaml"), Image(ROOT), tmp_path, 1, publish=False)
    part = YAML(typ="safe").load(text)["services"]["part-1"]
    assert ("ports" in part, "--publish" in part["command"], notes) == (False, False, [])


def test_printed_files_follow_the_compose_specification(tmp_path):
    devices = {
        "m{n}": slaves(5),
        "a": summator(ports={"com1": {"device": "/dev/ttyUSB0"}}),
        "g": {"kind": "gateway"},
        "logger": {"kind": "sdlogger", "card": "card"},
    }
    (tmp_path / "lab.yaml").write_text(json.dumps({"devices": devices}))
    for parts in (None, 2):
        text, _ = render_compose(load_lab(tmp_path / "lab.yaml"), Image(ROOT), tmp_path, parts)
        (tmp_path / f"{parts}.yml").write_text(text)
    (tmp_path / "own.yml").write_text(re.search(r"```yaml\n(.*?)```", (ROOT / "docs/docker.md").read_text(), re.S)[1])
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    done = subprocess.run([*command, ROOT / "docker-compose.yml", *tmp_path.glob("*.yml")], capture_output=True)
    assert done.returncode == 0, done.stdout.decode()


def test_without_a_registry_or_debootstrap_one_message_says_what_to_install(tmp_path):
    (tmp_path / "docker").write_text('#!/bin/sh\ntest "$1" = info\n')
    (tmp_path / "docker").chmod(0o755)
    command = [sys.executable, ROOT / "docker" / "standins.py", "true"]
    done = subprocess.run(command, env={"PATH": str(tmp_path)}, capture_output=True, text=True)
    (message,) = done.stderr.splitlines()
    assert done.returncode == 1 and "apt-get install debootstrap" in message
