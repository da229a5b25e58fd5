"""Between bytes and plain Python values, by bacpypes3's types."""

from collections.abc import Callable, Iterator
from enum import IntEnum
from functools import lru_cache
from typing import Any, TypeVar

from bacpypes3.basetypes import ErrorClass, ErrorCode, PropertyIdentifier
from bacpypes3.constructeddata import Sequence
from bacpypes3.pdu import PDUData
from bacpypes3.primitivedata import (
    BitString,
    Boolean,
    CharacterString,
    Date,
    Double,
    Enumerated,
    Integer,
    ObjectIdentifier,
    OctetString,
    Real,
    TagClass,
    TagList,
    TagNumber,
    Time,
    Unsigned,
)

from lan.bacnet.model import ServiceError, out_of_range, wrong_type
from lan.bacnet.values import Bits, Identifier

T = TypeVar("T")
NULL = b"\x00"
LARGEST_UNSIGNED = 0xFFFF_FFFF
_CHARACTER_SETS = {0: "utf-8", 3: "utf-32-be", 4: "utf-16-be", 5: "latin-1"}


class Reject(IntEnum):
    """The standard's reasons for refusing a request that is not well formed."""

    INCONSISTENT_PARAMETERS = 2
    INVALID_TAG = 4
    MISSING_REQUIRED_PARAMETER = 5
    PARAMETER_OUT_OF_RANGE = 6
    TOO_MANY_ARGUMENTS = 7
    UNDEFINED_ENUMERATION = 8
    UNRECOGNIZED_SERVICE = 9


class RejectError(Exception):
    """A request that is not well formed."""

    def __init__(self, reason: Reject) -> None:
        self.reason = reason


class DetailedError(Exception):
    """The failure of a service whose error says more than a class and a code."""

    def __init__(self, error: ServiceError, details: bytes) -> None:
        self.body = enclosed(0, encode_error(error)) + details


def decode_request(request_type: Any, body: bytes) -> Any:
    try:
        tags = TagList.decode(PDUData(body))
        _check_brackets(tags.tagList)
        request = Sequence.decode(tags, class_=request_type)
    except AttributeError:
        raise RejectError(Reject.MISSING_REQUIRED_PARAMETER) from None
    except Exception:  # bacpypes3 has no one exception for bytes that it cannot read
        raise RejectError(Reject.INVALID_TAG) from None
    if len(tags):
        raise RejectError(Reject.TOO_MANY_ARGUMENTS)
    return request


def _check_brackets(tags: list[Any]) -> None:
    opened = []
    for tag in tags:
        if tag.tag_class == TagClass.opening:
            opened.append(tag.tag_number)
        elif tag.tag_class == TagClass.closing and opened.pop() != tag.tag_number:
            raise ValueError("the wrong closing tag")
    if opened:
        raise ValueError("no closing tag")


def identifier_of(decoded: Any) -> Identifier:
    return int(decoded[0]), int(decoded[1])


def property_of(request: Any) -> tuple[int, int | None]:
    """The property's number and its array index."""
    number, index = int(request.propertyIdentifier), request.propertyArrayIndex
    if max(number, index or 0) > LARGEST_UNSIGNED:
        raise RejectError(Reject.PARAMETER_OUT_OF_RANGE)
    return number, None if index is None else int(index)


_PLAIN_TYPES: tuple[tuple[Any, Callable[[Any], Any]], ...] = (
    ((Real, Double), float),
    (Boolean, bool),
    ((Unsigned, Integer, Enumerated), int),
    (ObjectIdentifier, identifier_of),
    (OctetString, bytes),
    ((BitString, Date, Time), lambda fields: tuple(map(int, fields))),
)

_TAGS = {
    Unsigned: TagNumber.unsigned,
    OctetString: TagNumber.octetString,
    Enumerated: TagNumber.enumerated,
    Date: TagNumber.date,
    ObjectIdentifier: TagNumber.objectIdentifier,
}
"""The types that are read under a context tag."""


class Reader:
    """Takes a written value apart, tag by tag. What is not there as expected raises ServiceError."""

    def __init__(self, written: Any) -> None:
        """Of a request's parameter of any type."""
        self._tags = written.tagList.tagList[-2:0:-1]

    @property
    def application_tag(self) -> int | None:
        """The number of the next tag, if it is one."""
        tag = self._tags[-1] if self._tags else None
        return int(tag.tag_number) if tag is not None and tag.tag_class == TagClass.application else None

    def sees(self, context: int) -> bool:
        tag = self._tags[-1] if self._tags else None
        return tag is not None and tag.tag_class in (TagClass.context, TagClass.opening) and tag.tag_number == context

    def takes_null(self) -> bool:
        if is_null := self.application_tag == 0:
            self._tags.pop()
        return is_null

    def atom(self, datatype: Any, context: int | None = None) -> Any:
        tag = self._take(TagClass.application if context is None else TagClass.context, context)
        if issubclass(datatype, CharacterString) and tag.tag_number == TagNumber.characterString:
            return _text(bytes(tag.tag_data))
        try:
            value = datatype.decode(TagList([tag if context is None else tag.context_to_app(_TAGS[datatype])]))
        except Exception as error:
            raise (out_of_range() if type(error) is ValueError else wrong_type()) from None
        if isinstance(value, int) and not -(1 << 31) <= value <= LARGEST_UNSIGNED:
            raise out_of_range()
        return next(plain(value) for kinds, plain in _PLAIN_TYPES if issubclass(datatype, kinds))

    def enclosed(self, context: int, read: Callable[["Reader"], T]) -> T:
        self._take(TagClass.opening, context)
        value = read(self)
        self._take(TagClass.closing, context)
        return value

    def each(self, read: Callable[["Reader"], T]) -> Iterator[T]:
        """Up to the end, or to a closing tag."""
        while self._tags and self._tags[-1].tag_class != TagClass.closing:
            yield read(self)

    def only(self, read: Callable[["Reader"], T]) -> T:
        value = read(self)
        if self._tags:
            raise wrong_type()
        return value

    def _take(self, tag_class: Any, number: int | None) -> Any:
        tag = self._tags.pop() if self._tags else None
        if tag is None or tag.tag_class != tag_class or number not in (None, tag.tag_number):
            raise wrong_type()
        return tag


def _text(data: bytes) -> str:
    if data and data[0] not in _CHARACTER_SETS:
        raise ServiceError("property", "character-set-not-supported")
    try:
        return data[1:].decode(_CHARACTER_SETS[data[0]])
    except (IndexError, UnicodeDecodeError):
        raise out_of_range() from None


def encode(datatype: Any, value: Any) -> bytes:
    """An atom with its application tag. None is NULL."""
    if value is None:
        return NULL
    return bits(None, value) if issubclass(datatype, BitString) else _encode_atom(datatype, value, None)


def tagged(number: int, datatype: Any, value: Any) -> bytes:
    """An atom with a context tag."""
    return _encode_atom(datatype, value, number)


@lru_cache(maxsize=256)
def bits(context: int | None, value: Bits) -> bytes:
    """Exactly these bits. bacpypes3's named bit strings would grow to their length in its own revision."""
    return _encode_tag(BitString(list(value)), context)


def enclosed(number: int, content: bytes) -> bytes:
    if number < 15:
        return bytes((number << 4 | 0x0E,)) + content + bytes((number << 4 | 0x0F,))
    return bytes((0xFE, number)) + content + bytes((0xFF, number))


def reference(number: int, property_number: int, index: int | None) -> bytes:
    """A property and its optional array index, under two successive context tags."""
    encoded = tagged(number, PropertyIdentifier, property_number)
    return encoded if index is None else encoded + tagged(number + 1, Unsigned, index)


def object_reference(number: int, identifier: Identifier) -> bytes:
    return tagged(number, ObjectIdentifier, identifier)


def encode_error(error: ServiceError) -> bytes:
    return encode(ErrorClass, error.error_class) + encode(ErrorCode, error.code)


# bacpypes3 takes some 30 µs for an atom, and most of an answer's atoms were in the last one.
@lru_cache(maxsize=8192, typed=True)
def _encode_atom(datatype: Any, value: Any, context: int | None) -> bytes:
    return _encode_tag(datatype(value), context)


def _encode_tag(atom: Any, context: int | None) -> bytes:
    (tag,) = atom.encode().tagList
    return bytes((tag if context is None else tag.app_to_context(context)).encode().pduData)
