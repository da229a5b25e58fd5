"""A BACnet/IP device on a UDP port: its services, and the part of its Device object that describes them."""

import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from bacpypes3 import apdu
from bacpypes3.basetypes import Segmentation, ServicesSupported
from bacpypes3.primitivedata import CharacterString, ObjectIdentifier, Unsigned

from lan.bacnet import codec, transport
from lan.bacnet.codec import Reject, RejectError, enclosed, encode, identifier_of, object_reference, reference
from lan.bacnet.cov import Key, Subscriptions
from lan.bacnet.database import OBJECT_TYPES, Database
from lan.bacnet.link import Function, Link, Peer
from lan.bacnet.model import ANY_DEVICE, Entity, Identifier, Property, ServiceError, constant
from lan.bacnet.transport import Kind, Timers, Transport
from lan.ports.network import UdpPort

VENDOR = 999
"""A placeholder: the lab is no vendor."""
_REVISION, _SERVICES_IN_REVISION, _TYPES_IN_REVISION = 14, 41, 55
_I_AM, _I_HAVE, _WHO_HAS, _WHO_IS = 0, 1, 7, 8
_SEGMENTATION = "segmented-transmit"
_COLD_START, _WARM_START = 0, 1


class Hooks(NamedTuple):
    """What the server asks of the device that it speaks for."""

    restart: Callable[[bool], None]
    """Called after the answer to ReinitializeDevice, with whether the start is cold."""
    on_silence: Callable[[bool], None]
    """Hears whether a confirmed notification has timed out, or was answered."""


class _FailedWriteError(Exception):
    def __init__(self, body: bytes) -> None:
        self.body = body


class Server:
    """Answers discovery, reads, writes and subscriptions for a fixed set of objects. Tell it when one has `changed`."""

    def __init__(
        self,
        port: UdpPort,
        timers: Timers,
        entities: list[Entity],
        hooks: Hooks,
        advertised: tuple[str, int | None] | None = None,
        seconds: Callable[[], float] = time.monotonic,
    ) -> None:
        """The first entity is the Device object. Give the port's datagrams to `receive`."""
        self._timers = timers
        self._hooks = hooks
        self._device, *others = entities
        self._database = Database(self._device, others)
        self._link = Link(port, advertised, seconds, self._deliver)
        self._transport = Transport(self._link, timers, self, hooks.on_silence)
        self._subscriptions = Subscriptions(self._device.identifier, self._link, self._transport, timers, seconds)
        self._device.properties |= self._protocol_properties()
        self.receive = self._link.receive

    def announce(self) -> None:
        self._link.broadcast(self._i_am())

    def changed(self, identifier: Identifier) -> None:
        self._subscriptions.changed(identifier)

    def _deliver(self, message: bytes, peer: Peer, came_by: Function) -> None:
        self._transport.receive(message, peer, came_by)

    def _protocol_properties(self) -> dict[str, Property]:
        executed = [getattr(ServicesSupported, name) for name in _EXECUTED]
        fixed = {
            "system-status": "operational",
            "vendor-identifier": VENDOR,
            "protocol-version": 1,
            "protocol-revision": _REVISION,
            "protocol-services-supported": tuple(int(bit in executed) for bit in range(_SERVICES_IN_REVISION)),
            "protocol-object-types-supported": tuple(int(bit in OBJECT_TYPES) for bit in range(_TYPES_IN_REVISION)),
            "object-list": list(self._database.entities),
            "max-apdu-length-accepted": transport.LARGEST_APDU,
            "segmentation-supported": _SEGMENTATION,
            "max-segments-accepted": 1,
            "apdu-segment-timeout": transport.TIMEOUT_SECONDS * 1000,
            "apdu-timeout": transport.TIMEOUT_SECONDS * 1000,
            "number-of-apdu-retries": transport.RETRIES,
            "device-address-binding": [],
        }
        subscriptions = {"active-cov-subscriptions": Property(self._subscriptions.encode_list)}
        return {name: constant(value) for name, value in fixed.items()} | subscriptions

    # Discovery

    def unconfirmed(self, service: int, body: bytes) -> bytes | None:
        try:
            if service == _WHO_IS and self._is_within(codec.decode_request(apdu.WhoIsRequest, body)):
                return self._i_am()
            if service == _WHO_HAS:
                return self._i_have(codec.decode_request(apdu.WhoHasRequest, body))
        except RejectError:
            return None
        return None

    def _is_within(self, limits: Any) -> bool:
        low, high = limits.deviceInstanceRangeLowLimit, limits.deviceInstanceRangeHighLimit
        if low is None or high is None:
            return low is high
        return bool(low <= self._device.identifier[1] <= high <= ANY_DEVICE)

    def _i_am(self) -> bytes:
        return (
            bytes((Kind.UNCONFIRMED, _I_AM))
            + encode(ObjectIdentifier, self._device.identifier)
            + encode(Unsigned, transport.LARGEST_APDU)
            + encode(Segmentation, _SEGMENTATION)
            + encode(Unsigned, VENDOR)
        )

    def _i_have(self, request: Any) -> bytes | None:
        if request.limits is not None and not self._is_within(request.limits):
            return None
        name, identifier = request.object.objectName, request.object.objectIdentifier
        for entity in self._database.entities.values():
            if entity.name == name or (identifier is not None and entity.identifier == identifier_of(identifier)):
                found = encode(ObjectIdentifier, entity.identifier) + encode(CharacterString, entity.name)
                return bytes((Kind.UNCONFIRMED, _I_HAVE)) + encode(ObjectIdentifier, self._device.identifier) + found
        return None

    # Confirmed services

    def confirmed(self, service: int, body: bytes, peer: Peer) -> tuple[Kind, bytes]:
        try:
            if service not in _SERVICES:
                raise RejectError(Reject.UNRECOGNIZED_SERVICE)
            request_type, serve = _SERVICES[service]
            result = serve(self, codec.decode_request(request_type, body), peer)
        except RejectError as error:
            return Kind.REJECT, bytes((error.reason,))
        except ServiceError as error:
            return Kind.ERROR, codec.encode_error(error)
        except _FailedWriteError as error:
            return Kind.ERROR, error.body
        return (Kind.SIMPLE_ACK, b"") if result is None else (Kind.COMPLEX_ACK, result)

    def _read(self, request: Any, _: Peer) -> bytes:
        record, (number, index) = self._database.find(identifier_of(request.objectIdentifier)), _property_of(request)
        value = record.read(number, index)
        return object_reference(0, record.identifier) + reference(1, number, index) + enclosed(3, value)

    def _read_multiple(self, request: Any, _: Peer) -> bytes:
        specifications = request.listOfReadAccessSpecs
        if not specifications or not all(each.listOfPropertyReferences for each in specifications):
            raise RejectError(Reject.MISSING_REQUIRED_PARAMETER)
        answer = bytearray()
        for piece in (piece for each in specifications for piece in self._results(each)):
            answer += piece
            if len(answer) > transport.LARGEST_ANSWER:
                break  # it will be aborted
        return bytes(answer)

    def _results(self, specification: Any) -> Iterator[bytes]:
        identifier = self._database.resolve(identifier_of(specification.objectIdentifier))
        opening, closing = enclosed(1, b"")
        yield object_reference(0, identifier) + bytes((opening,))
        for wanted, index in map(_property_of, specification.listOfPropertyReferences):
            is_known = identifier in self._database.entities
            for number in self._database.find(identifier).expand(wanted) if is_known else [wanted]:
                try:
                    result = enclosed(4, self._database.find(identifier).read(number, index))
                except ServiceError as error:
                    result = enclosed(5, codec.encode_error(error))
                yield reference(2, number, index) + result
        yield bytes((closing,))

    def _write(self, request: Any, _: Peer) -> None:
        record = self._database.find(identifier_of(request.objectIdentifier))
        record.write(*_property_of(request), request.propertyValue, request.priority)

    def _write_multiple(self, request: Any, _: Peer) -> None:
        if not request.listOfWriteAccessSpecs:
            raise RejectError(Reject.MISSING_REQUIRED_PARAMETER)
        for specification in request.listOfWriteAccessSpecs:
            identifier = identifier_of(specification.objectIdentifier)
            for each in specification.listOfProperties:
                try:
                    self._database.find(identifier).write(*_property_of(each), each.value, each.priority)
                except ServiceError as error:
                    where = object_reference(0, identifier) + reference(1, *_property_of(each))
                    raise _FailedWriteError(enclosed(0, codec.encode_error(error)) + enclosed(1, where)) from None

    def _subscribe(self, request: Any, peer: Peer) -> None:
        self._subscription(request, Key(peer, int(request.subscriberProcessIdentifier), None), None)

    def _subscribe_to_property(self, request: Any, peer: Peer) -> None:
        key = Key(peer, int(request.subscriberProcessIdentifier), _property_of(request.monitoredPropertyIdentifier))
        self._subscription(request, key, None if request.covIncrement is None else float(request.covIncrement))

    def _subscription(self, request: Any, key: Key, increment: float | None) -> None:
        record = self._database.find(identifier_of(request.monitoredObjectIdentifier))
        confirmed, lifetime = request.issueConfirmedNotifications, request.lifetime
        if max(key.process, lifetime or 0) > 0xFFFF_FFFF:
            raise ServiceError("services", "value-out-of-range")
        if confirmed is not None:
            self._subscriptions.subscribe(record, key, bool(confirmed), int(lifetime or 0), increment)
        elif lifetime is None:
            self._subscriptions.cancel(record.identifier, key)
        else:
            raise RejectError(Reject.INCONSISTENT_PARAMETERS)

    def _reinitialize(self, request: Any, _: Peer) -> None:
        state = int(request.reinitializedStateOfDevice)
        if state not in (_COLD_START, _WARM_START):
            raise ServiceError("services", "optional-functionality-not-supported")
        self._timers.after(0, self._hooks.restart, state == _COLD_START)


def _property_of(request: Any) -> tuple[int, int | None]:
    number, index = int(request.propertyIdentifier), request.propertyArrayIndex
    if max(number, index or 0) > 0xFFFF_FFFF:
        raise RejectError(Reject.PARAMETER_OUT_OF_RANGE)
    return number, None if index is None else int(index)


_SERVICES: dict[int, tuple[Any, Callable[[Server, Any, Peer], bytes | None]]] = {
    5: (apdu.SubscribeCOVRequest, Server._subscribe),
    12: (apdu.ReadPropertyRequest, Server._read),
    14: (apdu.ReadPropertyMultipleRequest, Server._read_multiple),
    15: (apdu.WritePropertyRequest, Server._write),
    16: (apdu.WritePropertyMultipleRequest, Server._write_multiple),
    20: (apdu.ReinitializeDeviceRequest, Server._reinitialize),
    28: (apdu.SubscribeCOVPropertyRequest, Server._subscribe_to_property),
}
_EXECUTED = (
    "subscribeCOV",
    "readProperty",
    "readPropertyMultiple",
    "writeProperty",
    "writePropertyMultiple",
    "reinitializeDevice",
    "subscribeCOVProperty",
    "whoHas",
    "whoIs",
)
