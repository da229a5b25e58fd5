"""Protocol data units: a function code and its data.

pymodbus frames them, but its classes for PDUs are not used. A slave must tell a wrong count or length from a right one
to answer with the proper exception, and checking a lab file needs these limits without waiting for pymodbus's import.
"""

import struct
from enum import IntEnum

LONGEST = 253
MOST_READ = {1: 2000, 2: 2000, 3: 125, 4: 125}
MOST_WRITTEN = {15: 1968, 16: 123, 23: 121}
WRITE_FUNCTIONS = (5, 6, 15, 16)
CLASSIC_FUNCTIONS = frozenset((*MOST_READ, *WRITE_FUNCTIONS))
ALL_FUNCTIONS = CLASSIC_FUNCTIONS | {7, 8, 17, 22, 23, 43}
COIL_ON = 0xFF00
HEAD = struct.Struct(">BHH")
"""The function, an address, and a count or a value."""


class Refusal(IntEnum):
    """The exception codes with which a slave or a gateway answers a request that it does not carry out."""

    ILLEGAL_FUNCTION = 1
    ILLEGAL_ADDRESS = 2
    ILLEGAL_VALUE = 3
    BUSY = 6
    PATH_UNAVAILABLE = 10
    TARGET_SILENT = 11


class RefusedError(Exception):
    """A slave does not carry out the request at hand."""

    def __init__(self, code: Refusal) -> None:
        self.code = code


def refusal(request: bytes, code: int) -> bytes:
    return bytes((request[0] | 0x80, code))


def pack_bits(bits: bytes) -> bytes:
    """From one byte for each bit."""
    return sum(bit << place for place, bit in enumerate(bits)).to_bytes((len(bits) + 7) // 8, "little")


def unpack_bits(data: bytes, count: int) -> bytes:
    return bytes(data[place >> 3] >> (place & 7) & 1 for place in range(count))


def write_request(function: int, address: int, data: bytes) -> bytes:
    """`data` is one byte for each bit, or words."""
    if function == 5:
        return HEAD.pack(5, address, COIL_ON if data[0] else 0)
    if function == 6:
        return HEAD.pack(6, address, int.from_bytes(data))
    count, packed = (len(data), pack_bits(data)) if function == 15 else (len(data) // 2, data)
    return HEAD.pack(function, address, count) + bytes((len(packed),)) + packed


def answers(request: bytes, response: bytes) -> bool:
    """Whether the response fits the request, rather than an earlier one that timed out."""
    function = request[0]
    if response[0] != function:
        return response[0] == function | 0x80
    if (function in MOST_READ and len(request) == HEAD.size) or (function == 23 and len(request) > HEAD.size):
        count = int.from_bytes(request[3:5])
        return len(response) - 2 == (2 * count if function > 2 else (count + 7) // 8)
    return function not in WRITE_FUNCTIONS or response[:3] == request[:3]
