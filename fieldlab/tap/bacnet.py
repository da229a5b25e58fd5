"""A BACnet/IP datagram in words. Importing this loads bacpypes3, which takes most of a second."""

from collections.abc import Iterator
from typing import Any

from bacpypes3 import apdu as services
from bacpypes3.basetypes import ErrorType, LogRecord
from bacpypes3.constructeddata import Any as AnyValue
from bacpypes3.constructeddata import Sequence
from bacpypes3.npdu import NPDU
from bacpypes3.pdu import PDU
from bacpypes3.primitivedata import BitString, TagClass, TagList

_LINK_FUNCTIONS = (
    "result",
    "write-broadcast-distribution-table",
    "read-broadcast-distribution-table",
    "read-broadcast-distribution-table-ack",
    "forwarded-npdu",
    "register-foreign-device",
    "read-foreign-device-table",
    "read-foreign-device-table-ack",
    "delete-foreign-device-table-entry",
    "distribute-broadcast-to-network",
    "original-unicast-npdu",
    "original-broadcast-npdu",
)
_REJECTION = 3
_NETWORK_MESSAGES = {
    0: "who-is-router-to-network",
    1: "i-am-router-to-network",
    _REJECTION: "reject-message-to-network",
    18: "what-is-network-number",
    19: "network-number-is",
}
_NPDU_OFFSETS = {4: 10, 9: 4, 10: 4, 11: 4}
_ROLES = ("request", "", "ack", "ack", "segment-ack", "error", "reject", "abort")
_UNCONFIRMED, _SIMPLE_ACK, _SEGMENT_ACK, _ERROR, _REJECT, _ABORT = 1, 2, 4, 5, 6, 7
_LIST_SERVICES = (8, 9)
_LOG_BUFFER = 131


def describe(datagram: bytes) -> str:
    if len(datagram) < 4 or datagram[0] != 0x81 or datagram[1] >= len(_LINK_FUNCTIONS):
        return "not BACnet/IP"
    if int.from_bytes(datagram[2:4]) != len(datagram):
        return "BACnet/IP of the wrong length"
    if datagram[1] not in _NPDU_OFFSETS:
        number = f" {int.from_bytes(datagram[4:])}" if len(datagram) == 6 else ""
        return _LINK_FUNCTIONS[datagram[1]] + number
    try:
        npdu = NPDU.decode(PDU(datagram[_NPDU_OFFSETS[datagram[1]] :]))
        if npdu.npduNetMessage is not None:
            return _route(npdu) + _network_message(npdu.npduNetMessage, bytes(npdu.pduData))
        return _route(npdu) + _describe_apdu(services.APDU.decode(PDU(npdu.pduData)))
    except Exception:  # bacpypes3 raises errors of many kinds on damaged input
        return "malformed BACnet"


def _route(npdu: Any) -> str:
    """The ends that lie behind a router."""
    ends = (("from", npdu.npduSADR), ("to", npdu.npduDADR))
    return "".join(f"{word} {end} " for word, end in ends if end is not None and end.addrNet is not None)


def _network_message(kind: int, data: bytes) -> str:
    if kind not in _NETWORK_MESSAGES:
        return f"network layer message {kind}"
    # A rejection has its reason before the network, and a network's number has a flag behind it.
    reason, data = (f" reason {data[0]}", data[1:]) if kind == _REJECTION else ("", data)
    networks = "".join(f" {int.from_bytes(data[at : at + 2])}" for at in range(0, len(data) - 1, 2))
    return _NETWORK_MESSAGES[kind] + networks + reason


def _describe_apdu(apdu: Any) -> str:
    if apdu.apduType == _UNCONFIRMED:
        return f"{services.UnconfirmedServiceChoice(apdu.apduService)} {_arguments(apdu)}".rstrip()
    head = f"#{apdu.apduInvokeID} {_ROLES[apdu.apduType]}:"
    if apdu.apduType == _SEGMENT_ACK:
        return f"{head} {apdu.apduSeq}"
    if apdu.apduType in (_REJECT, _ABORT):
        reasons = services.RejectReason if apdu.apduType == _REJECT else services.AbortReason
        return f"{head} {reasons(apdu.apduAbortRejectReason)}"
    head += f" {services.ConfirmedServiceChoice(apdu.apduService)}"
    if apdu.apduType == _SIMPLE_ACK:
        return head
    return f"{head} segment {apdu.apduSeq}" if getattr(apdu, "apduSeg", False) else f"{head} {_arguments(apdu)}"


def _arguments(apdu: Any) -> str:
    try:
        if apdu.apduType == _ERROR and apdu.apduService in _LIST_SERVICES:
            return _list_error(list(TagList.decode(PDU(apdu.pduData))))
        arguments = services.APCISequence.decode(apdu)
        if isinstance(arguments, services.ReadRangeACK) and arguments.propertyIdentifier == _LOG_BUFFER:
            records, arguments.itemData = ", ".join(_log_records(arguments.itemData)), None
            return f"{_fields(arguments)} [{records}]"
        return _fields(arguments)
    except Exception:
        return "(cannot be decoded)"


def _list_error(tags: list[Any]) -> str:
    """bacpypes3 cannot decode this one as a whole."""
    _, error_class, code, _, element = tags
    return f"{_fields(ErrorType.decode(TagList([error_class, code])))} element={int.from_bytes(element.tag_data)}"


def _log_records(items: Any) -> Iterator[str]:
    tags = TagList(list(items.tagList)[1:-1])
    while len(tags):
        record = LogRecord.decode(tags)
        flags = f" statusFlags={_value(record.statusFlags)}" if any(record.statusFlags or ()) else ""
        yield f"{record.timestamp.date} {record.timestamp.time} {_fields(record.logDatum)}{flags}"


def _fields(sequence: Any) -> str:
    values = ((name, getattr(sequence, name, None)) for name in sequence._order or sequence._elements)
    return " ".join(
        # These explain themselves, and are in nearly every message.
        _value(value) if name in ("objectIdentifier", "propertyIdentifier") else f"{name}={_value(value)}"
        for name, value in values
        if value is not None
    )


def _value(value: Any) -> str:
    if isinstance(value, AnyValue):
        # Its tags include the pair that encloses it.
        return " ".join(map(_tag, list(value.tagList)[1:-1]))
    if isinstance(value, Sequence):
        return f"{{{_fields(value)}}}"
    if type(value).__name__.startswith(("SequenceOf", "ListOf", "ArrayOf")) or type(value) is list:
        return f"[{' '.join(map(_value, value))}]"
    if isinstance(value, BitString):
        return "".join(str(int(bit)) for bit in value)
    if isinstance(value, float):
        return f"{value:.7g}"
    if isinstance(value, bytes | bytearray):
        return value.hex()
    return f'"{value}"' if isinstance(value, str) else str(value)


def _tag(tag: Any) -> str:
    if tag.tag_class == TagClass.application:
        return _value(tag.app_to_object()) if tag.tag_number else "null"
    marks = {TagClass.opening: "{", TagClass.closing: "}"}
    return marks.get(tag.tag_class) or f"[{tag.tag_number}]{tag.tag_data.hex()}"
