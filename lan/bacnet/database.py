"""Reads and writes the objects' properties, with the types and errors that the standard gives them."""

from functools import cache
from typing import Any

from bacpypes3 import object as standard
from bacpypes3.basetypes import PropertyIdentifier
from bacpypes3.constructeddata import Array
from bacpypes3.primitivedata import Unsigned

from lan.bacnet import codec
from lan.bacnet.model import ANY_DEVICE, DEVICE, Entity, Identifier, Property, ServiceError, constant

ALL, OPTIONAL, REQUIRED = 8, 80, 105
_IN_EVERY_OBJECT = ("object-identifier", "object-name", "object-type", "property-list")
_DEFINITIONS = {
    0: standard.AnalogInputObject,
    1: standard.AnalogOutputObject,
    2: standard.AnalogValueObject,
    3: standard.BinaryInputObject,
    4: standard.BinaryOutputObject,
    5: standard.BinaryValueObject,
    8: standard.DeviceObject,
    13: standard.MultiStateInputObject,
    14: standard.MultiStateOutputObject,
    16: standard.ProgramObject,
    19: standard.MultiStateValueObject,
}
OBJECT_TYPES = tuple(_DEFINITIONS)


@cache
def _definition(object_type: int, name: str) -> tuple[int, Any, bool]:
    """A property's number and type, and whether the standard requires it."""
    identifier, definition = PropertyIdentifier(name), _DEFINITIONS[object_type]
    is_required = name in _IN_EVERY_OBJECT or identifier.attr in definition._required
    return int(identifier), definition._elements[identifier.attr], is_required


class Record:
    """An object, with its properties by number."""

    def __init__(self, entity: Entity) -> None:
        self.entity = entity
        self.identifier = entity.identifier
        common = (entity.identifier, entity.name, entity.identifier[0], list(entity.properties))
        properties = dict(zip(_IN_EVERY_OBJECT, map(constant, common), strict=True)) | entity.properties
        self._properties: dict[int, tuple[Property, Any, bool]] = {}
        for name, access in properties.items():
            number, datatype, is_required = _definition(entity.identifier[0], name)
            self._properties[number] = (access, datatype, is_required)

    def expand(self, number: int) -> list[int]:
        """The properties that ALL, REQUIRED or OPTIONAL stands for, which leave out the property list."""
        if number not in (ALL, REQUIRED, OPTIONAL):
            return [number]
        return [
            each
            for each, (_, _, is_required) in self._properties.items()
            if each != PropertyIdentifier.propertyList and (number == ALL or is_required == (number == REQUIRED))
        ]

    def read(self, number: int, index: int | None = None) -> bytes:
        access, datatype = self._find(number, index)
        value = access.read()
        if codec.is_priority_array(datatype):
            item_type = self._find(PropertyIdentifier.presentValue, None)[1]
            value = [codec.encode(item_type, item) for item in value]
        if index is None:
            return codec.encode(datatype, value)
        if index > len(value):
            raise ServiceError("property", "invalid-array-index")
        return codec.encode(datatype._subtype, value[index - 1]) if index else codec.encode(Unsigned, len(value))

    def write(self, number: int, index: int | None, written: Any, priority: int | None) -> None:
        access, datatype = self._find(number, index)
        if not (access.write or access.command):
            raise ServiceError("property", "write-access-denied")
        if priority is not None and not 1 <= priority <= 16:
            raise ServiceError("services", "parameter-out-of-range")
        value = codec.decode_value(written, datatype)
        if access.command:
            access.command(value, int(priority or 16))
        elif value is None:
            raise ServiceError("property", "invalid-data-type")
        elif access.write:
            access.write(value)

    def _find(self, number: int, index: int | None) -> tuple[Property, Any]:
        if number not in self._properties:
            raise ServiceError("property", "unknown-property")
        access, datatype, _ = self._properties[number]
        if index is not None and not issubclass(datatype, Array):
            raise ServiceError("property", "property-is-not-an-array")
        return access, datatype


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
