"""Reads the wires, cables and virtual networks, and checks both ends of each."""

import re
from collections.abc import Collection, Iterator, Mapping

from fieldlab.labfile.document import KeyPath
from fieldlab.labfile.models import BacnetWire, Cable, PointWire
from fieldlab.labfile.report import Report, show
from fieldlab.labfile.spec import DeviceSpec, End, Wire
from lan.endpoints.base import describe_misfit
from simulators.core.device import Port
from simulators.core.points import Point, PointError
from simulators.text.names import unknown


class Wiring:
    """A device that is in `names` but not in `devices` is taken on trust."""

    def __init__(self, report: Report, names: Collection[str], devices: Mapping[str, DeviceSpec]) -> None:
        self.wires: list[Wire] = []
        self.cables: list[tuple[End, ...]] = []
        self.networks: dict[int, list[End]] = {}
        self._report = report
        self._names = names
        self._devices = devices
        self._drivers: dict[End, End] = {}
        self._plugged: dict[End, KeyPath] = {}
        self._identities: dict[tuple[End, str], End] = {}
        """Who has each identity among a router and its stations."""

    def add(self, path: KeyPath, given: object) -> None:
        if not isinstance(given, dict):
            self._report.error(
                path, f"should be a mapping with from and to, with serial or with bacnet, not {show(given)}"
            )
        elif given.keys() & {"bacnet", "network"} and not given.keys() & {"from", "to", "serial"}:
            if network := self._report.validate(BacnetWire, given, path):
                self._network(path, network)
        elif "serial" in given or (len(given) == 1 and not given.keys() & {"from", "to"}):
            if cable := self._report.validate(Cable, given, path):
                ends = [self._port((*path, "serial", index), text) for index, text in enumerate(cable.serial)]
                self.cables.append(tuple(end for end in ends if end))
                self._compare_ends(path, self.cables[-1])
        elif wire := self._report.validate(PointWire, given, path) or self._report.salvage(PointWire, given):
            source, point = self._point((*path, "from"), wire.source)
            for index, text in enumerate([wire.to] if isinstance(wire.to, str) else wire.to):
                target = self._target((*path, "to", index), text, source, point)
                if source and target:
                    self.wires.append(Wire(source, target, wire.every, wire.settle or 0))

    def _end(self, path: KeyPath, text: str, what: str) -> End | None:
        device, _, name = text.partition(".")
        if not name:
            self._report.error(path, f"should be DEVICE.{what}, not {show(text)}")
        elif device not in self._names:
            self._report.error(path, unknown("device", device, self._names))
        else:
            return End(device, name)
        return None

    def _point(self, path: KeyPath, text: str) -> tuple[End | None, Point | None]:
        end = self._end(path, text, "POINT")
        if end is None or end.device not in self._devices:
            return end, None
        try:
            return end, self._devices[end.device].points.find(end.name)[0]
        except PointError as error:
            self._report.error(path, str(error))
            return None, None

    def _target(self, path: KeyPath, text: str, source: End | None, given: Point | None) -> End | None:
        end, point = self._point(path, text)
        if end is None:
            return None
        if point and point.write is None:
            self._report.error(path, f"{end} is read-only, so no wire can drive it")
        elif end == source:
            self._report.error(path, f"{end} cannot follow itself")
        elif point and given and not _can_follow(point, given):
            self._report.error(path, f"the {point.type} point {end} cannot follow the {given.type} point {source}")
        elif point and end.name in self._devices[end.device].signals:
            line = self._report.line(("devices", end.device, "signals", end.name))
            self._report.error(path, f"{end} is already driven by the signal on line {line}")
        elif end in self._drivers:
            self._report.error(path, f"{end} is already driven by the wire from {self._drivers[end]}")
        elif source:
            self._drivers[end] = source
        return end

    def _port(self, path: KeyPath, text: str) -> End | None:
        end = self._end(path, text, "PORT")
        if end is None:
            return None
        ports = self._devices[end.device].ports if end.device in self._devices else None
        if ports is not None and end.name not in ports:
            self._report.error(path, unknown("port", end.name, ports))
        elif ports is not None and ports[end.name].medium != "serial":
            self._report.error(path, f"{end} is a {ports[end.name].medium} port, and a cable needs a serial one")
        elif self._plugged.setdefault(end, path) != path:
            line = self._report.line(self._plugged[end])
            self._report.error(path, f"{end} is already on the cable on line {line}; a bus is one list of all its ends")
        return end

    def _network(self, path: KeyPath, wire: BacnetWire) -> None:
        paths = [(*path, "bacnet", index) for index in range(len(wire.bacnet))]
        router, *stations = map(self._bacnet_port, paths, wire.bacnet)
        if router is None:
            return
        is_router = any(ends[0] == router for ends in self.networks.values())
        ends = self.networks.setdefault(wire.network, [router])
        if ends[0] != router:
            self._report.error((*path, "network"), f"the network {wire.network} already has the router {ends[0]}")
            return
        if not is_router:
            self._join(paths[0], router, router)
        for place, station in zip(paths[1:], stations, strict=True):
            if station:
                self._join(place, station, router)
                ends.append(station)

    def _bacnet_port(self, path: KeyPath, text: str) -> End | None:
        end = self._end(path, text, "PORT")
        if end is None or end.device not in self._devices:
            return end
        ports = self._devices[end.device].ports
        if end.name not in ports:
            self._report.error(path, unknown("port", end.name, ports))
        elif (ports[end.name].medium, ports[end.name].protocol) != ("udp", "bacnet"):
            self._report.error(path, f"{end} is no BACnet port")
        else:
            return end
        return None

    def _join(self, path: KeyPath, end: End, router: End) -> None:
        identity = self._devices[end.device].ports[end.name].identity if end.device in self._devices else ""
        if self._plugged.setdefault(end, path) != path:
            line = self._report.line(self._plugged[end])
            self._report.error(path, f"{end} is already on the network on line {line}; only a router can be on several")
        elif identity and (other := self._identities.setdefault((router, identity), end)) != end:
            self._report.error(path, f"{other} and {end} both have {identity}, so a client would find only one of them")

    def _compare_ends(self, path: KeyPath, ends: tuple[End, ...]) -> None:
        known = [(end, self._devices[end.device].ports.get(end.name)) for end in ends if end.device in self._devices]
        place = f"{self._report.document.path}:{self._report.line(path)}"
        # The devices of a fleet all clash alike, which is said once.
        clashes: dict[str, str] = {}
        for clash in _clashes({end: port for end, port in known if port}):
            clashes.setdefault(re.sub(r"[\w-]+(?=\.)", self._entry_of, clash), clash)
        self._report.warnings += [f"{place}: warning: {clash}" for clash in clashes.values()]

    def _entry_of(self, device: re.Match[str]) -> str:
        return str(self._report.document.original(("devices", device[0]))[0][1])


def _clashes(ports: Mapping[End, Port]) -> Iterator[str]:
    owners: dict[int, End] = {}
    for end, port in ports.items():
        if port.unit is not None and (owner := owners.setdefault(port.unit, end)) != end:
            yield f"{owner} and {end} both have the unit {port.unit}, so both answer its requests"
    lines = [(end, port.line) for end, port in ports.items() if port.line]
    for end, line in lines[1:]:
        if misfit := describe_misfit(line, lines[0][1]):
            yield f"{lines[0][0]} runs at {lines[0][1]}, but {end} has {misfit}, which would fail on a real cable"
    framed = [(end, port.protocol) for end, port in ports.items() if port.protocol not in ("text", "binary")]
    for end, protocol in framed[1:]:
        if protocol != framed[0][1]:
            yield f"{framed[0][0]} speaks {framed[0][1]}, but {end} speaks {protocol}: their framing differs"


def _can_follow(target: Point, source: Point) -> bool:
    return source.type in ("bit", "int", "float") or source.type == target.type == "text"
