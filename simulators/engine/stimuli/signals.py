"""Plays signals: each writes its point at each of its changes.

All changes of one time share one event, whichever devices of the process they belong to. That changes no result, since
the events of one round cannot affect each other. The changes of devices whose driven points are all passive share
another, which may leap (see `events`) to just before anything else happens. A player that has the
queue to itself goes from one change to the next within one event.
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

_Opener = Callable[[Any], Callable[[Any, Any], None]]
_Playing = tuple[str, Callable[[int], tuple[Any, int | None]], _Opener, Any, float, float]
"""A point's name, its signal, how it is written, its key, and the range of the floats that it takes as they are."""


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
        (time, may_leap), players = key, self._waiting.pop(key)
        for player in players:
            player.carry_on(time, is_alone=len(players) == 1 and not may_leap)


class SignalPlayer:
    """The signals that drive one device's points at present."""

    def __init__(self, owner: StimulatedDevice, alarms: SignalAlarms, cause_of: Callable[[str], str]) -> None:
        self.owner = owner
        self._cause_of = cause_of
        self.changes: dict[int, list[_Playing]] = {}
        """The signals that change at each time."""
        self.all_passive = False
        self._alarms = alarms
        self._next: int | None = None
        """When the signals that have just been written change again, if they all do so together."""
        self._events = alarms.events

    def reset(self, may_leap: bool) -> None:
        self.changes.clear()
        self.all_passive = may_leap

    def play(self, signals: Mapping[str, Signal]) -> None:
        owner, playing = self.owner, list[_Playing]()
        for name, signal in signals.items():
            point, key = owner.points.find(name)
            lowest, highest = point.range if point.type == "float" else (math.inf, -math.inf)
            playing.append((name, signal.at, point.open_for_writing, key, lowest, highest))
            self.all_passive &= (owner.name, name) in self._alarms.passive.ends
        self._write(playing)
        self._wait(playing)

    def stop(self, name: str) -> None:
        for signals in self.changes.values():
            signals[:] = [playing for playing in signals if playing[0] != name]

    def carry_on(self, time: int, is_alone: bool) -> None:
        """Make the changes of this time. One that is alone in its event goes on until another event is due."""
        owner, signals = self.owner, self.changes.pop(time)
        wires, write, arguments, go_on_to = owner.wires, self._write, (signals,), self._events.go_on_to
        while True:
            if wires.resting:
                wires.rouse(self._events.now)
            owner.run(write, arguments, "signals")
            if not (is_alone and self._next is not None and go_on_to(self._next)):
                break
        self._wait(signals)

    def _write(self, signals: list[_Playing]) -> None:
        device, now, opened = self.owner.device, self._events.now, None
        self._next = None
        together: int | None = -1
        if (recorded := self.owner.recorder.tracks) and signals:
            self.owner.recorder.begin(self._cause_of(signals[0][0]))
        for name, at, opener, key, lowest, highest in signals:
            value, change = at(now)
            if change != together:
                together = change if together == -1 else None
            try:
                if opener is not opened and value is not None:
                    write, opened = opener(device), opener
                if type(value) is float and lowest <= value <= highest:
                    write(key, value)
                elif value is not None:
                    write(key, self.owner.points.find(name)[0].follow(value))
            except PointError as error:
                self.owner.warn(f"{name} {error}")
        self._next = together if signals else None
        if recorded:
            for name in [playing[0] for playing in signals if playing[0] in recorded]:
                self.owner.recorder.begin(self._cause_of(name))
                self.owner.recorder.note_write(name)

    def _wait(self, signals: list[_Playing]) -> None:
        if self._next is not None:
            self._queue(self._next, signals)
            return
        for playing in signals:
            if (change := playing[1](self._events.now)[1]) is not None:
                self._queue(change, [playing])

    def _queue(self, time: int, signals: list[_Playing]) -> None:
        if time in self.changes:
            self.changes[time] += signals
        else:
            self.changes[time] = signals
            self._alarms.wake(self, time)
