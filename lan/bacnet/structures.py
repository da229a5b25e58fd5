"""The encodings of constructed values, in both directions. `FORMS` has those of whole properties."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from bacpypes3.primitivedata import (
    BitString,
    Boolean,
    Date,
    Double,
    Enumerated,
    Integer,
    ObjectIdentifier,
    OctetString,
    Real,
    Time,
    Unsigned,
)

from lan.bacnet import dates
from lan.bacnet.codec import NULL, Reader, bits, enclosed, encode, object_reference, reference, tagged
from lan.bacnet.dates import UNSPECIFIED, CalendarEntry, DatePattern, DateRange, WeekAndDay
from lan.bacnet.model import CALENDAR, DEVICE, ServiceError, out_of_range, wrong_type
from lan.bacnet.npdu import network_of
from lan.bacnet.values import (
    PRESENT_VALUE,
    Bits,
    Datatype,
    DayPlan,
    Destination,
    NetworkAddress,
    Peer,
    Reference,
    Scalar,
    SpecialEvent,
    pack_address,
)
from lan.modbus.registers import shortest_single

_SCALARS = {
    Datatype.BOOLEAN: Boolean,
    Datatype.UNSIGNED: Unsigned,
    Datatype.SIGNED: Integer,
    Datatype.REAL: Real,
    Datatype.DOUBLE: Double,
    Datatype.ENUMERATED: Enumerated,
}
_DATE_TAG, _TIME_TAG = b"\xa4", b"\xb4"
_LONGEST_MAC = 18


class Form(NamedTuple):
    """How a value is encoded, or each item of a list or an array. Without `decode`, it cannot be written."""

    encode: Callable[[Any], bytes]
    decode: Callable[[Reader], Any] | None = None
    blank: object = None
    """The item that fills an array which a client makes longer, where that is allowed."""


def _require(holds: bool) -> None:
    if not holds:
        raise out_of_range()


# Dates and times


def date_and_time(moment: int | None) -> bytes:
    """None is unspecified."""
    if moment is None:
        return _date(UNSPECIFIED) + _TIME_TAG + bytes(UNSPECIFIED)
    return _date(dates.date_fields(dates.day_of(moment))) + _time(moment)


def time_stamp(moment: int | None) -> bytes:
    return enclosed(2, date_and_time(moment))


def _date(fields: dates.Date) -> bytes:
    return _DATE_TAG + bytes(fields)


def _time(moment: int) -> bytes:
    return _TIME_TAG + bytes(dates.time_fields(moment))


def _read_time(reader: Reader) -> int:
    try:
        return dates.time_of_day(reader.atom(Time))
    except ValueError:
        raise out_of_range() from None


def _read_moment(reader: Reader) -> int | None:
    day, time = reader.atom(Date), reader.atom(Time)
    try:
        return None if day[:3] == UNSPECIFIED[:3] else dates.moment_of(day, time)
    except ValueError:
        raise out_of_range() from None


def _date_range(period: DateRange) -> bytes:
    return _date(period.first) + _date(period.last)


def _read_date_range(reader: Reader) -> DateRange:
    period = DateRange(reader.atom(Date), reader.atom(Date))
    _require(period.is_valid)
    return period


def _calendar_entry(entry: CalendarEntry) -> bytes:
    if isinstance(entry, DatePattern):
        return tagged(0, OctetString, bytes(entry.fields))
    if isinstance(entry, DateRange):
        return enclosed(1, _date_range(entry))
    return tagged(2, OctetString, bytes((entry.month, entry.week, entry.weekday)))


def _read_calendar_entry(reader: Reader) -> CalendarEntry:
    if reader.sees(1):
        return reader.enclosed(1, _read_date_range)
    entry: CalendarEntry
    if reader.sees(0):
        entry = DatePattern(reader.atom(Date, 0))
    elif len(fields := reader.atom(OctetString, 2)) == 3:
        entry = WeekAndDay(*fields)
    else:
        raise wrong_type()
    _require(entry.is_valid)
    return entry


# Schedules


def scalar(value: Scalar | None) -> bytes:
    return NULL if value is None else encode(_SCALARS[value.datatype], value.number)


def _read_scalar(reader: Reader) -> Scalar | None:
    if reader.takes_null():
        return None
    if (tag := reader.application_tag) is None:
        raise wrong_type()
    if tag not in _SCALARS:
        raise ServiceError("property", "datatype-not-supported")
    number = reader.atom(_SCALARS[Datatype(tag)])
    _require(math.isfinite(number))
    if tag == Datatype.REAL:
        number = shortest_single(number)
    return Scalar(Datatype(tag), int(number) if tag == Datatype.BOOLEAN else number)


def _day_plan(plan: DayPlan) -> bytes:
    return b"".join(_time(time) + scalar(value) for time, value in plan)


def _read_day_plan(reader: Reader) -> DayPlan:
    plan = list(reader.each(lambda _: (_read_time(reader), _read_scalar(reader))))
    if len({time for time, _ in plan}) < len(plan):
        raise ServiceError("property", "duplicate-entry")
    return plan


def _special_event(event: SpecialEvent) -> bytes:
    days = event.period
    period = object_reference(1, (CALENDAR, days)) if isinstance(days, int) else enclosed(0, _calendar_entry(days))
    return period + enclosed(2, _day_plan(event.times)) + tagged(3, Unsigned, event.priority)


def _read_special_event(reader: Reader) -> SpecialEvent:
    period = reader.enclosed(0, _read_calendar_entry) if reader.sees(0) else _read_instance(reader, 1, CALENDAR)
    event = SpecialEvent(period, reader.enclosed(2, _read_day_plan), reader.atom(Unsigned, 3))
    _require(1 <= event.priority <= 16)
    return event


def _read_instance(reader: Reader, context: int, object_type: int) -> int:
    found, instance = reader.atom(ObjectIdentifier, context)
    _require(found == object_type)
    return int(instance)


def _present_value_of(target: Reference) -> bytes:
    return object_reference(0, target.identifier) + reference(1, PRESENT_VALUE, None)


def _read_present_value_of(reader: Reader) -> Reference:
    identifier, number = reader.atom(ObjectIdentifier, 0), reader.atom(Enumerated, 1)
    if number != PRESENT_VALUE or reader.sees(2):
        raise ServiceError("property", "optional-functionality-not-supported")
    return Reference(identifier, _read_instance(reader, 3, DEVICE) if reader.sees(3) else None)


# Recipients


def network_address(peer: Peer) -> bytes:
    return _address(NetworkAddress(network_of(peer.route), peer.route[3:] or pack_address(peer.address)))


def _address(address: NetworkAddress) -> bytes:
    return encode(Unsigned, address.network) + encode(OctetString, address.mac)


def _read_address(reader: Reader) -> NetworkAddress:
    address = NetworkAddress(reader.atom(Unsigned), reader.atom(OctetString))
    _require(address.network <= 0xFFFF and len(address.mac) <= _LONGEST_MAC)
    _require(address.network != 0 or len(address.mac) in (0, 6))
    return address


def _destination(destination: Destination) -> bytes:
    who = destination.recipient
    return (
        bits(None, destination.days)
        + _time(destination.start)
        + _time(destination.end)
        + (object_reference(0, (DEVICE, who)) if isinstance(who, int) else enclosed(1, _address(who)))
        + encode(Unsigned, destination.process)
        + encode(Boolean, destination.confirmed)
        + bits(None, destination.transitions)
    )


def _read_destination(reader: Reader) -> Destination:
    days, start, end = read_bits(reader, 7), _read_time(reader), _read_time(reader)
    who = _read_instance(reader, 0, DEVICE) if reader.sees(0) else reader.enclosed(1, _read_address)
    process, confirmed, transitions = reader.atom(Unsigned), reader.atom(Boolean), read_bits(reader, 3)
    # Nobody can confirm a broadcast.
    _require(not confirmed or isinstance(who, int) or bool(who.mac))
    return Destination(who, process, confirmed, transitions, days, start, end)


def read_bits(reader: Reader, count: int) -> Bits:
    """Some clients fill the last byte up, so spare bits are passed over."""
    found: Bits = reader.atom(BitString)
    _require(len(found) >= count)
    return found[:count]


_DATE_AND_TIME = Form(date_and_time, _read_moment)
_TRANSITIONS = Form(lambda value: bits(None, value), lambda reader: read_bits(reader, 3))
_NEVER_DUE = SpecialEvent(DatePattern(UNSPECIFIED), [], 16)
SCALAR = Form(scalar, _read_scalar)
FORMS = {
    "ack-required": _TRANSITIONS,
    "active-cov-subscriptions": Form(bytes),
    "date-list": Form(_calendar_entry, _read_calendar_entry),
    "device-address-binding": Form(lambda pair: encode(ObjectIdentifier, (DEVICE, pair[0])) + network_address(pair[1])),
    "effective-period": Form(_date_range, _read_date_range),
    "event-enable": _TRANSITIONS,
    "event-time-stamps": Form(time_stamp),
    "exception-schedule": Form(_special_event, _read_special_event, _NEVER_DUE),
    "limit-enable": Form(lambda value: bits(None, value), lambda reader: read_bits(reader, 2)),
    "list-of-object-property-references": Form(_present_value_of, _read_present_value_of),
    "log-device-object-property": Form(_present_value_of),
    "recipient-list": Form(_destination, _read_destination),
    "start-time": _DATE_AND_TIME,
    "stop-time": _DATE_AND_TIME,
    "weekly-schedule": Form(
        lambda plan: enclosed(0, _day_plan(plan)), lambda reader: reader.enclosed(0, _read_day_plan)
    ),
}
