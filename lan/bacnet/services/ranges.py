"""ReadRange: a part of a list by position, or of a log buffer also by sequence number or time."""

import struct
from collections.abc import Callable
from typing import Any

from bacpypes3.primitivedata import Enumerated, Unsigned

from lan.bacnet import dates
from lan.bacnet.codec import (
    LARGEST_UNSIGNED,
    Reject,
    RejectError,
    bits,
    enclosed,
    identifier_of,
    object_reference,
    property_of,
    reference,
    tagged,
)
from lan.bacnet.database import LOG_BUFFER, Database
from lan.bacnet.model import LogBuffer, ServiceError
from lan.bacnet.structures import date_and_time
from lan.bacnet.transport import Caller
from lan.bacnet.values import LogDatum, LogRecord

_AROUND_THE_ITEMS = 13
"""The most bytes that the flags, the count, the brackets and the sequence number take."""
_SHORTEST_RECORD = 19


def read_range(database: Database, request: Any, caller: Caller) -> bytes:
    record, (number, index) = database.find(identifier_of(request.objectIdentifier)), property_of(request)
    access, form = record.find_list(number, index)
    value, chosen = access.read(), request.range
    log: LogBuffer | None = value if number == LOG_BUFFER else None
    size = log.count if log else len(value)
    wanted, is_backwards = (range(size), False) if chosen is None else _select(chosen, size, log)
    head = object_reference(0, record.identifier) + reference(1, number, index)
    room = caller.room - len(head) - _AROUND_THE_ITEMS
    # What does not fit is cut off at the end that is far from the reference.
    order: Callable[[Any], Any] = (lambda items: items[::-1]) if is_backwards else (lambda items: items)
    if log:
        near = order(order(wanted)[: max(room, 0) // _SHORTEST_RECORD + 1])
        items = [_log_record(each) for each in log.records(near)]
    else:
        items = [form.encode(value[place]) for place in wanted]
    items = order(_fitting(order(items), room))
    sent = order(order(wanted)[: len(items)])
    flags = (int(0 in sent), int(size - 1 in sent), int(len(sent) < len(wanted)))
    answer = head + bits(3, flags) + tagged(4, Unsigned, len(items)) + enclosed(5, b"".join(items))
    if log and sent and chosen is not None and chosen.byPosition is None:
        answer += tagged(6, Unsigned, (log.first_sequence_number + sent[0] - 1) % LARGEST_UNSIGNED + 1)
    return answer


def _select(chosen: Any, size: int, log: LogBuffer | None) -> tuple[range, bool]:
    """The places of the items, and whether they end at the reference."""
    how = next(each for each in (chosen.byPosition, chosen.bySequenceNumber, chosen.byTime) if each is not None)
    count, place = int(how.count), None
    if not count or not -0x8000 <= count <= 0x7FFF:
        raise RejectError(Reject.PARAMETER_OUT_OF_RANGE)
    if chosen.byPosition is not None:
        place = int(how.referenceIndex) - 1
    elif log is None:
        raise ServiceError("services", "optional-functionality-not-supported")
    elif chosen.byTime is not None:
        try:
            moment = dates.moment_of(how.referenceTime.date, how.referenceTime.time)
        except ValueError:
            raise RejectError(Reject.PARAMETER_OUT_OF_RANGE) from None
        place = log.first_after(moment) if count > 0 else log.last_before(moment)
    elif 1 <= how.referenceSequenceNumber <= LARGEST_UNSIGNED:
        place = (int(how.referenceSequenceNumber) - log.first_sequence_number) % LARGEST_UNSIGNED
    if place is None or not 0 <= place < size:
        return range(0), False
    return range(place, min(place + count, size)) if count > 0 else range(
        max(place + count + 1, 0), place + 1
    ), count < 0


def _fitting(items: list[bytes], room: int) -> list[bytes]:
    """One at least, so that a client with too small a buffer gets an abort, and does not ask for ever."""
    for count, item in enumerate(items):
        room -= len(item)
        if room < 0:
            return items[: max(count, 1)]
    return items


def _log_record(record: LogRecord) -> bytes:
    moment, kind, number, flags = record
    if kind == LogDatum.STATUS:
        datum = bits(kind, flags)
    elif kind in (LogDatum.REAL, LogDatum.TIME_CHANGE):
        # A month of different values is too many for bacpypes3, and would push all else out of the cache.
        datum = struct.pack(">Bf", kind << 4 | 0x0C, number)
    else:
        datum = tagged(kind, Enumerated if kind == LogDatum.ENUMERATED else Unsigned, int(number))
    is_sample = kind not in (LogDatum.STATUS, LogDatum.TIME_CHANGE)
    return enclosed(0, date_and_time(moment)) + enclosed(1, datum) + (bits(2, flags) if is_sample else b"")
