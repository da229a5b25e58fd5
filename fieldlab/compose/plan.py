"""What each of a lab's containers needs: a name, devices, published ports, and files from the host."""

import itertools
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from fieldlab.compose.sharing import connections, share_out
from fieldlab.errors import LabError
from fieldlab.labfile import DeviceSpec, End, LabFile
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
    """A container's port, or a range of them, that is reachable from the host, by default under the same number."""

    number: int
    variable: str | None
    """Moves the port on the host. A range has none."""
    udp: bool = False
    count: int = 1

    @property
    def inside(self) -> str:
        return f"{self.number}-{self.number + self.count - 1}" if self.count > 1 else str(self.number)

    @property
    def on_host(self) -> str:
        return f"${{{self.variable}:-{self.number}}}" if self.variable else self.inside

    @property
    def protocol(self) -> str:
        return "/udp" if self.udp else ""


@dataclass
class Container:
    """The service that runs one device or one part, with all that it needs from the host."""

    service: str
    devices: list[str]
    arguments: list[str] = field(default_factory=list)
    """Its devices as `fieldlab device` takes them."""
    published: list[Published] = field(default_factory=list)
    overrides: list[str] = field(default_factory=list)
    """Endpoints that differ from the lab file's, as `--endpoint` takes them."""
    real_ports: list[str] = field(default_factory=list)
    folders: dict[str, Path] = field(default_factory=dict)
    """The host's folders that its devices write to, by their paths in the container."""


class _Endpoint(NamedTuple):
    port: str
    key: str
    number: int | None
    """None for one that is left out."""
    is_changed: bool


class Plan:
    """A lab laid out as containers. Service names and port variables are unique, and added ports avoid those in use.

    Without `parts`, each device has a container.
    """

    def __init__(self, lab: LabFile, parts: int | None = None) -> None:
        if not lab.control_port:
            line = lab.document.place(("control", "port")).line
            raise LabError(f"{lab.path}:{line}: Docker cannot publish the control port 0; give it a number")
        self._lab = lab
        self._notes: dict[object, str] = {}
        self._services = {"broker", "control"}
        self._variables: set[str] = set()
        self._ranks = {name: rank for rank, name in enumerate(lab.names)}
        self._written_in_full = set(_absolute_paths(lab.document.data))
        self._endpoints = self._number_endpoints()
        self.folder = lab.path.parent.absolute()
        self.control = Published(lab.control_port, "FIELDLAB_CONTROL_PORT")
        self.lab_file = f"{LAB_FOLDER}/{lab.path.name}"
        self.files = {self.lab_file: lab.path}
        """What every container reads from the host, by its path in a container."""
        self.containers = [self._container(service, devices) for service, devices in self._shares(parts)]

    @property
    def notes(self) -> list[str]:
        """What will not be as the lab file says. A fleet has each note once."""
        return list(self._notes.values())

    @property
    def published_ports(self) -> int:
        return sum(port.count for container in self.containers for port in container.published)

    def _note(self, device: str, path: tuple[str, ...], text: str) -> None:
        subject = (self._lab.fleet_of.get(device, device), path)
        if subject not in self._notes:
            self._notes[subject] = f"{self._lab.locate(device, path)}: {text}"

    def _shares(self, parts: int | None) -> list[tuple[str, list[str]]]:
        if parts is None:
            names = self._lab.names
            return [(_unique(name.lower().lstrip("_") or "device", "-", self._services), [name]) for name in names]
        shares = share_out(self._lab, parts)
        if len(shares) < parts:
            self._notes["parts"] = (
                f"{self._lab.path}: its devices fill {len(shares)} of the {parts} parts, as wired ones stay together"
            )
        return [(f"part-{number}", share) for number, share in enumerate(shares, 1)]

    # Endpoints

    def _number_endpoints(self) -> dict[str, list[_Endpoint]]:
        """A fleet is numbered one endpoint after the other, so that each gets a range."""
        lab = self._lab
        declared = (endpoints for device in lab.devices.values() for endpoints in device.config.ports.values())
        taken = {lab.control_port, BROKER_HOST_PORT} | {getattr(each, key) for each in declared for key in _NUMBERED}
        spare = (number for number in range(FIRST_ADDED_PORT, 0x10000) if number not in taken)
        plugged = {end for ends in connections(lab) for end in ends} - {ends[0] for ends in lab.networks.values()}
        numbered: dict[str, list[_Endpoint]] = {name: [] for name in lab.names}
        for _, names in itertools.groupby(lab.names, lambda name: lab.fleet_of.get(name, name)):
            rows = [[(name, each) for each in self._wanted(lab.devices[name], plugged)] for name in names]
            for name, endpoint in filter(None, itertools.chain(*itertools.zip_longest(*rows))):
                if endpoint.number == 0:  # a port that is chosen later could not be published
                    if (number := next(spare, None)) is None:
                        raise LabError(f"{lab.locate(name)}: no port number is left for {name}.{endpoint.port}")
                    endpoint = endpoint._replace(number=number, is_changed=True)
                numbered[name].append(endpoint)
        return numbered

    def _wanted(self, device: DeviceSpec, plugged: set[End]) -> Iterator[_Endpoint]:
        # Each published port costs Docker a process, so a fleet gets none that it has no use for.
        in_fleet = device.name in self._lab.fleet_of
        names_some = any(getattr(each, key) is not None for each in device.config.ports.values() for key in _NUMBERED)
        for port in device.ports.values():
            endpoints = device.config.ports.get(port.name) or Endpoints()
            if endpoints.address is not None:
                raise LabError(
                    f"{self._lab.locate(device.name, ('ports', port.name, 'address'))}: a container cannot have an "
                    "address of this machine, and broadcasts do not reach it; remove 'address', and put the devices "
                    "behind one router with a wire such as {bacnet: [a.bacnet, b.bacnet], network: 2001}"
                )
            gets_default = not (in_fleet and (names_some or End(device.name, port.name) in plugged))
            for key in _NUMBERED:
                number = getattr(endpoints, key)
                if number is not None or (gets_default and key == _DEFAULT_ENDPOINT.get(port.medium)):
                    yield _Endpoint(port.name, key, number or 0, is_changed=False)
            for key in _HOST_ONLY:
                if getattr(endpoints, key) is not None:
                    yield _Endpoint(port.name, key, None, is_changed=True)
                    advice = f"; run `fieldlab pty {device.name}.{port.name} PATH` instead" if key == "pty" else ""
                    note = f"'{key}' is left out, as it cannot cross a container's edge{advice}"
                    self._note(device.name, ("ports", port.name, key), note)

    def _container(self, service: str, devices: list[str]) -> Container:
        container = Container(service, devices)
        for _, run in itertools.groupby(enumerate(devices), lambda each: self._ranks[each[1]] - each[0]):
            container.arguments.append(_range_of([name for _, name in run]))
        for _, alike in itertools.groupby(enumerate(devices), lambda each: self._pattern(*each)):
            names = [name for _, name in alike]
            for port, key, number, is_changed in self._endpoints[names[0]]:
                if is_changed:
                    whose = f"{_range_of(names)}:" if len(devices) > 1 else ""
                    container.overrides.append(f"{whose}{port}.{key}={number or ''}")
                if number:
                    variable = re.sub(r"[^A-Z0-9]", "_", f"FIELDLAB_{names[0]}_{port}_{key}".upper())
                    moved_by = _unique(variable, "_", self._variables) if len(names) == 1 else None
                    container.published.append(Published(number, moved_by, key == "udp", len(names)))
        for device in map(self._lab.devices.__getitem__, devices):
            real = (endpoints.device for endpoints in device.config.ports.values())
            container.real_ports += [path for path in real if path and "://" not in path]
            self._find_files(device, container)
        return container

    def _pattern(self, index: int, name: str) -> object:
        """The same for neighbours in a fleet whose port numbers count up."""
        ports = [each._replace(number=each.number and each.number - index) for each in self._endpoints[name]]
        return self._lab.fleet_of.get(name, name), self._ranks[name] - index, ports

    # Files

    def _find_files(self, device: DeviceSpec, container: Container) -> None:
        actions = [entry.action for entry in self._lab.schedule.get(device.name, ())]
        scheduled = [action.signal for action in actions if isinstance(action, PointAction)]
        for path in _paths([device.config, device.signals, scheduled]):
            # Where the lab file's own spelling of the path leads in a container.
            if path in self._written_in_full:
                target = path.as_posix()
            elif path.is_relative_to(self.folder):
                target = posixpath.normpath(f"{LAB_FOLDER}/{path.relative_to(self.folder).as_posix()}")
            else:
                place = self._lab.locate(device.name)
                raise LabError(f"{place}: a container cannot find {path}; write its path in full, without ~")
            if target in self.files:
                continue
            try:
                file = find_file(path)
            except TextFileError:
                file = path
            if file.is_file():
                self.files[target] = file
            else:
                container.folders[target] = path


def _range_of(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{names[0]}..{names[-1]}"


def _unique(name: str, separator: str, taken: set[str]) -> str:
    candidates = itertools.chain([name], (f"{name}{separator}{number}" for number in itertools.count(2)))
    chosen = next(candidate for candidate in candidates if candidate not in taken)
    taken.add(chosen)
    return chosen


def _absolute_paths(value: object) -> Iterator[Path]:
    if isinstance(value, str) and value.startswith("/"):
        yield Path(value)
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _absolute_paths(item)


def _paths(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel | dict) and not isinstance(value, Endpoints):
        yield from _paths(list(dict(value).values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _paths(item)
