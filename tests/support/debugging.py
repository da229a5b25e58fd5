"""The debugger's and the history's view of one device on a bench."""

from fieldlab.kinds import Tracer
from simulators.engine.topology import Recording


class Debugger:
    def __init__(self, bench, name):
        self.bench, self.mounted = bench, bench[name]
        self.passes = []
        """Each with its microseconds since this debugger was made."""
        self._start = self.mounted.clock.now

    def record(self, *points):
        self.mounted.choose_recording(dict.fromkeys(points, Recording()))
        self.bench.settle()
        return self

    def changes(self, point):
        """The time, value and cause of each since the recording began."""
        series = self.mounted.recorder.tracks[point].series
        return [*zip(series.times, series.values, series.causes, strict=True)][1:]

    def causes(self, point):
        return [(value, cause.text) for _, value, cause in self.changes(point)]

    def _do(self, action):
        result = self.mounted.perform(lambda: action(self.mounted.device))
        self.bench.settle()
        return result

    def watch(self, *places):
        found = frozenset(self.mounted.device.find_place(str(place)) for place in places)
        self._do(lambda device: device.trace(Tracer(found, self._note) if found else None))
        return self

    def _note(self, found):
        self.passes.append((self.mounted.clock.now - self._start, found))

    @property
    def times(self):
        return [time for time, _ in self.passes]

    def steps(self, *fields, index=0):
        rows = [tuple(getattr(step, field) for field in fields) for step in self.passes[index][1].steps]
        return rows if len(fields) > 1 else [value for (value,) in rows]

    def program(self, name=""):
        return next(each for each in self.mounted.device.programs() if each.name == name)

    def control(self, action, name=""):
        self._do(lambda device: device.control_program(name, action))

    def edit(self, name, text):
        self._do(lambda device: device.edit_program(name, text))

    def load(self, source):
        self._do(lambda _: self.mounted.load(source))

    def events_in(self, duration):
        before = self.mounted.event_count
        self.bench.advance(duration)
        return self.mounted.event_count - before
