"""The breakpoints of this process's devices, and the line that an advance is to run to.

A device has a tracer only while it has either. A hit halts the run, as a watched condition does, and waits here until
the coordinator takes it. The coordinator has the list that counts, and repeats it whenever a worker joins.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from functools import partial

from fieldlab.errors import LabError
from fieldlab.runtime.protocol import requests as r
from interpreters.debugging import Pass, Place, Step, Tracer
from simulators.engine.group import DeviceGroup


def _describe(step: Step) -> r.Json:
    return {each.name: getattr(step, each.name) for each in fields(step)} | {"variables": dict(step.variables)}


class LineWatch:
    """What an advance to a line waits for. Its `value` is the pass, once the line has run."""

    def __init__(self, request: r.RunTo, place: Place, end: Callable[[], None]) -> None:
        self.request = request
        self.place = place
        self.end = end
        self.value: r.Hit | None = None

    @property
    def has_held(self) -> bool:
        return self.value is not None

    def look(self) -> None:
        """The device reports by itself."""


class Debugger:
    """`on_hit` is called for a breakpoint, within the event that has reached it."""

    def __init__(self, group: DeviceGroup, on_hit: Callable[[], None]) -> None:
        self.breakpoints: dict[str, frozenset[Place]] = {}
        self.hit: r.Hit | None = None
        """The first since the coordinator last asked."""
        self._group = group
        self._on_hit = on_hit
        self._watch: LineWatch | None = None

    def set_breakpoints(self, request: r.SetBreakpoints) -> list[Place]:
        """One that is set already stays, even if a load has left its line without a statement."""
        known = self.breakpoints.get(request.device, frozenset())
        places = [
            each if isinstance(each, Place) and each in known else self._find(request.device, each)
            for each in request.places
        ]
        self._replace(request.device, places)
        return list(dict.fromkeys(places))

    def follow(self, breakpoints: Mapping[str, Iterable[Place]]) -> None:
        """These are all of the lab's."""
        for name in {*self.breakpoints, *breakpoints}.intersection(self._group.devices):
            self._replace(name, breakpoints.get(name, ()))

    def take_hit(self, _: r.TakeHit) -> r.Hit | None:
        hit, self.hit = self.hit, None
        return hit

    def watch(self, request: r.RunTo) -> LineWatch:
        watch = self._watch = LineWatch(request, self._find(request.device, request.place), self._end_watch)
        self._retrace(request.device)
        return watch

    def _end_watch(self) -> None:
        watch, self._watch = self._watch, None
        if watch:
            self._retrace(watch.request.device)

    def _find(self, name: str, place: str | Place) -> Place:
        mounted = self._group.devices.get(name)
        if mounted is None or not mounted.started:
            raise LabError(f"'{name}' has not started here")
        return mounted.device.find_place(place)

    def _replace(self, name: str, places: Iterable[Place]) -> None:
        self.breakpoints[name] = frozenset(places)
        if not self.breakpoints[name]:
            del self.breakpoints[name]
        self._retrace(name)

    def _retrace(self, name: str) -> None:
        mounted, places = self._group.devices[name], self.breakpoints.get(name, frozenset())
        if self._watch and self._watch.request.device == name:
            places |= {self._watch.place}
        if places != (mounted.tracer.places if mounted.tracer else frozenset()):
            mounted.trace(Tracer(places, partial(self._hear, name)) if places else None)

    def _hear(self, name: str, ran: Pass) -> None:
        events, watch = self._group.events, self._watch
        places = [ran.place, *(Place(step.program, step.line) for step in ran.steps)]

        def hit_at(place: Place) -> r.Hit:
            self._group.pacer.halt()
            return r.Hit(name, place, events.now, events.round, [*map(_describe, ran.steps)], ran.is_cut)

        if watch and watch.request.device == name and not watch.has_held and watch.place in places:
            watch.value = hit_at(watch.place)
        if place := next((each for each in places if each in self.breakpoints.get(name, ())), None):
            hit, ranks = hit_at(place), self._group.topology.ranks
            self.hit = min(self.hit or hit, hit, key=lambda each: (each.time, each.round, ranks[each.device]))
            self._on_hit()
