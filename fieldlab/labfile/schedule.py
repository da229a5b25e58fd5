"""Reads the schedule, and shares its entries among the devices."""

from collections.abc import Collection, Mapping
from typing import Any

from fieldlab.labfile.document import KeyPath
from fieldlab.labfile.models import ACTIONS, Scheduled, ScheduledFault, ScheduledPower, ScheduledRelease, ScheduledSet
from fieldlab.labfile.report import Report, show
from fieldlab.labfile.signals import check_signal, read_signal
from fieldlab.labfile.spec import DeviceSpec
from lan.faults import FaultError, check_fault
from simulators.core.labtime import SECOND, parse_duration
from simulators.core.points import PointError
from simulators.engine.state.record import digest
from simulators.engine.timetable import FaultAction, PointAction, PowerAction, ScheduleEntry
from simulators.text.names import unknown

_FIRST_FAULT_ID = 1_000_000_000
"""Above those that the control service hands out."""


class ScheduleReader:
    """A device that is in `names` but not in `devices` is left to the process that holds it."""

    def __init__(
        self, report: Report, names: Collection[str], devices: Mapping[str, DeviceSpec], start: int | None
    ) -> None:
        self.entries: dict[str, list[ScheduleEntry]] = {}
        self._report = report
        self._names = names
        self._devices = devices
        self._start = start
        self._faults = 0

    def add(self, path: KeyPath, given: object) -> None:
        report = self._report
        if not isinstance(given, dict):
            report.error(path, f"should be a mapping with at and one of {', '.join(ACTIONS)}, not {show(given)}")
            return
        verbs = [key for key in given if key in ACTIONS]
        if len(verbs) != 1:
            found = f"not both {verbs[0]} and {verbs[1]}" if verbs else f"but has only {', '.join(given) or 'nothing'}"
            report.error(path, f"an entry takes one of {', '.join(ACTIONS)}, {found}")
            return
        entry = report.validate(ACTIONS[verbs[0]], given, path)
        if entry is None:
            return
        self._warn_if_over(path, entry)
        for index, text in enumerate([entry.targets] if isinstance(entry.targets, str) else entry.targets):
            if found_action := self._action(path, (*path, verbs[0], index), entry, text):
                device, action = found_action
                timing = (*entry.at, entry.length, entry.every)
                self.entries.setdefault(device, []).append(ScheduleEntry(action, *timing, digest(given)))

    def _warn_if_over(self, path: KeyPath, entry: Scheduled) -> None:
        (time, basis), report = entry.at, self._report
        if basis == "date" and entry.length and not entry.every and time + entry.length <= (self._start or time):
            place = f"{report.document.path}:{report.line(path)}"
            report.warnings.append(f"{place}: warning: this entry of the schedule has ended before clock.start")

    def _action(
        self, path: KeyPath, place: KeyPath, entry: Scheduled, text: str
    ) -> tuple[str, PowerAction | FaultAction | PointAction] | None:
        self._faults += isinstance(entry, ScheduledFault)
        name, _, part = (text, "", "") if isinstance(entry, ScheduledPower) else text.partition(".")
        if not part and not isinstance(entry, ScheduledPower):
            what = "PORT" if isinstance(entry, ScheduledFault) else "POINT"
            self._report.error(place, f"should be DEVICE.{what}, not {show(text)}")
        elif name not in self._names:
            self._report.error(place, unknown("device", name, self._names))
        elif device := self._devices.get(name):
            action: PowerAction | FaultAction | PointAction | None = None
            if isinstance(entry, ScheduledPower):
                action = PowerAction(entry.on)
            elif isinstance(entry, ScheduledFault):
                action = self._fault(path, place, entry, device, part)
            elif isinstance(entry, ScheduledSet | ScheduledRelease):
                action = self._setting(path, place, entry, device, part)
            return (name, action) if action else None
        return None

    def _fault(
        self, path: KeyPath, place: KeyPath, entry: ScheduledFault, device: DeviceSpec, name: str
    ) -> FaultAction | None:
        if name not in device.ports:
            self._report.error(place, unknown("port", name, device.ports))
            return None
        port, options = device.ports[name], dict[str, Any](entry.model_extra or {})
        try:
            if isinstance(options.get("seconds"), str):
                options["seconds"] = parse_duration(options["seconds"]) / SECOND
            check_fault(port.medium, port.protocol, entry.kind, entry.count, options)
        except (FaultError, ValueError) as error:
            self._report.error((*path, error.key if isinstance(error, FaultError) else "seconds"), str(error))
            return None
        return FaultAction(_FIRST_FAULT_ID + self._faults, name, port.medium == "lan", entry.kind, entry.count, options)

    def _setting(
        self, path: KeyPath, place: KeyPath, entry: ScheduledSet | ScheduledRelease, device: DeviceSpec, name: str
    ) -> PointAction | None:
        try:
            point, _ = device.points.find(name)
        except PointError as error:
            self._report.error(place, str(error))
            return None
        if point.write is None:
            self._report.error(place, f"{device.name}.{name} is read-only")
        elif isinstance(entry, ScheduledRelease):
            return PointAction(name)
        elif signal := read_signal(self._report, (*path, "value"), entry.value):
            signal = check_signal(self._report, (*path, "value"), signal, point, f"{device.name}.{name}")
            return PointAction(name, entry.value, signal)
        return None
