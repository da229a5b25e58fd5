"""The routes that move the clock, and those of its followers."""

import asyncio
from typing import Annotated

from aiohttp import web
from msgspec import Meta

from fieldlab.control.conditions import parse_condition
from fieldlab.control.routing import Body, Routes
from fieldlab.control.service import Json, Service, duration, iso
from fieldlab.errors import LabError
from fieldlab.runtime.coordinator.advancer import Goal
from fieldlab.runtime.protocol.messages import Speed
from simulators.core.labtime import NEVER
from simulators.text.dates import parse_moment

_LOOK_EVERY = 0.1
"""Real seconds between two looks at whether a follower's connection is still there."""
Name = Annotated[str, Meta(min_length=1, max_length=100)]
route = Routes()


class ClockSpeed(Body):
    """Lab seconds for each real second."""

    speed: Speed


class Advance(Body):
    """Either `seconds`, which may also be text such as `1h30m`, or the time `to` which the clock is to go.

    With `until`, a condition such as `a.relay.1 == 1`, that is only the limit. With an `id` of the caller's choice,
    the advance can be stopped by that.
    """

    seconds: float | str | None = None
    to: str | None = None
    until: str | None = None
    id: Name | None = None


class Stop(Body):
    """The `id` of an advance that runs or waits. Without it, the one that runs."""

    id: Name | None = None


class NewFollower(Body):
    """With `output`, it is also woken when a device sends anything to a client, and delays pass in lab time."""

    name: Name = "follower"
    output: bool = False


class Sleep(Body):
    """For `seconds`, `until` a time, or with neither for ever. With `drive`, the sleep itself advances the lab.

    `turn` is a rising number by which `wake` can name this sleep.
    """

    seconds: float | str | None = None
    until: str | None = None
    drive: bool = False
    turn: int | None = None


class Wake(Body):
    """With `turn`, that sleep ends at once even if it has yet to arrive."""

    turn: int | None = None


def _moment(text: str) -> int:
    try:
        return parse_moment(text)
    except ValueError as error:
        raise LabError(str(error)) from None


@route("GET", "/api/clock")
async def clock(service: Service) -> Json:
    """`now`, `speed`, the `followers`, `waiting_for`: who holds the lab up, and `stop`: the breakpoint reached.

    During an advance also `advancing_to`, and after some seconds the `busiest` device.
    """
    return service.clock()


@route("PUT", "/api/clock")
async def set_speed(service: Service, body: ClockSpeed) -> Json:
    """Set the clock's speed: 0 stands still, 1 is real time."""
    await service.coordinator.set_speed(body.speed)
    return service.clock()


@route("POST", "/api/clock/advance")
async def advance(service: Service, body: Advance) -> Json:
    """Move the clock on. Gives the clock, and the time `reached`, when every device is there.

    It fails with 409 if it was stopped, 503 if a process or a follower is too slow, and 400 if `until` never held.
    """
    if (body.seconds is None) == (body.to is None):
        raise LabError("an advance takes either `seconds` or `to`")
    condition = None if body.until is None else parse_condition(service, body.until)
    goal = Goal(duration(body.seconds), None, condition) if body.to is None else Goal(0, _moment(body.to), condition)
    reached = await service.coordinator.advance(goal, body.id)
    return {**service.clock(), "reached": iso(reached)}


@route("POST", "/api/clock/stop")
async def stop_advance(service: Service, body: Stop) -> Json:
    """End an advance at the next moment at which all devices stand together."""
    await service.coordinator.stop_advance(body.id)
    return service.clock()


@route("POST", "/api/clock/followers")
async def add_follower(service: Service, body: NewFollower) -> Json:
    """Become a follower, and get an `id`. From now on, an advance moves only while this follower sleeps."""
    follower = await service.coordinator.add_follower(body.name, body.output)
    return {"id": follower.id, "now": iso(service.time.now)}


@route("POST", "/api/clock/followers/{id}/sleep")
async def sleep(service: Service, id: str, body: Sleep, request: web.Request) -> Json:
    """Sleep in lab time. Answers with `now` and `woken_by`: `time`, `output`, `call` or `reset`.

    If the connection closes meanwhile, the follower is dropped.
    """
    followers = service.coordinator.followers
    follower = followers[id]
    if body.seconds is not None and body.until is not None:
        raise LabError("a sleep takes either `seconds` or `until`")
    until = NEVER if body.seconds is None else service.time.now + duration(body.seconds)
    until = until if body.until is None else _moment(body.until)
    if body.turn is not None and body.turn <= follower.woken_turn:
        return {"now": iso(service.time.now), "woken_by": "call"}
    follower.turn, loop = body.turn, asyncio.get_running_loop()

    next_look: asyncio.TimerHandle

    def look() -> None:
        nonlocal next_look
        next_look = loop.call_later(_LOOK_EVERY, look)
        if _has_closed(request):
            followers.drop(follower)

    next_look = loop.call_later(_LOOK_EVERY, look)
    try:
        woken_by = await service.coordinator.sleep(follower, until, body.drive)
    finally:
        next_look.cancel()
        if _has_closed(request):
            followers.drop(follower)
    followers[id]  # raises if it has been dropped
    return {"now": iso(service.time.now), "woken_by": woken_by}


@route("POST", "/api/clock/followers/{id}/wake")
async def wake(service: Service, id: str, body: Wake) -> Json:
    """End a follower's sleep early. It is awake when this answers."""
    follower = service.coordinator.followers[id]
    if body.turn is not None:
        follower.woken_turn = max(follower.woken_turn, body.turn)
    if body.turn is None or follower.turn is None or follower.turn <= body.turn:
        follower.wake("call")
    return {"now": iso(service.time.now)}


@route("GET", "/api/clock/followers/{id}/lifeline")
async def lifeline(service: Service, id: str, request: web.Request) -> web.StreamResponse:
    """Stays open while the follower lasts. If it closes, the follower is dropped, so a death is noticed at once."""
    followers = service.coordinator.followers
    follower, response = followers[id], web.StreamResponse()
    try:
        await response.prepare(request)
        while id in followers and not _has_closed(request):
            await asyncio.sleep(_LOOK_EVERY)
    finally:
        followers.drop(follower)
    return response


@route("DELETE", "/api/clock/followers/{id}")
async def drop_follower(service: Service, id: str) -> Json:
    """Stop following."""
    followers = service.coordinator.followers
    followers.drop(followers[id])
    return {}


def _has_closed(request: web.Request) -> bool:
    """aiohttp would tell only by cancelling every handler whose client leaves, also one that is inside a cycle."""
    return request.transport is None or request.transport.is_closing()
