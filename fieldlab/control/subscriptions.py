"""What a browser can watch. Reading a subscription neither freezes the lab nor changes it."""

import asyncio
from abc import abstractmethod
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar

import msgspec
from msgspec import Meta, Struct

from fieldlab.control.inspection.history import MOST_BUCKETS, buckets_for, describe_changes
from fieldlab.control.inspection.journal import merge_shares
from fieldlab.control.inspection.terms import TimeRange
from fieldlab.control.service import Json, Service, iso
from fieldlab.errors import LabError
from fieldlab.hints import endpoint_rows
from fieldlab.runtime.protocol import requests as r
from lan.faults import AIMS, OPTIONS, FaultError, check_fault, kinds_for

MOST_LANES = 32
MOST_ENTRIES = 500
_GLANCED_VALUES = 4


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
        return await self.service.peek(r.GetValues(device, points)) if points else {}

    async def recorded(self, workers: Collection[str]) -> dict[str, Collection[str]]:
        """The recorded points of each device whose worker answers."""
        roster = self.service.roster
        shares = await roster.calls.poll(list(workers), r.GetRecording())
        return {name: shares[home].get(name, ()) for name, home in roster.homes.items() if home in shares}

    async def journal(self, since: int, until: int, only: str | None = None) -> Json:
        """Each device keeps its own entries, so those that do not answer are `missing`."""
        roster, names = self.service.roster, [only] if only else self.service.lab.names
        request = r.ReadJournal(since, until, MOST_ENTRIES + 1, only)
        shares = await roster.calls.poll(list(roster.workers), request)
        entries = merge_shares(self.service, request, shares.values(), self.service.time.now)
        return {
            "entries": msgspec.to_builtins(entries[-MOST_ENTRIES:]),
            "is_cut": len(entries) > MOST_ENTRIES or any(kept_since for _, kept_since in shares.values()),
            "missing": [name for name in names if roster.homes.get(name) not in shares],
        }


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
        widgets = self.choose([_ordered(widget) for widget in await viewer.service.peek(r.GetPanel(self.device))])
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
        return await viewer.service.peek(r.GetDrivers(self.device))


class Files(Subscription):
    """The names and sizes of a device's files."""

    device: str

    async def read(self, viewer: Viewer) -> Any:
        return await viewer.service.peek(r.ListFiles(self.device))


class Program(Subscription):
    """The text of a device's program."""

    interval = 2.0
    device: str

    async def read(self, viewer: Viewer) -> Any:
        return await viewer.service.peek(r.GetProgram(self.device))


class Programs(Subscription):
    """As in `GET /api/devices/{name}/programs`, with the device's breakpoints."""

    interval = 0.5
    device: str

    async def read(self, viewer: Viewer) -> Json:
        programs = await viewer.service.peek(r.GetPrograms(self.device))
        breakpoints = viewer.service.time.breakpoints.get(self.device, [])
        return {"programs": programs, "breakpoints": msgspec.to_builtins(breakpoints)}


class Recording(Subscription):
    """The names of the recorded points."""

    interval = 3.0

    async def read(self, viewer: Viewer) -> list[str]:
        recorded = await viewer.recorded(viewer.service.roster.workers)
        return [f"{name}.{point}" for name in viewer.service.lab.names for point in recorded.get(name, ())]


class Journal(Subscription):
    """The last entries of one device, or of all."""

    device: str | None = None

    async def read(self, viewer: Viewer) -> Json:
        return await viewer.journal(*TimeRange().resolve(viewer.service.time.now), self.device)


class Timeline(Subscription):
    """Points' changes and the journal in a range of time. One point's trouble is its own, and hides no other."""

    points: Annotated[list[str], Meta(max_length=MOST_LANES)]
    buckets: Annotated[int, Meta(ge=1, le=MOST_BUCKETS)]
    since: str | None = None
    until: str | None = None

    async def read(self, viewer: Viewer) -> Json:
        now, homes = viewer.service.time.now, viewer.service.roster.homes
        since, until = TimeRange(self.since, self.until).resolve(now)
        until = min(until, now)
        devices = {point.partition(".")[0] for point in self.points}
        recorded = await viewer.recorded({homes[name] for name in devices if name in homes})

        async def series(full_name: str) -> Json:
            device, _, name = full_name.partition(".")
            try:
                point = viewer.service.point(device, name)
                if device not in recorded:
                    raise _silence_of(device)
                found = (
                    await self._changes(viewer.service, device, name, since, until) if name in recorded[device] else {}
                )
            except LabError as error:
                return {"point": full_name, "error": str(error)}
            return {"point": full_name, "type": point.type, "unit": point.unit, **found}

        return {
            "now": iso(now),
            "until": iso(until),
            "series": await asyncio.gather(*map(series, self.points)),
            "journal": await viewer.journal(since, until),
        }

    async def _changes(self, service: Service, device: str, point: str, since: int, until: int) -> Json:
        worker, request = service.roster.home_of(device), r.FindChanges([(device, point)], since, until)
        if not (found := await service.roster.calls.poll([worker], request)):
            raise _silence_of(device)
        (extent,) = found[worker]
        buckets, changes = buckets_for(extent, self.buckets), []
        if extent.stop > extent.start:
            page = await service.peek(r.ReadChanges(device, point, extent, buckets))
            changes = msgspec.to_builtins(describe_changes(page))
        return {"changes": changes, "reduced": buckets > 0, "kept_since": extent.kept_since and iso(extent.kept_since)}


AnySubscription = (
    Overview
    | Clock
    | Devices
    | Panel
    | Glance
    | Values
    | Drivers
    | Files
    | Program
    | Programs
    | Recording
    | Journal
    | Timeline
)


def _silence_of(device: str) -> LabError:
    """Its status tells whether it is down or only slow."""
    return LabError(f"'{device}' does not answer")


def _faults_for(medium: str, protocol: str) -> Json:
    """Each kind that suits such a port, with its options' defaults. An option that may be left out has None."""
    faults: Json = {kind: dict(OPTIONS[kind]) for kind in kinds_for(medium, protocol)}
    for kind, options in faults.items():
        with suppress(FaultError):
            check_fault(medium, protocol, kind, None, dict.fromkeys(AIMS, 1))
            options |= dict.fromkeys(AIMS)
    return faults


def _ordered(widget: Json) -> Json:
    """Mappings become pairs, since JavaScript would move labels that look like numbers to the front."""
    ordered = {key: [*map(list, value.items())] if isinstance(value, dict) else value for key, value in widget.items()}
    return ordered | {"coarser": [*map(_ordered, widget["coarser"])]} if "coarser" in widget else ordered


def _shown_points(widget: Json) -> list[str | None]:
    return [widget.get("point"), *(point for _, point in widget.get("points", ()))]
