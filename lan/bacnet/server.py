"""A BACnet/IP device on a UDP port: which services it has, and the part of its Device object that describes them."""

import itertools
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from bacpypes3 import apdu
from bacpypes3.basetypes import ServicesSupported

from lan.bacnet import codec, transport
from lan.bacnet.codec import DetailedError, Reject, RejectError
from lan.bacnet.database import OBJECT_TYPES, Database
from lan.bacnet.initiator import Initiator
from lan.bacnet.link import Link, Timers
from lan.bacnet.model import Application, Entity, Property, ServiceError, Traits, constant
from lan.bacnet.npdu import Npdu
from lan.bacnet.router import Router
from lan.bacnet.services import access
from lan.bacnet.services.cov import Subscriptions
from lan.bacnet.services.events import Events
from lan.bacnet.services.management import VENDOR, Management
from lan.bacnet.services.ranges import read_range
from lan.bacnet.transport import Caller, Kind, Transport
from lan.bacnet.values import Communication, Peer
from lan.endpoints.base import Address
from lan.ports.network import Station, UdpPort

_REVISION, _SERVICES_IN_REVISION, _TYPES_IN_REVISION = 14, 41, 55
_READ_MULTIPLE, _COMMUNICATION_CONTROL, _REINITIALIZE = 14, 17, 20


class _Service(NamedTuple):
    name: str
    """Of its bit in Protocol_Services_Supported, as bacpypes3 spells it."""
    request_type: Any
    serve: Callable[[Any, Caller], bytes | None]


def _ip_network(port: UdpPort, traits: Traits, application: Application) -> int:
    """The lowest number that no network behind us has, unless the traits name one."""
    free = next(number for number in itertools.count(1) if number not in port.networks)
    if traits.ip_network in port.networks:
        application.warn(f"ip_network is {free}, since {traits.ip_network} is the number of a network behind it")
        return free
    return traits.ip_network or free


class Server:
    """Serves a fixed set of objects. Tell it when one has `changed`, and give it each event to `notify` of."""

    def __init__(
        self,
        port: UdpPort,
        timers: Timers,
        entities: list[Entity],
        application: Application,
        traits: Traits,
        seconds: Callable[[], float] = time.monotonic,
    ) -> None:
        """The first entity is the Device object. Give the port's datagrams to `receive` and `receive_by_wire`."""
        device, *others = entities
        self._application = application
        self._database = database = Database(device, others)
        self._link = link = Link(port, traits.advertised, seconds)
        self._router = Router(port, link, timers, _ip_network(port, traits, application)) if port.networks else None
        self._transport = Transport(link, timers, self, traits)
        self._initiator = initiator = Initiator(link, timers, application, traits.max_apdu)
        self._subscriptions = Subscriptions(database, initiator, timers, seconds)
        self._events = Events(database, link, initiator, application)
        self._management = Management(database, timers, application, traits)
        self._confirmed, self._unconfirmed = self._confirmed_services(), self._unconfirmed_services()
        if not traits.read_multiple:
            del self._confirmed[_READ_MULTIPLE]
        self._timers = timers
        self._last_caller: Peer | None = None
        device.properties |= self._protocol_properties(traits)
        self.receive = link.receive
        self.changed = self._subscriptions.changed
        self.notify = self._events.notify

    def announce(self) -> None:
        if self._router:
            self._router.announce()
        if self._application.communication == Communication.ENABLE:
            self._link.broadcast(Npdu(self._management.i_am()))

    def receive_by_wire(self, station: Station, datagram: bytes, address: Address) -> None:
        if self._router:
            self._router.from_station(station, datagram, address)
        else:
            self._link.receive_by_wire(datagram, address)

    def look_for(self, instance: int) -> None:
        """After the request at hand, which has named this device as a recipient, and may well come from it."""
        self._timers.after(0, self._events.look_for, instance, self._last_caller)

    def _confirmed_services(self) -> dict[int, _Service]:
        database, events, cov, management = self._database, self._events, self._subscriptions, self._management
        add, remove = (partial(access.change_list, database, adds) for adds in (True, False))
        return {
            0: _Service("acknowledgeAlarm", apdu.AcknowledgeAlarmRequest, events.acknowledge),
            3: _Service("getAlarmSummary", apdu.GetAlarmSummaryRequest, events.alarm_summary),
            5: _Service("subscribeCOV", apdu.SubscribeCOVRequest, cov.subscribe),
            8: _Service("addListElement", apdu.AddListElementRequest, add),
            9: _Service("removeListElement", apdu.RemoveListElementRequest, remove),
            12: _Service("readProperty", apdu.ReadPropertyRequest, partial(access.read, database)),
            14: _Service(
                "readPropertyMultiple", apdu.ReadPropertyMultipleRequest, partial(access.read_multiple, database)
            ),
            15: _Service("writeProperty", apdu.WritePropertyRequest, partial(access.write, database)),
            16: _Service(
                "writePropertyMultiple", apdu.WritePropertyMultipleRequest, partial(access.write_multiple, database)
            ),
            17: _Service(
                "deviceCommunicationControl", apdu.DeviceCommunicationControlRequest, management.control_communication
            ),
            20: _Service("reinitializeDevice", apdu.ReinitializeDeviceRequest, management.reinitialize),
            26: _Service("readRange", apdu.ReadRangeRequest, partial(read_range, database)),
            28: _Service("subscribeCOVProperty", apdu.SubscribeCOVPropertyRequest, cov.subscribe_to_property),
            29: _Service("getEventInformation", apdu.GetEventInformationRequest, events.information),
        }

    def _unconfirmed_services(self) -> dict[int, _Service]:
        management = self._management
        return {
            0: _Service("iAm", apdu.IAmRequest, self._events.hear_i_am),
            6: _Service("timeSynchronization", apdu.TimeSynchronizationRequest, management.synchronize),
            7: _Service("whoHas", apdu.WhoHasRequest, management.who_has),
            8: _Service("whoIs", apdu.WhoIsRequest, management.who_is),
            # Lab time is in no time zone, so UTC_Offset is 0.
            9: _Service("utcTimeSynchronization", apdu.UTCTimeSynchronizationRequest, management.synchronize),
        }

    def _protocol_properties(self, traits: Traits) -> dict[str, Property]:
        services = (*self._confirmed.values(), *self._unconfirmed.values())
        executed = [getattr(ServicesSupported, each.name) for each in services]
        fixed = {
            "system-status": "operational",
            "vendor-identifier": VENDOR,
            "protocol-version": 1,
            "protocol-revision": _REVISION,
            "protocol-services-supported": tuple(int(bit in executed) for bit in range(_SERVICES_IN_REVISION)),
            "protocol-object-types-supported": tuple(int(bit in OBJECT_TYPES) for bit in range(_TYPES_IN_REVISION)),
            "object-list": list(self._database.entities),
            "max-apdu-length-accepted": traits.max_apdu,
            "segmentation-supported": self._management.segmentation,
            "apdu-timeout": transport.TIMEOUT_SECONDS * 1000,
            "number-of-apdu-retries": transport.RETRIES,
            "utc-offset": 0,
            "daylight-savings-status": False,
        }
        if traits.segmentation:
            fixed |= {"max-segments-accepted": 1, "apdu-segment-timeout": transport.TIMEOUT_SECONDS * 1000}
        return {name: constant(value) for name, value in fixed.items()} | {
            "device-address-binding": Property(lambda: list(self._application.bindings.items())),
            "active-cov-subscriptions": Property(self._subscriptions.describe),
        }

    # What the transport asks

    def answered(self, peer: Peer, invoke: int) -> None:
        self._initiator.answered(peer, invoke)

    def is_deaf_to(self, service: int | None) -> bool:
        disabled = self._application.communication == Communication.DISABLE
        return disabled and service not in (_COMMUNICATION_CONTROL, _REINITIALIZE)

    def unconfirmed(self, service: int, body: bytes, caller: Caller) -> bytes | None:
        if service not in self._unconfirmed:
            return None
        _, request_type, serve = self._unconfirmed[service]
        try:
            return serve(codec.decode_request(request_type, body), caller)
        except RejectError:
            return None

    def confirmed(self, service: int, body: bytes, caller: Caller) -> tuple[Kind, bytes]:
        self._last_caller = caller.peer
        try:
            if service not in self._confirmed:
                raise RejectError(Reject.UNRECOGNIZED_SERVICE)
            _, request_type, serve = self._confirmed[service]
            result = serve(codec.decode_request(request_type, body), caller)
        except RejectError as error:
            return Kind.REJECT, bytes((error.reason,))
        except ServiceError as error:
            return Kind.ERROR, codec.encode_error(error)
        except DetailedError as error:
            return Kind.ERROR, error.body
        return (Kind.SIMPLE_ACK, b"") if result is None else (Kind.COMPLEX_ACK, result)
