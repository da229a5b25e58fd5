"""An HCS on a bench, without sockets."""

from datetime import datetime
from pathlib import Path

from simulators.engine.bench import Bench
from simulators.engine.topology import Blueprint
from simulators.hcs import Hcs

START = datetime(2025, 6, 2, 8)
"""A Monday."""
EVERY_LINK = (
    "".join(f"CONFIG {link}-Link = 2\n" for link in ("IR", "LCD", "DIO", "ADIO", "DIO+")) + "CONFIG PL-Link=1\n"
)


class House:
    def __init__(self, source="", start=START, signals=None, keys=None, **setting):
        blueprint = Blueprint(
            "house", Hcs, Hcs.Config(kind="hcs", source=source, **(keys or {})), signals or {}, source
        )
        self.bench = Bench([blueprint], Path("unused"), start, **setting)
        self.host, self.console, self.network = (self.bench.probe("house", p) for p in ("host", "console", "network"))
        self.advance = self.bench.advance

    def __getitem__(self, point):
        return self.bench.get("house", point)

    def __setitem__(self, point, value):
        self.bench.set("house", point, value)

    @property
    def warnings(self):
        return self.bench["house"].warnings

    def power(self, on):
        self.bench.power("house", on)

    def load(self, source):
        self.bench["house"].perform(lambda: self.bench["house"].load(source))
        self.bench.settle()

    def ask(self, request):
        """A HOST request and all that comes back, in hexadecimal."""
        return self.host.send(bytes.fromhex(request)).hex(" ")

    def fall_silent(self):
        """End an upload as a real second without bytes does, which never passes on a bench. Returns the answer."""
        mounted = self.bench["house"]
        for timer in list(mounted.clock.real_timers):
            mounted.perform(timer._fire)
        return self.host.take()

    def heard(self):
        return self.host.take().hex(" ")

    def type(self, line):
        """The lines with which the monitor answers."""
        self.console.take()
        return self.console.send(line.encode() + b"\r").decode().split("\r\n")[1:-1]
