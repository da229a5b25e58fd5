"""What all ports have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lan.endpoints.base import Client
from lan.faults import Fault, Faults
from lan.ports.delay import DelayLine, real_timer
from lan.ports.idle import IdleTimeout
from lan.scheduler import Cancellable, Owner, Scheduler
from lan.traffic import Traffic


@dataclass(frozen=True)
class PortSetup:
    """Where a port is fitted."""

    scheduler: Scheduler
    owner: Owner
    protocol: str
    seed: str
    name: str
    medium: str

    @property
    def is_modbus(self) -> bool:
        return self.protocol.startswith("modbus")


class BasePort:
    """What every medium has: power, faults, a record of its traffic, and the output that faults hold back."""

    def __init__(self, setup: PortSetup) -> None:
        self.traffic = Traffic()
        self.faults = Faults(setup.medium, setup.protocol, setup.seed, self._faults_changed)
        self.on_faults: Callable[[], object] | None = None
        """Called after a fault has been added to this port or cleared, if it has power."""
        self.on_input: Callable[[str], None] | None = None
        """Told who has sent what the device is about to hear: another device, or with no name a client."""
        self.powered = False
        self.protocol = setup.protocol
        self.on_change: list[Callable[[], None]] = []
        """Called when the power or the faults have changed, for endpoints that come and go with them."""
        self._scheduler = setup.scheduler
        self._owner = setup.owner
        self._delayed = DelayLine(setup.owner.warn)

    @property
    def has_clients(self) -> bool:
        """Whether what the device sends here can leave the lab."""
        return False

    def set_powered(self, powered: bool) -> None:
        self.powered = powered
        self._delayed.discard()
        for tell in self.on_change:
            tell()

    def add_fault(self, id: int, kind: str, count: int | None, options: dict[str, Any]) -> Fault:
        return self.faults.add(id, kind, count, options)

    def _faults_changed(self) -> None:
        if not self.faults.holding_back:
            self._delayed.release()
        self._follow_faults()
        for tell in self.on_change:
            tell()
        if self.on_faults and self.powered:
            self.on_faults()

    def _follow_faults(self) -> None:
        """What the medium itself makes of a change, before the device hears of it."""

    def _lab_timer(self, seconds: float, callback: Callable[[], None]) -> Cancellable:
        """For a delay towards another device, which must also end while the clock stands still."""
        return self._scheduler.timeout(round(seconds * 1e6), callback)

    def _client_timer(self, seconds: float, callback: Callable[[], None]) -> Cancellable:
        """For a delay towards a client, in the time that the client lives in."""
        if self._scheduler.clients_follow:
            return self._scheduler.after(round(seconds * 1e6), callback)
        return real_timer(seconds, callback)


class StreamPort(BasePort):
    """A port whose clients send and hear streams of bytes."""

    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup)
        self.clients: tuple[Client, ...] = ()
        self.on_client: Callable[[], object] | None = None
        """Called when a client has come, if the port has power."""
        self._throttled = False
        self._idle: IdleTimeout | None = None

    @property
    def has_clients(self) -> bool:
        return bool(self.clients)

    def close_when_idle(self, timeout: int) -> None:
        """From now on, end each connection that has been silent for this much lab time. Call it before the start."""
        self._idle = IdleTimeout(self._scheduler, timeout)

    def attach(self, client: Client) -> None:
        self.clients = (*self.clients, client)
        if self._idle and client.is_connection:
            self._scheduler.enter(self._idle.add, client)
        if self._throttled:
            client.set_reading(False)
        self.note_arrival()

    def note_arrival(self) -> None:
        if self.on_client:
            self._scheduler.enter(lambda: self.powered and self.on_client and self.on_client())

    def detach(self, client: Client) -> None:
        self.clients = tuple(other for other in self.clients if other is not client)
        if self._idle:
            self._scheduler.enter(self._idle.remove, client)

    def receive(self, client: Client, data: bytes) -> None:
        if self._idle:
            self._scheduler.enter(self._idle.hear, client)
        if not self._scheduler.enter(self._from_client, client, data):
            client.set_reading(False)
            self._scheduler.enter(self._resume, client)

    def client_rts(self, level: bool | None) -> None:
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
        if self._idle:
            self._idle.set_powered(powered)

    def add_fault(self, id: int, kind: str, count: int | None, options: dict[str, Any]) -> Fault:
        fault = super().add_fault(id, kind, count, options)
        if kind in ("disconnect", "unplug") and any(client.can_be_dropped for client in self.clients):
            self._hang_up()
            self.faults.spend(fault)
        return fault

    def _hang_up(self) -> None:
        for client in self.clients:
            client.hang_up()
            self._scheduler.note_output()

    def _resume(self, client: Client) -> None:
        if client in self.clients and not self._throttled:
            client.set_reading(True)

    def _from_client(self, client: Client, data: bytes) -> None:
        raise TypeError(f"{type(self).__name__} takes no clients")
