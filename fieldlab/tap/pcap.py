"""A capture file (pcapng) that Wireshark dissects with no settings.

Each port is an interface under its own name. Modbus TCP and BACnet get made-up IP headers with their standard port
numbers. All else is an "exported PDU", which names its dissector. Devices are 10.0.0.1 and up, then their peers.
"""

import struct
from dataclasses import replace
from datetime import datetime, timedelta
from enum import IntEnum
from ipaddress import IPv4Address
from typing import BinaryIO

from fieldlab.client.device import Frame
from fieldlab.tap.modbus import READERS, Message, Reader
from fieldlab.tap.source import Port, Tapped

_SECTION, _INTERFACE, _PACKET = 0x0A0D0D0A, 1, 6
_RAW_IP, _EXPORTED_PDU = 101, 252
_TCP, _UDP = 6, 17
_PUSH_AND_ACK = 0x18
_SERVER_PORTS = {"modbus-tcp": 502, "modbus-rtu": 502, "bacnet": 47808}
_DISSECTORS = {"text": b"data-text-lines", "ecs": b"json", "modbus-rtu": b"mbrtu", "modbus-ascii": b"data-text-lines"}
_TCP_PORTS = (2).to_bytes(4)
_CLIENT_PORT = 49152
_LARGEST_PAYLOAD = 65_000
_FIRST_ADDRESS = int(IPv4Address("10.0.0.1"))
_MOST_PEERS = 65_000

End = tuple[bytes, int]
"""An IPv4 address and a port number."""


class _Tag(IntEnum):
    """Of an exported PDU."""

    END = 0
    DISSECTOR = 12
    SOURCE = 20
    TARGET = 21
    PORT_TYPE = 24
    SOURCE_PORT = 25
    TARGET_PORT = 26
    PROTOCOL_COLUMN = 33


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def _option(code: int, value: bytes) -> bytes:
    return struct.pack("<HH", code, len(value)) + _padded(value)


def _checksum(data: bytes) -> bytes:
    total = sum(word for (word,) in struct.iter_unpack(">H", _padded(data))) % 0xFFFF
    return (0xFFFF - total).to_bytes(2)


def _ip_packet(protocol: int, source: End, target: End, header: bytes, checksum_at: int, payload: bytes) -> bytes:
    """`header` is TCP's or UDP's, from behind the port numbers."""
    addresses = source[0] + target[0]
    segment = bytearray(struct.pack(">HH", source[1], target[1]) + header + payload)
    segment[checksum_at : checksum_at + 2] = _checksum(addresses + struct.pack(">HH", protocol, len(segment)) + segment)
    start = struct.pack(">BBHHHBB", 0x45, 0, 20 + len(segment), 0, 0x4000, 64, protocol)
    return start + _checksum(start + addresses) + addresses + segment


def _exported(port: Port, source: End, target: End, payload: bytes) -> bytes:
    tags = {
        _Tag.DISSECTOR: _padded(_DISSECTORS.get(port.protocol, b"data")),
        _Tag.SOURCE: source[0],
        _Tag.TARGET: target[0],
        _Tag.PORT_TYPE: _TCP_PORTS,
        _Tag.SOURCE_PORT: source[1].to_bytes(4),
        _Tag.TARGET_PORT: target[1].to_bytes(4),
    }
    if port.protocol != "modbus-rtu":
        # These dissectors leave the packet list's columns empty.
        tags[_Tag.PROTOCOL_COLUMN] = _padded(f"{'ECS LAN' if port.medium == 'lan' else 'Serial'} {port}".encode())
    tags[_Tag.END] = b""
    return b"".join(struct.pack(">HH", tag, len(value)) + value for tag, value in tags.items()) + payload


class PcapWriter:
    """Writes tapped frames as packets. Declare each port first, and call `finish` at the end."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._interfaces: dict[Port, int] = {}
        self._addresses: dict[object, bytes] = {}
        self._addresses_given = 0
        self._sent: dict[tuple[bytes, str], int] = {}
        self._readers: dict[tuple[Port, str], tuple[Reader, Frame]] = {}
        self._block(_SECTION, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1) + _option(4, b"fieldlab") + _option(0, b""))

    def declare(self, port: Port) -> None:
        """Before the port's first frame. Some readers want all interfaces at the start."""
        self._interfaces[port] = len(self._interfaces)
        self._address(port.device)
        link = _RAW_IP if port.medium in ("tcp", "udp") else _EXPORTED_PDU
        self._block(_INTERFACE, struct.pack("<HHI", link, 0, 0) + _option(2, str(port).encode()) + _option(0, b""))

    def write(self, tapped: Tapped) -> None:
        port, frame = tapped
        if port.protocol not in READERS:
            self._write(port, frame, frame.data, to_server=frame.direction == "rx")
            return
        # Wireshark takes a Modbus packet for a whole message, so pieces are joined first.
        if len(self._readers) >= _MOST_PEERS:
            self.finish()
        reader, previous = self._readers.get((port, frame.peer)) or (READERS[port.protocol](), frame)
        if port.medium == "serial" and previous.direction != frame.direction:
            self._write_messages(port, previous, reader.flush(previous.direction))
        self._readers[port, frame.peer] = reader, frame
        self._write_messages(port, frame, reader.feed(frame.direction, frame.data))

    def finish(self) -> None:
        """Write the pieces that never became a message."""
        for (port, _), (reader, last) in self._readers.items():
            for frame in (replace(last, direction="rx"), replace(last, direction="tx")):
                self._write_messages(port, frame, reader.flush(frame.direction))
        self._readers.clear()

    def _write_messages(self, port: Port, frame: Frame, messages: list[Message]) -> None:
        for message in messages:
            self._write(port, frame, message.data, to_server=message.is_request)

    def _write(self, port: Port, frame: Frame, data: bytes, to_server: bool) -> None:
        source, target = self._ends(port, frame, to_server)
        for start in range(0, len(data), _LARGEST_PAYLOAD):
            self._packet(port, frame, self._wrap(port, frame, source, target, data[start : start + _LARGEST_PAYLOAD]))

    def _wrap(self, port: Port, frame: Frame, source: End, target: End, payload: bytes) -> bytes:
        inward = frame.direction == "rx"
        if port.medium == "udp":
            return _ip_packet(_UDP, source, target, struct.pack(">HH", 8 + len(payload), 0), 6, payload)
        if port.medium != "tcp":
            return _exported(port, source, target, payload)
        client = (source if inward else target)[0]
        sent = self._sent.get((client, frame.direction), 1)
        heard = self._sent.get((client, "tx" if inward else "rx"), 1)
        self._sent[client, frame.direction] = (sent + len(payload)) & 0xFFFFFFFF
        header = struct.pack(">IIBBHHH", sent, heard, 5 << 4, _PUSH_AND_ACK, 0xFFFF, 0, 0)
        return _ip_packet(_TCP, source, target, header, 16, payload)

    def _ends(self, port: Port, frame: Frame, to_server: bool) -> tuple[End, End]:
        device, peer = self._address(port.device), self._address((port, frame.peer))
        source, target = (peer, device) if frame.direction == "rx" else (device, peer)
        server = _SERVER_PORTS.get(port.protocol, 1)
        return (source, _CLIENT_PORT if to_server else server), (target, server if to_server else _CLIENT_PORT)

    def _address(self, owner: object) -> bytes:
        if owner not in self._addresses:
            if len(self._addresses) >= _MOST_PEERS:
                self._addresses = {name: old for name, old in self._addresses.items() if isinstance(name, str)}
                self._sent.clear()
            self._addresses[owner] = (_FIRST_ADDRESS + self._addresses_given).to_bytes(4)
            self._addresses_given += 1
        return self._addresses[owner]

    def _packet(self, port: Port, frame: Frame, data: bytes) -> None:
        time = max(0, (frame.time - datetime(1970, 1, 1)) // timedelta(microseconds=1))
        head = struct.pack("<IIIII", self._interfaces[port], time >> 32, time & 0xFFFFFFFF, len(data), len(data))
        direction = _option(2, struct.pack("<I", 1 if frame.direction == "rx" else 2))
        self._block(_PACKET, head + _padded(data) + direction + _option(0, b""))

    def _block(self, kind: int, body: bytes) -> None:
        length = struct.pack("<I", len(body) + 12)
        self._file.write(struct.pack("<I", kind) + length + body + length)
