"""The routes of a device's programs, and of the debugger."""

import asyncio
from typing import Annotated, Any

from msgspec import Meta, Struct

from fieldlab.control.clock import Name
from fieldlab.control.routing import Body, Routes
from fieldlab.control.service import Json, Service, duration
from fieldlab.errors import LabError
from fieldlab.runtime.coordinator.advancer import Goal
from fieldlab.runtime.protocol import requests as r
from interpreters.debugging import Place, Span, Step
from simulators.core.device import Language
from simulators.core.programs import Program, ProgramAction

MOST_BREAKPOINTS = 100
Text = Annotated[str, Meta(max_length=100)]
route = Routes()


class Breakpoint(Body, kw_only=True):
    """A device's only program has the empty name."""

    program: Text = ""
    line: Annotated[int, Meta(ge=1, le=1 << 31)] = 1


GivenPlace = Breakpoint | Text | int
"""Or as a user types it: a line's number, or a name such as `H 1`."""


class ProgramControl(Body, kw_only=True):
    """A program lists the `actions` that it takes."""

    name: Text = ""
    action: ProgramAction


class ProgramText(Body):
    """A named program, such as a summator's `H 1`. An empty `text` deletes it."""

    name: Text
    text: str


class DeviceProgram(Program):
    """One program that is in a device now. The one that a load replaces has the empty `name`."""


class Source(Body):
    """Any text, whether or not it is a sound program."""

    source: str


class RunTo(Body):
    """With an `id` of the caller's choice, the advance can be stopped by that."""

    place: GivenPlace
    within: float | str = "1h"
    id: Name | None = None


class LineReached(Struct):
    """The pass in which a line has run. If it `is_cut`, it was too long and lacks steps at its start or end."""

    device: str
    program: str
    line: int
    time: str
    steps: list[Step]
    is_cut: bool


def _language(service: Service, name: str) -> Language:
    if (language := service.spec(name).kind.language) is None:
        raise LabError(f"'{name}' runs no program")
    return language


def _place(given: GivenPlace) -> str | Place:
    return Place(given.program, given.line) if isinstance(given, Breakpoint) else str(given)


def _describe(hit: r.Hit) -> Json:
    return {**Service.describe_hit(hit), "steps": hit.steps, "is_cut": hit.is_cut}


@route("GET", "/api/devices/{name}/programs", gives=list[DeviceProgram])
async def programs(service: Service, name: str) -> Any:
    """The programs that are in the device now, each with its text, state, line, error and variables."""
    return await service.ask(r.GetPrograms(name))


@route("POST", "/api/devices/{name}/programs/control", gives=list[DeviceProgram])
async def control_program(service: Service, name: str, body: ProgramControl) -> Any:
    """Run, halt or restart a program. Gives the programs as they then are."""
    _language(service, name)
    await service.ask(r.ControlProgram(name, body.name, body.action), changes=True)
    return await programs(service, name)


@route("POST", "/api/devices/{name}/programs/edit", gives=list[DeviceProgram])
async def edit_program(service: Service, name: str, body: ProgramText) -> Any:
    """Set one named program, and leave the others alone. Gives the programs as they then are."""
    _language(service, name)
    await service.ask(r.EditProgram(name, body.name, body.text), changes=True)
    return await programs(service, name)


@route("POST", "/api/devices/{name}/programs/tokens", gives=list[Span])
async def tokens(service: Service, name: str, body: Source) -> list[Span]:
    """The spans of a text in the device's language, for syntax colours. Lines count from 1, and columns from 0."""
    scan = _language(service, name).tokens
    return await asyncio.to_thread(scan, body.source) if scan else []


@route("GET", "/api/devices/{name}/breakpoints", gives=list[Breakpoint])
async def breakpoints(service: Service, name: str) -> list[Place]:
    """The lines at which the lab's clock stops."""
    return service.time.breakpoints.get(service.spec(name).name, [])


@route("PUT", "/api/devices/{name}/breakpoints", gives=list[Breakpoint])
async def set_breakpoints(
    service: Service, name: str, body: Annotated[list[GivenPlace], Meta(max_length=MOST_BREAKPOINTS)]
) -> list[Place]:
    """Replace the device's breakpoints, until a reset. If a line holds no statement, nothing changes."""
    if body:
        _language(service, name)
    await service.coordinator.set_breakpoints(r.SetBreakpoints(service.spec(name).name, [*map(_place, body)]))
    return await breakpoints(service, name)


@route("GET", "/api/breakpoints", gives=dict[str, list[Breakpoint]])
async def all_breakpoints(service: Service) -> dict[str, list[Place]]:
    """The breakpoints of each device that has any."""
    return service.time.breakpoints


@route("DELETE", "/api/breakpoints")
async def clear_breakpoints(service: Service) -> Json:
    """Clear every breakpoint in the lab."""
    for name in list(service.time.breakpoints):
        await service.coordinator.set_breakpoints(r.SetBreakpoints(name, []))
    return {}


@route("GET", "/api/clock/stop", gives=LineReached | None)
async def clock_stop(service: Service) -> Json | None:
    """The pass at whose breakpoint the clock stands, or null. It is gone once the clock moves on."""
    async with service.time.frozen():
        return _describe(service.time.stop) if service.time.stop else None


@route("POST", "/api/devices/{name}/run-to", gives=LineReached)
async def run_to(service: Service, name: str, body: RunTo) -> Json:
    """Advance until a line has run, and give that pass. It fails as an advance does, and with 400 at `within`."""
    _language(service, name)
    hits: list[r.Hit] = []
    goal = Goal(duration(body.within), condition=r.RunTo.of(name, _place(body.place)), on_held=hits.append)
    await service.coordinator.advance(goal, body.id)
    return _describe(hits[0])
