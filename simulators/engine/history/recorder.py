"""Keeps the changes of one device's recorded points.

A point that changes only in events is read after each of them, as a wire would read it. One that drifts is sampled on
the wires' grid, and also read when the lab sets it or switches the power, and when a recorded bit of the device has
changed: that reading is the one that explains it. So the history depends neither on the placement nor on
what is skipped.

A change's cause is the last one that the device or a driver has named for it in that event. Failing that it is the
event's *occasion*, such as a client's bytes or the power.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, Protocol

from lan.ports.base import BasePort
from simulators.core.context import Reason
from simulators.core.device import Device
from simulators.core.points import PointError, PointTable
from simulators.core.programs import Cause
from simulators.engine.clock import DeviceClock
from simulators.engine.history.archive import Archive
from simulators.engine.state.series import Attribution, Series
from simulators.engine.stimuli.passive import PassivePoints
from simulators.engine.stimuli.wires import Wires
from simulators.engine.topology import Blueprint, Recording

_POINT = "point "
_UNSEEN = object()
_ITSELF = Attribution("the device itself")
_SAMPLED = Attribution("sampled")
_STARTS: dict[Reason, str] = {"fresh": "start", "resume": "restart", "restore": "restore"}


@lru_cache(maxsize=4096)
def _attribution(cause: Cause | str, source: str | None = None) -> Attribution:
    if isinstance(cause, str):
        return Attribution(cause, source)
    return Attribution(cause.text, None, cause.program, cause.line, cause.port, cause.device)


class Recorded(Protocol):
    """What the recorder needs of a `MountedDevice`."""

    name: str
    blueprint: Blueprint
    points: PointTable
    device: Device[Any, Any]
    started: bool
    lab_clock: DeviceClock
    wires: Wires

    @property
    def ports(self) -> Mapping[str, BasePort]: ...


@dataclass(slots=True)
class Track:
    """One recorded point."""

    recording: Recording
    series: Series
    read: Callable[[Any, Any], Any]
    key: Any
    is_bit: bool
    drifts: bool
    seen: object = _UNSEEN
    """The last reading."""
    cause: Attribution = _ITSELF


class Recorder:
    """Whoever is about to call it on a hot path first looks whether it has any `tracks`."""

    def __init__(self, owner: Recorded, archive: Archive, passive: PassivePoints) -> None:
        self.tracks: dict[str, Track] = {}
        self._owner = owner
        self._archive = archive
        self._passive = passive
        self._events = owner.lab_clock.pacer.events
        self._watched: list[Track] = []
        self._drifting: list[Track] = []
        self._changed: list[Track] = []
        self._occasion = _ITSELF

    # What is recorded

    def wanted(self) -> dict[str, Recording]:
        wanted = dict(self._owner.blueprint.record)
        for name, choice in self._archive.choices.items():
            if choice is None:
                wanted.pop(name, None)
            else:
                # The lab file may have been edited since.
                with suppress(PointError):
                    self._owner.points.find(name)
                    wanted[name] = Recording(*choice)
        return wanted

    def start(self) -> None:
        """Before the new instance is made, and after the archive has been cut back."""
        if self.tracks or self._archive.series or self._owner.blueprint.record:
            self.tracks.clear()
            self._follow(self.wanted())

    def take_first_values(self, reason: Reason) -> None:
        """Once the new instance is there. A point that drifts waits until it has started, as for a wire."""
        self.begin(_STARTS[reason])
        self._read(self._watched, self._occasion)
        for name, track in self.tracks.items():
            if track.drifts:
                self._sample_from_now(name, track)
                self._owner.lab_clock.after(0, self._sample, track, self._occasion)

    def choose(self, choices: Mapping[str, Recording | None]) -> None:
        """Within an event. None ends a recording and discards it, since a gap would look like a value that held."""
        self._archive.keep_choices(self._archive.choices | {name: each and [*each] for name, each in choices.items()})
        for name in choices:
            self._owner.wires.stop_sampling(name)
            self.tracks.pop(name, None)
        self._follow(self.wanted())
        self._owner.device.recording_changed()
        chosen = {name: self.tracks[name] for name in choices if name in self.tracks}
        for name, track in chosen.items():
            self._read([track], _SAMPLED if track.series.values else _attribution("recording began"))
            if track.drifts:
                self._sample_from_now(name, track)

    def _follow(self, wanted: Mapping[str, Recording]) -> None:
        owner = self._owner
        for name, recording in wanted.items():
            if name not in self.tracks:
                point, key = owner.points.find(name)
                series = self._archive.open(_POINT + name, recording.keep)
                self.tracks[name] = Track(recording, series, point.read, key, point.type == "bit", point.drifts)
        for name, series in self._archive.series.items():
            if name.startswith(_POINT) and name.removeprefix(_POINT) not in wanted:
                series.discard()
        self._watched = [track for track in self.tracks.values() if not track.drifts]
        self._drifting = [track for track in self.tracks.values() if track.drifts]
        self._changed.clear()
        (self._passive.recorded.add if wanted else self._passive.recorded.discard)(owner.name)
        for name, port in owner.ports.items():
            port.on_input = partial(self._hear, name) if wanted else None

    def _sample_from_now(self, name: str, track: Track) -> None:
        self._owner.wires.sample_for(name, track.recording.every, partial(self._sample, track, _SAMPLED))

    # Causes

    def begin(self, occasion: str, source: str | None = None) -> None:
        """Name what has begun this event. `source` is the point that a wire comes from."""
        if self.tracks:
            self._occasion = _attribution(occasion, source)

    def _hear(self, port: str, sender: str) -> None:
        self._occasion = _attribution(Cause(f"{sender or 'client'} on {port}", port=port))

    def credit(self, cause: Cause | None, points: Iterable[str] | None) -> None:
        if self._watched and self._owner.started:
            tracks = self._watched
            if points is not None:
                tracks = [track for name in points if (track := self.tracks.get(name)) and not track.drifts]
            self._read(tracks, cause or self._occasion)

    def note_write(self, name: str) -> None:
        """The occasion has set this point, whatever the device has made of that since."""
        if track := self.tracks.get(name):
            self._read([track], self._occasion)
            track.cause = self._occasion

    def read_all(self) -> None:
        """For what can make a point jump that otherwise drifts."""
        if self._owner.started:
            self._read(self.tracks.values(), self._occasion)

    # Reading

    def finish(self) -> None:
        """End an event."""
        self._read(self._watched, self._occasion)
        self._occasion = _ITSELF
        if self._changed:
            changed, self._changed = self._changed, []
            kept = [track for track in changed if self._keep(track, track.seen, track.cause)]
            if any(track.is_bit for track in kept):
                for track in self._drifting:
                    if track.seen is not _UNSEEN:
                        self._sample(track, _SAMPLED)

    def _read(self, tracks: Iterable[Track], cause: Attribution | Cause) -> None:
        device = self._owner.device
        for track in tracks:
            if (value := track.read(device, track.key)) != track.seen:
                track.seen, track.cause = value, cause if isinstance(cause, Attribution) else _attribution(cause)
                self._changed.append(track)

    def _sample(self, track: Track, cause: Attribution) -> None:
        if (value := track.read(self._owner.device, track.key)) != track.seen:
            track.seen = value
            self._keep(track, value, cause)

    def _keep(self, track: Track, value: Any, cause: Attribution) -> bool:
        if track.is_bit:
            value = int(value)
        elif isinstance(value, float) and not math.isfinite(value):
            value = None
        series = track.series
        if series.values and value == series.values[-1]:
            return False
        series.append(self._events.now, value, cause)
        return True
