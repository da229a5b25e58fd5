"""Calls to workers, and the waiting for them.

Slow is not dead. A call is sent once, the link delivers it, and it is waited for until its worker has been silent for
the lab's patience. Only the roster can find a worker dead, which ends its calls without a reply. A caller that gives up
withdraws nothing: the worker still carries the call out when it wakes.
"""

import asyncio
import itertools
import logging
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, cast

import msgspec

from fieldlab.errors import UnavailableError, error_for
from fieldlab.runtime.protocol.link import TICK, Link
from fieldlab.runtime.protocol.messages import Call, Reply
from fieldlab.runtime.protocol.requests import Ping, Request, ResultT, result_decoder

SLOW = 5.0
"""The seconds of silence after which the user is told for whom the lab waits."""
_LEAST_WAIT = 2.0
"""A worker that has used its patience up may just have woken, so each new wait gives it this long."""
_TICKS_PER_PING = 4
_NAMES_SHOWN = 5
log = logging.getLogger("fieldlab")

PendingReply = asyncio.Future[Reply | None]
"""None if the worker has died."""


def result_of(request: Request[ResultT], reply: Reply) -> ResultT:
    if reply.error is not None:
        raise error_for(reply.status, reply.error)
    return cast(ResultT, result_decoder(type(request)).decode(reply.result))


def name_some(devices: Sequence[str]) -> str:
    more = len(devices) - _NAMES_SHOWN
    return ", ".join(f"'{name}'" for name in devices[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")


class Calls:
    """`devices_of` names a worker's devices for the user. `on_waking` is called when one that was given up replies."""

    def __init__(
        self, link: Link, patience: float, devices_of: Callable[[str], Sequence[str]], on_waking: Callable[[], None]
    ) -> None:
        self.patience = patience
        self.impatient = False
        """Set while somebody waits for an advance to stop, who should not have to sit out the patience."""
        self._link = link
        self._devices_of = devices_of
        self._on_waking = on_waking
        self._ids = itertools.count(1)
        self._pending: dict[str, dict[int, PendingReply]] = {}
        self._given_up: set[str] = set()
        self._announced: set[str] = set()

    def send(self, worker: str, request: Request[Any], time: int | None = None) -> PendingReply:
        call = Call(next(self._ids), msgspec.Raw(msgspec.json.encode(request)), time)
        reply: PendingReply = asyncio.get_running_loop().create_future()
        if self._link.has_retired(worker):
            reply.set_result(None)
        else:
            self._pending.setdefault(worker, {})[call.id] = reply
            self._link.send(worker, call)
        return reply

    def on_reply(self, worker: str, reply: Reply) -> None:
        pending = self._pending.get(worker, {}).pop(reply.id, None)
        if pending and not pending.done():
            pending.set_result(reply)
        self._announced.discard(worker)
        if worker in self._given_up:
            self._given_up.remove(worker)
            self._on_waking()

    def forget(self, worker: str) -> None:
        for pending in self._pending.pop(worker, {}).values():
            if not pending.done():
                pending.set_result(None)
        self._given_up.discard(worker)
        self._announced.discard(worker)

    async def call(
        self, requests: Mapping[str, Request[Any]], time: int | None = None, patience: float | None = None
    ) -> dict[str, Reply]:
        """A request to each of these workers. Gives the replies of those that live, or raises UnavailableError."""
        return await self.gather({worker: self.send(worker, each, time) for worker, each in requests.items()}, patience)

    async def gather(self, pending: Mapping[str, PendingReply], patience: float | None = None) -> dict[str, Reply]:
        await self.wait(pending.values(), pending, patience)
        return {worker: reply for worker, future in pending.items() if (reply := future.result())}

    async def poll(self, workers: Collection[str], request: Request[ResultT]) -> dict[str, ResultT]:
        """For views, which must not hang: gives the results of the workers that are not slow."""
        if any(self._link.waited_for(worker) >= SLOW for worker in workers):
            # Give it the time to acknowledge if it has woken, but pile up no calls for it if it has not.
            await asyncio.sleep(TICK)
        pending = {worker: self.send(worker, request) for worker in workers if not self._is_slow(worker)}
        while late := [each for worker, each in pending.items() if not each.done() and not self._is_slow(worker)]:
            await asyncio.wait(late, timeout=TICK)
            self._nudge([worker for worker, each in pending.items() if not each.done()])
        replies = {worker: each.result() for worker, each in pending.items() if each.done()}
        return {worker: result_of(request, reply) for worker, reply in replies.items() if reply}

    def waiting_for(self) -> list[str]:
        """The devices whose workers are slow."""
        return [name for worker in self._pending if self._is_slow(worker) for name in self._devices_of(worker)]

    def describe_silence(self, worker: str) -> str:
        return self._cause(self._link.waited_for(worker))

    async def wait(
        self, futures: Collection[asyncio.Future[Any]], workers: Collection[str], patience: float | None = None
    ) -> None:
        """Until all futures are done, which depends on these workers. Raises UnavailableError past the patience."""
        pings: dict[str, PendingReply] = {}
        for tick in itertools.count(1):
            if waiting := [future for future in futures if not future.done()]:
                await asyncio.wait(waiting, timeout=TICK)
            if all(future.done() for future in futures):
                return
            silences = {worker: self._link.waited_for(worker) for worker in workers}
            # A worker may answer us and yet not get another's mail.
            for ping in pings.values():
                if ping.done() and (reply := ping.result()):
                    for worker, seconds in result_of(Ping(), reply).items():
                        if worker in silences and not self._link.has_retired(worker):
                            silences[worker] = max(silences[worker], seconds)
            self._judge(silences, tick * TICK, patience)
            if not tick % _TICKS_PER_PING:
                pings |= {each: self.send(each, Ping()) for each in workers if each not in pings or pings[each].done()}
                self._nudge(workers)

    def _nudge(self, workers: Collection[str]) -> None:
        """One that has acknowledged its calls and then stalls has no reason to be silent, until it is given one."""
        for worker in workers:
            self._link.nudge(worker)

    def _is_slow(self, worker: str) -> bool:
        return self._link.waited_for(worker) >= SLOW

    def _judge(self, silences: Mapping[str, float], waited: float, patience: float | None) -> None:
        limit = _LEAST_WAIT if self.impatient else min(self.patience, patience or math.inf)
        if waited >= min(limit, _LEAST_WAIT) and (silent := [each for each in silences if silences[each] >= limit]):
            for worker in silent:
                self._given_up.add(worker)
                self.send(worker, Ping())
            devices = name_some([name for worker in silent for name in self._devices_of(worker)])
            raise UnavailableError(f"gave up waiting for {devices}: {self._cause(silences[silent[0]])}")
        if slow := [each for each in silences if silences[each] >= SLOW and each not in self._announced]:
            self._announced.update(slow)
            devices = name_some([name for worker in slow for name in self._devices_of(worker)])
            log.warning("waiting for %s: %s", devices, self._cause(silences[slow[0]]))

    def _cause(self, seconds: float) -> str:
        if not self._link.bus.is_connected:
            return f"the broker {self._link.bus} has been unreachable, and nothing has come for {seconds:.3g} s"
        return f"its process has not answered for {seconds:.3g} s"
