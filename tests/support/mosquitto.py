"""A real Mosquitto on a free port."""

import socket
import subprocess
import time
from pathlib import Path

from support.programs import require


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as sock:
        return sock.getsockname()[1]


class Mosquitto:
    """Use it in a `with`. `login` is a user and password to require; with `tls` it makes its own certificate.

    `settings` are further lines of its configuration.
    """

    def __init__(self, folder, login=None, tls=False, settings=()):
        self._program = require("mosquitto")
        self._folder = Path(folder)
        self.port = free_port()
        self.url = f"{'mqtts' if tls else 'mqtt'}://127.0.0.1:{self.port}"
        self.certificate = self._folder / "broker.crt"
        lines = [
            f"listener {self.port} 127.0.0.1",
            "user root",  # or root's broker becomes a user who cannot read the folder
            "set_tcp_nodelay true",
            f"allow_anonymous {'false' if login else 'true'}",
        ]
        if login:
            passwords = self._folder / "passwords"
            subprocess.run([require("mosquitto_passwd"), "-b", "-c", passwords, *login], check=True)
            lines.append(f"password_file {passwords}")
        if tls:
            key = self._folder / "broker.key"
            request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=broker"
            files = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", self.certificate]
            subprocess.run([require("openssl"), *request.split(), *files], check=True, capture_output=True)
            lines += [f"certfile {self.certificate}", f"keyfile {key}"]
        lines += settings
        self._config = self._folder / "mosquitto.conf"
        self._config.write_text("\n".join(lines) + "\n")

    def start(self):
        log = self._folder / "mosquitto.log"
        with log.open("w") as output:
            self._process = subprocess.Popen([self._program, "-c", self._config], stdout=output, stderr=output)
        deadline = time.monotonic() + 20
        while " running" not in log.read_text():
            if self._process.poll() is not None or time.monotonic() > deadline:
                self.stop()
                raise RuntimeError(f"mosquitto did not start: {log.read_text()}")
            time.sleep(0.01)

    def stop(self):
        self._process.kill()
        self._process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
