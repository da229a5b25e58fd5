"""Alarms and events: sends notifications, lists what is open, and takes acknowledgements.

A recipient that is named by its device instance has to be found first. Its notifications wait for its I-Am.
"""

from collections import deque
from collections.abc import Iterator
from typing import Any

from bacpypes3.primitivedata import Boolean, Enumerated, ObjectIdentifier, Real, Unsigned

from lan.bacnet import dates
from lan.bacnet.codec import bits, enclosed, encode, identifier_of, object_reference, reference, tagged
from lan.bacnet.database import Database
from lan.bacnet.initiator import Initiator, Message
from lan.bacnet.link import Link
from lan.bacnet.model import Application, ServiceError
from lan.bacnet.npdu import EVERYWHERE, route_to
from lan.bacnet.structures import scalar, time_stamp
from lan.bacnet.transport import Caller
from lan.bacnet.values import (
    PRESENT_VALUE,
    Cause,
    Datatype,
    Destination,
    EventState,
    EventSummary,
    EventType,
    Identifier,
    Notification,
    NotifyType,
    Peer,
)

MOST_UNADDRESSED = 256
_CONFIRMED_NOTIFICATION, _UNCONFIRMED_NOTIFICATION, _WHO_IS = 2, 3, 8
_BINARY_STATE, _UNSIGNED_STATE = 1, 11


class Events:
    """Speaks for all objects that have an `EventSource`."""

    def __init__(self, database: Database, link: Link, initiator: Initiator, application: Application) -> None:
        self._database = database
        self._link = link
        self._initiator = initiator
        self._application = application
        self._unaddressed: deque[tuple[int, Message]] = deque(maxlen=MOST_UNADDRESSED)

    # Notifications

    def notify(self, notification: Notification, destinations: list[Destination]) -> None:
        body = object_reference(1, self._database.device.identifier) + _notification(notification)
        for each in destinations:
            service = _CONFIRMED_NOTIFICATION if each.confirmed else _UNCONFIRMED_NOTIFICATION
            # Each quarter of the priorities has one of the four network priorities.
            urgency = 3 - notification.priority // 64
            message = Message(service, tagged(0, Unsigned, each.process) + body, each.confirmed, urgency)
            if isinstance(who := each.recipient, int):
                self._send_to_device(who, message)
            elif not who.mac:
                self._initiator.broadcast(message, route_to(who.network, b"") if who.network else b"")
            elif peer := self._link.peer_at(who):
                self._initiator.send(message, peer)
            else:
                self._application.warn(f"an alarm was not sent: no router to the BACnet network {who.network} is known")

    def look_for(self, instance: int, hint: Peer | None) -> None:
        """`hint` is asked too, since broadcasts may reach nobody."""
        question = Message(_WHO_IS, tagged(0, Unsigned, instance) + tagged(1, Unsigned, instance))
        self._initiator.broadcast(question, EVERYWHERE)
        if hint:
            self._initiator.send(question, hint)

    def hear_i_am(self, request: Any, caller: Caller) -> None:
        instance = identifier_of(request.iAmDeviceIdentifier)[1]
        self._application.bind(instance, caller.peer)
        for entry in [each for each in self._unaddressed if each[0] == instance]:
            self._unaddressed.remove(entry)
            self._initiator.send(entry[1], caller.peer)

    def _send_to_device(self, instance: int, message: Message) -> None:
        if peer := self._application.bindings.get(instance):
            self._initiator.send(message, peer)
            return
        if any(waiting == instance for waiting, _ in self._unaddressed):
            self._application.warn(f"alarms wait for the BACnet device {instance}, which has not answered Who-Is")
        self._unaddressed.append((instance, message))
        self.look_for(instance, None)

    # Their requests

    def acknowledge(self, request: Any, _: Caller) -> None:
        source = self._database.find(identifier_of(request.eventObjectIdentifier)).entity.events
        if source is None:
            raise ServiceError("object", "no-alarm-configured")
        if (state := int(request.eventStateAcknowledged)) > max(EventState):
            raise ServiceError("services", "invalid-event-state")
        stamp = request.timeStamp.dateTime
        try:
            moment = None if stamp is None else dates.moment_of(stamp.date, stamp.time)
        except ValueError:
            moment = None
        source.acknowledge(EventState(state), moment)

    def information(self, request: Any, caller: Caller) -> bytes:
        last = request.lastReceivedObjectIdentifier
        after = None if last is None else self._database.find(identifier_of(last)).identifier
        listed, has_more = b"", False
        for identifier, summary in self._summaries(after):
            if summary.state != EventState.NORMAL or not all(summary.acknowledged):
                entry = _summary(identifier, summary)
                if has_more := bool(listed) and len(listed) + len(entry) + 4 > caller.room:
                    break
                listed += entry
        return enclosed(0, listed) + tagged(1, Boolean, has_more)

    def alarm_summary(self, _: Any, __: Caller) -> bytes:
        return b"".join(
            encode(ObjectIdentifier, identifier) + encode(Enumerated, int(each.state)) + bits(None, each.acknowledged)
            for identifier, each in self._summaries(None)
            if each.state != EventState.NORMAL and each.notify_type == NotifyType.ALARM
        )

    def _summaries(self, after: Identifier | None) -> Iterator[tuple[Identifier, EventSummary]]:
        for identifier, entity in self._database.entities.items():
            if after is None and entity.events:
                yield identifier, entity.events.summary()
            elif identifier == after:
                after = None


def _enumerated(context: int, value: int) -> bytes:
    return tagged(context, Enumerated, int(value))


def _summary(identifier: Identifier, summary: EventSummary) -> bytes:
    return (
        object_reference(0, identifier)
        + _enumerated(1, summary.state)
        + bits(2, summary.acknowledged)
        + enclosed(3, b"".join(map(time_stamp, summary.moments)))
        + _enumerated(4, summary.notify_type)
        + bits(5, summary.enabled)
        + enclosed(6, b"".join(encode(Unsigned, each) for each in summary.priorities))
    )


def _notification(notification: Notification) -> bytes:
    kind, cause = notification.event_type, notification.cause
    head = (
        object_reference(2, notification.source)
        + enclosed(3, time_stamp(notification.moment))
        + tagged(4, Unsigned, notification.notification_class)
        + tagged(5, Unsigned, notification.priority)
        + _enumerated(6, kind)
        + _enumerated(8, notification.notify_type)
    )
    to_state = _enumerated(11, notification.to_state)
    if cause is None:
        return head + to_state
    before = tagged(9, Boolean, cause.ack_required) + _enumerated(10, cause.from_state)
    return head + before + to_state + enclosed(12, enclosed(kind, _event_values(kind, cause)))


def _event_values(kind: EventType, cause: Cause) -> bytes:
    value, flags = cause.value, bits(1, cause.flags)
    if kind == EventType.OUT_OF_RANGE:
        return tagged(0, Real, value.number) + flags + tagged(2, Real, cause.deadband) + tagged(3, Real, cause.limit)
    if kind == EventType.CHANGE_OF_STATE:
        choice = _BINARY_STATE if value.datatype == Datatype.ENUMERATED else _UNSIGNED_STATE
        return enclosed(0, tagged(choice, Unsigned, value.number)) + flags
    present_value = reference(0, PRESENT_VALUE, None) + enclosed(2, scalar(value))
    return _enumerated(0, cause.reliability) + flags + enclosed(2, present_value)
