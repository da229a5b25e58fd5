"""Finding the device and its objects, setting its clock, silencing it and restarting it."""

from typing import Any

from bacpypes3.basetypes import Segmentation
from bacpypes3.primitivedata import CharacterString, ObjectIdentifier, Unsigned

from lan.bacnet import dates
from lan.bacnet.codec import Reject, RejectError, encode, identifier_of
from lan.bacnet.database import Database
from lan.bacnet.link import Timers
from lan.bacnet.model import ANY_DEVICE, Application, ServiceError, Traits
from lan.bacnet.transport import Caller, Kind
from lan.bacnet.values import Communication

VENDOR = 999
"""A placeholder: the lab is no vendor."""
_I_AM, _I_HAVE = 0, 1
_COLD_START, _WARM_START = 0, 1


class Management:
    """The services that concern the device as a whole. An unconfirmed one returns the APDU that answers it, if any."""

    def __init__(self, database: Database, timers: Timers, application: Application, traits: Traits) -> None:
        self.segmentation = "segmented-transmit" if traits.segmentation else "no-segmentation"
        self._entities = database.entities
        self._device = database.device.identifier
        self._timers = timers
        self._application = application
        self._traits = traits

    def i_am(self) -> bytes:
        return (
            bytes((Kind.UNCONFIRMED, _I_AM))
            + encode(ObjectIdentifier, self._device)
            + encode(Unsigned, self._traits.max_apdu)
            + encode(Segmentation, self.segmentation)
            + encode(Unsigned, VENDOR)
        )

    def who_is(self, request: Any, _: Caller) -> bytes | None:
        return self.i_am() if self._is_within(request) else None

    def who_has(self, request: Any, _: Caller) -> bytes | None:
        # I-Am is the only answer that a device may give while it is not to initiate anything.
        if self._application.communication != Communication.ENABLE:
            return None
        if request.limits is not None and not self._is_within(request.limits):
            return None
        name, identifier = request.object.objectName, request.object.objectIdentifier
        for entity in self._entities.values():
            if entity.name == name or (identifier is not None and entity.identifier == identifier_of(identifier)):
                found = encode(ObjectIdentifier, entity.identifier) + encode(CharacterString, entity.name)
                return bytes((Kind.UNCONFIRMED, _I_HAVE)) + encode(ObjectIdentifier, self._device) + found
        return None

    def _is_within(self, limits: Any) -> bool:
        low, high = limits.deviceInstanceRangeLowLimit, limits.deviceInstanceRangeHighLimit
        if low is None or high is None:
            return low is high
        return bool(low <= self._device[1] <= high <= ANY_DEVICE)

    def synchronize(self, request: Any, _: Caller) -> None:
        try:
            moment = dates.moment_of(request.time.date, request.time.time)
        except ValueError:
            self._application.warn("a TimeSynchronization was passed over, since it names no specific date and time")
        else:
            self._application.set_time(moment)

    def control_communication(self, request: Any, _: Caller) -> None:
        if request.enableDisable is None:
            raise RejectError(Reject.MISSING_REQUIRED_PARAMETER)
        state, minutes = int(request.enableDisable), int(request.timeDuration or 0)
        if state > max(Communication):
            raise RejectError(Reject.UNDEFINED_ENUMERATION)
        if minutes > 0xFFFF:
            raise RejectError(Reject.PARAMETER_OUT_OF_RANGE)
        self._check_password(request.password)
        self._application.control_communication(Communication(state), minutes or None)

    def reinitialize(self, request: Any, _: Caller) -> None:
        self._check_password(request.password)
        state = int(request.reinitializedStateOfDevice)
        if state in (_COLD_START, _WARM_START):
            self._timers.after(0, self._application.restart, state == _COLD_START)
        elif self._application.communication == Communication.DISABLE:
            raise ServiceError("services", "communication-disabled")
        else:
            raise ServiceError("services", "optional-functionality-not-supported")

    def _check_password(self, given: Any) -> None:
        if self._traits.password is not None and (given is None or str(given) != self._traits.password):
            raise ServiceError("security", "password-failure")
