"""What drives a device's points and what follows them: signals and point wires.

A signal writes its point at each of its changes, until the point is set by hand. A wire sends its source's value
whenever that differs from what it sent last. It looks after each event of the device, or, where the point drifts,
on a grid of `every` from the lab's first start.
"""

from dataclasses import dataclass, field
from typing import Any, Protocol

from simulators.core.device import Device
from simulators.core.points import Point, PointError, PointTable
from simulators.engine.clock import DeviceClock
from simulators.engine.messages import DeviceMessage, WireValue
from simulators.engine.state.record import digest
from simulators.engine.topology import Blueprint, End, Signal, Topology

_UNSENT = object()
_LONGEST_CHAIN = 10_000
_Playing = tuple[str, Signal, Point, Any]


class WiredDevice(Protocol):
    """What the wiring needs of a `MountedDevice`."""

    name: str
    seed: str
    blueprint: Blueprint
    topology: Topology
    points: PointTable
    device: Device[Any, Any]

    def post(self, message: DeviceMessage) -> None: ...

    def warn(self, message: str) -> None: ...


@dataclass
class Source:
    """A point that wires follow."""

    point: Point
    key: Any
    targets: list[End] = field(default_factory=list)
    every: int = 0
    sent: object = _UNSENT


class Wiring:
    """The signals and wires of one device. They belong to the lab, and go on while the device has no power."""

    def __init__(self, owner: WiredDevice, clock: DeviceClock) -> None:
        self.sources: dict[str, Source] = {}
        self.by_hand: dict[str, str] = {}
        self._owner = owner
        self._clock = clock
        self._changes: dict[int, list[_Playing]] = {}
        """The signals that change at each time. They share one wake-up."""
        for (_, name), target, every in owner.topology.wires_from.get(owner.name, ()):
            source = self.sources.setdefault(name, Source(*owner.points.find(name)))
            source.targets.append(target)
            source.every = min(source.every or every, every)
        self.watched = [source for source in self.sources.values() if not source.point.drifts]

    def start(self, origin: int, by_hand: dict[str, str]) -> None:
        owner = self._owner
        self.by_hand = {}
        self._changes.clear()
        playing = []
        for name, plan in owner.blueprint.signals.items():
            if name in by_hand and by_hand[name] == digest(plan):
                self.by_hand[name] = by_hand[name]
            else:
                playing.append((name, plan.build(origin, f"{owner.seed}/{name}"), *owner.points.find(name)))
        self._play(playing)
        for source in self.sources.values():
            source.sent = _UNSENT
            if source.point.drifts:
                self._clock.after(0, self._sample, source, origin)

    def replace_signal(self, name: str) -> None:
        if name in self._owner.blueprint.signals:
            self.by_hand[name] = digest(self._owner.blueprint.signals[name])
            for signals in self._changes.values():
                signals[:] = [playing for playing in signals if playing[0] != name]

    def follow(self, name: str, value: object) -> None:
        """Take a value from a wire. Only a malformed message can name a point that cannot be set."""
        try:
            point, key = self._owner.points.find(name)
        except PointError:
            return
        if point.write:
            self._drive(name, point, key, value)

    def propagate(self) -> None:
        for source in self.watched:
            self._send(source)

    def announce(self) -> None:
        for source in self.sources.values():
            for device, point in source.targets if source.sent is not _UNSENT else ():
                self._owner.post(WireValue(point, source.sent, target=device))

    def _drive(self, name: str, point: Point, key: Any, value: object) -> None:
        assert point.write is not None
        try:
            point.write(self._owner.device, key, point.follow(value))
        except PointError as error:
            self._owner.warn(f"{name} {error}")

    def _play(self, signals: list[_Playing]) -> None:
        now, changes = self._clock.now, self._changes
        changes.pop(now, None)
        for playing in signals:
            name, signal, point, key = playing
            value, change = signal.at(now)
            if change is not None:
                if change not in changes:
                    changes[change] = []
                    self._clock.at(change, self._play, changes[change])
                changes[change].append(playing)
            if value is not None:
                self._drive(name, point, key, value)

    def _sample(self, source: Source, origin: int) -> None:
        now = self._clock.now
        self._clock.at(now + source.every - (now - origin) % source.every, self._sample, source, origin)
        self._send(source)

    def _send(self, source: Source) -> None:
        value = source.point.read(self._owner.device, source.key)
        if value == source.sent:
            return
        if self._clock.depth > _LONGEST_CHAIN and source.point.write:
            self._owner.warn(f"the wires through {source.point.name} oscillate in no time, and were interrupted")
            return
        source.sent = value
        for device, point in source.targets:
            self._owner.post(WireValue(point, value, target=device))
