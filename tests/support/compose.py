"""Brings a compose file up and down."""

import os
import re
import socket
import subprocess
import uuid
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from support.programs import require
from support.wire import wait_until

from fieldlab import LabError

ROOT = Path(__file__).resolve().parents[2]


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
