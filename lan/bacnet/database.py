"""Reads and writes the objects' properties, with the types and errors that the standard gives them."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, Literal, NamedTuple

from bacpypes3 import object as standard
from bacpypes3.basetypes import PropertyIdentifier
from bacpypes3.constructeddata import AnyAtomic, Array, ExtendedList
from bacpypes3.primitivedata import Unsigned

from lan.bacnet.codec import Reader, encode
from lan.bacnet.model import (
    ANY_DEVICE,
    DEVICE,
    PRIORITIES,
    RESERVED_PRIORITY,
    TREND_LOG,
    Entity,
    Property,
    ServiceError,
    constant,
    no_space,
    write_denied,
)
from lan.bacnet.structures import FORMS, SCALAR, Form
from lan.bacnet.values import Identifier

ALL, OPTIONAL, REQUIRED = 8, 80, 105
LOG_BUFFER = 131
_LONGEST_ARRAY = 0xFFFF
_IN_EVERY_OBJECT = ("object-identifier", "object-name", "object-type", "property-list")
_DEFINITIONS = {
    0: standard.AnalogInputObject,
    1: standard.AnalogOutputObject,
    2: standard.AnalogValueObject,
    3: standard.BinaryInputObject,
    4: standard.BinaryOutputObject,
    5: standard.BinaryValueObject,
    6: standard.CalendarObject,
    8: standard.DeviceObject,
    13: standard.MultiStateInputObject,
    14: standard.MultiStateOutputObject,
    15: standard.NotificationClassObject,
    16: standard.ProgramObject,
    17: standard.ScheduleObject,
    19: standard.MultiStateValueObject,
    20: standard.TrendLogObject,
}
OBJECT_TYPES = tuple(_DEFINITIONS)


class Definition(NamedTuple):
    """What the standard says of a property."""

    number: int
    shape: Literal["single", "list", "array"]
    form: Form
    is_required: bool


@cache
def _definition(object_type: int, name: str) -> Definition:
    identifier, definition = PropertyIdentifier(name), _DEFINITIONS[object_type]
    datatype = definition._elements[identifier.attr]
    is_required = name in _IN_EVERY_OBJECT or identifier.attr in definition._required
    # bacpypes3 has Reliability in its place.
    is_required |= (object_type, name) == (TREND_LOG, "event-state")
    if not issubclass(datatype, ExtendedList):
        return Definition(int(identifier), "single", FORMS.get(name) or _atom(datatype), is_required)
    item_type = definition._elements["presentValue"] if name == "priority-array" else datatype._subtype
    form = FORMS.get(name) or _atom(item_type)
    return Definition(int(identifier), "array" if issubclass(datatype, Array) else "list", form, is_required)


def _atom(datatype: Any) -> Form:
    return SCALAR if issubclass(datatype, AnyAtomic) else Form(partial(encode, datatype), lambda it: it.atom(datatype))


class Record:
    """An object, with its properties by number."""

    def __init__(self, entity: Entity) -> None:
        self.entity = entity
        self.identifier = entity.identifier
        common = (entity.identifier, entity.name, entity.identifier[0], list(entity.properties))
        properties = dict(zip(_IN_EVERY_OBJECT, map(constant, common), strict=True)) | entity.properties
        self._properties: dict[int, tuple[Property, Definition]] = {}
        for name, access in properties.items():
            definition = _definition(entity.identifier[0], name)
            self._properties[definition.number] = (access, definition)

    def expand(self, number: int) -> list[int]:
        """The properties that ALL, REQUIRED or OPTIONAL stands for, which leave out the property list."""
        if number not in (ALL, REQUIRED, OPTIONAL):
            return [number]
        return [
            each
            for each, (_, definition) in self._properties.items()
            if each != PropertyIdentifier.propertyList
            and (number == ALL or definition.is_required == (number == REQUIRED))
        ]

    def find(self, number: int, index: int | None) -> tuple[Property, Definition]:
        if number not in self._properties:
            raise ServiceError("property", "unknown-property")
        found = self._properties[number]
        if index is not None and found[1].shape != "array":
            raise ServiceError("property", "property-is-not-an-array")
        return found

    def find_list(self, number: int, index: int | None) -> tuple[Property, Form]:
        access, definition = self.find(number, index)
        if definition.shape != "list":
            raise ServiceError("services", "property-is-not-alist")  # as bacpypes3 spells it
        return access, definition.form

    def read(self, number: int, index: int | None = None) -> bytes:
        access, (_, shape, form, _) = self.find(number, index)
        if number == LOG_BUFFER:
            raise ServiceError("property", "read-access-denied")
        value = access.read()
        if shape == "single":
            return form.encode(value)
        if index is None:
            return b"".join(map(form.encode, value))
        _check_index(index, value)
        return form.encode(value[index - 1]) if index else encode(Unsigned, len(value))

    def write(self, number: int, index: int | None, written: Any, priority: int | None) -> None:
        access, (_, shape, form, _) = self.find(number, index)
        if not ((access.write or access.command) and form.decode):
            raise write_denied()
        if priority is not None and not 1 <= priority <= PRIORITIES:
            raise ServiceError("services", "parameter-out-of-range")
        reader, decode = Reader(written), form.decode
        if access.command:
            if priority == RESERVED_PRIORITY:
                raise write_denied()
            commanded = reader.only(lambda _: None if reader.takes_null() else decode(reader))
            access.command(commanded, int(priority or PRIORITIES))
        elif access.write and shape == "single":
            access.write(reader.only(decode))
        elif access.write and index is None:
            access.write(list(reader.each(decode)))
        elif access.write and index is not None:
            access.write(_changed(list(access.read()), index, reader, decode, form.blank))


def _check_index(index: int, items: list[Any]) -> None:
    if index > len(items):
        raise ServiceError("property", "invalid-array-index")


def _changed(items: list[Any], index: int, reader: Reader, decode: Callable[[Reader], Any], blank: object) -> list[Any]:
    """An array after a write to one item, or to its length."""
    _check_index(index, items)
    if index:
        items[index - 1] = reader.only(decode)
        return items
    if blank is None:
        raise write_denied()
    if (length := reader.only(lambda _: reader.atom(Unsigned))) > _LONGEST_ARRAY:
        raise no_space()
    return items[:length] + [blank] * (length - len(items))


class Database:
    """A device's objects by identifier. The types of an object's properties are looked up at its first use."""

    def __init__(self, device: Entity, others: list[Entity]) -> None:
        self.device = device
        self.entities = {entity.identifier: entity for entity in (device, *others)}
        self._records: dict[Identifier, Record] = {}

    def resolve(self, identifier: Identifier) -> Identifier:
        return self.device.identifier if identifier == (DEVICE, ANY_DEVICE) else identifier

    def find(self, identifier: Identifier) -> Record:
        identifier = self.resolve(identifier)
        if identifier not in self._records:
            if identifier not in self.entities:
                raise ServiceError("object", "unknown-object")
            self._records[identifier] = Record(self.entities[identifier])
        return self._records[identifier]
