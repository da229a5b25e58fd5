"""The requests that the device itself sends: notifications, and the search for their recipients.

Each confirmed one is a transaction, with an invoke ID that no other one to that peer has. While all are taken, further
ones wait in order. A transaction has one timer, in real time, and ends when it is answered or its retries are used up.
"""

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from lan.bacnet.link import Link, Timers
from lan.bacnet.model import LARGEST_APDU, Application
from lan.bacnet.npdu import Npdu
from lan.bacnet.transport import APDU_SIZES, RETRIES, TIMEOUT_SECONDS, Kind
from lan.bacnet.values import Communication, Peer
from lan.scheduler import Cancellable

MOST_UNANSWERED = 10_000
_INVOKE_IDS = 256


class Message(NamedTuple):
    """A request of ours."""

    service: int
    body: bytes
    confirmed: bool = False
    priority: int = 0
    """On the network."""
    topic: object = None
    """By which it can be withdrawn."""

    @property
    def size(self) -> int:
        return len(self.body) + (4 if self.confirmed else 2)


@dataclass
class _Transaction:
    message: Message
    alarm: Cancellable
    retries: int = 0


@dataclass
class _Unanswered:
    """Our confirmed requests to one peer."""

    under_way: dict[int, _Transaction] = field(default_factory=dict)
    waiting: deque[Message] = field(default_factory=deque)


class Initiator:
    """Sends unless DeviceCommunicationControl forbids it, and repeats what is not acknowledged."""

    def __init__(self, link: Link, timers: Timers, application: Application, max_apdu: int) -> None:
        self._link = link
        self._timers = timers
        self._application = application
        self._max_apdu = max_apdu
        self._size_code = max(code for code, size in enumerate(APDU_SIZES) if size <= max_apdu)
        self._unanswered: dict[Peer, _Unanswered] = {}
        self._unanswered_count = 0
        self._invoke = 0

    @property
    def may_initiate(self) -> bool:
        return self._application.communication == Communication.ENABLE

    def broadcast(self, message: Message, destination: bytes) -> None:
        if self._may_send(message, LARGEST_APDU):
            self._link.broadcast(_unconfirmed(message, destination))

    def send(self, message: Message, peer: Peer, largest: int = LARGEST_APDU) -> None:
        if not self._may_send(message, largest):
            return
        if not message.confirmed:
            self._link.send(_unconfirmed(message, peer.route), peer)
            return
        unanswered = self._unanswered.setdefault(peer, _Unanswered())
        unanswered.waiting.append(message)
        self._unanswered_count += 1
        self._begin_transactions(peer)
        if self._unanswered_count > MOST_UNANSWERED:
            self._application.warn(f"a BACnet notification was lost: {MOST_UNANSWERED} wait for an answer already")
            self._drop_oldest(max(self._unanswered, key=lambda each: len(self._unanswered[each].waiting)))

    def answered(self, peer: Peer, invoke: int) -> None:
        if self._end_transaction(peer, invoke):
            self._application.on_silence(False)

    def withdraw(self, peer: Peer, topic: object) -> None:
        if unanswered := self._unanswered.get(peer):
            kept = deque(each for each in unanswered.waiting if each.topic != topic)
            self._unanswered_count -= len(unanswered.waiting) - len(kept)
            unanswered.waiting = kept
            for invoke in [invoke for invoke, each in unanswered.under_way.items() if each.message.topic == topic]:
                self._end_transaction(peer, invoke)

    def _may_send(self, message: Message, largest: int) -> bool:
        if message.size > (limit := min(largest, self._max_apdu)):
            self._application.warn(f"a BACnet notification was not sent: it does not fit an APDU of {limit} bytes")
            return False
        return self.may_initiate

    def _drop_oldest(self, peer: Peer) -> None:
        unanswered = self._unanswered[peer]
        if unanswered.waiting:
            unanswered.waiting.popleft()
            self._unanswered_count -= 1
        else:
            self._end_transaction(peer, next(iter(unanswered.under_way)))

    def _begin_transactions(self, peer: Peer) -> None:
        unanswered = self._unanswered[peer]
        while unanswered.waiting and len(unanswered.under_way) < _INVOKE_IDS:
            self._invoke = (self._invoke + 1) % _INVOKE_IDS
            if self._invoke not in unanswered.under_way:
                message = unanswered.waiting.popleft()
                unanswered.under_way[self._invoke] = _Transaction(message, self._attempt(peer, self._invoke, message))
        if not unanswered.under_way:
            del self._unanswered[peer]

    def _attempt(self, peer: Peer, invoke: int, message: Message) -> Cancellable:
        if self.may_initiate:
            apdu = bytes((Kind.CONFIRMED, self._size_code, invoke, message.service)) + message.body
            self._link.send(Npdu(apdu, peer.route, expects_reply=True, priority=message.priority), peer)
        return self._timers.after_real(TIMEOUT_SECONDS, self._timed_out, peer, invoke)

    def _timed_out(self, peer: Peer, invoke: int) -> None:
        transaction = self._unanswered[peer].under_way[invoke]
        transaction.retries += 1
        if transaction.retries > RETRIES:
            self._end_transaction(peer, invoke)
            self._application.on_silence(True)
        else:
            transaction.alarm = self._attempt(peer, invoke, transaction.message)

    def _end_transaction(self, peer: Peer, invoke: int) -> bool:
        """False if there is none."""
        unanswered = self._unanswered.get(peer)
        if unanswered is None or invoke not in unanswered.under_way:
            return False
        unanswered.under_way.pop(invoke).alarm.cancel()
        self._unanswered_count -= 1
        self._begin_transactions(peer)
        return True


def _unconfirmed(message: Message, destination: bytes) -> Npdu:
    return Npdu(bytes((Kind.UNCONFIRMED, message.service)) + message.body, destination, priority=message.priority)
