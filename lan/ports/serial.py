"""A serial port, with any number of outside clients and at most one cable.

Output passes these stages in order: pending until the event ends, in the backlog while it waits for the baud rate,
and held back by a fault. No byte overtakes another, and a power failure loses what is in these stages. Nothing
reaches a client before the state that the device has committed is stored.

A cable with a Modbus port on it is a *bus*. There a port also passes on what its clients send to the cable, and what
comes over the cable to its clients, at once and with or without power, as they are all on the same two wires. A device
that does not speak Modbus, such as a logger, hears the other devices but not their clients, as on any other cable.

Frames that only repeat can be left out: see `lull`. Whatever could tell the difference ends that first.
"""

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Any, Literal

from lan.endpoints.base import Client, LineSettings
from lan.faults import Fault
from lan.ports.base import PortSetup, StreamPort
from lan.ports.lull import Cable, Lull, Origin
from lan.ports.pace import Backlog
from lan.scheduler import Callback, Cancellable

_GATHER_DEPTH = 8
"""Further down a chain of messages, such as a round of all stations, clients get the pieces in one system call."""
_is_present = attrgetter("is_present")


class SerialPort(StreamPort):
    """A device's end of a serial line. Set `on_data` to hear; every client and the cable get all that is written."""

    def __init__(self, setup: PortSetup, find_cable: Callable[[], Cable] | None = None) -> None:
        super().__init__(setup)
        self.on_data: Callable[[bytes], object] | None = None
        """Takes the bytes that arrive, in pieces of any size."""
        self.on_pause: Callable[[], object] | None = None
        """Called when a real port on the line has fallen silent."""
        self.on_cts: Callable[[bool], object] | None = None
        """Called when a client or the cable's other end changes its RTS."""
        self.idle_cts = True
        """What CTS falls back to when a client that has set it leaves, unless a cable drives it."""
        self.settings = LineSettings()
        self.rts = True
        self.pace = False
        self.strict = False
        self.writer: object = ""
        """Whose bytes the clients were given last. Empty for the device's own."""
        self.is_bus = self._speaks_modbus = setup.is_modbus
        self.role: Literal["master", "slave"] | None = None
        self.scheduler = setup.scheduler
        self.to_cable: Callable[[bytes | bool, Origin], None] | None = None
        """Takes data, no bytes for a pause on a real port, or the level of RTS."""
        self.origin: Origin = "device"
        """Of the bytes that were heard last."""
        self.speaker: Client | str = ""
        """The client that sent them, or the device from whose port they came."""
        self.heard_cable = False
        """Whether the bytes that `on_data` has been given last came over the cable, and not from a client."""
        self.last_sender = ""
        """The device whose bytes came last over the cable."""
        self.would_answer: Callable[[bytes], bytes | None] | None = None
        """Set by a device that agrees to lulls: what it would write on hearing these bytes, or None if they would
        change it. It must end the lull when that no longer holds."""
        self.on_left_out: Callable[[list[tuple[bool, bytes]], int], None] | None = None
        """Takes frames that a lull has left out, each with whether it is the device's own, and how often each."""
        self._name = setup.name
        self._find_cable = find_cable
        self._lull: Lull | None = None
        self._cable_rts: bool | None = None
        self._pending: list[bytes] = []
        self._gathered: list[bytes] = []
        self._backlog = Backlog(self, self._send, setup.owner.warn)

    def write(self, data: bytes) -> None:
        """All that is written during one event goes out as one piece."""
        if data and self.powered:
            if not self._pending:
                self._owner.flush_later(self._flush)
            self._pending.append(data)

    @property
    def backlog(self) -> int:
        """Bytes that wait for the baud rate."""
        return len(self._backlog.waiting)

    @property
    def is_heard_outside(self) -> bool:
        return any(map(_is_present, self.clients))

    def time_to_send(self, size: int) -> int:
        """How long it takes until a frame that is written now has left, as far as the baud rate counts."""
        if self.pace or any(client.is_real_port for client in self.clients):
            return round((self.backlog + size) * self.settings.byte_time) + self.settings.frame_gap
        return 0

    def wait(self, delay: int, callback: Callback, *args: Any) -> Cancellable:
        """In lab time. Somebody outside must get an answer while the clock stands still, too."""
        is_awaited = (self.heard_cable and self.origin == "client") or self.is_heard_outside
        return (self._scheduler.timeout if is_awaited else self._scheduler.after)(delay, callback, *args)

    @property
    def lull(self) -> Lull:
        """It is made when it is first needed, which for most ports is never."""
        if self._lull is None:
            assert self._find_cable
            self._lull = Lull(self, self._find_cable(), self._scheduler)
            self.traffic.before_reading, self.traffic.on_listener = self._lull.end_at_rest, self._lull.end_soon
        return self._lull

    @property
    def is_plain(self) -> bool:
        """Whether what is written crosses the cable at once and as it is, and nobody outside follows it."""
        is_watched = (self.clients and self.is_heard_outside) or self.traffic.listener
        is_slow = self.pace or self._pending or self._backlog.is_in_use or self._delayed.held
        return not (is_watched or is_slow) and self.faults.are_spent

    def count_as_written(self, size: int, depth: int) -> None:
        """A frame of this moment that was left out is still part of its chain."""
        self._backlog.chatters(size, depth)

    def add_fault(self, id: int, kind: str, count: int | None, options: dict[str, Any]) -> Fault:
        if self._lull:
            self._lull.end_at_rest()
        return super().add_fault(id, kind, count, options)

    def configure(self, settings: LineSettings) -> None:
        """Change the line's speed and format, which clients are told of."""
        if settings != self.settings:
            self.settings = settings
            self._tell_clients()

    def set_rts(self, level: bool) -> None:
        """Set the device's RTS, which is the other end's CTS."""
        if level != self.rts:
            self.rts = level
            self.announce()

    def announce(self) -> None:
        """Let every other end know our RTS. One that has just joined knows of no lull, so that ends."""
        if self._lull and self._lull.is_on:
            # Not at once, while messages go to the newcomers alone.
            self._scheduler.after(0, self._lull.end)
        self._tell_clients()
        if self.to_cable:
            self.to_cable(self.rts and self.powered, "device")

    def set_powered(self, powered: bool) -> None:
        super().set_powered(powered)
        if self._lull:
            self._lull.end()
        self._pending.clear()
        self._backlog.clear()
        self.announce()

    def attach(self, client: Client) -> None:
        if self._lull:
            self._lull.end_soon()
        super().attach(client)
        client.line_changed(self.settings, self.rts and self.powered)

    def client_rts(self, level: bool | None) -> None:
        self._scheduler.enter(self._set_cts, level)

    def from_cable(self, signal: bytes | bool, sender: str = "", origin: Origin = "device") -> None:
        if isinstance(signal, bool):
            self._cable_rts = signal
            if self._lull:
                self._lull.hear_rts(sender, signal)
            self._set_cts(signal)
        else:
            self.last_sender = sender
            self._hear(signal, sender, origin)

    def _set_cts(self, level: bool | None) -> None:
        if level is None:
            level = self.idle_cts if self._cable_rts is None else self._cable_rts
        if self._lull:
            self._lull.end()
        if self.on_cts:
            self.on_cts(level)

    def _tell_clients(self) -> None:
        for client in self.clients:
            client.line_changed(self.settings, self.rts and self.powered)
            if client.is_real_port:
                self._understands(client)

    def _understands(self, client: Client) -> bool:
        if not (misfit := client.misfit):
            return True
        who = "its real port has refused that, and has" if client.is_real_port else "a client has set"
        outcome = "so they do not understand each other" if self.strict else "which would fail on a real line"
        self._owner.warn(f"{self._name} runs at {self.settings}, but {who} {misfit}, {outcome}")
        return not self.strict

    def _from_client(self, client: Client, data: bytes) -> None:
        if not client.misfit or self._understands(client):
            self._hear(data, client, "client")

    def _hear(self, data: bytes, speaker: Client | str, origin: Origin) -> None:
        if self._lull and self._lull.is_on:
            self._lull.end()
        if self.faults.in_play and self.faults.unplugged:
            self._hang_up()
            return
        self.heard_cable = isinstance(speaker, str)
        if self.heard_cable:
            if self.clients and self.is_bus and data:
                self._to_clients(data, speaker)
            if origin == "client" and not self._speaks_modbus:
                return
        elif self.to_cable and self.is_bus:
            self.to_cable(data, origin)
        if not data:
            if self.powered and self.on_pause:
                self.on_pause()
            return
        self.speaker, self.origin = speaker, origin
        self.traffic.record(self._scheduler.now, "rx", data)
        self.faults.heard = True
        if self.faults.in_play and origin != "reply" and self.role != "master" and self.faults.has("echo"):
            self._emit(0, data, "reply")
        if self.powered and self.on_data:
            if self.on_input:
                self.on_input("" if origin == "client" else str(speaker))
            self.on_data(data)

    def _flush(self) -> None:
        data = b"".join(self._pending)
        self._pending.clear()
        if not data:
            return
        if self.faults.in_play:
            (data,) = self.faults.alter(data)
            if self.role == "master" and self.faults.has("echo"):
                self._scheduler.after(0, self._hear_own, data)
        backlog = self._backlog
        if backlog.waiting or self.pace or (self.to_cable and backlog.chatters(len(data), self._scheduler.depth)):
            backlog.put(data)
        else:
            self._send(data)

    def _hear_own(self, data: bytes) -> None:
        self.traffic.record(self._scheduler.now, "rx", data)
        if self.on_data:
            self.on_data(data)

    def _send(self, data: bytes) -> None:
        # A client that has spoken last may be at another end of the bus.
        may_leave = (
            (self.clients or self.heard_cable) if self.origin == "client" else self.clients and self.is_heard_outside
        )
        if may_leave and not self._owner.flush_commits():
            return
        if self.faults.in_play:
            self._send_with_faults(data)
            return
        if self.clients and not self.is_bus and (self._gathered or self._scheduler.depth > _GATHER_DEPTH):
            if not self._gathered:
                self._scheduler.after_batch(self._release_gathered)
            self._gathered.append(data)
            self._scheduler.note_output()
        else:
            self._to_clients(data)
        self.traffic.record(self._scheduler.now, "tx", data)
        if self.to_cable:
            self.to_cable(data, "reply" if self.role == "slave" else "device")

    def _release_gathered(self) -> None:
        data, self._gathered = b"".join(self._gathered), []
        self._to_clients(data)

    def _send_with_faults(self, data: bytes) -> None:
        verdict = self.faults.judge(self._scheduler.now)
        if verdict.disconnect:
            self._hang_up()
        for seconds, piece in self.faults.cut(verdict, data):
            self._emit(seconds, piece, "reply" if self.role == "slave" else "device")

    def _emit(self, seconds: float, piece: bytes, origin: Origin) -> None:
        self.traffic.record(self._scheduler.now, "tx", piece)
        if self.clients:
            self._delayed.put("clients", seconds, len(piece), partial(self._to_clients, piece), self._client_timer)
        if self.to_cable:
            # What an outside master waits for passes in its time, wherever on the bus it is.
            timer = (
                self._client_timer if self.origin == "client" and self._scheduler.clients_follow else self._lab_timer
            )
            self._delayed.put("cable", seconds, len(piece), partial(self.to_cable, piece, origin), timer)

    def _to_clients(self, data: bytes, writer: object = "") -> None:
        self.writer = writer
        for client in self.clients:
            if not self.strict or self._understands(client):
                client.write(data)
                self._scheduler.note_output()
