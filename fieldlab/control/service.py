"""What users can do to a running lab, apart from how they ask."""

import itertools
import time
from collections.abc import AsyncIterator
from dataclasses import asdict

import msgspec

from fieldlab.control.live import Live
from fieldlab.errors import LabError, NotFoundError, ProgramError, UnavailableError
from fieldlab.labfile import DeviceSpec, LabFile
from fieldlab.runtime.coordinator.calls import SLOW, result_of
from fieldlab.runtime.coordinator.coordinator import Coordinator
from fieldlab.runtime.coordinator.followers import Follower
from fieldlab.runtime.coordinator.timekeeper import LAST_TIME
from fieldlab.runtime.protocol import requests as r
from fieldlab.runtime.protocol.link import Link
from fieldlab.runtime.protocol.placement import topology_of
from fieldlab.runtime.protocol.requests import Json as Json
from simulators.core.device import Port
from simulators.core.labtime import SECOND, parse_duration, to_datetime
from simulators.core.points import Point, PointError
from simulators.text.names import unknown


def iso(time: int) -> str:
    return to_datetime(time).isoformat()


def duration(given: object) -> int:
    try:
        return parse_duration(given)
    except ValueError as error:
        raise LabError(str(error)) from None


def _describe_follower(follower: Follower) -> Json:
    until = iso(follower.until) if follower.is_asleep and follower.until <= LAST_TIME else None
    return {"id": follower.id, "name": follower.name, "asleep": follower.is_asleep, "until": until}


def _as_seen(reach: r.Reach, via: str, bound: tuple[str, int] | str, direct: bool) -> tuple[str, int] | str | None:
    """None if the client cannot get there. A host of 0.0.0.0 stands for the one at which it has found us."""
    if isinstance(bound, str):
        return bound
    host, number = bound
    if reach.host and host in ("0.0.0.0", "::") and (direct or not reach.published):
        return reach.host if direct else reach.address or reach.host, number
    outer = reach.published.get(f"{number}/{'udp' if via == 'udp' else 'tcp'}")
    return None if outer is None and reach.host and reach.published else (host, outer or number)


class Service:
    """Checks names against the lab file, and turns what a user asks into requests to the workers."""

    def __init__(self, lab: LabFile, link: Link, speed: float) -> None:
        self.lab = lab
        self.coordinator = Coordinator(lab, link, speed)
        self.time = self.coordinator.time
        self.roster = self.coordinator.roster
        self.live = Live(link, self.roster)
        self.time.on_regroup = self.live.regroup
        # Not from 1, as the devices keep their faults when the control service restarts.
        self._fault_ids = itertools.count(int(time.time()) % 100_000 * 1000)

    async def connect(self) -> None:
        await self.coordinator.open(self.live.handlers)

    # Names

    def spec(self, name: str) -> DeviceSpec:
        if name not in self.lab.devices:
            raise NotFoundError(unknown("device", name, self.lab.devices))
        return self.lab.devices[name]

    def port(self, name: str, port: str) -> Port:
        ports = self.spec(name).ports
        if port not in ports:
            raise NotFoundError(f"{name}: {unknown('port', port, ports)}")
        return ports[port]

    def point(self, name: str, point: str) -> Point:
        try:
            return self.spec(name).points.find(point)[0]
        except PointError as error:
            raise NotFoundError(f"{name}: {error}") from None

    # Asking the devices

    async def peek(self, request: r.DeviceRequest[r.ResultT], patience: float | None = SLOW) -> r.ResultT:
        """Ask without first settling the lab: for views that refresh, and for what no input can change."""
        worker = self.roster.home_of(self.spec(request.device).name)
        replies = await self.roster.calls.call({worker: request}, patience=patience)
        if worker not in replies:
            raise self.roster.absence_of(request.device)
        return result_of(request, replies[worker])

    async def ask(self, request: r.DeviceRequest[r.ResultT], changes: bool = False) -> r.ResultT:
        self.spec(request.device)
        async with self.time.frozen(changes) as cycle:
            return await cycle.ask(request)

    # Describing

    def clock(self) -> Json:
        time, target, busiest = self.time, self.time.advancing_to, self.coordinator.busiest
        return {
            "now": iso(time.now),
            "speed": time.speed,
            "advancing_to": target and iso(target),
            "waiting_for": self.coordinator.waiting_for(),
            "stop": time.stop and self.describe_hit(time.stop),
            "busiest": busiest and busiest._asdict(),
            "followers": [_describe_follower(follower) for follower in self.coordinator.followers],
        }

    @staticmethod
    def describe_hit(hit: r.Hit) -> Json:
        return {"device": hit.device, "program": hit.place.program, "line": hit.place.line, "time": iso(hit.time)}

    def layout(self) -> Json:
        return {
            "name": self.lab.name,
            "seed": self.lab.seed,
            "devices": {name: spec.config.kind for name, spec in self.lab.devices.items()},
            "wires": [{"from": ".".join(wire.source), "to": ".".join(wire.target)} for wire in self.lab.wires],
            "cables": [[".".join(end) for end in cable] for cable in self.lab.cables],
            "networks": [
                {"network": number, "ends": [".".join(end) for end in ends]}
                for number, ends in self.lab.networks.items()
            ],
        }

    async def statuses(self, only: str | None = None) -> dict[str, Json]:
        names = [self.spec(only).name] if only else self.lab.names
        workers = dict.fromkeys(self.roster.homes[name] for name in names if name in self.roster.homes)
        results = await self.roster.calls.poll(workers, r.GetStatuses(only))
        statuses = {name: status for result in results.values() for name, status in result.items()}
        return {name: statuses.get(name) or self._status_of_silent(name) for name in names}

    async def devices(self, only: str | None = None, direct: bool = True) -> list[Json]:
        """`direct` is False for a client that comes through a published port."""
        return [self.describe(name, status, direct) for name, status in (await self.statuses(only)).items()]

    def _status_of_silent(self, name: str) -> Json:
        if worker := self.roster.homes.get(name):
            return {
                "state": "stalled",
                "error": self.roster.calls.describe_silence(worker),
                "warnings": [],
                "faults": [],
            }
        lost_at = self.coordinator.lost_at.get(name)
        warnings = [] if lost_at is None else [f"it has been without power since {to_datetime(lost_at)} or soon after"]
        return {"state": "down", "error": self.roster.absences.get(name), "warnings": warnings, "faults": []}

    def describe(self, name: str, status: Json, direct: bool) -> Json:
        spec = self.lab.devices[name]
        home = self.roster.workers.get(self.roster.homes.get(spec.name, ""))
        addresses, reach = self.roster.addresses.get(name, {}), self.roster.reaches.get(name, r.Reach())
        endpoints = {
            port: {via: seen for via, address in bound.items() if (seen := _as_seen(reach, via, address, direct))}
            for port, bound in addresses.items()
        }
        return {
            "name": spec.name,
            "kind": spec.config.kind,
            "fleet": self.lab.fleet_of.get(name),
            "title": spec.kind.title,
            "language": spec.kind.language and spec.kind.language.name,
            "pid": home and home.pid,
            "ports": [
                {**msgspec.to_builtins(port), "endpoints": endpoints.get(port.name, {})} for port in spec.ports.values()
            ],
            "program_error": None,
            **status,
        }

    async def points(self, name: str) -> Json:
        try:
            drivers = await self.peek(r.GetDrivers(name))
        except UnavailableError:
            drivers = topology_of(self.lab).declared_drivers(name, self.spec(name).signals)
        return {
            full_name: {
                "type": point.type,
                "unit": point.unit,
                "description": point.description,
                "writable": point.write is not None,
                "minimum": point.minimum,
                "maximum": point.maximum,
                "choices": list(point.choices),
                "driven_by": drivers.get(full_name),
            }
            for full_name, point, _ in self.spec(name).points
        }

    # Acting

    async def endpoint(self, name: str, port: str, via: str | None, direct: bool) -> tuple[str, int]:
        medium = self.port(name, port).medium
        address, addresses = await self.peek(r.OpenEndpoint(name, port, via), patience=None)
        self.roster.addresses |= addresses
        via = via or ("udp" if medium == "udp" else "tcp")
        seen = _as_seen(self.roster.reaches[name], via, address, direct)
        if not isinstance(seen, tuple):
            raise LabError(
                f"the {via} endpoint of {name}.{port} is not published, so only the lab's own network reaches it; "
                f"give the port `{via}` in the lab file, and print the compose file again"
            )
        return seen

    async def load(self, name: str, source: str) -> list[Json]:
        """Returns the warnings. With errors the old program stays."""
        spec = self.spec(name)
        if spec.kind.language is None:
            raise LabError(f"'{name}' runs no program")
        source = source.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        found = spec.kind.check_program(spec.config, source)
        diagnostics = [asdict(diagnostic) for diagnostic in found]
        if errors := [f"line {each.line}: {each.message}" for each in found if each.severity == "error"]:
            raise ProgramError(
                "\n".join([f"'{name}' keeps its program, as the new one has errors:", *errors]), diagnostics
            )
        await self.ask(r.LoadProgram(name, source), changes=True)
        return diagnostics

    async def add_fault(self, name: str, port: str, kind: str, count: int | None, options: Json) -> int:
        self.port(name, port)
        if isinstance(options.get("seconds"), str):
            options = options | {"seconds": duration(options["seconds"]) / SECOND}
        id = next(self._fault_ids)
        await self.ask(r.AddFault(name, port, id, kind, count, options), changes=True)
        return id

    async def clear_faults(self, id: int | None) -> None:
        async with self.time.frozen(changes=True) as cycle:
            await cycle.call_all(r.ClearFaults(id))

    async def file(self, name: str, file: str) -> AsyncIterator[bytes]:
        piece = await self.ask(r.ReadFile(name, file, 0))
        yield piece
        offset = len(piece)
        while piece := await self.peek(r.ReadFile(name, file, offset), patience=None):
            offset += len(piece)
            yield piece
