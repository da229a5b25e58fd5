"""The routes that record points and give their history.

Which changes an answer has is settled for all its points at one moment of the lab. They are then fetched and sent a
page at a time while the lab goes on, so that a long history holds nothing up.
"""

import csv
import io
from collections.abc import AsyncIterator, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import msgspec
from aiohttp import web
from msgspec import Meta, Struct, field
from msgspec.structs import replace

from fieldlab.control.inspection.terms import Origin, TimeRange, origin_of
from fieldlab.control.routing import Body, Query, Routes
from fieldlab.control.service import Service, duration, iso
from fieldlab.errors import LabError, NotFoundError
from fieldlab.patterns import LEAST_KEPT, MOST_KEPT, PatternError, Patterns
from fieldlab.runtime.coordinator.cycle import Cycle
from fieldlab.runtime.protocol import requests as r
from simulators.core.labtime import SECOND, to_datetime
from simulators.engine.state.series import Changes
from simulators.engine.topology import End, Recording

PAGE = 5000
MOST_BUCKETS = 5000
MOST_PATTERNS = 1000
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
route = Routes()


class RecordedPoint(Struct):
    """`every` is the seconds between samples, or null for a point of which each change is seen."""

    point: str
    type: str
    unit: str
    every: float | None
    keep: int


class RecordedPoints(Struct):
    """In the lab file's order of devices."""

    points: list[RecordedPoint]


class NewRecording(Body):
    """Patterns such as `a.relay.*`. A point that drifts is sampled `every` so many seconds, or text such as `10s`."""

    points: Annotated[list[str], Meta(min_length=1, max_length=MOST_PATTERNS)]
    every: float | str | None = None
    keep: Annotated[int, Meta(ge=LEAST_KEPT, le=MOST_KEPT)] | None = None


class SomePoints(Query):
    """Patterns. Without any, all that are recorded."""

    point: list[str] = field(default_factory=list)


class HistoryQuery(TimeRange):
    """With `buckets`, a series of more than four changes for each is reduced to that many."""

    point: list[str] = field(default_factory=list)
    buckets: Annotated[int, Meta(ge=1, le=MOST_BUCKETS)] | None = None
    format: Literal["json", "csv"] = "json"


class Change(Struct):
    """The value holds from `time` until the next change."""

    time: str
    value: Any
    cause: str
    origin: Origin | None


class PointHistory(Struct):
    """`kept_since` is given if changes that were asked for have given way: the time of the oldest that is left."""

    point: str
    type: str
    unit: str
    reduced: bool
    kept_since: str | None
    changes: list[Change]


class History(Struct):
    """One series for each point."""

    series: list[PointHistory]


@dataclass(frozen=True)
class _Share:
    """One point's part of an answer."""

    end: End
    extent: r.Extent
    head: PointHistory
    buckets: int


def _match(service: Service, patterns: Iterable[str]) -> dict[str, list[End]]:
    lab = service.lab
    known = Patterns(lab.names, lab.fleets, {name: spec.points for name, spec in lab.devices.items()})
    try:
        return {pattern: known.match(pattern) for pattern in patterns}
    except PatternError as error:
        raise NotFoundError(str(error)) from None


async def _recorded(service: Service, cycle: Cycle, needed: Iterable[str] = ()) -> dict[End, Recording]:
    """Of the devices that are there, among which the `needed` must be."""
    shares = await cycle.call_all(r.GetRecording())
    for name in needed:
        if service.roster.homes.get(name) not in shares:
            raise service.roster.absence_of(name)
    found = {name: points for share in shares.values() for name, points in share.items()}
    return {(name, point): each for name in service.lab.names for point, each in found.get(name, {}).items()}


async def _select(service: Service, cycle: Cycle, matches: dict[str, list[End]]) -> list[End]:
    """The recorded points that the patterns match."""
    needed = {name for ends in matches.values() for name, _ in ends} if matches else service.lab.names
    recorded = await _recorded(service, cycle, needed)
    for pattern, ends in matches.items():
        if not any(end in recorded for end in ends):
            raise LabError(
                f"{pattern} is not recorded: add it to `record` in the lab file, or record it from now on with "
                f"`fieldlab record '{pattern}'` or lab.record('{pattern}')"
            )
    chosen = dict.fromkeys(end for ends in matches.values() for end in ends if end in recorded)
    return list(chosen if matches else recorded)


async def _describe(service: Service, cycle: Cycle) -> RecordedPoints:
    points = []
    for end, (every, keep) in (await _recorded(service, cycle)).items():
        point = service.point(*end)
        seconds = every / SECOND if point.drifts else None
        points.append(RecordedPoint(".".join(end), point.type, point.unit, seconds, keep))
    return RecordedPoints(points)


async def _choose(service: Service, cycle: Cycle, choices: dict[End, Recording | None]) -> None:
    by_device: dict[str, dict[str, Recording | None]] = {}
    for (name, point), choice in choices.items():
        by_device.setdefault(name, {})[point] = choice
    # A worker that joins later must not hear that these may be set late.
    for member in (*service.roster.workers.values(), *cycle.members.values()):
        member.passive = [end for end in member.passive if end[0] not in by_device]
    await cycle.call_all(r.ChooseRecording(by_device))


@route("GET", "/api/recording", gives=RecordedPoints)
async def recording(service: Service) -> RecordedPoints:
    """The points whose history is kept."""
    async with service.time.frozen() as cycle:
        return await _describe(service, cycle)


@route("POST", "/api/recording", gives=RecordedPoints)
async def record(service: Service, body: NewRecording) -> RecordedPoints:
    """Record these points too, from now until a reset. Gives all that are recorded.

    One that is recorded already keeps its history, and whichever of `every` and `keep` is not given.
    """
    every = None if body.every is None else duration(body.every)
    if every == 0:
        raise LabError("every should be longer than zero")
    ends = dict.fromkeys(end for found in _match(service, body.points).values() for end in found)
    async with service.time.frozen(changes=True) as cycle:
        recorded = await _recorded(service, cycle, {name for name, _ in ends})
        try:
            Patterns.check_count(len(recorded.keys() | ends))
        except PatternError as error:
            raise LabError(str(error)) from None
        choices: dict[End, Recording | None] = {}
        for end in ends:
            before = recorded.get(end, Recording())
            if (choice := Recording(every or before.every, body.keep or before.keep)) != recorded.get(end):
                choices[end] = choice
        await _choose(service, cycle, choices)
        return await _describe(service, cycle)


@route("DELETE", "/api/recording", gives=RecordedPoints)
async def stop_recording(service: Service, query: SomePoints) -> RecordedPoints:
    """Stop recording points until a reset, and discard their history. Gives those that are still recorded."""
    matches = _match(service, query.point)
    async with service.time.frozen(changes=True) as cycle:
        await _choose(service, cycle, dict.fromkeys(await _select(service, cycle, matches)))
        return await _describe(service, cycle)


@route("GET", "/api/history", gives=History)
async def history(service: Service, query: HistoryQuery, request: web.Request) -> web.StreamResponse:
    """The changes of each recorded `point`, which may be a pattern. The first is the value that held at `since`.

    With `buckets`, a dense series is reduced to the first, lowest, highest and last change in each. With `format=csv`
    there is a row for each change, and the header Fieldlab-Kept-Since has the latest `kept_since`, if there is one.
    """
    shares = await _find(service, query)
    response = web.StreamResponse()
    if query.format == "csv":
        response.content_type, response.charset = "text/csv", "utf-8"
        response.headers["Content-Disposition"] = 'attachment; filename="history.csv"'
    else:
        response.content_type = "application/json"
    if kept := [share.head.kept_since for share in shares if share.head.kept_since]:
        response.headers["Fieldlab-Kept-Since"] = max(kept)
    unsent = b""
    try:
        with suppress(ConnectionError):
            async for piece in (_as_csv if query.format == "csv" else _as_json)(service, shares):
                # A short answer is sent whole, so that an error in it can still be told.
                if len(unsent := unsent + piece) > 1 << 18:
                    await response.prepare(request)
                    await response.write(unsent)
                    unsent = b""
            await response.prepare(request)
            await response.write(unsent)
    except LabError:
        if not response.prepared:
            raise
        if request.transport:
            request.transport.abort()  # so that the client cannot take a part for the whole
    return response


async def _find(service: Service, query: HistoryQuery) -> list[_Share]:
    matches = _match(service, query.point)
    async with service.time.frozen() as cycle:
        since, until = query.resolve(cycle.time)
        ends, asked = await _select(service, cycle, matches), dict[str, list[End]]()
        for end in ends:
            asked.setdefault(service.roster.home_of(end[0]), []).append(end)
        results = await cycle.call_each({worker: r.FindChanges(some, since, until) for worker, some in asked.items()})
    extents = {end: each for worker in results for end, each in zip(asked[worker], results[worker], strict=True)}
    shares = []
    for end in ends:
        if (extent := extents.get(end)) is None:
            raise service.roster.absence_of(end[0])
        point, kept_since = service.point(*end), None if extent.kept_since is None else iso(extent.kept_since)
        buckets = buckets_for(extent, query.buckets)
        head = PointHistory(".".join(end), point.type, point.unit, buckets > 0, kept_since, [])
        shares.append(_Share(end, extent, head, buckets))
    return shares


async def _pages(service: Service, share: _Share) -> AsyncIterator[Changes]:
    extent = share.extent
    size = extent.stop - extent.start if share.buckets else PAGE
    for start in range(extent.start, extent.stop, size):
        page = replace(extent, start=start, stop=min(start + size, extent.stop))
        yield await service.peek(r.ReadChanges(*share.end, page, share.buckets), patience=None)


def describe_changes(page: Changes) -> list[Change]:
    origins = {cause: origin_of(cause) for cause in page.attributions}
    return [Change(iso(time), value, cause.text, origins[cause]) for time, value, cause in page.rows()]


def buckets_for(extent: r.Extent, wanted: int | None) -> int:
    """0 where an outline would leave nothing out."""
    return wanted if wanted and extent.stop - extent.start > 4 * wanted else 0


async def _as_json(service: Service, shares: list[_Share]) -> AsyncIterator[bytes]:
    yield b'{"series":['
    for number, share in enumerate(shares):
        yield b"," * (number > 0) + msgspec.json.encode(share.head).removesuffix(b"]}")
        comma = b""
        async for page in _pages(service, share):
            yield comma + msgspec.json.encode(describe_changes(page))[1:-1]
            comma = b","
        yield b"]}"
    yield b"]}"


def _cell(value: object) -> object:
    """A spreadsheet takes text with an apostrophe in front as text. It may split a cell at ; or a tab, too."""
    if not isinstance(value, str):
        return value
    for mark in ";\t\r\n":
        if mark in value:
            return mark.join(str(_cell(part)) for part in value.split(mark))
    return f"'{value}" if value.lstrip(' "').lstrip().startswith(_FORMULA_STARTS) else value


async def _as_csv(service: Service, shares: list[_Share]) -> AsyncIterator[bytes]:
    yield b"time,point,value,unit,cause\r\n"
    for share in shares:
        point, unit = _cell(share.head.point), _cell(share.head.unit)
        async for page in _pages(service, share):
            text, causes = io.StringIO(), {cause: _cell(cause.text) for cause in page.attributions}
            rows = ((to_datetime(time), point, _cell(value), unit, causes[cause]) for time, value, cause in page.rows())
            csv.writer(text).writerows(rows)
            yield text.getvalue().encode()
