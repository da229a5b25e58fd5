"""Modbus frames made without the product's code, and mbpoll."""

import re
import struct
import subprocess

from support.programs import require

METER = {
    "kind": "modbus",
    "unit": 7,
    "registers": {
        "flow": {"table": "input", "address": 10, "type": "float32", "value": 3.25},
        "level": {"table": "input", "address": 12, "type": "int16", "scale": 0.1, "value": -4.2},
        "target": {"table": "holding", "address": 0, "value": 500},
        "total": {"table": "holding", "address": 1, "type": "uint32", "word_order": "little", "value": 0x10002},
        "valve": {"table": "coil", "address": 2},
        "lamp": {"table": "coil", "address": 3, "value": 1},
        "door": {"table": "discrete", "address": 0, "value": 1},
    },
}


def pdu(function, address, number, tail=b""):
    return struct.pack(">BHH", function, address, number) + tail


def rtu(unit, data):
    frame, remainder = bytes([unit]) + data, 0xFFFF
    for bit in (byte >> place & 1 for byte in frame for place in range(8)):
        remainder = (remainder >> 1) ^ (0xA001 * ((remainder ^ bit) & 1))
    return frame + remainder.to_bytes(2, "little")


def ascii(unit, data):
    frame = bytes([unit]) + data
    return b":%s%02X\r\n" % (frame.hex().upper().encode(), -sum(frame) % 256)


def damaged(frame):
    return frame[:-1] + bytes([frame[-1] ^ 0x55])


def mbap(unit, data, transaction=9):
    return struct.pack(">HHHB", transaction, 0, len(data) + 1, unit) + data


def exchange(wire, unit, request):
    """Over TCP. Returns the response's PDU."""
    wire.send(mbap(unit, request))
    transaction, protocol, length, answering = struct.unpack(">HHHB", wire.read(7))
    assert (transaction, protocol, answering) == (9, 0, unit)
    return wire.read(length - 1)


def mbpoll(*arguments):
    """Polls once, with addresses from 0, and returns the values as text."""
    command = [require("mbpoll"), "-1", "-0", "-o", "10", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stdout + done.stderr
    return re.findall(r"^\[\d+\]:\s*(\S+)", done.stdout, re.MULTILINE)
