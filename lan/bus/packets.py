"""As much of MQTT 3.1.1's framing as it takes to pass a message on without decoding it."""

PLAIN_PUBLISH = 0x30  # QoS 0, not retained, no duplicate
RETAINED_PUBLISH = 0x31
DISCONNECT = 0xE0
MAX_PACKET = 64 << 20


class PacketError(Exception):
    """The peer has sent what MQTT does not allow, or more than we take."""


class PacketSplitter:
    """Finds whole MQTT packets in bytes that arrive in any pieces."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes) -> None:
        self._buffer += data

    def next_packet(self) -> tuple[bytes, int] | None:
        """A whole packet and the offset of its body, or None until more is fed."""
        if (extent := _extent(self._buffer, 0)) is None:
            return None
        body, end = extent
        packet = bytes(self._buffer[:end])
        del self._buffer[:end]
        return packet, body


def _extent(data: bytes | bytearray, start: int) -> tuple[int, int] | None:
    """Where the body of the packet at `start` begins and ends, if all of it is there."""
    length, shift, body = 0, 0, start + 1
    for digit in data[body : body + 4]:
        length |= (digit & 0x7F) << shift
        shift, body = shift + 7, body + 1
        if length > MAX_PACKET or (shift == 28 and digit & 0x80):
            raise PacketError(f"a packet may have {MAX_PACKET} bytes at most")
        if not digit & 0x80:
            return (body, body + length) if body + length <= len(data) else None
    return None


def leading_messages(data: bytes) -> tuple[list[tuple[str, bytes]], int]:
    """The topics and payloads of the whole, plain messages at the start, and how many bytes they take."""
    messages, start = [], 0
    while start < len(data) and data[start] == PLAIN_PUBLISH and (extent := _extent(data, start)):
        body, start = extent
        payload = body + 2 + int.from_bytes(data[body : body + 2])
        if payload > start:
            raise PacketError("the topic is longer than its packet")
        messages.append((data[body + 2 : payload].decode(errors="replace"), data[payload:start]))
    return messages, start


def plain_message(topic: str, payload: bytes) -> bytes:
    """The packet that publishes it."""
    name = topic.encode()
    length, head = 2 + len(name) + len(payload), bytearray([PLAIN_PUBLISH])
    while length > 0x7F:
        head.append(length & 0x7F | 0x80)
        length >>= 7
    head.append(length)
    return b"".join((head, len(name).to_bytes(2), name, payload))


def topic_of(packet: bytes, body: int) -> str:
    """The topic of a PUBLISH packet."""
    end = body + 2 + int.from_bytes(packet[body : body + 2])
    if end > len(packet):
        raise PacketError("the topic is longer than its packet")
    try:
        topic = packet[body + 2 : end].decode()
    except UnicodeDecodeError:
        raise PacketError("the topic is not UTF-8") from None
    if not topic or topic[0] == "$" or "#" in topic or "+" in topic or "\0" in topic:
        raise PacketError(f"nothing can be published on {topic!r}")
    return topic
