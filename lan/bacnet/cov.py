"""Subscriptions to changes of value.

A lifetime runs in real time, as its client renews it in real time: advancing the lab's clock ends no subscription.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from bacpypes3.primitivedata import Boolean, Real, Unsigned

from lan.bacnet.codec import enclosed, encode, object_reference, octets, reference, tagged
from lan.bacnet.database import Record
from lan.bacnet.link import Link, Peer, pack_address
from lan.bacnet.model import Identifier, ServiceError
from lan.bacnet.transport import Kind, Timers, Transport

MOST_SUBSCRIPTIONS = 4096
PRESENT_VALUE, STATUS_FLAGS = 85, 111
_CONFIRMED_NOTIFICATION, _UNCONFIRMED_NOTIFICATION = 1, 2
# So that a step of 0.1 reaches an increment of 0.1, although neither is exact as a float.
_TOLERANCE = 1 - 1e-9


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
    reported: tuple[bytes, bytes] | None = None
    """The value and the status flags, as last sent."""
    reported_number: float = 0.0

    @property
    def watched(self) -> tuple[int, int | None]:
        return self.key.watched or (PRESENT_VALUE, None)


class Subscriptions:
    """All of a device's subscribers. It notifies each whose value has moved far enough, or whose flags have changed."""

    def __init__(
        self, device: Identifier, link: Link, transport: Transport, timers: Timers, seconds: Callable[[], float]
    ) -> None:
        self._device = device
        self._link = link
        self._transport = transport
        self._timers = timers
        self._seconds = seconds
        self._by_object: dict[Identifier, dict[Key, Subscription]] = {}
        self._due: dict[Identifier, None] = {}

    def subscribe(self, record: Record, key: Key, confirmed: bool, lifetime: int, increment: float | None) -> None:
        """A lifetime of 0 has no end."""
        if "present-value" not in record.entity.properties:
            raise ServiceError("object", "optional-functionality-not-supported")
        subscription = Subscription(record, key, confirmed, self._seconds() + (lifetime or math.inf), increment)
        record.read(*subscription.watched)
        others = self._by_object.setdefault(record.identifier, {})
        if key not in others and self._is_full():
            raise ServiceError("resources", "no-space-to-add-list-element")
        others[key] = subscription
        self.changed(record.identifier)

    def cancel(self, identifier: Identifier, key: Key) -> None:
        self._by_object.get(identifier, {}).pop(key, None)
        self._transport.withdraw((identifier, key))

    def changed(self, identifier: Identifier) -> None:
        """The notifications follow the answer to the request at hand."""
        if self._by_object.get(identifier):
            if not self._due:
                self._timers.after(0, self._notify_due)
            self._due[identifier] = None

    def encode_list(self) -> bytes:
        """The device's Active_COV_Subscriptions."""
        return b"".join(self._describe(each) for identifier in self._by_object for each in self._living(identifier))

    def _is_full(self) -> bool:
        if sum(map(len, self._by_object.values())) < MOST_SUBSCRIPTIONS:
            return False
        return sum(len(self._living(identifier)) for identifier in self._by_object) >= MOST_SUBSCRIPTIONS

    def _living(self, identifier: Identifier) -> list[Subscription]:
        now = self._seconds()
        for key in [key for key, each in self._by_object[identifier].items() if each.end <= now]:
            self.cancel(identifier, key)
        return list(self._by_object[identifier].values())

    def _remaining(self, subscription: Subscription) -> int:
        left = subscription.end - self._seconds()
        return 0 if left == math.inf else min(max(math.ceil(left), 1), 0xFFFF_FFFF)

    def _notify_due(self) -> None:
        due, self._due = self._due, {}
        for identifier in due:
            for subscription in self._living(identifier):
                self._notify(subscription)

    def _notify(self, subscription: Subscription) -> None:
        record, last = subscription.record, subscription.reported
        value, flags = record.read(*subscription.watched), record.read(STATUS_FLAGS)
        if last == (value, flags):
            return
        properties = record.entity.properties
        if subscription.watched[0] == PRESENT_VALUE and "cov-increment" in properties:
            number = properties["present-value"].read()
            increment = properties["cov-increment"].read() if subscription.increment is None else subscription.increment
            if last and last[1] == flags and abs(number - subscription.reported_number) < increment * _TOLERANCE:
                return
            subscription.reported_number = number
        subscription.reported = (value, flags)
        values = {subscription.watched: value, (STATUS_FLAGS, None): flags}
        self._send(subscription, b"".join(reference(0, *which) + enclosed(2, data) for which, data in values.items()))

    def _send(self, subscription: Subscription, values: bytes) -> None:
        key, identifier = subscription.key, subscription.record.identifier
        body = tagged(0, Unsigned, key.process) + object_reference(1, self._device) + object_reference(2, identifier)
        body += tagged(3, Unsigned, self._remaining(subscription)) + enclosed(4, values)
        if subscription.confirmed:
            self._transport.request((identifier, key), key.peer, _CONFIRMED_NOTIFICATION, body)
        else:
            self._link.send(bytes((Kind.UNCONFIRMED, _UNCONFIRMED_NOTIFICATION)) + body, key.peer)

    def _describe(self, subscription: Subscription) -> bytes:
        (address, route), process, _ = subscription.key
        recipient = enclosed(
            1, encode(Unsigned, int.from_bytes(route[:2])) + octets(route[3:] or pack_address(address))
        )
        return (
            enclosed(0, enclosed(0, recipient) + tagged(1, Unsigned, process))
            + enclosed(1, object_reference(0, subscription.record.identifier) + reference(1, *subscription.watched))
            + tagged(2, Boolean, subscription.confirmed)
            + tagged(3, Unsigned, self._remaining(subscription))
            + (b"" if subscription.increment is None else tagged(4, Real, subscription.increment))
        )
