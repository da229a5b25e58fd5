"""Reads a whole lab file, and reports all of its mistakes at once."""

import os
import re
from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from fieldlab.labfile.devices import read_device
from fieldlab.labfile.document import Document, KeyPath
from fieldlab.labfile.fleets import Fleets
from fieldlab.labfile.models import DEVICE_NAME, MOST_DEVICES, Lab, Recorded
from fieldlab.labfile.report import LabFileError, Report, show
from fieldlab.labfile.schedule import ScheduleReader
from fieldlab.labfile.signals import GivenSignals
from fieldlab.labfile.spec import DeviceSpec, LabFile
from fieldlab.labfile.wiring import Wiring
from fieldlab.patterns import PatternError, Patterns
from simulators.core.config import Endpoints
from simulators.core.labtime import from_datetime
from simulators.engine.topology import Recording
from simulators.text.files import TextFileError, find_file
from simulators.text.names import unknown


def load_lab(
    path: Path,
    folder: Path | None = None,
    only: Collection[str] | None = None,
    *,
    encoding: str | None = None,
    starting: bool = False,
) -> LabFile:
    """Raises LabFileError.

    Relative paths start from `folder`, by default the file's own. With `only`, no other device's kind is
    imported, and no other device's keys or files are read. When `starting` a lab, faults that a device finds
    only as it reaches them are warnings.
    """
    try:
        path = find_file(path)
        document = Document(path, encoding)
    except TextFileError as error:
        raise LabFileError(str(error)) from None
    if not isinstance(document.data, dict):
        raise LabFileError(
            f"{path}:1: a lab file should be a mapping with the key 'devices', not {show(document.data)}"
        )
    report = Report(document, (folder or path.parent).absolute(), starting)
    keys = _own_keys(document)
    lab = report.validate(Lab, keys, ()) or report.salvage(Lab, keys)
    given = keys["devices"] if isinstance(keys.get("devices"), dict) else {}
    if len(given) > MOST_DEVICES:
        report.finish()
    fleets = Fleets(report)
    given = fleets.write_out_devices(given)
    start, start_offset = lab.clock.start if lab else (None, None)
    report.start = from_datetime(datetime.now()) + (start_offset or 0) if start is None else start
    devices = _read_devices(report, given, only)
    _check_addresses(report, devices.values(), lab.control.port if lab else 0)
    wiring = Wiring(report, given, devices)
    report.read_each(fleets.write_out("wires"), wiring.add)
    schedule = ScheduleReader(report, given, devices, start)
    report.read_each(fleets.write_out("schedule"), schedule.add)
    patterns = Patterns(given, fleets.members, {name: each.points for name, each in devices.items()})
    record = _read_record(report, keys.get("record", []), patterns)
    warnings = report.finish()
    assert lab is not None
    return LabFile(
        path=path,
        name=lab.name or path.stem,
        seed=lab.seed,
        start=start,
        start_offset=start_offset,
        speed=lab.clock.speed,
        patience=lab.clock.patience,
        control_port=lab.control.port,
        names=tuple(given),
        fleets=fleets.members,
        devices=devices,
        wires=wiring.wires,
        cables=wiring.cables,
        networks=wiring.networks,
        schedule=schedule.entries,
        record=record,
        given_signals=GivenSignals(document, report.folder),
        warnings=warnings,
        summaries=[_with_points(summary, points) for summary, points in report.summaries.items()],
        document=document,
    )


def _with_points(summary: str, points: list[str]) -> str:
    others = len(set(points)) - 1
    return f"{points[0]} and {others} more follow {summary}" if others else f"{points[0]} follows {summary}"


def _own_keys(document: Document) -> dict[str, Any]:
    """Without empty keys, and without those that are there for anchors and editors."""
    keys = {
        key: value
        for key, value in document.data.items()
        if value is not None and key != "$schema" and not key.startswith("x-")
    }
    if isinstance(keys.get("name"), int | float):
        keys["name"] = document.place(("name",)).text
    return keys


def _read_devices(report: Report, given: dict[str, Any], only: Collection[str] | None) -> dict[str, DeviceSpec]:
    wanted = set(given if only is None else only)
    for name in only or ():
        if name not in given:
            report.error(("devices",), unknown("device", name, given))
    devices = {}
    claims: dict[str, str] = {}

    def read(path: KeyPath, keys: Any) -> None:
        name = str(path[1])
        if not re.fullmatch(DEVICE_NAME, name):
            report.error(
                path,
                "a device's name has 1 to 64 of the letters A to Z, digits, _ and -, and does not start with -",
            )
        if name in wanted and (device := read_device(report, name, keys, claims)):
            devices[name] = device

    report.read_each(((("devices", name), keys) for name, keys in given.items()), read)
    return devices


def _read_record(report: Report, given: object, patterns: Patterns) -> dict[str, dict[str, Recording]]:
    """Where several entries name a point, the last counts."""
    record: dict[str, dict[str, Recording]] = {}
    for index, entry in enumerate(given if isinstance(given, list) else [given]):
        path: KeyPath = ("record", index) if isinstance(given, list) else ("record",)
        if not isinstance(entry, str | dict):
            report.error(path, f"should be DEVICE.POINT, or a mapping with points, not {show(entry)}")
        elif recorded := report.validate(Recorded, {"points": entry} if isinstance(entry, str) else entry, path):
            recording = Recording(recorded.every, recorded.keep)
            for place, pattern in enumerate([recorded.points] if isinstance(recorded.points, str) else recorded.points):
                try:
                    for device, point in patterns.match(pattern):
                        record.setdefault(device, {})[point] = recording
                    patterns.check_count(sum(map(len, record.values())))
                except PatternError as error:
                    report.error((*path, "points", place), str(error))
    return record


def _check_addresses(report: Report, devices: Iterable[DeviceSpec], control_port: int) -> None:
    users = {f"the TCP port {control_port}": "the control API"}
    for device in devices:
        for port, endpoints in device.config.ports.items():
            for key, address in _addresses(endpoints):
                if address in users:
                    path = ("devices", device.name, "ports", port, key)
                    report.error(path, f"{address} is already used by {users[address]}")
                users.setdefault(address, f"{device.name}.{port}")


def _addresses(endpoints: Endpoints) -> Iterator[tuple[str, str]]:
    for key, protocol in (("tcp", "TCP"), ("telnet", "TCP"), ("udp", "UDP")):
        if number := getattr(endpoints, key):
            where = f" of {endpoints.address}" if key == "udp" and endpoints.address else ""
            yield key, f"the {protocol} port {number}{where}"
    if endpoints.pty:
        yield "pty", f"the path {os.path.normpath(endpoints.pty)}"
    if endpoints.device and "://" not in endpoints.device:
        yield "device", f"the serial port {endpoints.device}"
