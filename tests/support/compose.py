"""Brings a compose file up and down."""

import os
import re
import socket
import subprocess
import threading
import uuid
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from support.programs import require
from support.wire import Wire, wait_until

from fieldlab import LabError

ROOT = Path(__file__).resolve().parents[2]


class Project:
    """A compose file under a name and host ports of its own."""

    def __init__(self, folder, image, **variables):
        has_plugin = subprocess.run([require("docker"), "compose", "version"], capture_output=True).returncode == 0
        self._tool = ["docker", "compose"] if has_plugin else [require("docker-compose")]
        self.name = f"fieldlab-test-{uuid.uuid4().hex[:8]}"
        self.folder = folder
        names = set(re.findall(r"127.0.0.1:\$\{(\w+)", (folder / "docker-compose.yml").read_text()))
        with ExitStack() as stack:
            sockets = {name: stack.enter_context(socket.create_server(("127.0.0.1", 0))) for name in names}
            self.ports = {name: str(sock.getsockname()[1]) for name, sock in sockets.items()}
        self._environment = {**os.environ, **self.ports, **variables, "FIELDLAB_IMAGE": image}
        self._environment["COMPOSE_HTTP_TIMEOUT"] = "300"
        self.url = f"http://127.0.0.1:{self.ports['FIELDLAB_CONTROL_PORT']}"

    def compose(self, *arguments):
        return run(*self._tool, "-p", self.name, *arguments, cwd=self.folder, env=self._environment)

    def wait_until_healthy(self, *services):
        containers = self.compose("ps", "-a", "-q", *services).split()
        report = ["docker", "inspect", "--format", "{{.State.Health.Status}}", *containers]
        eventually(lambda: set(run(*report).split()) == {"healthy"})

    @contextmanager
    def running(self, healthy=()):
        try:
            self.compose("up", "-d")
            self.wait_until_healthy(*healthy)
            yield self
        finally:
            print(self.compose("logs", "--no-color", "--tail", "40"))
            self.compose("down", "--volumes")


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def free_range(count):
    """The first of so many free TCP ports, below those that the system hands out."""
    for first in range(10_000, 32_000 - count, count):
        with suppress(OSError):
            for number in range(first, first + count):
                socket.create_server(("127.0.0.1", number)).close()
            return first
    raise AssertionError(f"there are no {count} free ports in a row")


def ask(lab, device, command, port="com1"):
    with Wire(lab[device].address(port)) as wire:
        return "".join(wire.ecl(command))


def eventually(condition):
    def attempt():
        with suppress(OSError, EOFError, ValueError, LabError):
            if value := condition():
                return value
        threading.Event().wait(0.3)  # each attempt may start a process
        return None

    return wait_until(attempt, patience=240)
