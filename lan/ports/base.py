"""What all ports have in common."""

import asyncio
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lan.endpoints.base import Client
from lan.faults import Fault, Faults
from lan.scheduler import Owner, Scheduler
from lan.traffic import Traffic

MOST_DELAYED = 10_000


@dataclass(frozen=True)
class Fitting:
    """Where a port is fitted."""

    scheduler: Scheduler
    owner: Owner
    protocol: str
    seed: str


class BasePort:
    def __init__(self, fitting: Fitting) -> None:
        self.traffic = Traffic()
        self.faults = Faults(fitting.protocol, fitting.seed, self._faults_changed)
        self.powered = False
        self._scheduler = fitting.scheduler
        self._owner = fitting.owner
        self._delayed: deque[tuple[float, Callable[[], None]]] | None = None

    def set_powered(self, powered: bool) -> None:
        self.powered = powered
        if self._delayed:
            self._delayed.clear()
        self._delayed = None

    def add_fault(self, id: int, kind: str, count: int | None, options: dict[str, Any]) -> Fault:
        return self.faults.add(id, kind, count, options)

    def _faults_changed(self) -> None:
        pass

    def _in_real_time(self, seconds: float, action: Callable[[], None]) -> None:
        """Act towards the outside after a delay, but never ahead of an earlier action."""
        if self._delayed is None:
            if not seconds:
                action()
                return
            self._delayed = deque()
            asyncio.get_running_loop().call_later(seconds, self._release, self._delayed)
        if len(self._delayed) < MOST_DELAYED:
            # The loop's timers are rounded to milliseconds, and a delay must not come out short.
            self._delayed.append((asyncio.get_running_loop().time() + (seconds and seconds + 0.002), action))

    def _release(self, delayed: deque[tuple[float, Callable[[], None]]]) -> None:
        loop = asyncio.get_running_loop()
        while delayed and delayed[0][0] <= loop.time():
            delayed.popleft()[1]()
        if delayed:
            loop.call_later(max(delayed[0][0] - loop.time(), 0.001), self._release, delayed)
        elif delayed is self._delayed:
            self._delayed = None


class StreamPort(BasePort):
    """A port whose clients send and hear streams of bytes."""

    def __init__(self, fitting: Fitting) -> None:
        super().__init__(fitting)
        self.clients: tuple[Client, ...] = ()
        self._throttled = False

    def attach(self, client: Client) -> None:
        self.clients = (*self.clients, client)
        if self._throttled:
            client.set_reading(False)

    def detach(self, client: Client) -> None:
        self.clients = tuple(other for other in self.clients if other is not client)

    def receive(self, client: Client, data: bytes) -> None:
        if not self._scheduler.enter(self._from_client, client, data):
            client.set_reading(False)
            self._scheduler.enter(self._resume, client)

    def client_rts(self, level: bool) -> None:
        pass

    def throttle(self, throttled: bool) -> None:
        """Make the outside clients wait while the device's input buffer is full. A cable does not wait."""
        if throttled != self._throttled:
            self._throttled = throttled
            for client in self.clients:
                client.set_reading(not throttled)

    def set_powered(self, powered: bool) -> None:
        super().set_powered(powered)
        self.throttle(False)

    def add_fault(self, id: int, kind: str, count: int | None, options: dict[str, Any]) -> Fault:
        fault = super().add_fault(id, kind, count, options)
        if kind == "disconnect" and any(client.can_be_dropped for client in self.clients):
            self._hang_up()
            self.faults.spend(fault)
        return fault

    def _hang_up(self) -> None:
        for client in self.clients:
            client.hang_up()

    def _resume(self, client: Client) -> None:
        if client in self.clients and not self._throttled:
            client.set_reading(True)

    def _from_client(self, client: Client, data: bytes) -> None:
        raise TypeError(f"{type(self).__name__} takes no clients")
