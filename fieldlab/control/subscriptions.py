"""What a browser can watch. Reading a subscription neither freezes the lab nor changes it."""

from abc import abstractmethod
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, ClassVar

import msgspec
from msgspec import Struct

from fieldlab.control.service import Json, Service
from fieldlab.hints import endpoint_rows
from fieldlab.runtime.protocol.requests import GetDrivers, GetPanel, GetProgram, GetValues, ListFiles
from lan.faults import OPTIONS, FaultError, check_fault, kinds_for

_GLANCED_VALUES = 4
_AIMS = ("address", "quantity")


@dataclass(frozen=True)
class Viewer:
    """One browser, for which subscriptions are read."""

    service: Service
    host: str
    """The name under which the browser reaches the lab."""
    direct: bool
    """False if it comes through a published port."""
    _described: dict[str, tuple[object, Json]] = field(default_factory=dict)

    def describe(self, name: str, status: Json) -> Json:
        """The same object for as long as nothing changes, so that thousands are quickly compared."""
        roster = self.service.roster
        facts = (status, roster.homes.get(name), repr(roster.addresses.get(name, {})))
        if name not in self._described or self._described[name][0] != facts:
            device = self.service.describe(name, status, self.direct)
            for port in device["ports"]:
                port["endpoints"] = [row[1:] for row in endpoint_rows(device | {"ports": [port]}, self.host)]
            self._described[name] = facts, msgspec.to_builtins(device)
        return self._described[name][1]

    async def values(self, device: str, points: list[str]) -> Json:
        return await self.service.peek(GetValues(device, points)) if points else {}


class Subscription(Struct, tag=str.lower, tag_field="subject", forbid_unknown_fields=True):
    """One thing that a browser wants to be kept up to date."""

    interval: ClassVar[float] = 1.0
    """Real seconds between two readings."""

    @abstractmethod
    async def read(self, viewer: Viewer) -> Any: ...


class Overview(Subscription, tag="layout"):
    """The lab's devices and wires, and the faults that suit each medium and protocol."""

    interval = 3600.0

    async def read(self, viewer: Viewer) -> Json:
        devices = viewer.service.lab.devices.values()
        sorts = {(port.medium, port.protocol) for device in devices for port in device.ports.values()}
        faults = {f"{medium} {protocol}": _faults_for(medium, protocol) for medium, protocol in sorted(sorts)}
        return {**viewer.service.layout(), "faults": faults}


class Clock(Subscription):
    """As in `GET /api/clock`, to the second."""

    interval = 0.2

    async def read(self, viewer: Viewer) -> Json:
        clock = viewer.service.clock()
        return {**clock, "now": clock["now"][:19]}


class Devices(Subscription):
    """As in `GET /api/devices`, but each endpoint comes with a command that connects to it."""

    async def read(self, viewer: Viewer) -> Any:
        return [viewer.describe(name, status) for name, status in (await viewer.service.statuses()).items()]


class Panel(Subscription):
    """A device's widgets, and the values of the points that they show."""

    interval = 0.25
    device: str

    def choose(self, widgets: list[Json]) -> list[Json]:
        return widgets

    async def read(self, viewer: Viewer) -> Json:
        widgets = self.choose([_ordered(widget) for widget in await viewer.service.peek(GetPanel(self.device))])
        points = dict.fromkeys(point for widget in widgets for point in _shown_points(widget) if point)
        return {"widgets": widgets, "values": await viewer.values(self.device, list(points))}


class Glance(Panel):
    """The one widget for a device's card in the overview."""

    interval = 1.0

    def choose(self, widgets: list[Json]) -> list[Json]:
        for kind in ("screen", "values", "table"):
            for widget in widgets:
                if widget["widget"] == kind:
                    lists = [key for key in ("points", "rows") if widget.get(key)]
                    return [widget | {key: widget[key][:_GLANCED_VALUES] for key in lists}]
        return []


class Values(Subscription):
    """Some points of one device."""

    interval = 0.5
    device: str
    points: list[str]

    async def read(self, viewer: Viewer) -> Json:
        return await viewer.values(self.device, self.points)


class Drivers(Subscription):
    """What drives each point of a device that anything does."""

    device: str

    async def read(self, viewer: Viewer) -> Any:
        return await viewer.service.peek(GetDrivers(self.device))


class Files(Subscription):
    """The names and sizes of a device's files."""

    device: str

    async def read(self, viewer: Viewer) -> Any:
        return await viewer.service.peek(ListFiles(self.device))


class Program(Subscription):
    """The text of a device's program."""

    interval = 2.0
    device: str

    async def read(self, viewer: Viewer) -> Any:
        return await viewer.service.peek(GetProgram(self.device))


AnySubscription = Overview | Clock | Devices | Panel | Glance | Values | Drivers | Files | Program


def _faults_for(medium: str, protocol: str) -> Json:
    """Each kind that suits such a port, with its options' defaults. An option that may be left out has None."""
    faults: Json = {kind: dict(OPTIONS[kind]) for kind in kinds_for(medium, protocol)}
    for kind, options in faults.items():
        with suppress(FaultError):
            check_fault(medium, protocol, kind, None, dict.fromkeys(_AIMS, 1))
            options |= dict.fromkeys(_AIMS)
    return faults


def _ordered(widget: Json) -> Json:
    """Mappings become pairs, since JavaScript would move labels that look like numbers to the front."""
    ordered = {key: [*map(list, value.items())] if isinstance(value, dict) else value for key, value in widget.items()}
    return ordered | {"coarser": [*map(_ordered, widget["coarser"])]} if "coarser" in widget else ordered


def _shown_points(widget: Json) -> list[str | None]:
    return [widget.get("point"), *(point for _, point in widget.get("points", ()))]
