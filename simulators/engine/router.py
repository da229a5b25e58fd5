"""Carries the messages of one process's devices, and keeps its copy of the ECS LAN's directory.

A message is an event of its receiver, in the round after the event that sent it. One for a device of this process is
queued at once. Any other waits in `outbox` for the runtime, and interrupts a frozen run, since the answer may have
to come before our next event. A change of address goes both ways, so that all directories change in one order.

One sender's messages never overtake each other. Their moments see to that in a frozen run. Under a free clock each
input from outside starts again at round 0, so there a message is put no earlier than the last one that still waits.

For the frames that a cable leaves out, the router also knows how far the present moment has got. What comes from
outside at a time, and all that follows from it, is later than everything that was planned for that time.
"""

import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any, Protocol

from lan.ecs import AddressTaken, Directory, LanPort
from lan.scheduler import Callback
from simulators.engine.events import Event, Runner, run_unfenced
from simulators.engine.messages import (
    CableData,
    CableMessage,
    CableRts,
    DeviceMessage,
    LanAddress,
    LanFrame,
    RoutedDatagram,
    WireValue,
)
from simulators.engine.pacer import Pacer
from simulators.engine.topology import Topology

_LAST = 1 << 62
"""As a rank or a serial."""
log = logging.getLogger("fieldlab")


class Recipient(Protocol):
    """What the router needs of a `MountedDevice`."""

    name: str
    powered: bool
    cabled: bool
    lan: LanPort | None

    @property
    def may_change_lan(self) -> bool: ...

    def run(self, callback: Callback, args: tuple[Any, ...]) -> None: ...

    def deliver(self, message: WireValue | CableMessage | RoutedDatagram) -> None: ...

    def fail(self, cause: str) -> None: ...


class Router:
    """Turns messages into events."""

    def __init__(self, topology: Topology, pacer: Pacer) -> None:
        self.directory = Directory()
        self.outbox: list[DeviceMessage] = []
        self.stations: list[Recipient] = []
        self._pacer = pacer
        self._events = pacer.events
        self._ranks = topology.ranks
        self._cables = topology.cables
        self._recipients: dict[str, Recipient] = {}
        self._last_queued: dict[str, tuple[Event, int]] = {}
        """Each sender's latest message, and its round."""
        self._only_for: Collection[str] | None = None
        self._frames_due = 0
        self._roster_changed = False
        self._rested_at: int | None = None
        self._sender_rank = _LAST
        """Of the message that a device with a cable is being given, unless it is data, whose sender has left any lull
        before. Wake-ups come after all messages."""

    def add(self, recipient: Recipient) -> None:
        self._recipients[recipient.name] = recipient
        if recipient.lan:
            self.stations.append(recipient)

    def reset(self) -> None:
        """Forget all that was under way, as the event queue has."""
        self.outbox.clear()
        self._frames_due, self._roster_changed = 0, False
        for name in list(self.directory.holders.values()):
            self.directory.move(name, None)

    def post(self, message: DeviceMessage) -> None:
        events = self._events
        message.time, message.round = events.now, events.round + 1
        message.after_rest = events.now == self._rested_at
        local = message.target in self._recipients
        if self._only_for is not None:
            if not message.target or message.target in self._only_for:
                self.outbox.append(message)
            return
        if local or not message.target:
            self.accept(message)
        if not local and len(self._recipients) < len(self._ranks):
            self.outbox.append(message)
            if self._pacer.frozen:
                events.interrupt()

    @contextmanager
    def only_for(self, devices: Collection[str]) -> Iterator[None]:
        """Around messages that are repeated for devices of other processes, and that nobody else may get twice.

        A change of address still goes to all other processes, where a repeated one changes nothing.
        """
        self.note_rest()
        self._only_for = devices
        try:
            yield
        finally:
            self._only_for = None

    def take_outbox(self) -> list[DeviceMessage]:
        messages, self.outbox = self.outbox, []
        return messages

    def accept(self, message: DeviceMessage) -> None:
        """Queue a message for its time. One that makes no sense here is dropped."""
        events, recipient = self._events, self._recipients.get(message.target)
        if message.source not in self._ranks:
            return
        time, round = max(message.time, events.now), message.round
        if message.after_rest:
            self._rested_at = time
        if (last := self._last_queued.get(message.source)) and last[0].pending:
            time, round = max((time, round), (last[0].time, last[1]))
        place = (time, round, self._ranks[message.source], message.serial)
        if isinstance(message, LanAddress):
            event = events.schedule(*place, run_unfenced, self._move_station, (message.source, message.address))
        elif recipient is None:
            return
        elif isinstance(message, LanFrame):
            self._frames_due += 1
            event = events.schedule(*place, recipient.run, self._deliver_frame, (recipient, message))
        elif recipient.cabled and not isinstance(message, CableData):
            event = events.schedule(*place, recipient.run, self._as_from, (place[2], recipient.deliver, message))
        else:
            event = events.schedule(*place, recipient.run, recipient.deliver, (message,))
        self._last_queued[message.source] = event, round

    def _deliver_frame(self, recipient: Recipient, frame: LanFrame) -> None:
        self._frames_due -= 1
        if recipient.lan:
            recipient.lan.receive(frame.address, frame.payload)

    def _as_from(self, rank: int, callback: Callback, *args: Any) -> None:
        self._sender_rank = rank
        try:
            callback(*args)
        finally:
            self._sender_rank = _LAST

    def note_rest(self) -> None:
        """The lab is at rest, and something from outside is about to happen."""
        self._rested_at = self._events.now

    @property
    def is_moment_over(self) -> bool:
        return self._rested_at == self._events.now or not self._pacer.frozen

    def has_arrived(self, round: int, sender: str) -> bool:
        return (round, self._ranks[sender]) < (self._events.round, self._sender_rank)

    def stand_in(self, round: int, sender: str, runner: Runner, callback: Callback, args: tuple[Any, ...]) -> Event:
        """An event in the place of a message that arrives in that round of this moment."""
        events, rank = self._events, self._ranks[sender]
        return events.schedule(events.now, round, rank, _LAST, runner, self._as_from, (rank, callback, *args))

    def last_in_round(self, runner: Runner, callback: Callback) -> Event:
        events = self._events
        return events.schedule(events.now, events.round, _LAST, 0, runner, callback, ())

    @property
    def talks(self) -> bool:
        """Whether an event that is queued here can put a frame on the ECS LAN, or change who is on it."""
        return self._frames_due > 0 or any(
            each.lan and (each.lan.may_send or each.cabled or each.may_change_lan) for each in self.stations
        )

    def cut_power_of(self, lost: Collection[str]) -> None:
        """Show our devices what a power failure of these would: they leave the ECS LAN, and their RTS falls."""
        self.note_rest()
        for name in [name for name in self.directory.holders.values() if name in lost]:
            self._move_station(name, None)
        for cable in self._cables:
            for source in [name for name, _ in cable if name in lost]:
                for target, port in cable:
                    self.accept(CableRts(port, False, source=source, target=target))

    def _move_station(self, name: str, address: int | None) -> None:
        try:
            moved = self.directory.move(name, address)
        except AddressTaken as taken:
            if recipient := self._recipients.get(name):
                cause = f"'{name}' and '{taken.holder}' have the same ID on the ECS LAN (address {address})"
                recipient.fail(cause)
                log.error("%s", cause)
            return
        if moved and not self._roster_changed:
            # Once for all who join in one round: each station hearing of each other would grow with the square.
            self._roster_changed = True
            events = self._events
            events.schedule(events.now, events.round, len(self._ranks), 0, run_unfenced, self._tell_stations, ())

    def _tell_stations(self) -> None:
        self._roster_changed = False
        for station in self.stations:
            if station.powered and station.lan and station.lan.on_roster:
                station.run(station.lan.on_roster, ())
