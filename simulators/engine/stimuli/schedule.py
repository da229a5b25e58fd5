"""Runs one device's share of the lab file's schedule, as a function of lab time.

Each entry has a *subject*: the power, a point, or its own fault. An entry without a length is a *deed*, and acts as a
user's hand would. One with a length is a *window*, after which the subject goes back to what it was. At any time a
subject has a latest deed, and perhaps a window in force: the latest that is open, unless the deed came after it.

The stored `Progress` of a subject names the deed and the window that it last got. Each wake-up and each start compares
that with what the time calls for, and acts on the difference. So nothing is done twice, and it does not matter whether
the device was down when something was due, or the schedule has been edited. Faults are not stored, so a start puts
back those that are in force.
"""

from contextlib import suppress
from dataclasses import replace as replace_fields
from heapq import heappop, heappush
from typing import Any

from msgspec.structs import replace

from lan.faults import Fault, FaultError
from lan.ports.serial import SerialPort
from lan.scheduler import Callback
from simulators.core.config import ProblemError
from simulators.core.labtime import NEVER
from simulators.core.points import PointError
from simulators.engine.state.record import Progress, Record
from simulators.engine.stimuli.drivers import Drivers, Timed
from simulators.engine.stimuli.owner import SCHEDULE_RANK, StimulatedDevice
from simulators.engine.timetable import POWER, FaultAction, PointAction, PowerAction, point_of

BY_SCHEDULE = " by the schedule"
_Occurrence = tuple[int, int]
"""The time at which an entry began, and its index."""


class Schedule:
    """A start calls `start`, then starts the drivers and the device, and then calls `catch_up`."""

    def __init__(self, owner: StimulatedDevice, drivers: Drivers) -> None:
        self._owner = owner
        self._drivers = drivers
        self._entries = owner.blueprint.schedule
        self._origin = 0
        self._edges: list[tuple[int, int]] = []
        """A heap of the time at which each entry next begins or ends, and its index."""
        self._deeds: dict[str, _Occurrence] = {}
        self._open: dict[str, dict[int, int]] = {}
        self._progress: dict[str, Progress] = {}
        self._faults: dict[str, Fault] = {}
        self._touches_lan = any(
            isinstance(entry.action, PowerAction) or (isinstance(entry.action, FaultAction) and entry.action.on_lan)
            for entry in self._entries
        )

    @property
    def may_change_lan(self) -> bool:
        return self._touches_lan and bool(self._edges)

    def progress(self) -> dict[str, Progress]:
        for subject, fault in self._faults.items():
            self._progress[subject].count = fault.count
        return {subject: replace(progress) for subject, progress in self._progress.items()}

    def overrule(self, subject: str) -> None:
        """A user has acted, so the window in force has nothing to go back to."""
        if (progress := self._progress.get(subject)) and progress.window:
            progress.overruled = True

    # Starting

    def start(self, origin: int, record: Record | None) -> dict[str, Timed]:
        """Returns the windows that were in force on points, and still are."""
        self._origin = origin
        self._progress = {subject: replace(each) for subject, each in record.scheduled.items()} if record else {}
        self._deeds, self._open, self._faults = {}, {}, {}
        self._edges = [(self._owner.lab_clock.now, index) for index in range(len(self._entries))]
        self._pass_edges()
        windows = {}
        for subject, progress in self._progress.items():
            window = self._window(subject)
            if window and progress.is_in_force and progress.window == self._name(window):
                action = self._entries[window[1]].action
                if isinstance(action, PointAction) and action.signal:
                    windows[action.point] = action.signal, window[0]
        return windows

    def starts_powered(self, was_powered: bool) -> bool:
        """For a device that resumes, which must not come on for a moment in the middle of an outage."""
        if POWER not in self._progress and POWER not in self._open:
            return was_powered
        if (change := self._take_change(POWER)) is None:
            return was_powered and not self._progress[POWER].is_in_force
        return self._power_after(*change, was_powered)

    def catch_up(self) -> None:
        for subject in dict.fromkeys([*self._open, *self._progress]):
            if not self._update(subject) and subject in self._open and self._progress[subject].count != 0:
                self._put_fault(subject, self._progress[subject].count)

    # What the time calls for

    def _pass_edges(self) -> dict[str, None]:
        """Returns the subjects concerned."""
        clock, edges, subjects = self._owner.lab_clock, self._edges, dict[str, None]()
        while edges and edges[0][0] <= clock.now:
            _, index = heappop(edges)
            entry = self._entries[index]
            subject = entry.action.subject
            subjects[subject], opened = None, self._open.setdefault(subject, {})
            began, edge = entry.at_time(clock.now, self._origin)
            if began is None:
                opened.pop(index, None)
            elif entry.length:
                opened[index] = began
            else:
                self._deeds[subject] = max((began, index), self._deeds.get(subject, (began, index)))
            if edge < NEVER:
                heappush(edges, (edge, index))
        if edges:
            serial = self._owner.topology.ranks[self._owner.name]
            clock.pacer.events.schedule(edges[0][0], 0, SCHEDULE_RANK, serial, self._run, self._wake_up, ())
        return subjects

    def _run(self, callback: Callback, args: tuple[Any, ...]) -> None:
        """The wires have yet to take their samples of this time."""
        self._owner.wires.rouse(self._owner.lab_clock.now)
        self._owner.run(callback, args)

    def _wake_up(self) -> None:
        for subject in self._pass_edges():
            self._update(subject)

    def _window(self, subject: str) -> _Occurrence | None:
        window = max(((began, index) for index, began in self._open.get(subject, {}).items()), default=None)
        return window if window and window >= self._deeds.get(subject, window) else None

    def _name(self, occurrence: _Occurrence | None) -> str:
        return f"{self._entries[occurrence[1]].digest}@{occurrence[0]}" if occurrence else ""

    def _take_change(self, subject: str) -> tuple[_Occurrence | None, _Occurrence | None, bool] | None:
        """A deed that is new, the window that is now in force, and whether one was. None if all is as it should be."""
        progress, deed = self._progress.setdefault(subject, Progress()), self._deeds.get(subject)
        window, is_new = self._window(subject), deed is not None and self._name(deed) != progress.deed
        if not is_new and self._name(window) == progress.window:
            return None
        was_in_force = progress.is_in_force
        progress.deed, progress.window, progress.overruled = self._name(deed), self._name(window), False
        # A commit of single fields would store this progress without what it has done to the state.
        self._owner.request_commit(())
        return deed if is_new else None, window, was_in_force

    # Acting

    def _update(self, subject: str) -> bool:
        if (change := self._take_change(subject)) is None:
            return False
        owner = self._owner
        if subject == POWER:
            with suppress(ProblemError):  # the device has failed, and says why
                owner.set_power(self._power_after(*change, owner.powered or owner.failure is not None), BY_SCHEDULE)
        elif point := point_of(subject):
            owner.recorder.begin("schedule")
            try:
                self._set(point, self._progress[subject], *change)
            except PointError as error:
                owner.warn(f"the schedule: {error}")
        else:
            owner.recorder.begin("schedule")
            self._put_fault(subject, None)
        return True

    def _power_after(self, deed: _Occurrence | None, window: _Occurrence | None, was_in_force: bool, on: bool) -> bool:
        progress = self._progress[POWER]
        if deed:
            on = self._entries[deed[1]].action == PowerAction(on=True)
        elif was_in_force:
            on = bool(progress.before)
        progress.before = on
        return on and not window

    def _set(
        self, name: str, progress: Progress, deed: _Occurrence | None, window: _Occurrence | None, was_in_force: bool
    ) -> None:
        if deed and isinstance(action := self._entries[deed[1]].action, PointAction):
            if action.signal is None:
                if was_in_force:
                    self._drivers.close_window(name, progress.before)
                self._drivers.release(name)
            else:
                self._drivers.set(name, action.written, since=deed[0])
            was_in_force = False
        if window and isinstance(action := self._entries[window[1]].action, PointAction) and action.signal:
            if not was_in_force:
                point, key = self._owner.points.find(name)
                progress.before = point.read(self._owner.device, key)
            self._drivers.open_window(name, (action.signal, window[0]))
        elif was_in_force:
            self._drivers.close_window(name, progress.before)

    def _put_fault(self, subject: str, count_left: int | None) -> None:
        """Replace the subject's fault by the one in force, if any. For other subjects it does nothing."""
        occurrence = self._window(subject) or self._deeds.get(subject)
        if old := self._faults.pop(subject, None):
            for name, port in self._owner.ports.items():
                if old in port.faults.active:
                    self._owner.journal.clear_fault(name, old, BY_SCHEDULE)
                port.faults.remove(old.id)
        if occurrence and isinstance(action := self._entries[occurrence[1]].action, FaultAction):
            port, count = self._owner.ports[action.port], count_left or action.count
            if isinstance(port, SerialPort):
                port.lull.end()  # adding the fault would do so as if this moment were over
            try:
                fault = self._faults[subject] = port.add_fault(action.id, action.kind, count, dict(action.options))
                self._owner.journal.add_fault(action.port, replace_fields(fault, count=count), BY_SCHEDULE)
            except FaultError as error:
                self._owner.warn(f"the schedule: {error}")
