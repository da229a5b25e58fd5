"""A plain TCP client, and waiting for what happens in real time."""

import socket
import subprocess
import sys
import threading
import time

FIELDLAB = [sys.executable, "-m", "fieldlab"]


def cli(*arguments, **options):
    return subprocess.run([*FIELDLAB, *map(str, arguments)], capture_output=True, text=True, timeout=120, **options)


def wait_until(condition, patience=30):
    """Poll for what no call can wait for, such as a process dying. Returns the condition's value."""
    deadline, pause = time.monotonic() + patience, threading.Event()
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {patience} s"
        pause.wait(0.02)
    return value


class Wire:
    PATIENCE = 20

    def __init__(self, address):
        self.socket = socket.create_connection(tuple(address), self.PATIENCE)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.unread = bytearray()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self.socket.close()

    def send(self, data):
        self.socket.sendall(data)

    def _receive(self):
        piece = self.socket.recv(1 << 16)
        if not piece:
            raise EOFError(f"hung up after {bytes(self.unread)!r}")
        self.unread += piece

    def read(self, count):
        while len(self.unread) < count:
            self._receive()
        data = bytes(self.unread[:count])
        del self.unread[:count]
        return data

    def read_through(self, end):
        while (found := self.unread.find(end)) < 0:
            self._receive()
        return self.read(found + len(end))

    def arrived(self):
        """What is there now. After a control call, that is all that the device has sent."""
        self.socket.setblocking(False)
        try:
            while True:
                self._receive()
        except BlockingIOError:
            return self.read(len(self.unread))
        finally:
            self.socket.settimeout(self.PATIENCE)

    def ecl(self, line):
        """Run a line on a summator as a host program does, and return the lines that it prints."""
        self.send(b"\x02" + line.encode("latin-1") + b"\n")
        return self.read_through(b"\x1a")[:-1].decode("latin-1").split("\r\n")[1:]
