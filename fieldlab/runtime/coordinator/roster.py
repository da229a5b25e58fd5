"""The workers that the coordinator knows of.

A worker says hello, is asked to describe itself, and is then present until it is found dead. Silence never makes it so.
It is dead when:

- the supervisor that started it says so, or it says itself that it has ended;
- nobody supervises it, the broker reports its connection lost, and it is not back within the link's `GRACE`; or
- another process claims its devices, and it does not answer within that time.

That is final. If it turns out to live, it is dismissed, and comes back as a new worker after a power failure.
"""

import asyncio
import logging
from collections.abc import Callable, Coroutine, Sequence
from typing import Any

from fieldlab.errors import UnavailableError
from fieldlab.runtime.coordinator.calls import Calls, name_some, result_of
from fieldlab.runtime.protocol import messages as m
from fieldlab.runtime.protocol.link import EVERYONE, Link
from fieldlab.runtime.protocol.requests import Describe, Reach, WorkerInfo

NOT_JOINED = "it has not joined the lab yet"
_ROLLCALL_EVERY = 1.0
log = logging.getLogger("fieldlab")


class Roster:
    """`on_change` is called whenever a worker has come or gone, or has woken after it was given up."""

    def __init__(self, link: Link, devices: Sequence[str], patience: float, on_change: Callable[[], None]) -> None:
        self.workers: dict[str, WorkerInfo] = {}
        self.homes: dict[str, str] = {}
        self.addresses: m.Addresses = {}
        """Kept while a device is down, so that it can come back at the same ones."""
        self.reaches: dict[str, Reach] = {}
        self.absences = dict.fromkeys(devices, NOT_JOINED)
        self.last_absences: dict[str, str] = {}
        """Why each device that has returned was away."""
        self.supervised = False
        """Whether somebody watches the processes themselves, so that a lost connection proves nothing."""
        self.takes_running_workers = True
        """Until the clock starts. One that comes later has run apart from the lab."""
        self.calls = Calls(link, patience, self._devices_of, on_change)
        self._link = link
        self._devices = list(devices)
        self._on_change = on_change
        self._errands: dict[str, asyncio.Task[None]] = {}
        """For each worker that is being looked at or looked for."""
        self._next_rollcall: asyncio.TimerHandle | None = None
        link.on_retired_heard = self._dismiss

    def close(self) -> None:
        for errand in self._errands.values():
            errand.cancel()
        if self._next_rollcall:
            self._next_rollcall.cancel()

    def home_of(self, device: str) -> str:
        if device not in self.homes:
            raise self.absence_of(device)
        return self.homes[device]

    def absence_of(self, device: str) -> UnavailableError:
        return UnavailableError(f"'{device}' is down: {self.absences.get(device, 'it is starting')}")

    def _devices_of(self, worker: str) -> Sequence[str]:
        return self.workers[worker].devices if worker in self.workers else ()

    # Coming

    def call_the_roll(self) -> None:
        """Again and again while a device is absent, since a hello may be lost."""
        if self._next_rollcall:
            self._next_rollcall.cancel()
        self._next_rollcall = None
        if self.absences:
            self._link.publish(EVERYONE, m.Rollcall(m.VERSION))
            self._next_rollcall = asyncio.get_running_loop().call_later(_ROLLCALL_EVERY, self.call_the_roll)

    def on_hello(self, hello: m.Hello) -> None:
        if hello.version != m.VERSION:
            self._refuse(hello.worker, "the control service is of another version of fieldlab; give both the same")
        elif self._link.has_retired(hello.worker):
            self._dismiss(hello.worker)
        elif hello.worker not in self.workers and not m.is_coordinator(hello.worker):
            self._run_errand(hello.worker, self._take_in)

    async def _take_in(self, worker: str) -> None:
        reply = await self.calls.send(worker, Describe())
        if reply is None:
            return
        info = result_of(Describe(), reply)
        if info.lab != self._devices or not set(info.devices) <= set(self._devices):
            reason = "the control service runs a lab of the same name with other devices; give both the same lab file"
            self._refuse(worker, reason)
            return
        while device := next((name for name in info.devices if name in self.homes), None):
            rival = self.homes[device]
            pid = self.workers[rival].pid
            if await self._link.answers(rival):
                self._refuse(
                    worker, f"'{device}' already runs in process {pid}, so process {info.pid} cannot run it too"
                )
                return
            self._give_up(rival, "its process did not answer, and another has taken its place")
        if info.started and not self.takes_running_workers:
            self.drop(worker, "")
            self._dismiss(worker)
        elif not self._link.has_retired(worker):
            self.workers[worker] = info
            for device in info.devices:
                self.homes[device] = worker
                self.addresses[device] = info.addresses.get(device, {})
                self.reaches[device] = info.reach
                self.last_absences[device] = self.absences.pop(device, NOT_JOINED)
            self._on_change()

    def _refuse(self, worker: str, reason: str) -> None:
        self._link.publish(worker, m.Refusal(reason))

    def _dismiss(self, worker: str) -> None:
        self._link.publish(worker, m.Dismissal(worker))

    # Going

    def on_gone(self, gone: m.Gone) -> None:
        if gone.ended:
            self._give_up(gone.process, "its process has ended")
        elif not self.supervised and gone.process in self.workers:
            self._run_errand(gone.process, self._await_return)

    async def _await_return(self, worker: str) -> None:
        if not await self._link.answers(worker):
            self._give_up(worker, "its process has ended, or has lost the broker")

    def _give_up(self, worker: str, cause: str) -> None:
        if worker in self.workers and not self.supervised:
            log.warning("%s: %s", name_some(self._devices_of(worker)), cause)
        self.drop(worker, cause)

    def drop(self, worker: str, cause: str) -> None:
        self._link.retire(worker)
        self.calls.forget(worker)
        if info := self.workers.pop(worker, None):
            for device in info.devices:
                self.homes.pop(device, None)
                self.absences[device] = cause
            self.call_the_roll()
            self._on_change()

    def _run_errand(self, worker: str, errand: Callable[[str], Coroutine[Any, Any, None]]) -> None:
        if worker not in self._errands:
            task = self._errands[worker] = asyncio.create_task(errand(worker))
            task.add_done_callback(lambda _: self._errands.pop(worker))
