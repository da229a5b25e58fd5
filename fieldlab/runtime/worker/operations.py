"""What the control service can ask of the devices themselves, in the process that holds them."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import msgspec

from fieldlab.errors import LabError, NotFoundError
from fieldlab.runtime.protocol import requests as r
from fieldlab.runtime.protocol.messages import Addresses, PortFrame
from fieldlab.runtime.worker.endpoints import OpenEndpoints
from fieldlab.runtime.worker.server import CallServer
from fieldlab.runtime.worker.streams import describe_frame
from simulators.core.panel import Lamps, Log, Screen, Values, Widget
from simulators.core.points import PointTable
from simulators.engine.mounted import MountedDevice

FILE_PIECE = 1 << 19
MOST_FILES = 10_000


def _status(mounted: MountedDevice) -> r.Json:
    state = "failed" if mounted.failure else "starting" if not mounted.started else "running"
    faults = [{"port": name, **asdict(each)} for name, port in mounted.ports.items() for each in port.faults.active]
    return {
        "state": "off" if state == "running" and not mounted.powered else state,
        "error": mounted.failure or mounted.error,
        "program_error": mounted.health.program_error,
        "warnings": mounted.warnings,
        "faults": faults,
    }


def _plain_panel(points: PointTable) -> Iterator[Widget]:
    singles: dict[str, str] = {}
    for point in points.families:
        labels = {str(key if key is not None else name): name for name, key in point.names.items()}
        if point.type in ("lines", "stream"):
            yield from ((Screen if point.type == "lines" else Log)(name, name) for name in point.names)
        elif point.keys:
            yield (Lamps if point.type == "bit" else Values)(point.name, labels)
        else:
            singles |= labels
    if singles:
        yield Values("Points", singles)


class Operations:
    """The handlers of the requests that concern devices. Each request's class says what it means."""

    def __init__(self, devices: Mapping[str, MountedDevice], endpoints: OpenEndpoints) -> None:
        self._devices = devices
        self._endpoints = endpoints

    def offer(self, server: CallServer) -> None:
        server.add(r.GetStatuses, self._statuses)
        server.add(r.ClearFaults, self._clear_faults)
        server.add(r.GetPoint, self._get)
        server.add(r.GetValues, self._values)
        server.add(r.SetPoint, self._set)
        server.add(r.ReleasePoint, self._release)
        server.add(r.GetDrivers, lambda request: self._mounted(request).drivers.describe())
        server.add(r.SwitchPower, self._switch_power)
        server.add(r.GetProgram, self._program)
        server.add(r.LoadProgram, self._load)
        server.add(r.GetPrograms, self._programs)
        server.add(r.ControlProgram, self._control_program)
        server.add(r.EditProgram, self._edit_program)
        server.add(r.GetPanel, self._panel)
        server.add(r.OpenEndpoint, self._open_endpoint)
        server.add(r.GetTraffic, self._traffic)
        server.add(r.AddFault, self._add_fault)
        server.add(r.ListFiles, self._list_files)
        server.add(r.ReadFile, self._read_file)

    def _mounted(self, request: r.DeviceRequest[Any]) -> MountedDevice:
        if request.device not in self._devices:
            raise LabError(f"a malformed call: '{request.device}' is not in this process")
        return self._devices[request.device]

    def _started(self, request: r.DeviceRequest[Any]) -> MountedDevice:
        mounted = self._mounted(request)
        if not mounted.started:
            raise LabError(f"'{mounted.name}' has not started: {mounted.failure or 'it waits for the lab'}")
        return mounted

    def _statuses(self, request: r.GetStatuses) -> dict[str, r.Json]:
        return {name: _status(mounted) for name, mounted in self._devices.items() if request.only in (None, name)}

    # Points, power and programs

    def _get(self, request: r.GetPoint) -> Any:
        return self._started(request).get(request.point)

    def _values(self, request: r.GetValues) -> r.Json:
        mounted = self._started(request)
        names = [name for name, _, _ in mounted.points] if request.only is None else request.only
        return {name: mounted.get(name) for name in names}

    def _set(self, request: r.SetPoint) -> None:
        mounted = self._started(request)
        mounted.perform(partial(mounted.set, request.point, request.value))
        mounted.store_despite_failure()

    def _release(self, request: r.ReleasePoint) -> None:
        mounted = self._started(request)
        mounted.perform(partial(mounted.release, request.point))
        mounted.store_despite_failure()

    def _switch_power(self, request: r.SwitchPower) -> None:
        mounted = self._started(request)
        mounted.perform(partial(mounted.switch, request.on))

    def _program(self, request: r.GetProgram) -> str | None:
        return self._mounted(request).program

    def _load(self, request: r.LoadProgram) -> None:
        mounted = self._started(request)
        mounted.perform(partial(mounted.load, request.source))
        mounted.store_despite_failure()

    def _programs(self, request: r.GetPrograms) -> list[r.Json]:
        programs = self._started(request).device.programs()
        return [msgspec.to_builtins(replace(each, variables=dict(each.variables))) for each in programs]

    def _control_program(self, request: r.ControlProgram) -> None:
        mounted, name, action = self._started(request), request.name, request.action
        with mounted.journal.attempt("program", f"{action} {name or 'the program'}, by hand"):
            mounted.recorder.begin(f"{action} by hand")
            mounted.perform(partial(mounted.device.control_program, name, action))

    def _edit_program(self, request: r.EditProgram) -> None:
        mounted, name, text = self._started(request), request.name, request.text
        with mounted.journal.attempt("load", f"{name} was {'loaded' if text.strip() else 'deleted'}"):
            mounted.recorder.begin("load")
            mounted.perform(partial(mounted.device.edit_program, name, text))
        mounted.store_despite_failure()

    def _panel(self, request: r.GetPanel) -> list[r.Json]:
        mounted = self._started(request)
        return [msgspec.to_builtins(widget) for widget in mounted.device.panel() or _plain_panel(mounted.points)]

    # Ports

    async def _open_endpoint(self, request: r.OpenEndpoint) -> tuple[tuple[str, int], Addresses]:
        mounted = self._mounted(request)
        mounted.port(request.port)
        address = await self._endpoints.ensure(mounted, request.port, request.via)
        assert isinstance(address, tuple)
        return address, {mounted.name: self._endpoints.addresses[mounted.name]}

    def _traffic(self, request: r.GetTraffic) -> list[PortFrame]:
        return [describe_frame(frame) for frame in self._mounted(request).port(request.port).traffic.recent()]

    def _add_fault(self, request: r.AddFault) -> None:
        mounted = self._mounted(request)
        fault = mounted.port(request.port).add_fault(request.id, request.kind, request.count, request.options)
        mounted.journal.add_fault(request.port, replace(fault, count=request.count))
        mounted.note_change("fault")

    def _clear_faults(self, request: r.ClearFaults) -> None:
        for mounted in self._devices.values():
            for name, port in mounted.ports.items():
                if port.faults.in_play:
                    for fault in port.faults.active:
                        if request.id in (None, fault.id):
                            mounted.journal.clear_fault(name, fault)
                    port.faults.remove(request.id)
                    mounted.note_change("fault")

    # Files

    def _list_files(self, request: r.ListFiles) -> list[r.Json]:
        return [{"name": name, "size": entry.stat().st_size} for name, entry in self._files(request).items()]

    def _read_file(self, request: r.ReadFile) -> bytes:
        """Only a name that the folder lists is opened, so none can lead outside."""
        entry = self._files(request).get(request.file)
        if entry is None:
            raise NotFoundError(f"'{request.device}' has no file '{request.file}'")
        with Path(entry.path).open("rb") as opened:
            opened.seek(request.offset)
            return opened.read(FILE_PIECE)

    def _files(self, request: r.DeviceRequest[Any]) -> dict[str, os.DirEntry[str]]:
        folder = self._started(request).device.files()
        if folder is None or not folder.is_dir():
            return {}
        with os.scandir(folder) as entries:
            files = [entry for entry in entries if entry.is_file(follow_symlinks=False) and entry.name.isprintable()]
        return {entry.name: entry for entry in sorted(files, key=lambda entry: entry.name)[-MOST_FILES:]}
