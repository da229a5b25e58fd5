"""What the control service can ask of one device, in the process that holds it."""

import base64
import os
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from fieldlab.errors import LabError, NotFoundError
from fieldlab.runtime.worker.endpoints import OpenEndpoints
from lan.traffic import CapturedFrame
from simulators.core.panel import Lamps, Log, Screen, Values, Widget
from simulators.engine.mounted import MountedDevice

FILE_PIECE = 1 << 19
MOST_FILES = 10_000


def describe_frame(frame: CapturedFrame) -> dict[str, Any]:
    return {"time": frame.time, "direction": frame.direction, "data": frame.data.hex(), "peer": frame.peer}


class Operations:
    """Each public method is a call on the bus."""

    def __init__(self, mounted: MountedDevice, endpoints: OpenEndpoints) -> None:
        self._mounted = mounted
        self._endpoints = endpoints

    def status(self) -> dict[str, Any]:
        mounted = self._mounted
        state = (
            "failed"
            if mounted.failure
            else "starting"
            if not mounted.started
            else "running"
            if mounted.powered
            else "off"
        )
        faults = [
            {"port": name, **asdict(fault)} for name, port in mounted.ports.items() for fault in port.faults.active
        ]
        return {
            "state": state,
            "error": mounted.failure or mounted.error,
            "warnings": mounted.warnings,
            "faults": faults,
        }

    def get(self, point: str) -> Any:
        return self._started().get(point)

    def values(self, only: list[str] | None = None) -> dict[str, Any]:
        mounted = self._started()
        names = [name for name, _, _ in mounted.points] if only is None else only
        return {name: mounted.get(name) for name in names}

    def set(self, point: str, value: object) -> None:
        self._started().perform(partial(self._mounted.set, point, value))

    def power(self, on: bool) -> None:
        self._started().perform(self._mounted.power_on if on else self._mounted.power_off)

    def program(self) -> str | None:
        return self._mounted.program

    def load(self, source: str) -> None:
        self._started().perform(partial(self._mounted.load, source))

    def panel(self) -> list[Widget]:
        return list(self._started().device.panel() or self._plain_panel())

    def _plain_panel(self) -> Iterator[Widget]:
        singles: dict[str, str] = {}
        for point in self._mounted.points.families:
            labels = {str(key if key is not None else name): name for name, key in point.names.items()}
            if point.type in ("lines", "stream"):
                yield from ((Screen if point.type == "lines" else Log)(name, name) for name in point.names)
            elif point.keys:
                yield (Lamps if point.type == "bit" else Values)(point.name, labels)
            else:
                singles |= labels
        if singles:
            yield Values("Points", singles)

    async def address(self, port: str, via: str | None) -> dict[str, Any]:
        self._mounted.port(port)
        address = await self._endpoints.ensure(self._mounted, port, via)
        return {"address": address, "ports": self._endpoints.addresses[self._mounted.name]}

    def traffic(self, port: str) -> list[dict[str, Any]]:
        return [describe_frame(frame) for frame in self._mounted.port(port).traffic.recent()]

    def fault(self, port: str, id: int, kind: str, count: int | None, options: dict[str, Any]) -> None:
        self._mounted.port(port).add_fault(id, kind, count, options)

    def clear_faults(self, id: int | None) -> None:
        for port in self._mounted.ports.values():
            if port.faults.in_play:
                port.faults.remove(id)

    def files(self) -> list[dict[str, Any]]:
        return [{"name": name, "size": entry.stat().st_size} for name, entry in sorted(self._files().items())]

    def file(self, file: str, offset: int) -> str:
        """A piece of a file, in Base64. Only a name that the folder lists is opened, so none can lead outside."""
        entry = self._files().get(file)
        if entry is None:
            raise NotFoundError(f"'{self._mounted.name}' has no file '{file}'")
        with Path(entry.path).open("rb") as opened:
            opened.seek(offset)
            return base64.b64encode(opened.read(FILE_PIECE)).decode()

    def _files(self) -> dict[str, os.DirEntry[str]]:
        folder = self._started().device.files()
        if folder is None or not folder.is_dir():
            return {}
        with os.scandir(folder) as entries:
            files = [entry for entry in entries if entry.is_file(follow_symlinks=False) and entry.name.isprintable()]
        return {entry.name: entry for entry in sorted(files, key=lambda entry: entry.name)[-MOST_FILES:]}

    def _started(self) -> MountedDevice:
        if not self._mounted.started:
            raise LabError(f"'{self._mounted.name}' has not started: {self._mounted.failure or 'it waits for the lab'}")
        return self._mounted
