"""Reading and writing properties, and adding to and removing from lists."""

from collections.abc import Iterator
from typing import Any

from bacpypes3.primitivedata import Unsigned

from lan.bacnet.codec import (
    DetailedError,
    Reader,
    Reject,
    RejectError,
    enclosed,
    encode_error,
    identifier_of,
    object_reference,
    property_of,
    reference,
    tagged,
)
from lan.bacnet.database import Database
from lan.bacnet.model import ServiceError, no_space, write_denied
from lan.bacnet.transport import Caller


def read(database: Database, request: Any, _: Caller) -> bytes:
    record, (number, index) = database.find(identifier_of(request.objectIdentifier)), property_of(request)
    value = record.read(number, index)
    return object_reference(0, record.identifier) + reference(1, number, index) + enclosed(3, value)


def read_multiple(database: Database, request: Any, caller: Caller) -> bytes:
    specifications = request.listOfReadAccessSpecs
    if not specifications or not all(each.listOfPropertyReferences for each in specifications):
        raise RejectError(Reject.MISSING_REQUIRED_PARAMETER)
    answer = bytearray()
    for piece in (piece for each in specifications for piece in _results(database, each)):
        answer += piece
        if len(answer) > caller.room:
            break  # it will be aborted
    return bytes(answer)


def _results(database: Database, specification: Any) -> Iterator[bytes]:
    identifier = database.resolve(identifier_of(specification.objectIdentifier))
    opening, closing = enclosed(1, b"")
    yield object_reference(0, identifier) + bytes((opening,))
    for wanted, index in map(property_of, specification.listOfPropertyReferences):
        for number in database.find(identifier).expand(wanted) if identifier in database.entities else [wanted]:
            try:
                result = enclosed(4, database.find(identifier).read(number, index))
            except ServiceError as error:
                result = enclosed(5, encode_error(error))
            yield reference(2, number, index) + result
    yield bytes((closing,))


def write(database: Database, request: Any, _: Caller) -> None:
    record = database.find(identifier_of(request.objectIdentifier))
    record.write(*property_of(request), request.propertyValue, request.priority)


def write_multiple(database: Database, request: Any, _: Caller) -> None:
    if not request.listOfWriteAccessSpecs:
        raise RejectError(Reject.MISSING_REQUIRED_PARAMETER)
    for specification in request.listOfWriteAccessSpecs:
        identifier = identifier_of(specification.objectIdentifier)
        for each in specification.listOfProperties:
            try:
                database.find(identifier).write(*property_of(each), each.value, each.priority)
            except ServiceError as error:
                where = object_reference(0, identifier) + reference(1, *property_of(each))
                raise DetailedError(error, enclosed(1, where)) from None


def change_list(database: Database, adds: bool, request: Any, _: Caller) -> None:
    """All of the elements are added or removed, or none."""
    failed_at = 0
    try:
        access, form = database.find(identifier_of(request.objectIdentifier)).find_list(*property_of(request))
        if not (access.write and form.decode):
            raise write_denied()
        items, failed_at = list(access.read()), 1
        for item in Reader(request.listOfElements).each(form.decode):
            if adds and item not in items:
                items.append(item)
            elif not adds and item in items:
                items.remove(item)
            elif not adds:
                raise ServiceError("services", "list-element-not-found")
            failed_at += 1
        failed_at = min(failed_at - 1, 1)
        access.write(items)
    except ServiceError as error:
        cause = ServiceError("resources", "no-space-to-add-list-element") if error.code == no_space().code else error
        raise DetailedError(cause, tagged(1, Unsigned, failed_at)) from None
