"""An SD logger on a bench, with a client on its port."""

from datetime import datetime

from simulators.engine.bench import Bench
from simulators.engine.topology import Blueprint
from simulators.sdlogger import SdLogger

START = datetime(2025, 6, 2, 8, 5, 9)


def logs(folder, extension="LOG"):
    return [path.read_bytes() for path in sorted(folder.glob(f"*.{extension}"))]


def blueprint(*script, **keys):
    source = "\n".join(script) if script else None
    return Blueprint("logger", SdLogger, SdLogger.Config(kind="sdlogger", source=source, **keys), program=source)


class LoggerBench:
    def __init__(self, folder, *script, others=(), wires=(), cables=(), **keys):
        self.bench = Bench([blueprint(*script, **keys), *others], folder, START, wires=wires, cables=cables)
        self.host = self.bench["logger"]
        self.card = self.host.device.files()
        self.port = self.bench.probe("logger", "com")
        self.send = self.port.send
        self.advance = self.bench.advance

    @property
    def sent(self):
        """What the logger has sent of late, also before the client came."""
        return b"".join(frame.data for frame in self.host.ports["com"].traffic.recent() if frame.direction == "tx")

    def logs(self, extension="LOG"):
        return logs(self.card, extension)

    def names(self):
        return sorted(path.name for path in self.card.iterdir())

    def get(self, point):
        return self.bench.get("logger", point)

    def set(self, point, value):
        self.bench.set("logger", point, value)

    def power(self, on):
        self.bench.power("logger", on)

    def cycle(self):
        self.power(False)
        self.power(True)
