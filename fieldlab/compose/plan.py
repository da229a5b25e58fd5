"""What each of a lab's containers needs: a name, published ports, and files from the host."""

import itertools
import json
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import BaseModel

from fieldlab.errors import LabError
from fieldlab.labfile import DeviceSpec, LabFile
from simulators.core.config import Endpoints
from simulators.engine.timetable import PointAction
from simulators.text.files import TextFileError, find_file

LAB_FOLDER = "/lab"
BROKER_HOST_PORT = 18830  # not 1883, which a Mosquitto on the host would have
FIRST_ADDED_PORT = 24000

_DEFAULT_ENDPOINT = {"serial": "tcp", "tcp": "tcp", "udp": "udp"}
_NUMBERED = ("tcp", "telnet", "udp")
_HOST_ONLY = ("pty", "broadcast")


@dataclass(frozen=True)
class Published:
    """A container's port that is reachable from the host, by default under the same number."""

    number: int
    variable: str
    """Moves the port on the host."""
    udp: bool = False

    @property
    def on_host(self) -> str:
        return f"${{{self.variable}:-{self.number}}}"


@dataclass
class Container:
    """The compose service that runs one device, with all that it needs from the host."""

    service: str
    device: str
    published: list[Published] = field(default_factory=list)
    overrides: list[str] = field(default_factory=list)
    """Endpoints that differ from the lab file's, each PORT.KEY=VALUE."""
    real_ports: list[str] = field(default_factory=list)
    folders: dict[str, Path] = field(default_factory=dict)
    """The host's folders that the device writes to, by their paths in the container."""


class Plan:
    """A lab laid out as containers. Service names and port variables are unique, and added ports avoid those in use."""

    def __init__(self, lab: LabFile) -> None:
        if not lab.control_port:
            line = lab.document.place(("control", "port")).line
            raise LabError(f"{lab.path}:{line}: Docker cannot publish the control port 0; give it a number")
        self._lab = lab
        self.folder = lab.path.parent.absolute()
        self.notes: list[str] = []
        """What will not be as the lab file says."""
        taken = {lab.control_port, BROKER_HOST_PORT} | {
            getattr(endpoints, key)
            for device in lab.devices.values()
            for endpoints in device.config.ports.values()
            for key in _NUMBERED
        }
        self._spare_ports = (number for number in itertools.count(FIRST_ADDED_PORT) if number not in taken)
        self._services = {"broker", "control"}
        self._variables: set[str] = set()
        self.control = Published(lab.control_port, "FIELDLAB_CONTROL_PORT")
        self._written = json.dumps(lab.document.data, default=str)
        self.mounts = {LAB_FOLDER: self.folder}
        """What every container reads from the host, by its path in a container."""
        self.containers = [self._container(device) for device in lab.devices.values()]

    def _container(self, device: DeviceSpec) -> Container:
        container = Container(_unique(device.name.lower().lstrip("_") or "device", "-", self._services), device.name)
        for port in device.ports.values():
            endpoints = device.config.ports.get(port.name) or Endpoints()
            if endpoints.address is not None:
                raise LabError(
                    f"{self._lab.locate(device.name, ('ports', port.name, 'address'))}: a container cannot have an "
                    "address of this machine, and broadcasts do not reach it; remove 'address', and put the devices "
                    "behind one router with a wire such as {bacnet: [a.bacnet, b.bacnet], network: 2001}"
                )
            for key in _NUMBERED:
                number = getattr(endpoints, key)
                if number is None and key != _DEFAULT_ENDPOINT.get(port.medium):
                    continue
                if not number:  # a port that is chosen later could not be published
                    number = next(self._spare_ports)
                    container.overrides.append(f"{port.name}.{key}={number}")
                variable = re.sub(r"[^A-Z0-9]", "_", f"FIELDLAB_{device.name}_{port.name}_{key}".upper())
                container.published.append(Published(number, _unique(variable, "_", self._variables), key == "udp"))
            for key in _HOST_ONLY:
                if getattr(endpoints, key) is not None:
                    container.overrides.append(f"{port.name}.{key}=")
                    place = self._lab.locate(device.name, ("ports", port.name, key))
                    advice = f"; run `fieldlab pty {device.name}.{port.name} PATH` instead" if key == "pty" else ""
                    self.notes.append(f"{place}: '{key}' is left out, as it cannot cross a container's edge{advice}")
            if endpoints.device and "://" not in endpoints.device:
                container.real_ports.append(endpoints.device)
        self._mount_paths(device, container)
        return container

    def _mount_paths(self, device: DeviceSpec, container: Container) -> None:
        place = self._lab.locate(device.name)
        actions = [entry.action for entry in self._lab.schedule.get(device.name, ())]
        scheduled = [action.signal for action in actions if isinstance(action, PointAction)]
        for path in _paths([device.config, device.signals, scheduled]):
            # Where the lab file's own spelling of the path leads in a container.
            if json.dumps(str(path))[:-1] in self._written:
                target = path.as_posix()
            elif path.is_relative_to(self.folder):
                target = posixpath.normpath(f"{LAB_FOLDER}/{path.relative_to(self.folder).as_posix()}")
            else:
                raise LabError(f"{place}: a container cannot find {path}; write its path in full, without ~")
            try:
                file = find_file(path)
            except TextFileError:
                file = path
            if not file.is_file():
                container.folders[target] = path
                advice = "must exist, and FIELDLAB_UID must name a user who may write to it"
                self.notes.append(f"{place}: {device.name} writes to the folder {path}, which {advice}")
            elif not target.startswith(f"{LAB_FOLDER}/"):
                self.mounts[target] = file


def _unique(name: str, separator: str, taken: set[str]) -> str:
    candidates = itertools.chain([name], (f"{name}{separator}{number}" for number in itertools.count(2)))
    chosen = next(candidate for candidate in candidates if candidate not in taken)
    taken.add(chosen)
    return chosen


def _paths(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel | dict) and not isinstance(value, Endpoints):
        yield from _paths(list(dict(value).values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _paths(item)
