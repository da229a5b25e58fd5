"""Plays a device's signals: each writes its point at each of its changes."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from simulators.core.points import PointError
from simulators.engine.stimuli.owner import StimulatedDevice
from simulators.engine.stimuli.passive import PassivePoints
from simulators.engine.timetable import Signal

_Playing = tuple[str, Callable[[int], tuple[Any, int | None]], Callable[[Any, Any, Any], None], Any, float, float]
"""A point's name, its signal, its `write` and key, and the range of the floats that it takes as they are."""


class SignalPlayer:
    """Where all of the points are passive, a change may leap (see `events`) to just before anything else happens."""

    def __init__(self, owner: StimulatedDevice, passive: PassivePoints) -> None:
        self._owner = owner
        self._passive = passive
        self._events = owner.lab_clock.pacer.events
        self._changes: dict[int, list[_Playing]] = {}
        """The signals that change at each time. They share one wake-up."""
        self._all_passive = False

    def reset(self, may_leap: bool) -> None:
        self._changes.clear()
        self._all_passive = may_leap

    def play(self, signals: Mapping[str, Signal]) -> None:
        owner, playing = self._owner, list[_Playing]()
        for name, signal in signals.items():
            point, key = owner.points.find(name)
            assert point.write is not None
            lowest, highest = point.range if point.type == "float" else (math.inf, -math.inf)
            playing.append((name, signal.at, point.write, key, lowest, highest))
            self._all_passive &= (owner.name, name) in self._passive.ends
        self._change(None, playing)

    def stop(self, name: str) -> None:
        for signals in self._changes.values():
            signals[:] = [playing for playing in signals if playing[0] != name]

    def _change(self, time: int | None, signals: list[_Playing]) -> None:
        owner, now, changes = self._owner, self._events.now, self._changes
        device, last_change, together = owner.device, None, signals
        if time is not None:
            del changes[time]
        for playing in signals:
            name, at, write, key, lowest, highest = playing
            value, change = at(now)
            if change is not None:
                if change != last_change:
                    last_change, together = change, changes[change] if change in changes else self._await(change)
                together.append(playing)
            try:
                if type(value) is float and lowest <= value <= highest:
                    write(device, key, value)
                elif value is not None:
                    write(device, key, owner.points.find(name)[0].follow(value))
            except PointError as error:
                owner.warn(f"{name} {error}")

    def _await(self, time: int) -> list[_Playing]:
        signals = self._changes[time] = []
        event = self._owner.lab_clock.at(time, self._change, time, signals)
        if self._all_passive:
            event.let_leap(1, self._may_leap)
        return signals

    def _may_leap(self) -> bool:
        return self._all_passive and not self._passive.is_watched(self._owner.name)
