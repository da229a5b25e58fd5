"""Frames as lines of text."""

from typing import Any

from fieldlab.tap.modbus import READERS, Reader
from fieldlab.tap.source import Port, Tapped

MOST_CONVERSATIONS = 4096
_CONTROLS = """NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI
    DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US"""
_NAMES = {code: f"<{code:02X}h>" for code in range(0x80, 0x100)} | {0x7F: "<DEL>"}
_NAMES |= {code: f"<{name}>" for code, name in enumerate(_CONTROLS.split())}
_PEERS = {"tcp": "client {}", "lan": "station {}"}


def as_text(data: bytes) -> str:
    """ASCII as it is, control characters by name, and other bytes by number."""
    return data.decode("latin-1").translate(_NAMES)


class View:
    """Give it each port's frames in order, as a Modbus message may come in pieces."""

    def __init__(self, name_width: int = 0, all_hex: bool = False) -> None:
        self._name_width = name_width
        self._all_hex = all_hex
        self._readers: dict[tuple[Port, str], Reader] = {}

    def meaning(self, tapped: Tapped) -> str | None:
        """None for a protocol that is not decoded."""
        port, frame = tapped
        if port.protocol == "bacnet":
            from fieldlab.tap import bacnet

            return as_text(bacnet.describe(frame.data).encode("latin-1", "backslashreplace"))
        if port.protocol not in READERS:
            return None
        key = (port, frame.peer)
        reader = self._readers.pop(key) if key in self._readers else READERS[port.protocol]()
        self._readers[key] = reader
        if len(self._readers) > MOST_CONVERSATIONS:
            del self._readers[next(iter(self._readers))]
        return "; ".join(message.meaning for message in reader.feed(frame.direction, frame.data)) or "(a piece)"

    def line(self, tapped: Tapped) -> str:
        port, frame = tapped
        meaning = self.meaning(tapped)
        if meaning is not None:
            shows_bytes = self._all_hex or port.protocol != "bacnet" or "BACnet" in meaning
            is_text = port.protocol == "modbus-ascii" and not self._all_hex
            shown = as_text(frame.data) if is_text else frame.data.hex(" ")
            content = f"{meaning}  [{shown}]" if shows_bytes else meaning
        else:
            content = frame.data.hex(" ") if self._all_hex or port.protocol == "binary" else as_text(frame.data)
        peer = ""
        if frame.peer:
            peer = f"{'from' if frame.direction == 'rx' else 'to'} {_PEERS.get(port.medium, '{}').format(frame.peer)}  "
        time = frame.time.isoformat(" ", "milliseconds")
        return f"{time}  {port!s:{self._name_width}}  {frame.direction}  {peer}{content}"

    def record(self, tapped: Tapped) -> dict[str, Any]:
        """For JSON Lines."""
        port, frame = tapped
        return {
            "time": frame.time.isoformat(timespec="microseconds"),
            "device": port.device,
            "port": port.name,
            "protocol": port.protocol,
            "direction": frame.direction,
            "peer": frame.peer,
            "data": frame.data.hex(),
            "text": self.meaning(tapped) or as_text(frame.data),
        }
