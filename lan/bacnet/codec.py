"""Between bytes and plain Python values, by bacpypes3's types."""

from enum import IntEnum
from functools import lru_cache
from typing import Any

from bacpypes3.basetypes import ErrorClass, ErrorCode, OptionalUnsigned, PriorityValue, PropertyIdentifier
from bacpypes3.constructeddata import ExtendedList, Sequence
from bacpypes3.errors import InvalidTag
from bacpypes3.pdu import PDUData
from bacpypes3.primitivedata import (
    Boolean,
    CharacterString,
    Enumerated,
    ObjectIdentifier,
    OctetString,
    Real,
    TagClass,
    TagList,
    Unsigned,
)

from lan.bacnet.model import Identifier, ServiceError

_PLAIN_TYPES = ((Real, float), (Boolean, bool), (CharacterString, str), (Unsigned, int), (Enumerated, int))
NULL = b"\x00"


class Reject(IntEnum):
    """The standard's reasons for refusing a request that is not well formed."""

    INCONSISTENT_PARAMETERS = 2
    INVALID_TAG = 4
    MISSING_REQUIRED_PARAMETER = 5
    PARAMETER_OUT_OF_RANGE = 6
    TOO_MANY_ARGUMENTS = 7
    UNRECOGNIZED_SERVICE = 9


class RejectError(Exception):
    """A request that is not well formed."""

    def __init__(self, reason: Reject) -> None:
        self.reason = reason


def decode_request(request_type: Any, body: bytes) -> Any:
    try:
        tags = TagList.decode(PDUData(body))
        request = Sequence.decode(tags, class_=request_type)
    except AttributeError:
        raise RejectError(Reject.MISSING_REQUIRED_PARAMETER) from None
    except Exception:  # bacpypes3 has no one exception for bytes that it cannot read
        raise RejectError(Reject.INVALID_TAG) from None
    if len(tags):
        raise RejectError(Reject.TOO_MANY_ARGUMENTS)
    return request


def decode_value(written: Any, datatype: Any) -> Any:
    """The plain value of a written property, or None for NULL."""
    tags = written.tagList.tagList[1:-1]
    try:
        if len(tags) != 1 or tags[0].tag_class != TagClass.application:
            raise InvalidTag("one application tag expected")
        if tags[0].tag_number == 0:
            return None
        value = datatype.decode(TagList(tags))
    except Exception as error:
        code = "value-out-of-range" if type(error) is ValueError else "invalid-data-type"
        raise ServiceError("property", code) from None
    return next(plain(value) for kind, plain in _PLAIN_TYPES if issubclass(datatype, kind))


def identifier_of(decoded: Any) -> Identifier:
    return int(decoded[0]), int(decoded[1])


def encode(datatype: Any, value: Any) -> bytes:
    """With application tags. Bytes count as encoded already, and None as NULL."""
    if isinstance(value, bytes):
        return value
    if issubclass(datatype, ExtendedList):
        return b"".join(encode(datatype._subtype, item) for item in value)
    if value is None:
        return NULL
    return _encode_atom(Unsigned if issubclass(datatype, OptionalUnsigned) else datatype, value, None)


def tagged(number: int, datatype: Any, value: Any) -> bytes:
    """With a context tag."""
    return _encode_atom(datatype, value, number)


def octets(data: bytes) -> bytes:
    return _encode_atom(OctetString, data, None)


def enclosed(number: int, content: bytes) -> bytes:
    return bytes((number << 4 | 0x0E,)) + content + bytes((number << 4 | 0x0F,))


def reference(number: int, property_number: int, index: int | None) -> bytes:
    """A property and its optional array index, under two successive context tags."""
    encoded = tagged(number, PropertyIdentifier, property_number)
    return encoded if index is None else encoded + tagged(number + 1, Unsigned, index)


def object_reference(number: int, identifier: Identifier) -> bytes:
    return tagged(number, ObjectIdentifier, identifier)


def encode_error(error: ServiceError) -> bytes:
    return encode(ErrorClass, error.error_class) + encode(ErrorCode, error.code)


def is_priority_array(datatype: Any) -> bool:
    return issubclass(datatype, ExtendedList) and issubclass(datatype._subtype, PriorityValue)


# bacpypes3 takes some 30 µs for an atom, and most of an answer's atoms were in the last one.
@lru_cache(maxsize=8192, typed=True)
def _encode_atom(datatype: Any, value: Any, context: int | None) -> bytes:
    is_bit_string = isinstance(value, tuple) and hasattr(datatype, "_bitstring_names")
    (tag,) = datatype(list(value) if is_bit_string else value).encode().tagList
    return bytes((tag if context is None else tag.app_to_context(context)).encode().pduData)
