"""Answers the coordinator's calls, one at a time and in order."""

import asyncio
import inspect
import logging
import operator
from collections.abc import Awaitable, Callable
from functools import reduce
from typing import Any

import msgspec

from fieldlab.errors import HTTP_STATUS, LabError
from fieldlab.runtime.protocol.link import Link
from fieldlab.runtime.protocol.messages import Call, Reply
from fieldlab.runtime.protocol.requests import Freeze, Regroup, Request, ResultT, Start
from fieldlab.runtime.worker.runner import Runner
from lan.faults import FaultError
from simulators.core.config import ProblemError
from simulators.core.points import PointError
from simulators.engine.group import DeviceGroup
from simulators.engine.mounted import DeviceError
from simulators.engine.state.record import StateError

_USERS_MISTAKES = (LabError, DeviceError, FaultError, PointError, ProblemError, StateError)
log = logging.getLogger("fieldlab")


class CallServer:
    """A frozen worker's reply also reports its progress, since the call may have given it events or mail."""

    def __init__(self, link: Link, group: DeviceGroup, runner: Runner, before_reply: Callable[[], None]) -> None:
        self.caller = ""
        """The coordinator whose call is being served, or was last."""
        self._link = link
        self._group = group
        self._runner = runner
        self._before_reply = before_reply
        self._handlers: dict[type[Request[Any]], Callable[[Any], Any]] = {}
        self._calls: asyncio.Queue[tuple[str, Call]] = asyncio.Queue()

    def add(self, kind: type[Request[ResultT]], handler: Callable[[Any], ResultT | Awaitable[ResultT]]) -> None:
        self._handlers[kind] = handler

    def on_call(self, sender: str, call: Call) -> None:
        self._calls.put_nowait((sender, call))

    async def serve(self) -> None:
        decode = msgspec.json.Decoder(reduce(operator.or_, self._handlers)).decode
        while True:
            self.caller, call = await self._calls.get()
            try:
                request = decode(call.request)
            except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
                reply = Reply(call.id, error=f"a malformed call: {error}")
            else:
                reply = await self._answer(call, request)
            self._before_reply()
            self._link.send(self.caller, reply)

    async def _answer(self, call: Call, request: Request[Any]) -> Reply:
        pacer, reply = self._group.pacer, Reply(call.id)
        if call.time is not None and pacer.frozen:
            self._group.events.stand_at(call.time)
        pacer.proceed()
        try:
            result = self._handlers[type(request)](request)
            reply.result = msgspec.Raw(msgspec.json.encode(await result if inspect.isawaitable(result) else result))
        except _USERS_MISTAKES as error:
            reply.error = str(error)
            reply.status = HTTP_STATUS.get(type(error), 400) if isinstance(error, LabError) else 400
        except Exception as error:
            log.exception("the call '%s' failed", type(request).__name__)
            reply.error, reply.status = f"internal error: {type(error).__name__}: {error}", 500
        # What these two post waits for the next freeze, or its receiver's own start could still wipe it out.
        reports = isinstance(request, Freeze) if call.time is None else not isinstance(request, Regroup | Start)
        if reports and pacer.frozen:
            reply.report = self._runner.report()
        return reply
