"""The compose lab, really brought up. Run it with `make test-docker`."""

import json
import socket

import pytest
from support.compose import ROOT, Project, eventually, run
from support.console import Console
from support.programs import require
from support.wire import FIELDLAB, Wire

from fieldlab import Lab

pytestmark = pytest.mark.timeout(900)


def ask(lab, device, command, port="com1"):
    with Wire(lab[device].address(port)) as wire:
        return "".join(wire.ecl(command))


class TestTheDemo:
    @pytest.fixture(scope="class")
    @classmethod
    def project(cls, image):
        with Project(ROOT, image).running() as project:
            yield project

    @pytest.fixture
    def lab(self, project):
        with Lab.connect(project.url) as lab:
            lab.speed = 0
            yield lab

    def test_a_question_typed_at_a_crosses_mosquitto_to_b(self, project, lab):
        lab.advance("1h")
        energy = lab["b"].get("etot.1")
        assert energy > 0
        where = ["-h", "127.0.0.1", "-p", project.ports["FIELDLAB_BROKER_PORT"]]
        with Console(require("mosquitto_sub"), *where, "-d", "-t", "#") as broker:
            broker.until(b"Subscribed")
            with Console(require("telnet"), *lab["a"].address("com1", "telnet")) as terminal:
                terminal.until(b"'^]'.")
                terminal.type(b"B:Etot 1\r")
                assert str(int(energy)).encode() in terminal.until(b"<A>")
            broker.until(b"ETOT")

    def test_a_restarted_station_keeps_its_state_and_rejoins(self, project, lab):
        ask(lab, "b", "Etot 9=4321")
        project.compose("restart", "b")
        eventually(lambda: float(ask(lab, "a", "B:Etot# 9")) == 4321)
        project.wait_until_healthy()

    def test_everything_rejoins_a_restarted_broker(self, project, lab):
        project.compose("restart", "broker")
        eventually(lambda: float(ask(lab, "a", "B:Etot# 1")) >= 0)
        project.wait_until_healthy()

    def test_term_reaches_a_container(self, project):
        with Console(*FIELDLAB, "term", "b", "--url", project.url) as terminal:
            terminal.until(b"Ctrl-] leaves.")
            terminal.type(b"6,7,*,!\r")
            assert b"42" in terminal.until(b"<B>")

    def test_a_datagram_reaches_a_container_and_is_answered(self, lab):
        read_device_name = bytes.fromhex("810a0011 0104 0005010c 0c023fffff 194d")
        with socket.socket(type=socket.SOCK_DGRAM) as client:
            client.settimeout(20)
            client.sendto(read_device_name, lab["gateway"].address("bacnet"))
            assert client.recv(1500)[6:9] == bytes.fromhex("30 01 0c")

    def test_nothing_runs_as_root(self, project):
        for service in ("broker", "control", "a"):
            assert int(project.compose("exec", "-T", service, "id", "-u")) != 0


def test_a_users_own_lab_with_a_token_survives_being_taken_down(image, tmp_path, monkeypatch):
    monkeypatch.setenv("FIELDLAB_TOKEN", "sesame")
    folder = tmp_path / "my site"
    folder.mkdir()
    (tmp_path / "shared.ecl").write_text("Etot 2=77\n")
    meter = {"kind": "u1601", "id": "M", "program": "../shared.ecl", "ports": {"com1": {"pty": "tty"}}}
    (folder / "site.yaml").write_text(json.dumps({"devices": {"control": meter}}))
    (folder / "docker-compose.yml").write_text(run(*FIELDLAB, "compose", "site.yaml", cwd=folder))
    with Project(folder, image).running() as project, Lab.connect(project.url) as lab:
        assert float(ask(lab, "control", "Etot# 2", port="com2")) == 77
        ask(lab, "control", "Etot 3=88")
        project.compose("down")
        project.compose("up", "-d")
        eventually(lambda: float(ask(lab, "control", "Etot# 3")) == 88)
