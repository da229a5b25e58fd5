"""The sending end of point wires.

A wire sends its source's value whenever that differs from what it sent last. It looks after each event of the device,
or, where the point drifts, on a grid of `every` from the lab's first start. Two kinds of sample are skipped:

- A source that says how long its value holds *rests* until then. Any event of its device rouses it.
- Where all targets are passive, the sample may *leap* (see `events`) to the last one before anything else happens.
  A leap can miss a change and its way back. That would have undone what a client or a user wrote to the target, so a
  wire leaps only once it has sent a change since the outside last had its turn.

The history's samples of a point that drifts are those of a source that has a listener in place of targets.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from lan.scheduler import Callback
from simulators.core.labtime import NEVER, SECOND
from simulators.core.points import Point
from simulators.engine.events import Event
from simulators.engine.messages import WireValue
from simulators.engine.stimuli.owner import StimulatedDevice
from simulators.engine.stimuli.passive import PassivePoints
from simulators.engine.topology import End

_UNSENT = object()
_LONGEST_CHAIN = 10_000
_AFTER_SIGNALS = 1 << 60


@dataclass
class Source:
    """A point that wires follow."""

    point: Point
    key: Any
    serial: int
    """The place of its samples among the wake-ups of one time."""
    targets: list[End] = field(default_factory=list)
    every: int = 0
    sent: object = _UNSENT
    changed_in: int | None = None
    """The queue's era in which it last sent a sample."""
    next_sample: Event | None = None
    settling: int = 0
    settled_at: int = -NEVER
    """Until then it is sampled each second."""
    listener: Callable[[], None] | None = None


class Wires:
    """The wires that start at one device."""

    def __init__(self, owner: StimulatedDevice, passive: PassivePoints) -> None:
        self.sources: dict[str, Source] = {}
        self.resting: dict[int, Source] = {}
        self._owner = owner
        self._passive = passive
        self._clock = owner.lab_clock
        self._origin = 0
        self._listened: dict[str, Source] = {}
        self._listeners_made = 0
        for (_, name), target, every in owner.topology.wires_from.get(owner.name, ()):
            point, key = owner.points.find(name)
            source = self.sources.setdefault(name, Source(point, key, _AFTER_SIGNALS + len(self.sources)))
            source.targets.append(target)
            source.every = min(source.every or every, every)
            source.settling = owner.topology.settling.get((owner.name, name), 0) if source.every > SECOND else 0
        self.watched = [source for source in self.sources.values() if not source.point.drifts]

    def start(self, origin: int) -> None:
        self._origin = origin
        self.resting.clear()
        self._listened.clear()
        for source in self.sources.values():
            source.sent, source.next_sample = _UNSENT, None
            source.settled_at = self._clock.now + source.settling if source.settling else -NEVER
            if source.point.drifts:
                self._clock.after(0, self._sample, source)

    def sample_for(self, name: str, every: int, listener: Callable[[], None]) -> None:
        """Call the listener at each later time on that grid at which the point can have drifted."""
        self._listeners_made += 1
        point, key = self._owner.points.find(name)
        serial = _AFTER_SIGNALS + len(self.sources) + self._listeners_made
        source = self._listened[name] = Source(point, key, serial, every=every, listener=listener)
        self._plan(source, self._on_grid(source, self._clock.now + 1))

    def stop_sampling(self, name: str) -> None:
        if source := self._listened.pop(name, None):
            self.resting.pop(source.serial, None)
            if source.next_sample:
                source.next_sample.cancel()

    def propagate(self) -> None:
        for source in self.watched:
            self._send(source)

    def announce(self) -> None:
        for source in self.sources.values():
            for device, point in source.targets if source.sent is not _UNSENT else ():
                self._owner.post(WireValue(point, source.sent, target=device))

    def rouse(self, earliest: int) -> None:
        """The device is about to change, so sample each resting source again from this time on."""
        while self.resting:
            _, source = self.resting.popitem()
            time, planned = self._on_grid(source, earliest), source.next_sample
            if planned is None or planned.time > time:
                if planned:
                    planned.cancel()
                self._plan(source, time)

    def _on_grid(self, source: Source, earliest: int) -> int:
        time = earliest + (self._origin - earliest) % source.every
        if earliest <= source.settled_at:
            return min(time, earliest + (source.settled_at - earliest) % SECOND)
        return time

    def _plan(self, source: Source, time: int) -> Event:
        source.next_sample = self._clock.in_place(time, source.serial, self._run_sample, self._sample, source)
        return source.next_sample

    def _run_sample(self, callback: Callback, args: tuple[Any, ...]) -> None:
        """A sample only reads. It is no event of the device, or whoever watches that could tell a skipped one."""
        try:
            if self._owner.effort_meter is None:
                callback(*args)
            else:
                self._owner.effort_meter("wires", callback, args)
        except Exception as error:
            self._owner.crash(error)

    def _sample(self, source: Source) -> None:
        owner, point, events = self._owner, source.point, self._clock.pacer.events
        time = self._on_grid(source, events.now + 1)
        self.resting.pop(source.serial, None)
        try:
            if source.listener:
                source.listener()
            elif self._send(source):
                source.changed_in = events.era
            until = point.holds_until(owner.device, source.key) if point.holds_until and owner.topology.skipping else 0
        except Exception:
            self._plan(source, time)
            raise
        if until > time:
            self.resting[source.serial] = source
            if until >= NEVER:
                source.next_sample = None
                return
            time = self._on_grid(source, until)
        sample = self._plan(source, time)
        if source.targets and time > source.settled_at and self._passive.ends.issuperset(source.targets):
            sample.let_leap(source.every, partial(self._may_leap, source))

    def _may_leap(self, source: Source) -> bool:
        is_watched = any(self._passive.is_watched(device) for device, _ in source.targets)
        return source.changed_in == self._clock.pacer.events.era and not is_watched

    def _send(self, source: Source) -> bool:
        value = (source.point.output or source.point.read)(self._owner.device, source.key)
        if value == source.sent:
            return False
        if self._clock.depth > _LONGEST_CHAIN and source.point.write:
            self._owner.warn(f"the wires through {source.point.name} oscillate in no time, and were interrupted")
            return False
        source.sent = value
        for device, point in source.targets:
            self._owner.post(WireValue(point, value, target=device))
        return True
