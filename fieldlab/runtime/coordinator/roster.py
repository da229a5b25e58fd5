"""The parts that the control service knows of, and calls to them."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from fieldlab.errors import UnavailableError
from fieldlab.runtime.protocol.link import Link
from fieldlab.runtime.protocol.messages import EVERYONE, Addresses, Call, Gone, Hello, Refusal, Reply, Rollcall

PATIENCE = 5.0
"""Real seconds after which a part that does not answer is left behind. It is taken back when it speaks again."""
LONG_PATIENCE = 30.0
_STEP = 0.25
log = logging.getLogger("fieldlab")


@dataclass
class _OpenCall:
    awaited: set[str]
    done: asyncio.Future[None]
    replies: dict[str, Reply] = field(default_factory=dict)

    def settle(self, part: str) -> None:
        self.awaited.discard(part)
        if not self.awaited and not self.done.done():
            self.done.set_result(None)


class Roster:
    def __init__(self, link: Link, devices: Sequence[str], on_change: Callable[[str], None]) -> None:
        self.parts: dict[str, Hello] = {}
        self.homes: dict[str, str] = {}
        self.addresses: Addresses = {}
        """Kept while a device is down, so that it can come back at the same ones."""
        self.absences = dict.fromkeys(devices, "it has not joined the lab yet")
        self.least_patience = LONG_PATIENCE
        """Processes that have just started are slow, so it is long until the lab is ready."""
        self._link = link
        self._devices = list(devices)
        self._on_change = on_change
        self._last_id = time.time_ns() // 1000
        self._open: dict[int, _OpenCall] = {}
        self._contests: set[asyncio.Task[None]] = set()

    def _next_id(self) -> int:
        self._last_id += 1
        return self._last_id

    def call_the_roll(self) -> None:
        self._link.send(EVERYONE, Rollcall())

    def home_of(self, device: str) -> str:
        if device not in self.homes:
            raise self.silence_of(device)
        return self.homes[device]

    def silence_of(self, device: str) -> UnavailableError:
        """Why a call to this device has had no reply."""
        if device in self.absences:
            return UnavailableError(f"'{device}' is down: {self.absences[device]}")
        return UnavailableError(f"'{device}' has not answered: it is starting, or the broker was interrupted")

    def on_hello(self, hello: Hello) -> None:
        if hello.part in self.parts and hello.seat != self.parts[hello.part].seat:
            return
        if hello.lab != self._devices or not set(hello.seat.devices) <= set(self._devices):
            reason = "the control service runs a lab of the same name with other devices; give both the same lab file"
            self._link.send(hello.part, Refusal(reason))
        elif rivals := {self.homes.get(device, hello.part) for device in hello.seat.devices} - {hello.part}:
            task = asyncio.create_task(self._contest(hello, rivals))
            self._contests.add(task)
            task.add_done_callback(self._contests.discard)
        else:
            self.parts[hello.part] = hello
            for device in hello.seat.devices:
                self.homes[device] = hello.part
                self.addresses[device] = hello.addresses.get(device, {})
                self.absences.pop(device, None)
            if any(hello.part in call.awaited for call in self._open.values()):
                # It has connected anew, so a call or its reply may be lost. The reply to this one will tell.
                self._link.send(hello.part, Call(self._next_id(), "ping"))
            self._on_change(hello.part)

    async def _contest(self, hello: Hello, rivals: set[str]) -> None:
        """A device is claimed twice. The earlier process keeps it, unless it has died unnoticed."""
        for rival in await self.call(rivals, "ping"):
            if held := self.parts.get(rival):
                device = next(name for name in hello.seat.devices if name in held.seat.devices)
                reason = f"'{device}' already runs in process {held.pid}, so process {hello.pid} cannot run it too"
                self._link.send(hello.part, Refusal(reason))
                return
        self.on_hello(hello)

    def on_gone(self, gone: Gone) -> None:
        if gone.part in self.parts:
            self.drop(gone.part, "its process has ended, or has lost the broker")
            # The will of an old connection can arrive after the new one's hello.
            self._link.send(gone.part, Rollcall())

    def drop(self, part: str, cause: str) -> None:
        if hello := self.parts.pop(part, None):
            for device in hello.seat.devices:
                self.homes.pop(device, None)
                self.absences[device] = cause
            for call in self._open.values():
                call.settle(part)
            self._on_change(part)

    def on_reply(self, reply: Reply) -> None:
        call = self._open.get(reply.id)
        if reply.id <= self._last_id:
            # A part answers in order, so what it has passed over is lost. Nothing is sent twice.
            for id, earlier in self._open.items():
                if id < reply.id:
                    earlier.settle(reply.part)
        if call and reply.part in call.awaited:
            call.replies[reply.part] = reply
            call.settle(reply.part)
        elif reply.part not in self.parts:
            self._link.send(reply.part, Rollcall())

    async def call(
        self,
        parts: Iterable[str],
        method: str,
        arguments: dict[str, Any] | None = None,
        time: int | None = None,
        patience: float = PATIENCE,
    ) -> dict[str, Reply]:
        """The replies of those that answer. One that stays silent is dropped."""
        awaited = {part for part in parts if part in self.parts}
        if not awaited:
            return {}
        message = Call(self._next_id(), method, arguments or {}, time)
        call = self._open[message.id] = _OpenCall(awaited, asyncio.get_running_loop().create_future())
        for part in tuple(awaited):
            self._link.send(part, message)
        patience = left = max(patience, self.least_patience)
        try:
            # Counted in steps, so that the time for which we are held up ourselves is not blamed on the part.
            while left > 0 and not call.done.done():
                await asyncio.wait([call.done], timeout=_STEP)
                if not any(id < message.id and call.awaited <= ahead.awaited for id, ahead in self._open.items()):
                    left -= _STEP
        finally:
            del self._open[message.id]
        for part in tuple(call.awaited):
            log.warning("%s does not answer", ", ".join(self.parts[part].seat.devices))
            self.drop(part, f"its process has not answered within {patience:g} s")
            self._link.send(part, Rollcall())
        return call.replies
