"""The script machine on a logger that only remembers."""

from datetime import datetime, timedelta

from interpreters.sdscript import Machine, parse


class Recorder:
    def __init__(self, *lines):
        script, diagnostics = parse("\n".join(lines))
        assert [each for each in diagnostics if each.severity == "error"] == []
        self.time = 0
        self.files = [b""]
        self.sent = bytearray()
        self.rts = []
        self.signals = {}
        self.machine = Machine(script, self)
        self.receive = self.machine.receive
        self.machine.catch_up()

    def advance(self, seconds):
        target = self.time + round(seconds * 1e6)
        while (wake := self.machine.horizon) <= target:
            self.time = wake
            self.machine.catch_up()
        self.time = target

    def set(self, name, level):
        self.signals[name] = level
        self.machine.invalidate()
        self.machine.catch_up()

    def now(self):
        return self.time

    def calendar(self):
        return datetime(2009, 12, 31, 23, 59, 58) + timedelta(microseconds=self.time)

    def byte_time(self):
        return 1000.0

    def signal(self, name):
        return self.signals.get(name, False)

    def send(self, data):
        self.sent += data

    def set_rts(self, level):
        self.rts.append(level)

    def log(self, data):
        self.files[-1] += data

    def change_file(self):
        self.files.append(b"")
