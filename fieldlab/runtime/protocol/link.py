"""One process's end of a lab's bus: topics, datagrams, and a channel to each process that it talks to.

A link never decides that another process is dead. It only tells for how long it has waited for one. That is counted in
ticks of our own event loop, so a time for which we were held up ourselves, or the whole machine slept, is not blamed
on others. Once its owner has `retire`d a process, nothing more goes to it or is taken from it.
"""

import asyncio
import logging
from collections.abc import Callable, Iterable, Mapping
from typing import Any
from urllib.parse import quote

import msgspec

from fieldlab.errors import UnavailableError
from fieldlab.runtime.protocol import messages as m
from fieldlab.runtime.protocol.channel import Channel
from lan.bus import Bus, BusError

EVERYONE = "all"
COORDINATOR = "control"
"""For a datagram to whichever coordinator is there."""
TICK = 0.25
GRACE = 5.0
"""The seconds in which a process that has lost the broker must be back, or is taken for dead."""
LARGEST_SEGMENT, SMALLEST_SEGMENT = 1 << 16, 1 << 9
LARGEST_BACKLOG = 128 << 20
MOST_RETIRED = 20_000
"""Twice the workers that a lab can have. One that was taken for dead so long ago does not speak any more."""
_EAGER_TICKS, _TICKS_PER_LATE_PROBE = 8, 4
_MALFORMED = (msgspec.DecodeError, UnicodeDecodeError, RecursionError)
_decode_datagram = msgspec.json.Decoder(m.AnyDatagram).decode
_decode_message = msgspec.json.Decoder(m.AnyMessage).decode
_encode = msgspec.json.Encoder().encode
log = logging.getLogger("fieldlab")

DatagramHandlers = Mapping[type[m.Datagram], Callable[[Any], None]]
MessageHandlers = Mapping[type[m.Message], Callable[[str, Any], None]]
"""Each takes the sender's ID first."""


class Link:
    """Nothing here blocks, and no handler is called from within `send`."""

    def __init__(self, bus: Bus, lab_name: str, id: str) -> None:
        self.id = id
        self.bus = bus
        self.on_retired_heard: Callable[[str], None] = lambda process: None
        self._prefix = f"{quote(lab_name, safe='')}/v1/"
        self._on_datagram: DatagramHandlers = {}
        self._on_message: MessageHandlers = {}
        self._channels: dict[str, Channel] = {}
        self._retired: dict[str, None] = {}
        self._segment_size = LARGEST_SEGMENT
        self._ticker: asyncio.TimerHandle | None = None
        self._echoed = False

    async def open(
        self, datagrams: DatagramHandlers, messages: MessageHandlers, on_connect: Callable[[], None]
    ) -> None:
        self._on_datagram, self._on_message = {**datagrams, m.Echo: self._on_echo}, messages
        topics = [self.id] if m.is_coordinator(self.id) else [self.id, EVERYONE]

        def connected() -> None:
            for process, channel in self._channels.items():
                if channel.backlog:
                    self._signal(process, channel, probe=True)
            on_connect()

        will = (self._topic(self._audience), _encode(m.Gone(self.id)))
        try:
            await self.bus.open([self._topic(name) for name in topics], self._receive, connected, will)
        except BusError as error:
            raise UnavailableError(str(error)) from None

    async def close(self) -> None:
        self.publish(self._audience, m.Gone(self.id, ended=True))
        await self.bus.close()
        self._channels.clear()

    def publish(self, addressee: str, datagram: m.Datagram) -> None:
        self.bus.publish(self._topic(addressee), _encode(datagram))

    def send(self, process: str, *messages: m.Message) -> None:
        """Messages that are given together travel together. If one cannot be encoded, none is sent."""
        # Stored state is embedded as it is, and may come from an indented file.
        self._write(process, b"".join([_encode(message).replace(b"\n", b" ") + b"\n" for message in messages]))

    def retire(self, process: str) -> None:
        self._retired[process] = None
        if len(self._retired) > MOST_RETIRED:
            del self._retired[next(iter(self._retired))]
        self._channels.pop(process, None)

    def has_retired(self, process: str) -> bool:
        return process in self._retired

    def waited_for(self, process: str) -> float:
        """The seconds for which the process has acknowledged nothing although it had reason to."""
        channel = self._channels.get(process)
        # Within one process, silence could only mean that we are busy ourselves.
        return channel.ticks_waited * TICK if channel and not self.bus.is_in_memory else 0.0

    def nudge(self, process: str) -> None:
        """Give the process something to acknowledge, unless it has that already."""
        if (channel := self._channel(process)) and not channel.backlog:
            self._write(process, b"\n")

    def is_congested(self, process: str) -> bool:
        """Whether so much waits for it that a stream without an end must not add more."""
        channel = self._channels.get(process)
        return channel is not None and channel.backlog > LARGEST_BACKLOG

    async def answers(self, process: str) -> bool:
        """Whether the process shows a sign of life within `GRACE` seconds for which we are on the bus ourselves."""
        self.nudge(process)
        channel = self._channels.get(process)
        before, left = channel and channel.acknowledged, GRACE
        while channel and left > 0 and process in self._channels:
            await asyncio.sleep(TICK)
            if channel.acknowledged != before:
                return True
            left = left - TICK if self.bus.is_connected else GRACE
        return False

    async def why_unheard(self) -> str | None:
        """What is wrong with the broker, if it does not even deliver our own messages to us."""
        self._echoed = False
        for _ in range(round(GRACE / TICK)):
            self.publish(self.id, m.Echo(self.id))
            await asyncio.sleep(TICK)
            if self._echoed:
                return None
        if not self.bus.is_connected:
            return f"the connection to the broker {self.bus} is lost"
        return f"the broker {self.bus} delivers nothing on {self._topic(self.id)}; {self.access_advice}"

    @property
    def access_advice(self) -> str:
        return f"the broker's access list must let each process read and write {self._prefix}#"

    @property
    def _audience(self) -> str:
        return EVERYONE if m.is_coordinator(self.id) else COORDINATOR

    def _topic(self, addressee: str) -> str:
        if m.is_coordinator(addressee):
            return self._prefix + COORDINATOR
        return self._prefix + (addressee if addressee in (COORDINATOR, EVERYONE) else f"part/{addressee}")

    def _on_echo(self, echo: m.Echo) -> None:
        self._echoed |= echo.by == self.id

    # Channels

    def _channel(self, process: str) -> Channel | None:
        if process not in self._channels and process not in self._retired:
            self._channels[process] = Channel()
        return self._channels.get(process)

    def _write(self, process: str, lines: bytes) -> None:
        if channel := self._channel(process):
            self._transmit(process, channel, channel.write(lines, self._segment_size))
            self._ticker = self._ticker or asyncio.get_running_loop().call_later(TICK, self._tick)

    def _transmit(self, process: str, channel: Channel, segments: Iterable[tuple[int, bytes]]) -> None:
        for offset, data in segments:
            head = _encode(m.Segment(self.id, process, offset, channel.report()))
            self.bus.publish(self._topic(process), head + b"\n" + data)

    def _signal(self, process: str, channel: Channel, probe: bool = False, missing: bool = False) -> None:
        self.publish(process, m.Segment(self.id, process, channel.sent, channel.report(), probe, missing))

    def _tick(self) -> None:
        waiting = {process: channel for process, channel in self._channels.items() if channel.backlog}
        self._ticker = asyncio.get_running_loop().call_later(TICK, self._tick) if waiting else None
        for process, channel in waiting.items():
            channel.tick()
            ticks = channel.ticks_waited
            if 1 < ticks <= _EAGER_TICKS or not ticks % _TICKS_PER_LATE_PROBE:
                self._signal(process, channel, probe=True)

    def _receive(self, topic: str, payload: bytes) -> None:
        head, _, data = payload.partition(b"\n")
        try:
            datagram = _decode_datagram(head)
        except _MALFORMED as error:
            log.debug("ignored a malformed message on %s: %s", topic, error)
            return
        if isinstance(datagram, m.Segment):
            if datagram.target == self.id:
                self._on_segment(datagram, data)
        elif handler := self._on_datagram.get(type(datagram)):
            handler(datagram)

    def _on_segment(self, segment: m.Segment, data: bytes) -> None:
        process = segment.source
        channel = self._channel(process)
        if channel is None:
            self.on_retired_heard(process)
            return
        channel.acknowledge(segment.acknowledges)
        if segment.missing and channel.rewind(segment.acknowledges) and channel.repeats > 1:
            self._shrink_segments(channel.backlog)
        if channel.has_unsent:
            self._transmit(process, channel, channel.take_segments(self._segment_size))
        for line in channel.read(segment.offset, data):
            if line:
                self._dispatch(process, line)
        if segment.probe or channel.owes_acknowledgement or (data and channel.finds_new_gap(segment.offset)):
            self._signal(process, channel, missing=segment.offset > channel.received)

    def _shrink_segments(self, backlog: int) -> None:
        """Short segments pass while a long one keeps being lost. That is how a broker's limit on packets shows."""
        lost = min(backlog, self._segment_size)
        if lost > SMALLEST_SEGMENT:
            self._segment_size = max(lost // 2, SMALLEST_SEGMENT)
            log.warning("the broker %s seems to limit the size of packets; trying %d bytes", self.bus, lost // 2)

    def _dispatch(self, process: str, line: bytes) -> None:
        try:
            message = _decode_message(line)
        except _MALFORMED as error:
            log.error("ignored a malformed message from %s: %s", process, error)
            return
        try:
            if handler := self._on_message.get(type(message)):
                handler(process, message)
        except Exception:  # the lines behind it have been acknowledged too
            log.exception("a message from %s could not be handled", process)
