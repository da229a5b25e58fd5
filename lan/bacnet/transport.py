"""Application messages: their headers, answers in segments, and requests of ours that wait for an acknowledgement.

Answers are sent in segments; requests that come in segments are aborted, as `segmented-transmit` announces. Peers are
outside the lab, so every timeout here is in real time.

A segmented answer is a transfer, known by its peer and invoke ID. Its segments before `acknowledged` have arrived,
and those from there to `sent` are under way. A request of ours is known by its topic, which has one at most. Each
transfer and request has one timer, and ends when it is answered or its retries are used up.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Protocol

from lan.bacnet.link import Function, Link, Peer
from lan.scheduler import Callback, Cancellable

LARGEST_APDU = 1476
LARGEST_ANSWER = 128 * 1024
TIMEOUT_SECONDS = 3
RETRIES = 3
MOST_TRANSFERS = 32
_WINDOW = 16
_APDU_SIZES = (50, 128, 206, 480, 1024, LARGEST_APDU)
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


class Timers(Protocol):
    """As much of a device's clock as BACnet needs."""

    def after(self, delay: int, callback: Callback, *args: Any) -> Cancellable: ...

    def after_real(self, seconds: float, callback: Callback, *args: Any) -> Cancellable: ...


class Services(Protocol):
    """The layer above the transport, which gives requests their meaning."""

    def confirmed(self, service: int, body: bytes, peer: Peer) -> tuple[Kind, bytes]:
        """The kind of answer, and what follows its header."""

    def unconfirmed(self, service: int, body: bytes) -> bytes | None:
        """The APDU that answers it, if any."""


@dataclass
class _Transfer:
    segments: list[bytes]
    acknowledged: int = 0
    sent: int = 1
    retries: int = 0
    alarm: Cancellable | None = None


@dataclass
class _Request:
    peer: Peer
    invoke: int
    apdu: bytes
    retries: int = 0
    alarm: Cancellable | None = None


class Transport:
    """Matches answers to requests, cuts long answers into segments, and repeats what is not acknowledged."""

    def __init__(self, link: Link, timers: Timers, services: Services, on_silence: Callable[[bool], None]) -> None:
        """`on_silence` hears whether a request of ours has timed out, or was answered."""
        self._link = link
        self._timers = timers
        self._services = services
        self._on_silence = on_silence
        self._transfers: dict[tuple[Peer, int], _Transfer] = {}
        self._requests: dict[object, _Request] = {}
        self._invoke = 0

    def receive(self, apdu: bytes, peer: Peer, came_by: Function) -> None:
        kind = apdu[0] & 0xF0
        if len(apdu) < 2:
            return
        if kind == Kind.UNCONFIRMED:
            if answer := self._services.unconfirmed(apdu[1], apdu[2:]):
                self._link.answer(answer, peer, came_by)
        elif came_by != Function.UNICAST:
            return
        elif kind == Kind.CONFIRMED and len(apdu) >= 4:
            self._serve(apdu, peer)
        elif apdu[0] & 0xF1 == Kind.SEGMENT_ACK and len(apdu) >= 4:
            self._acknowledged((peer, apdu[1]), apdu[2], apdu[3], bool(apdu[0] & _NEGATIVE))
        elif apdu[0] == Kind.ABORT:
            self._end_transfer((peer, apdu[1]))
        elif kind in (Kind.SIMPLE_ACK, Kind.ERROR, Kind.REJECT, Kind.ABORT):
            self._answered(peer, apdu[1])

    # Their requests

    def _serve(self, apdu: bytes, peer: Peer) -> None:
        flags, limits, invoke, service = apdu[:4]
        if flags & _SEGMENTED:
            self._abort(peer, invoke, Abort.SEGMENTATION_NOT_SUPPORTED)
            return
        self._end_transfer((peer, invoke))
        kind, body = self._services.confirmed(service, apdu[4:], peer)
        largest = _APDU_SIZES[min(limits & 0x0F, len(_APDU_SIZES) - 1)]
        if kind == Kind.REJECT:
            self._link.send(bytes((kind, invoke)) + body, peer)
        elif 3 + len(body) <= largest:
            self._link.send(bytes((kind, invoke, service)) + body, peer)
        elif not flags & _ACCEPTS_SEGMENTS:
            self._abort(peer, invoke, Abort.SEGMENTATION_NOT_SUPPORTED)
        else:
            self._begin_transfer(peer, invoke, _segments(invoke, service, body, largest), limits >> 4 & 7)

    def _abort(self, peer: Peer, invoke: int, reason: Abort) -> None:
        self._link.send(bytes((Kind.ABORT | _FROM_SERVER, invoke, reason)), peer)

    def _begin_transfer(self, peer: Peer, invoke: int, segments: list[bytes], limit_code: int) -> None:
        too_many = 0 < limit_code < 7 and len(segments) > 1 << limit_code
        if too_many or sum(map(len, segments)) > LARGEST_ANSWER:
            self._abort(peer, invoke, Abort.BUFFER_OVERFLOW)
        elif len(self._transfers) >= MOST_TRANSFERS:
            self._abort(peer, invoke, Abort.OUT_OF_RESOURCES)
        else:
            self._transfers[peer, invoke] = _Transfer(segments)
            self._send_window((peer, invoke))

    def _send_window(self, key: tuple[Peer, int]) -> None:
        transfer = self._transfers[key]
        for segment in transfer.segments[transfer.acknowledged : transfer.sent]:
            self._link.send(segment, key[0], expects_reply=True)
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

    # Ours

    def request(self, topic: object, peer: Peer, service: int, body: bytes) -> None:
        """It takes the place of an earlier request on the same topic that is still being repeated."""
        self._invoke = (self._invoke + 1) % 256
        apdu = bytes((Kind.CONFIRMED, len(_APDU_SIZES) - 1, self._invoke, service)) + body
        request = self._requests.setdefault(topic, _Request(peer, self._invoke, apdu))
        request.invoke, request.apdu = self._invoke, apdu
        request.alarm = request.alarm or self._timers.after_real(TIMEOUT_SECONDS, self._request_timed_out, topic)
        self._link.send(apdu, peer, expects_reply=True)

    def withdraw(self, topic: object) -> None:
        if (request := self._requests.pop(topic, None)) and request.alarm:
            request.alarm.cancel()

    def _answered(self, peer: Peer, invoke: int) -> None:
        for topic, request in list(self._requests.items()):
            if (request.peer, request.invoke) == (peer, invoke):
                self.withdraw(topic)
                self._on_silence(False)

    def _request_timed_out(self, topic: object) -> None:
        request = self._requests[topic]
        request.retries += 1
        if request.retries > RETRIES:
            self.withdraw(topic)
            self._on_silence(True)
        else:
            request.alarm = self._timers.after_real(TIMEOUT_SECONDS, self._request_timed_out, topic)
            self._link.send(request.apdu, request.peer, expects_reply=True)


def _segments(invoke: int, service: int, body: bytes, largest: int) -> list[bytes]:
    size = largest - 5
    segments = []
    for number, start in enumerate(range(0, len(body), size)):
        flags = Kind.COMPLEX_ACK | _SEGMENTED | (_MORE_FOLLOWS if start + size < len(body) else 0)
        segments.append(bytes((flags, invoke, number % 256, _WINDOW, service)) + body[start : start + size])
    return segments
