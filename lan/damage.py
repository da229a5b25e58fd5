"""What faults do to the bytes of a message, by the port's protocol.

`lan.modbus` and `lan.bacnet` are built on the ports that use this, so it finds its few fields by itself.
"""

import re
from random import Random

# Damage spares what a client finds the frame by, so that it sees a bad frame rather than none.
_HEADER = {"modbus-rtu": 3, "modbus-ascii": 7, "modbus-tcp": 9, "bacnet": 6, "text": 2}
_DIGITS = b"0123456789ABCDEF"
_LAST_UNIT = 247
_NPDU_AT = {0x04: 10, 0x09: 4, 0x0A: 4, 0x0B: 4}
"""By the function of BACnet/IP's own header."""
_NO_APDU, _HAS_DESTINATION, _HAS_SOURCE = 0x80, 0x20, 0x08
_CONFIRMED_REQUEST, _UNCONFIRMED_REQUEST = 0, 1


def flip_a_bit(protocol: str, data: bytes, chance: Random) -> bytes:
    first = min(_HEADER.get(protocol, 0), len(data) - 1)
    damaged = bytearray(data)
    if protocol == "modbus-ascii" and (digits := [at for at in range(first, len(data)) if data[at] in _DIGITS]):
        # A bit of the digit's value, since one of the character might only change its case.
        at = chance.choice(digits)
        damaged[at] = _DIGITS[_DIGITS.index(data[at]) ^ 1 << chance.randrange(4)]
    else:
        damaged[chance.randrange(first, max(first + 1, len(data) - 1))] ^= 1 << chance.randrange(8)
    return bytes(damaged)


def with_wrong_id(protocol: str, message: bytes) -> bytes | None:
    """The message with the next ID, and otherwise sound. None if it has no ID."""
    try:
        return WRONG_IDS[protocol](message)
    except (LookupError, ValueError):
        return None


def one_value_short(protocol: str, message: bytes) -> bytes | None:
    """A Modbus reply to a read without its last register, or byte of bits, and otherwise sound. None for all else."""
    from pymodbus.framer import FramerAscii, FramerBase, FramerRTU, FramerSocket
    from pymodbus.pdu import DecodePDU

    framer: FramerBase
    if protocol == "modbus-tcp":
        framer, frame = FramerSocket(DecodePDU(False)), message[6:]
    elif protocol == "modbus-rtu":
        framer, frame = FramerRTU(DecodePDU(False)), message[:-2]
    elif found := re.fullmatch(rb":((?:[0-9A-F]{2})+)..\r\n", message):
        framer, frame = FramerAscii(DecodePDU(False)), bytes.fromhex(found[1].decode())
    else:
        return None
    if len(frame) < 4 or frame[1] not in (1, 2, 3, 4, 23) or frame[2] != len(frame) - 3:
        return None
    data = frame[3 : -1 if frame[1] <= 2 else -2]
    return framer.encode(bytes((frame[1], len(data))) + data, frame[0], int.from_bytes(message[:2]))


def _next_transaction(message: bytes) -> bytes:
    return ((int.from_bytes(message[:2]) + 1) & 0xFFFF).to_bytes(2) + message[2:]


def _next_rtu_unit(message: bytes) -> bytes:
    from pymodbus.framer import FramerRTU  # not at the top, so that checking a file does not wait for it

    # A CRC is linear, so the old one of a single frame needs no checking: a bad one stays bad.
    body = bytes((message[0] % _LAST_UNIT + 1,)) + message[1:-2]
    change = FramerRTU.compute_CRC(body) ^ FramerRTU.compute_CRC(message[:-2])
    return body + (int.from_bytes(message[-2:]) ^ change).to_bytes(2)


def _next_ascii_unit(message: bytes) -> bytes:
    line, end, rest = message.partition(b"\r\n")
    frame = bytes.fromhex(line[1:].decode())
    body = bytes((frame[0] % _LAST_UNIT + 1,)) + frame[1:-1]
    return b":%s%02X" % (body.hex().upper().encode(), -sum(body) % 256) + end + rest


def _next_invoke_id(message: bytes) -> bytes | None:
    at = _NPDU_AT[message[1]] + 2
    control = message[at - 1]
    for address in (_HAS_DESTINATION, _HAS_SOURCE):
        if control & address:
            at += 3 + message[at + 2]
    at += bool(control & _HAS_DESTINATION)  # the hop count
    if control & _NO_APDU or (kind := message[at] >> 4) == _UNCONFIRMED_REQUEST:
        return None
    at += 2 if kind == _CONFIRMED_REQUEST else 1
    return message[:at] + bytes(((message[at] + 1) & 0xFF,)) + message[at + 1 :]


WRONG_IDS = {
    "modbus-tcp": _next_transaction,
    "modbus-rtu": _next_rtu_unit,
    "modbus-ascii": _next_ascii_unit,
    "bacnet": _next_invoke_id,
}
