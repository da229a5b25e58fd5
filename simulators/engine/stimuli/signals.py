"""Plays signals: each writes its point at each of its changes.

All changes of one time share one event, whichever devices of the process they belong to. That changes no result, since
the events of one round cannot affect each other. The changes of devices whose driven points are all passive share
another, which may leap (see `events`) to just before anything else happens.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from simulators.core.points import PointError
from simulators.engine.events import EventQueue, run_unfenced
from simulators.engine.stimuli.owner import SIGNALS_RANK, StimulatedDevice
from simulators.engine.stimuli.passive import PassivePoints
from simulators.engine.timetable import Signal

_Playing = tuple[str, Callable[[int], tuple[Any, int | None]], Callable[[Any, Any, Any], None], Any, float, float]
"""A point's name, its signal, its `write` and key, and the range of the floats that it takes as they are."""


class SignalAlarms:
    """The wake-ups of all players in one process."""

    def __init__(self, events: EventQueue, passive: PassivePoints) -> None:
        self.events = events
        self.passive = passive
        self._waiting: dict[tuple[int, bool], list[SignalPlayer]] = {}

    def reset(self) -> None:
        """The queue has been cleared."""
        self._waiting.clear()

    def wake(self, player: "SignalPlayer", time: int) -> None:
        key = time, player.all_passive
        players = self._waiting.get(key)
        if players is None:
            players = self._waiting[key] = []
            event = self.events.schedule(time, 0, SIGNALS_RANK, key[1], run_unfenced, self._ring, (key,))
            if player.all_passive:
                event.let_leap(1, partial(self._may_leap, players))
        players.append(player)

    def _may_leap(self, players: "list[SignalPlayer]") -> bool:
        return all(each.all_passive and not self.passive.is_watched(each.owner.name) for each in players)

    def _ring(self, key: tuple[int, bool]) -> None:
        time = key[0]
        for player in self._waiting.pop(key):
            owner = player.owner
            if owner.wires.resting:
                owner.wires.rouse(self.events.now)
            owner.run(player.change, (player.changes.pop(time),), "signals")


class SignalPlayer:
    """The signals that drive one device's points at present."""

    def __init__(self, owner: StimulatedDevice, alarms: SignalAlarms) -> None:
        self.owner = owner
        self.changes: dict[int, list[_Playing]] = {}
        """The signals that change at each time."""
        self.all_passive = False
        self._alarms = alarms
        self._events = alarms.events

    def reset(self, may_leap: bool) -> None:
        self.changes.clear()
        self.all_passive = may_leap

    def play(self, signals: Mapping[str, Signal]) -> None:
        owner, playing = self.owner, list[_Playing]()
        for name, signal in signals.items():
            point, key = owner.points.find(name)
            assert point.write is not None
            lowest, highest = point.range if point.type == "float" else (math.inf, -math.inf)
            playing.append((name, signal.at, point.write, key, lowest, highest))
            self.all_passive &= (owner.name, name) in self._alarms.passive.ends
        self.change(playing)

    def stop(self, name: str) -> None:
        for signals in self.changes.values():
            signals[:] = [playing for playing in signals if playing[0] != name]

    def change(self, signals: list[_Playing]) -> None:
        device, now, changes = self.owner.device, self._events.now, self.changes
        for playing in signals:
            name, at, write, key, lowest, highest = playing
            value, change = at(now)
            if change in changes:
                changes[change].append(playing)
            elif change is not None:
                changes[change] = [playing]
                self._alarms.wake(self, change)
            try:
                if type(value) is float and lowest <= value <= highest:
                    write(device, key, value)
                elif value is not None:
                    write(device, key, self.owner.points.find(name)[0].follow(value))
            except PointError as error:
                self.owner.warn(f"{name} {error}")
