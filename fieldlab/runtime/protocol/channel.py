"""A stream of lines between two processes that loses, repeats and reorders nothing, over a bus that does all three.

MQTT's QoS 1 cannot give that: it acknowledges to the broker, not to the receiver, so a broker that restarts or whose
queue is full still loses messages. A channel works from end to end, as TCP does, and does no I/O itself.

- Each direction is a sequence of bytes. A segment says at which offset its bytes belong, and acknowledges how many
  have been received the other way. The receiver takes only what continues its stream.
- The sender keeps each byte until it is acknowledged, and has at most `WINDOW` of them under way.
- Acknowledgements ride on the traffic that flows anyway. Where none comes, the sender *probes* with an empty segment.
  It sends bytes again only when told that they are missing, so a stalled receiver is not buried in copies.
- A channel lasts as long as both processes. One that restarts has a new ID, and so new channels.
"""

from collections.abc import Iterable, Iterator

WINDOW = 1 << 20


class Channel:
    """One process's end of both directions."""

    def __init__(self) -> None:
        self.acknowledged = 0
        self.sent = 0
        self.received = 0
        self.ticks_waited = 0
        """For how many ticks there have been bytes to acknowledge, and none was."""
        self.repeats = 0
        """How often the first of those bytes has been sent again."""
        self._kept = bytearray()
        """All from `acknowledged` on, also what the window has not let out yet."""
        self._may_repeat = True
        self._reported = 0
        self._reported_gap = -1
        self._unfinished_line = bytearray()

    # Sending

    @property
    def backlog(self) -> int:
        return len(self._kept)

    def write(self, lines: bytes, size: int) -> Iterable[tuple[int, bytes]]:
        """Returns what `take_segments` would."""
        offset, kept = self.sent, self._kept
        leaves_at_once = offset - self.acknowledged == len(kept) < WINDOW and len(lines) <= size
        kept += lines
        if not leaves_at_once:
            return list(self.take_segments(size))
        self.sent += len(lines)
        return ((offset, lines),)

    @property
    def has_unsent(self) -> bool:
        return self.sent - self.acknowledged < len(self._kept)

    def take_segments(self, size: int) -> Iterator[tuple[int, bytes]]:
        """The offset and bytes of each segment that may leave now."""
        while (start := self.sent - self.acknowledged) < min(len(self._kept), WINDOW):
            offset, data = self.sent, bytes(self._kept[start : start + size])
            self.sent += len(data)
            yield offset, data

    def acknowledge(self, count: int) -> None:
        if self.acknowledged < count <= self.acknowledged + len(self._kept):
            del self._kept[: count - self.acknowledged]
            self.acknowledged, self.sent = count, max(self.sent, count)
            self.ticks_waited = self.repeats = 0
            self._may_repeat = True

    def rewind(self, offset: int) -> bool:
        """The receiver misses the bytes from here on. Many such reports may come at once, so one a tick counts."""
        if offset != self.acknowledged or offset == self.sent or not self._may_repeat:
            return False
        self.sent, self._may_repeat = offset, False
        self.repeats += 1
        return True

    def tick(self) -> None:
        self._may_repeat = True
        self.ticks_waited += bool(self._kept)

    # Receiving

    def read(self, offset: int, data: bytes) -> list[bytes]:
        """The lines that this segment completes."""
        if not offset <= self.received < offset + len(data):
            return []
        *lines, rest = data[self.received - offset :].split(b"\n")
        self.received = offset + len(data)
        if lines and self._unfinished_line:
            lines[0] = bytes(self._unfinished_line) + lines[0]
            self._unfinished_line.clear()
        self._unfinished_line += rest
        return lines

    def finds_new_gap(self, offset: int) -> bool:
        """Whether bytes before this offset are missing, and the sender has not been told so."""
        if offset <= self.received or self._reported_gap == self.received:
            return False
        self._reported_gap = self.received
        return True

    @property
    def owes_acknowledgement(self) -> bool:
        """Whether the sender's window would fill if we waited for something to say."""
        return self.received - self._reported >= WINDOW // 4

    def report(self) -> int:
        """The acknowledgement for a segment that is about to leave."""
        self._reported = self.received
        return self.received
