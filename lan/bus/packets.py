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
        buffer = self._buffer
        length = 0
        for body, digit in enumerate(buffer[1:5], start=2):
            length |= (digit & 0x7F) << 7 * (body - 2)
            if length > MAX_PACKET or (body == 5 and digit & 0x80):
                raise PacketError(f"a packet may have {MAX_PACKET} bytes at most")
            if not digit & 0x80:
                if len(buffer) < body + length:
                    return None
                packet = bytes(buffer[: body + length])
                del buffer[: body + length]
                return packet, body
        return None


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
