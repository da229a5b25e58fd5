"""Decides what sets each of a device's writable points. The first of these that a point has drives it:

1. A window of the schedule. It is not stored here, since the schedule opens it again.
2. A signal that was given by hand. Its offsets count from that moment.
3. The lab file's signal, until the point is set by hand.
4. Its wire. A value that is set by hand holds until the wire next sends one.

Whatever is done by hand ends a window. An edit to a point's signal in the lab file ends what was done by hand.
"""

from typing import Any

from simulators.core.points import Point, PointError
from simulators.engine.state.record import GivenSignal, Record, digest
from simulators.engine.stimuli.owner import StimulatedDevice
from simulators.engine.stimuli.signals import SignalAlarms, SignalPlayer
from simulators.engine.timetable import Signal, SignalPlan

Timed = tuple[SignalPlan, int]
"""A signal, and the time from which its offsets count."""


class Drivers:
    """`by_hand` and `given` are stored, as the fields of a `Record` with those names."""

    def __init__(self, owner: StimulatedDevice, alarms: SignalAlarms) -> None:
        self.by_hand: dict[str, str] = {}
        self.given: dict[str, GivenSignal] = {}
        self._owner = owner
        self._player = SignalPlayer(owner, alarms, self._cause_of_signal)
        self._origin = 0
        self._given_plans: dict[str, Timed] = {}
        self._windows: dict[str, Timed] = {}
        self._from_wires: dict[str, object] = {}
        """What each wire has last brought, whether or not the point took it."""
        self._over_wires: dict[str, None] = {}
        """The points that were set by hand since then."""

    def start(self, origin: int, record: Record | None, windows: dict[str, Timed]) -> None:
        blueprint, plans = self._owner.blueprint, self._owner.blueprint.signals
        self._origin, self._windows = origin, windows
        self.by_hand, self.given, self._given_plans, self._from_wires, self._over_wires = {}, {}, {}, {}, {}
        if record:
            stored = record.by_hand
            self.by_hand = {
                name: stored[name] for name in stored if name in plans and stored[name] == self._digest(name)
            }
            for name, given in record.given.items():
                self._take_up(name, given)
        self._player.reset(may_leap=not blueprint.scheduled_points)
        names = dict.fromkeys([*plans, *self.given, *windows])
        self._player.play({name: signal for name in names if (signal := self._signal(name))})

    def _take_up(self, name: str, given: GivenSignal) -> None:
        if given.replaces == self._digest(name):
            try:
                self._give(name, given)
            except PointError as error:
                self.by_hand.pop(name, None)
                self._owner.warn(f"the signal that was set by hand has ended: {error}")

    def describe(self) -> dict[str, str]:
        """What drives each point that anything does."""
        owner = self._owner
        return {
            **owner.topology.declared_drivers(owner.name, owner.blueprint.signals),
            **dict.fromkeys([*self.by_hand, *self._over_wires], "set by hand"),
            **dict.fromkeys(self.given, "signal set by hand"),
            **dict.fromkeys(self._windows, "schedule"),
        }

    def _cause_of_signal(self, name: str) -> str:
        return "schedule" if name in self._windows else "signal set by hand" if name in self.given else "signal"

    # By hand

    def set(self, name: str, value: object, since: int) -> None:
        """A mapping is a signal as the lab file writes it, whose offsets count from `since`."""
        owner, (point, key) = self._owner, self._writable(name)
        assert point.write
        if isinstance(value, dict):
            self._give(name, GivenSignal(value, since, self._digest(name)))
        else:
            try:
                point.write(owner.device, key, point.coerce(value))
            except PointError as error:
                raise PointError(f"{name} {error}") from None
            owner.recorder.note_write(name)
            self._forget_given(name)
        if name in owner.blueprint.signals:
            self.by_hand[name] = self._digest(name)
        elif name in owner.topology.wires_to.get(owner.name, ()):
            self._over_wires[name] = None
        self._windows.pop(name, None)
        self._player.stop(name)
        if isinstance(value, dict):
            self._hand_over(name)

    def release(self, name: str) -> None:
        """Give the point back to the lab file's signal or wire. Without either, it keeps its value."""
        self._writable(name)
        self._forget_given(name)
        self.by_hand.pop(name, None)
        self._windows.pop(name, None)
        self._hand_over(name)

    def _writable(self, name: str) -> tuple[Point, Any]:
        point, key = self._owner.points.find(name)
        if point.write is None:
            raise PointError(f"the point '{name}' cannot be set")
        return point, key

    def _give(self, name: str, given: GivenSignal) -> None:
        owner, (point, _) = self._owner, self._writable(name)
        try:
            plan = owner.topology.read_signal(given.written, point, given.since, owner.warn)
        except PointError as error:
            raise PointError(f"{name}: {error}") from None
        self.given[name], self._given_plans[name] = given, (plan, given.since)

    def _forget_given(self, name: str) -> None:
        if self.given.pop(name, None):
            del self._given_plans[name]

    def _digest(self, name: str) -> str:
        plan = self._owner.blueprint.signals.get(name)
        return "" if plan is None else digest(plan)

    # The schedule and the wires

    def open_window(self, name: str, signal: Timed) -> None:
        self._windows[name] = signal
        self._hand_over(name)

    def close_window(self, name: str, value_before: object) -> None:
        self._windows.pop(name, None)
        if not self._hand_over(name) and value_before is not None:
            self._write(name, value_before)

    def follow(self, name: str, value: object) -> None:
        """Take a value from a wire."""
        self._from_wires[name] = value
        if name not in self._windows and name not in self.given:
            self._over_wires.pop(name, None)
            self._write_from_wire(name)

    def _signal(self, name: str) -> Signal | None:
        timed, plans = self._windows.get(name) or self._given_plans.get(name), self._owner.blueprint.signals
        if timed is None and name in plans and name not in self.by_hand:
            timed = plans[name], self._origin
        return timed[0].build(timed[1], f"{self._owner.seed}/{name}") if timed else None

    def _hand_over(self, name: str) -> bool:
        """Let the point's present driver set it. False if it has none, or one that has no value yet."""
        self._player.stop(name)
        if signal := self._signal(name):
            self._player.play({name: signal})
            return signal.at(self._owner.lab_clock.now)[0] is not None
        self._over_wires.pop(name, None)
        if name in self._from_wires:
            self._write_from_wire(name)
        return name in self._from_wires

    def _write_from_wire(self, name: str) -> None:
        owner = self._owner
        if owner.recorder.tracks and (end := owner.topology.wires_to.get(owner.name, {}).get(name)):
            source = ".".join(end)
            owner.recorder.begin(f"wire from {source}", source)
        self._write(name, self._from_wires[name])

    def _write(self, name: str, value: object) -> None:
        try:
            point, key = self._owner.points.find(name)
        except PointError:  # only a malformed message can name such a point
            self._from_wires.pop(name, None)
            return
        try:
            if point.write:
                point.write(self._owner.device, key, point.follow(value))
                if self._owner.recorder.tracks:
                    self._owner.recorder.note_write(name)
        except PointError as error:
            self._owner.warn(f"{name} {error}")
