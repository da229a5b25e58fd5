"""Subscriptions to changes of value.

A lifetime runs in real time, as its client renews it in real time: advancing the lab's clock ends no subscription.
"""

import math
import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from bacpypes3.primitivedata import Boolean, Real, Unsigned

from lan.bacnet.codec import (
    LARGEST_UNSIGNED,
    Reject,
    RejectError,
    enclosed,
    identifier_of,
    object_reference,
    property_of,
    reference,
    tagged,
)
from lan.bacnet.database import Database, Record
from lan.bacnet.initiator import Initiator, Message
from lan.bacnet.link import Timers
from lan.bacnet.model import ServiceError
from lan.bacnet.structures import network_address
from lan.bacnet.transport import Caller
from lan.bacnet.values import INCREMENT_TOLERANCE, PRESENT_VALUE, STATUS_FLAGS, Identifier, Peer
from lan.modbus.registers import shortest_single

MOST_SUBSCRIPTIONS = 4096
_CONFIRMED_NOTIFICATION, _UNCONFIRMED_NOTIFICATION = 1, 2
_REAL_TAG = b"\x44"


class Key(NamedTuple):
    """What tells the subscriptions to one object apart. A request with the same key renews or cancels."""

    peer: Peer
    process: int
    watched: tuple[int, int | None] | None
    """A property and its array index, for a subscription to one property."""


@dataclass
class Subscription:
    """One client's interest in one object, with what it was last told."""

    record: Record
    key: Key
    confirmed: bool
    end: float
    increment: float | None
    largest: int
    """The longest APDU that the client takes."""
    reported: tuple[bytes, bytes] | None = None
    """The value and the status flags, as last sent."""

    @property
    def watched(self) -> tuple[int, int | None]:
        return self.key.watched or (PRESENT_VALUE, None)

    def read(self) -> tuple[bytes, bytes]:
        has_flags = "status-flags" in self.record.entity.properties
        return self.record.read(*self.watched), self.record.read(STATUS_FLAGS) if has_flags else b""

    def is_news(self, value: bytes, flags: bytes) -> bool:
        if self.reported is None or self.reported[1] != flags:
            return True
        increment, own = self.increment, self.record.entity.properties.get("cov-increment")
        if increment is None and own and self.watched[0] == PRESENT_VALUE:
            increment = own.read()
        old, new = _real(self.reported[0]), _real(value)
        if not increment or old is None or new is None:
            return value != self.reported[0]
        return abs(new - old) >= shortest_single(increment) * INCREMENT_TOLERANCE


def _real(encoded: bytes) -> float | None:
    """As the client reads it, if it is one REAL."""
    is_real = len(encoded) == 5 and encoded.startswith(_REAL_TAG)
    return shortest_single(struct.unpack(">f", encoded[1:])[0]) if is_real else None


class Subscriptions:
    """All of a device's subscribers. It notifies each whose value has moved far enough, or whose flags have changed."""

    def __init__(self, database: Database, initiator: Initiator, timers: Timers, seconds: Callable[[], float]) -> None:
        self._database = database
        self._initiator = initiator
        self._timers = timers
        self._seconds = seconds
        self._by_object: dict[Identifier, dict[Key, Subscription]] = {}
        self._due: dict[Identifier, None] = {}

    def subscribe(self, request: Any, caller: Caller) -> None:
        self._serve(request, caller, None, None)

    def subscribe_to_property(self, request: Any, caller: Caller) -> None:
        increment = None if request.covIncrement is None else float(request.covIncrement)
        self._serve(request, caller, property_of(request.monitoredPropertyIdentifier), increment)

    def changed(self, identifier: Identifier) -> None:
        """The notifications follow the answer to the request at hand."""
        if self._by_object.get(identifier):
            if not self._due:
                self._timers.after(0, self._notify_due)
            self._due[identifier] = None

    def describe(self) -> list[bytes]:
        """The items of the device's Active_COV_Subscriptions."""
        return [self._describe(each) for identifier in self._by_object for each in self._living(identifier)]

    def _serve(
        self, request: Any, caller: Caller, watched: tuple[int, int | None] | None, increment: float | None
    ) -> None:
        record = self._database.find(identifier_of(request.monitoredObjectIdentifier))
        key = Key(caller.peer, int(request.subscriberProcessIdentifier), watched)
        confirmed, lifetime = request.issueConfirmedNotifications, request.lifetime
        if max(key.process, lifetime or 0) > LARGEST_UNSIGNED or not 0 <= (increment or 0) < math.inf:
            raise ServiceError("services", "value-out-of-range")
        if confirmed is not None:
            end = self._seconds() + (int(lifetime or 0) or math.inf)
            self._add(Subscription(record, key, bool(confirmed), end, increment, caller.largest))
        elif lifetime is None:
            self._cancel(record.identifier, key)
        else:
            raise RejectError(Reject.INCONSISTENT_PARAMETERS)

    def _add(self, subscription: Subscription) -> None:
        record, key = subscription.record, subscription.key
        if "present-value" not in record.entity.properties:
            raise ServiceError("object", "optional-functionality-not-supported")
        # A notification is never cut into segments.
        if self._message(subscription, *subscription.read()).size > subscription.largest:
            raise ServiceError("property", "not-cov-property")
        others = self._by_object.setdefault(record.identifier, {})
        if key not in others and self._is_full():
            raise ServiceError("resources", "no-space-to-add-list-element")
        others[key] = subscription
        self.changed(record.identifier)

    def _cancel(self, identifier: Identifier, key: Key) -> None:
        if self._by_object.get(identifier, {}).pop(key, None):
            self._initiator.withdraw(key.peer, (identifier, key))

    def _is_full(self) -> bool:
        if sum(map(len, self._by_object.values())) < MOST_SUBSCRIPTIONS:
            return False
        return sum(len(self._living(identifier)) for identifier in self._by_object) >= MOST_SUBSCRIPTIONS

    def _living(self, identifier: Identifier) -> list[Subscription]:
        now = self._seconds()
        for key in [key for key, each in self._by_object[identifier].items() if each.end <= now]:
            self._cancel(identifier, key)
        return list(self._by_object[identifier].values())

    def _remaining(self, subscription: Subscription) -> int:
        left = subscription.end - self._seconds()
        return 0 if left == math.inf else min(max(math.ceil(left), 1), LARGEST_UNSIGNED)

    def _notify_due(self) -> None:
        due, self._due = self._due, {}
        for identifier in due if self._initiator.may_initiate else ():
            for each in self._living(identifier):
                if each.is_news(*(present := each.read())):
                    each.reported = present
                    self._initiator.send(self._message(each, *present), each.key.peer, each.largest)

    def _message(self, subscription: Subscription, value: bytes, flags: bytes) -> Message:
        key, identifier = subscription.key, subscription.record.identifier
        values = {subscription.watched: value} | ({(STATUS_FLAGS, None): flags} if flags else {})
        body = (
            tagged(0, Unsigned, key.process)
            + object_reference(1, self._database.device.identifier)
            + object_reference(2, identifier)
            + tagged(3, Unsigned, self._remaining(subscription))
            + enclosed(4, b"".join(reference(0, *which) + enclosed(2, data) for which, data in values.items()))
        )
        service = _CONFIRMED_NOTIFICATION if subscription.confirmed else _UNCONFIRMED_NOTIFICATION
        return Message(service, body, subscription.confirmed, topic=(identifier, key))

    def _describe(self, subscription: Subscription) -> bytes:
        peer, process, _ = subscription.key
        return (
            enclosed(0, enclosed(0, enclosed(1, network_address(peer))) + tagged(1, Unsigned, process))
            + enclosed(1, object_reference(0, subscription.record.identifier) + reference(1, *subscription.watched))
            + tagged(2, Boolean, subscription.confirmed)
            + tagged(3, Unsigned, self._remaining(subscription))
            + (b"" if subscription.increment is None else tagged(4, Real, subscription.increment))
        )
