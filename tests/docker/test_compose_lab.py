"""The compose lab, really brought up. Run it with `make test-docker`."""

import json
import os
import re
import socket
import subprocess
import uuid
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest
from support.console import Console
from support.programs import require
from support.wire import FIELDLAB, Wire, wait_until

from fieldlab import Lab, LabError

ROOT = Path(__file__).resolve().parents[2]

pytestmark = pytest.mark.timeout(900)


class Project:
    """A compose file under a name and host ports of its own."""

    def __init__(self, folder, image):
        has_plugin = subprocess.run([require("docker"), "compose", "version"], capture_output=True).returncode == 0
        self._tool = ["docker", "compose"] if has_plugin else [require("docker-compose")]
        self._options = ["-p", f"fieldlab-test-{uuid.uuid4().hex[:8]}", "-f", folder / "docker-compose.yml"]
        variables = set(re.findall(r"127.0.0.1:\$\{(\w+)", (folder / "docker-compose.yml").read_text()))
        with ExitStack() as stack:
            sockets = {name: stack.enter_context(socket.create_server(("127.0.0.1", 0))) for name in variables}
            self.ports = {name: str(sock.getsockname()[1]) for name, sock in sockets.items()}
        self._environment = {**os.environ, **self.ports, "FIELDLAB_IMAGE": image, "COMPOSE_HTTP_TIMEOUT": "300"}
        self.url = f"http://127.0.0.1:{self.ports['FIELDLAB_CONTROL_PORT']}"

    def compose(self, *arguments):
        return run(*self._tool, *self._options, *arguments, env=self._environment)

    def wait_until_healthy(self):
        containers = self.compose("ps", "-a", "-q").split()
        report = ["docker", "inspect", "--format", "{{.State.Health.Status}}", *containers]
        eventually(lambda: set(run(*report).split()) == {"healthy"})

    @contextmanager
    def running(self):
        try:
            self.compose("up", "-d")
            self.wait_until_healthy()
            yield self
        finally:
            print(self.compose("logs", "--no-color", "--tail", "40"))
            self.compose("down", "--volumes")


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def eventually(condition):
    def attempt():
        with suppress(OSError, EOFError, ValueError, LabError):
            return condition()

    wait_until(attempt, patience=120)


def ask(lab, device, command, port="com1"):
    with Wire(lab[device].address(port)) as wire:
        return "".join(wire.ecl(command))


@pytest.fixture(scope="module")
def image():
    tag = f"fieldlab-test:{uuid.uuid4().hex[:8]}"
    Project(ROOT, tag).compose("build")
    yield tag
    run("docker", "image", "rm", tag)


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
