"""Function 8: the echo, a port's counters, and its listen-only mode. All begin afresh at power-on."""

from collections import Counter
from collections.abc import Callable
from enum import IntEnum

from lan.modbus import pdu
from lan.modbus.framing import line_reader
from lan.modbus.pdu import Refusal

_ECHO, _RESTART, _READ_REGISTER, _LISTEN_ONLY, _CLEAR, _CLEAR_OVERRUNS = 0, 1, 2, 4, 10, 20
_EVERY_UNIT = tuple(range(256))


class Count(IntEnum):
    """The counters, by the sub-function that reads each."""

    BUS_MESSAGES = 11
    BUS_ERRORS = 12
    EXCEPTIONS = 13
    OWN_MESSAGES = 14
    UNANSWERED = 15
    NEGATIVE_ACKNOWLEDGES = 16
    BUSY = 17
    OVERRUNS = 18


_COUNTED_EXCEPTIONS = {6: Count.BUSY, 7: Count.NEGATIVE_ACKNOWLEDGES}
_SUBFUNCTIONS = {_ECHO, _RESTART, _READ_REGISTER, _LISTEN_ONLY, _CLEAR, _CLEAR_OVERRUNS, *Count}


class Diagnostics:
    """Stands before the slave on one port. A request is counted before it is served, so it sees itself."""

    def __init__(self) -> None:
        self.counts: Counter[int] = Counter()
        self.listens_only = False

    def serve(
        self,
        request: bytes,
        execute: Callable[[bytes], bytes],
        refused_with: int | None = None,
        is_broadcast: bool = False,
    ) -> bytes:
        """The response, which is empty if none is to be sent."""
        self.counts[Count.OWN_MESSAGES] += 1
        if self.listens_only:
            self.counts[Count.UNANSWERED] += 1
            if request[:3] == bytes((8, 0, _RESTART)):
                self._diagnose(request)
            return b""
        self.counts[Count.UNANSWERED] += is_broadcast
        if refused_with is not None:
            response = pdu.refusal(request, refused_with)
        else:
            response = self._diagnose(request) if request[0] == 8 else execute(request)
        self.count_response(response)
        return response

    def count_response(self, response: bytes, times: int = 1) -> None:
        if response and response[0] & 0x80:
            self.counts[Count.EXCEPTIONS] += times
            if response[1] in _COUNTED_EXCEPTIONS:
                self.counts[_COUNTED_EXCEPTIONS[response[1]]] += times

    def _diagnose(self, request: bytes) -> bytes:
        subfunction, data = int.from_bytes(request[1:3]), request[3:]
        if len(request) < 3:
            return pdu.refusal(request, Refusal.ILLEGAL_VALUE)
        if subfunction not in _SUBFUNCTIONS:
            return pdu.refusal(request, Refusal.ILLEGAL_FUNCTION)
        if subfunction == _ECHO:
            return request
        if data != b"\0\0" and (subfunction, data) != (_RESTART, b"\xff\0"):
            return pdu.refusal(request, Refusal.ILLEGAL_VALUE)
        self.listens_only = subfunction == _LISTEN_ONLY
        if subfunction in (_RESTART, _CLEAR):
            self.counts.clear()
            return request
        return b"" if self.listens_only else request[:3] + (self.counts[subfunction] & 0xFFFF).to_bytes(2)


class LineMonitor:
    """Counts the frames of all units on a serial line. Bytes between two frames or pauses make one bus error."""

    def __init__(self, protocol: str, unit: int) -> None:
        self.diagnostics = Diagnostics()
        self._counts = self.diagnostics.counts
        self._protocol = protocol
        self._unit = unit
        self._reader = line_reader(protocol, requests=True)

    @property
    def is_at_rest(self) -> bool:
        """Whether the next frame will be counted and served like any other."""
        return not (self._reader.rest or self.diagnostics.listens_only)

    def hear(self, data: bytes, follows_pause: bool) -> None:
        reader = self._reader
        if follows_pause:
            self.hear_pause()
        size = len(reader.rest) + len(data)
        if frames := reader.feed(data, _EVERY_UNIT):
            self._counts[Count.BUS_MESSAGES] += len(frames)
            self._counts[Count.BUS_ERRORS] += size - len(reader.rest) > sum(len(reader.frame(*each)) for each in frames)

    def hear_reply(self) -> None:
        """Of another slave."""
        self.hear_pause()
        self._counts[Count.BUS_MESSAGES] += 1

    def hear_pause(self) -> None:
        if self._reader.rest:
            self._counts[Count.BUS_MESSAGES if self._reader.short_frame(_EVERY_UNIT) else Count.BUS_ERRORS] += 1
            self._reader.hear_pause()

    def count_left_out(self, frames: list[tuple[bool, bytes]], times: int) -> None:
        """Requests and responses take turns in them."""
        for place, (is_own, data) in enumerate(frames):
            ours = line_reader(self._protocol, requests=not is_own).feed(data, (self._unit,))
            if is_own:
                self.diagnostics.count_response(ours[0][1], times)
            else:
                self._counts[Count.BUS_MESSAGES] += times
                self._counts[Count.OWN_MESSAGES] += times * (place % 2 == 0 and len(ours))
