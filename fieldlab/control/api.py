"""The HTTP API."""

from typing import Any
from urllib.parse import quote

from aiohttp import web
from msgspec import field

from fieldlab.client.device import Frame
from fieldlab.control import snapshots
from fieldlab.control.access import is_direct
from fieldlab.control.routing import Body, Query, Routes, read_body, respond
from fieldlab.control.service import Json, Service, iso
from fieldlab.errors import NotFoundError
from fieldlab.runtime.protocol import requests as r
from fieldlab.tap.source import Port, Tapped
from fieldlab.tap.view import View

LARGEST_SNAPSHOT = 512 << 20
route = Routes()


class PointValue(Body):
    """In the point's type, or as text."""

    value: Any


class Power(Body):
    """Whether the device is to have power."""

    on: bool


class Program(Body):
    """A program's text."""

    source: str


class Via(Body):
    """The kind of endpoint: `tcp`, `telnet` or `udp`. By default the port's first."""

    via: str | None = None


class TrafficQuery(Query, forbid_unknown_fields=False):
    """With `text`, each frame also has that: what `fieldlab tap` makes of it."""

    text: bool = False


class NewFault(Body):
    """With `count`, it expires after so many replies."""

    kind: str
    count: int | None = None
    options: dict[str, Any] = field(default_factory=dict)


@route("GET", "/api/health")
async def health(service: Service) -> web.Response:
    """200 once every device answers, else 503 with `unwell`: the cause for each that does not."""
    statuses = (await service.statuses()).items()
    unwell = {
        name: each["error"] or each["state"] for name, each in statuses if each["state"] not in ("running", "off")
    }
    healthy = service.time.started and not unwell
    return respond({"healthy": healthy, "unwell": unwell}, 200 if healthy else 503)


@route("GET", "/api/lab")
async def layout(service: Service) -> Json:
    """The lab's name, seed, kinds of devices, wires, cables and BACnet networks."""
    return service.layout()


@route("GET", "/api/snapshot")
async def snapshot(service: Service) -> snapshots.Snapshot:
    """The clock and every device's stored state."""
    return await snapshots.take(service.coordinator)


@route("PUT", "/api/snapshot")
async def restore(service: Service, request: web.Request) -> Json:
    """Go back to the snapshot that is the body. Programs restart; faults and traffic are cleared."""
    await snapshots.restore(service.coordinator, service.lab.names, await read_body(request, LARGEST_SNAPSHOT))
    return service.clock()


@route("POST", "/api/reset")
async def reset(service: Service) -> Json:
    """Go back to the lab's first start."""
    origin = service.time.origin
    await service.coordinator.restart(origin, origin, "fresh", {})
    return service.clock()


@route("GET", "/api/devices")
async def devices(service: Service, request: web.Request) -> list[Json]:
    """Every device with its kind, fleet, state, process, faults, ports and endpoints."""
    return await service.devices(direct=await is_direct(request))


@route("GET", "/api/devices/{name}")
async def device(service: Service, name: str, request: web.Request) -> Json:
    """One device, as in the list."""
    return (await service.devices(name, await is_direct(request)))[0]


@route("GET", "/api/devices/{name}/points")
async def points(service: Service, name: str) -> Json:
    """Each point's type, unit, description and range, whether it is writable, and what it is `driven_by`."""
    return await service.points(name)


@route("GET", "/api/devices/{name}/values")
async def values(service: Service, name: str) -> Any:
    """Every point's value at one moment."""
    return await service.ask(r.GetValues(name))


@route("GET", "/api/devices/{name}/points/{point}")
async def get_point(service: Service, name: str, point: str) -> Json:
    """A point's `value` and `unit`."""
    unit = service.point(name, point).unit
    return {"value": await service.ask(r.GetPoint(name, point)), "unit": unit}


@route("PUT", "/api/devices/{name}/points/{point}")
async def set_point(service: Service, name: str, point: str, body: PointValue) -> Json:
    """Set a writable point to a value, or to a signal as the lab file writes it. Returns the value that it then has."""
    unit = service.point(name, point).unit
    await service.ask(r.SetPoint(name, point, body.value), changes=True)
    return {"value": await service.peek(r.GetPoint(name, point), patience=None), "unit": unit}


@route("POST", "/api/devices/{name}/points/{point}/release")
async def release_point(service: Service, name: str, point: str) -> Json:
    """Give a point back to the lab file's signal or wire. Returns the value that it then has."""
    unit = service.point(name, point).unit
    await service.ask(r.ReleasePoint(name, point), changes=True)
    return {"value": await service.peek(r.GetPoint(name, point), patience=None), "unit": unit}


@route("GET", "/api/devices/{name}/panel")
async def panel(service: Service, name: str) -> Any:
    """The widgets of the device's dashboard panel."""
    return await service.ask(r.GetPanel(name))


@route("PUT", "/api/devices/{name}/power")
async def power(service: Service, name: str, body: Power) -> Json:
    """Switch the device's power. Switching on also revives a device that has stopped on an error."""
    await service.ask(r.SwitchPower(name, body.on), changes=True)
    return {"on": body.on}


@route("GET", "/api/devices/{name}/program")
async def program(service: Service, name: str) -> Json:
    """The `source` of the device's program, or null."""
    return {"source": await service.ask(r.GetProgram(name))}


@route("PUT", "/api/devices/{name}/program")
async def load(service: Service, name: str, body: Program) -> Json:
    """Replace the program. With errors the answer is 422 and the old one stays. Either way it has `diagnostics`."""
    return {"diagnostics": await service.load(name, body.source)}


@route("POST", "/api/devices/{name}/ports/{port}/endpoints")
async def endpoint(service: Service, name: str, port: str, body: Via, request: web.Request) -> Json:
    """The `host` and `port` of an endpoint, which is opened on a free port if the lab file has none.

    The address is the one for whoever asks. A host of 0.0.0.0 or :: stands for the control service's.
    """
    host, number = await service.endpoint(name, port, body.via, await is_direct(request))
    return {"host": host, "port": number}


@route("GET", "/api/devices/{name}/ports/{port}/traffic")
async def traffic(service: Service, name: str, port: str, query: TrafficQuery) -> list[Json]:
    """The port's recent frames: `time`, `direction` (`rx` is into the device), `data` in hexadecimal, and `peer`."""
    declared = service.port(name, port)
    frames: list[Json] = [{**each, "time": iso(each["time"])} for each in await service.ask(r.GetTraffic(name, port))]
    if query.text:
        tapped_port, view = Port(name, port, declared.medium, declared.protocol), View()
        for frame in frames:
            frame["text"] = view.record(Tapped(tapped_port, Frame.from_json(frame)))["text"]
    return frames


@route("POST", "/api/devices/{name}/ports/{port}/faults")
async def add_fault(service: Service, name: str, port: str, body: NewFault) -> Json:
    """Inject a fault. Returns its `id`."""
    return {"id": await service.add_fault(name, port, body.kind, body.count, body.options)}


@route("DELETE", "/api/faults")
async def clear_faults(service: Service) -> Json:
    """Clear every fault in the lab."""
    await service.clear_faults(None)
    return {}


@route("DELETE", "/api/faults/{id}")
async def clear_fault(service: Service, id: str) -> Json:
    """Clear one fault. It is no error if it has expired."""
    if not (id.isascii() and id.isdigit() and len(id) < 16):
        raise NotFoundError(f"a fault's id is a number, not '{id}'")
    await service.clear_faults(int(id))
    return {}


@route("GET", "/api/devices/{name}/files")
async def files(service: Service, name: str) -> Any:
    """The `name` and `size` of each file that the device has written."""
    return await service.ask(r.ListFiles(name))


@route("GET", "/api/devices/{name}/files/{file}")
async def download(service: Service, name: str, file: str, request: web.Request) -> web.StreamResponse:
    """A file's bytes."""
    response = web.StreamResponse()
    response.content_type = "application/octet-stream"
    response.headers["Content-Disposition"] = f"attachment; filename*=UTF-8''{quote(file, safe='')}"
    async for piece in service.file(name, file):
        await response.prepare(request)
        await response.write(piece)
    return response
