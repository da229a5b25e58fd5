"""Application messages: their headers, and the answers to requests, whole or in segments.

Answers are sent in segments; requests that come in segments are aborted, as `segmented-transmit` announces. Peers are
outside the lab, so every timeout here is in real time.

A segmented answer is a transfer, known by its peer and invoke ID. Its segments before `acknowledged` have arrived,
and those from there to `sent` are under way. It has one timer, and ends when it is acknowledged or its retries are
used up.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Protocol

from lan.bacnet.link import Function, Link, Timers
from lan.bacnet.model import LARGEST_APDU, SMALLEST_APDU, Traits
from lan.bacnet.npdu import Npdu
from lan.bacnet.values import Peer
from lan.scheduler import Cancellable

LARGEST_ANSWER = 128 * 1024
TIMEOUT_SECONDS = 3
RETRIES = 3
MOST_TRANSFERS = 32
_WINDOW = 16
APDU_SIZES = (SMALLEST_APDU, 128, 206, 480, 1024, LARGEST_APDU)
_WHOLE_HEADER, _SEGMENT_HEADER = 3, 5
_SEGMENTED, _MORE_FOLLOWS, _ACCEPTS_SEGMENTS, _FROM_SERVER = 0x08, 0x04, 0x02, 0x01
_NEGATIVE = 0x02


class Kind(IntEnum):
    """The type of an APDU, as the high four bits of its first byte."""

    CONFIRMED = 0x00
    UNCONFIRMED = 0x10
    SIMPLE_ACK = 0x20
    COMPLEX_ACK = 0x30
    SEGMENT_ACK = 0x40
    ERROR = 0x50
    REJECT = 0x60
    ABORT = 0x70


class Abort(IntEnum):
    """The standard's reasons for giving up a transaction, as far as we send them."""

    BUFFER_OVERFLOW = 1
    SEGMENTATION_NOT_SUPPORTED = 4
    OUT_OF_RESOURCES = 9


class Caller(NamedTuple):
    """The sender of a request, and what it can take."""

    peer: Peer
    largest: int = LARGEST_APDU
    """The longest APDU that both ends can handle."""
    room: int = 0
    """For the body of an answer, in all its segments."""


class Services(Protocol):
    """The layer above the transport, which gives requests their meaning."""

    def is_deaf_to(self, service: int | None) -> bool:
        """Whether a confirmed service, or with None any unconfirmed one, is to be passed over without an answer."""

    def confirmed(self, service: int, body: bytes, caller: Caller) -> tuple[Kind, bytes]:
        """The kind of answer, and what follows its header."""

    def unconfirmed(self, service: int, body: bytes, caller: Caller) -> bytes | None:
        """The APDU that answers it, if any."""

    def answered(self, peer: Peer, invoke: int) -> None:
        """A peer has answered what may be a request of ours."""


@dataclass
class _Transfer:
    segments: list[bytes]
    priority: int
    acknowledged: int = 0
    sent: int = 1
    retries: int = 0
    alarm: Cancellable | None = None


class Transport:
    """Answers requests, cuts long answers into segments, and repeats those that are not acknowledged."""

    def __init__(self, link: Link, timers: Timers, services: Services, traits: Traits) -> None:
        self._link = link
        self._timers = timers
        self._services = services
        self._traits = traits
        self._transfers: dict[tuple[Peer, int], _Transfer] = {}
        link.deliver = self._receive

    def _receive(self, npdu: Npdu, peer: Peer, came_by: Function) -> None:
        apdu = npdu.data
        kind = apdu[0] & 0xF0
        if len(apdu) < 2:
            return
        if kind == Kind.UNCONFIRMED:
            is_heard = len(apdu) <= self._traits.max_apdu and not self._services.is_deaf_to(None)
            if is_heard and (answer := self._services.unconfirmed(apdu[1], apdu[2:], Caller(peer))):
                self._link.answer(Npdu(answer, peer.route), peer, came_by)
        elif came_by != Function.UNICAST or npdu.is_broadcast:
            return
        elif kind == Kind.CONFIRMED and len(apdu) >= 4:
            self._serve(apdu, peer, npdu.priority)
        elif apdu[0] & 0xF1 == Kind.SEGMENT_ACK and len(apdu) >= 4:
            self._acknowledged((peer, apdu[1]), apdu[2], apdu[3], bool(apdu[0] & _NEGATIVE))
        elif apdu[0] == Kind.ABORT:
            self._end_transfer((peer, apdu[1]))
        elif kind in (Kind.SIMPLE_ACK, Kind.ERROR, Kind.REJECT, Kind.ABORT):
            self._services.answered(peer, apdu[1])

    def _serve(self, apdu: bytes, peer: Peer, priority: int) -> None:
        flags, limits, invoke, service = apdu[:4]
        if self._services.is_deaf_to(None if flags & _SEGMENTED else service):
            return
        self._end_transfer((peer, invoke))
        if flags & _SEGMENTED:
            answer = _abort(invoke, Abort.SEGMENTATION_NOT_SUPPORTED)
        elif len(apdu) > self._traits.max_apdu:
            answer = _abort(invoke, Abort.BUFFER_OVERFLOW)
        else:
            in_segments = bool(flags & _ACCEPTS_SEGMENTS) and self._traits.segmentation
            caller = self._caller(peer, limits, in_segments)
            kind, body = self._services.confirmed(service, apdu[4:], caller)
            if kind == Kind.REJECT:
                answer = bytes((kind, invoke)) + body
            elif _WHOLE_HEADER + len(body) <= caller.largest:
                answer = bytes((kind, invoke, service)) + body
            elif len(body) > caller.room:
                answer = _abort(invoke, Abort.BUFFER_OVERFLOW if in_segments else Abort.SEGMENTATION_NOT_SUPPORTED)
            elif len(self._transfers) >= MOST_TRANSFERS:
                answer = _abort(invoke, Abort.OUT_OF_RESOURCES)
            else:
                self._transfers[peer, invoke] = _Transfer(_segments(invoke, service, body, caller.largest), priority)
                self._send_window((peer, invoke))
                return
        self._link.send(Npdu(answer, peer.route, priority=priority), peer)

    def _caller(self, peer: Peer, limits: int, in_segments: bool) -> Caller:
        largest = min(APDU_SIZES[min(limits & 0x0F, len(APDU_SIZES) - 1)], self._traits.max_apdu)
        if not in_segments:
            return Caller(peer, largest, largest - _WHOLE_HEADER)
        # The codes 1 to 6 stand for 2 to 64 segments, and the other two name no limit.
        code = limits >> 4 & 7
        room = (largest - _SEGMENT_HEADER) << code if 0 < code < 7 else LARGEST_ANSWER
        return Caller(peer, largest, room)

    def _send_window(self, key: tuple[Peer, int]) -> None:
        transfer = self._transfers[key]
        for segment in transfer.segments[transfer.acknowledged : transfer.sent]:
            self._link.send(Npdu(segment, key[0].route, expects_reply=True, priority=transfer.priority), key[0])
        if transfer.alarm:
            transfer.alarm.cancel()
        transfer.alarm = self._timers.after_real(TIMEOUT_SECONDS, self._window_timed_out, key)

    def _acknowledged(self, key: tuple[Peer, int], sequence: int, window: int, negative: bool) -> None:
        transfer = self._transfers.get(key)
        if transfer is None:
            return
        received = transfer.acknowledged + (sequence + 1 - transfer.acknowledged) % 256
        if received == len(transfer.segments) == transfer.sent:
            self._end_transfer(key)
        elif received <= transfer.sent and (negative or received > transfer.acknowledged):
            transfer.acknowledged, transfer.retries = received, 0
            transfer.sent = min(received + min(max(window, 1), _WINDOW), len(transfer.segments))
            self._send_window(key)

    def _window_timed_out(self, key: tuple[Peer, int]) -> None:
        transfer = self._transfers[key]
        transfer.retries += 1
        if transfer.retries > RETRIES:
            self._end_transfer(key)
        else:
            self._send_window(key)

    def _end_transfer(self, key: tuple[Peer, int]) -> None:
        if (transfer := self._transfers.pop(key, None)) and transfer.alarm:
            transfer.alarm.cancel()


def _abort(invoke: int, reason: Abort) -> bytes:
    return bytes((Kind.ABORT | _FROM_SERVER, invoke, reason))


def _segments(invoke: int, service: int, body: bytes, largest: int) -> list[bytes]:
    size = largest - _SEGMENT_HEADER
    segments = []
    for number, start in enumerate(range(0, len(body), size)):
        flags = Kind.COMPLEX_ACK | _SEGMENTED | (_MORE_FOLLOWS if start + size < len(body) else 0)
        segments.append(bytes((flags, invoke, number % 256, _WINDOW, service)) + body[start : start + size])
    return segments
