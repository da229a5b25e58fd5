"""The frames that the HOST port sends unasked."""

import struct
from collections import deque
from collections.abc import Callable, Iterable
from enum import IntEnum

from interpreters.xpress.nodes import LINK_TYPES
from interpreters.xpress.values import HOUSECODES
from simulators.core.labtime import to_datetime
from simulators.hcs.hardware.board import Board
from simulators.hcs.hardware.links import on_the_wire
from simulators.hcs.hardware.terminals import Terminals, pack_bits
from simulators.hcs.protocol.codec import REPLY, encode_time
from simulators.hcs.state import LINK_STATUSES

MOST_HELD = 256


class FrameType(IntEnum):
    """The second byte of a status frame, which says what it reports."""

    TIME = 0x80
    MODULES = 0x81
    INPUTS = 0x82
    OUTPUTS = 0x83
    ADCS = 0x84
    DACS = 0x85
    LINKS = 0x86
    NETBITS = 0x87
    CONSOLE = 0x88


def link_status(board: Board, address: int) -> int:
    kind, unit = divmod(address, 16)
    return LINK_STATUSES.index(board.link_status(LINK_TYPES[kind], unit)) if kind < len(LINK_TYPES) else 0


class StatusReporter:
    """Sends a frame for each chosen group that has changed, unless the client has asked it to hold."""

    def __init__(self, board: Board, terminals: Terminals) -> None:
        self._board = board
        self._port = board.context.serial("host")
        self._held = False
        self._held_lines: deque[bytes] = deque(maxlen=MOST_HELD)
        self._time_is_due = False
        self._period = 0
        self._reported: dict[tuple[FrameType, int], bytes] = {}
        """What the client last knew of each group that it has chosen."""
        state = board.state

        def eight(read: Callable[[int], int], group: int) -> list[int]:
            return [read(8 * group + place) for place in range(8)]

        def house(n: int) -> bytes:
            return HOUSECODES[n].encode() + pack_bits(state.modules[16 * n : 16 * n + 16]).to_bytes(2, "little")

        self._groups: dict[FrameType, tuple[int, Callable[[int], bytes]]] = {
            FrameType.MODULES: (16, house),
            FrameType.INPUTS: (26, lambda n: bytes([n, pack_bits(eight(terminals.input, n))])),
            FrameType.OUTPUTS: (26, lambda n: bytes([n, pack_bits(eight(terminals.output, n))])),
            FrameType.ADCS: (16, lambda n: struct.pack("<B8H", n, *eight(terminals.adc, n))),
            FrameType.DACS: (8, lambda n: bytes([n]) + state.dacs[4 * n : 4 * n + 4]),
            FrameType.LINKS: (len(LINK_TYPES), lambda n: bytes([n, link_status(board, n)])),
            FrameType.NETBITS: (40, lambda n: bytes([n, terminals.netbyte(n)])),
        }
        self.choose(FrameType.MODULES, sum(1 << house for house in set(board.hardware.displayed)))

    def choose(self, frame: FrameType, mask: int) -> None:
        read = self._groups[frame][1]
        kept = {key: data for key, data in self._reported.items() if key[0] != frame}
        chosen = {(frame, n): self._reported.get((frame, n)) or read(n) for n in self._members(frame, mask)}
        self._reported = dict(sorted((kept | chosen).items()))

    def _members(self, frame: FrameType, mask: int) -> Iterable[int]:
        groups = [group for group in range(self._groups[frame][0]) if mask >> group & 1]
        if frame != FrameType.LINKS:
            return groups
        links = self._board.hardware.links
        return [16 * kind + unit for kind in groups for unit in range(links[LINK_TYPES[kind]] or 1)]

    def set_time_period(self, period: int) -> None:
        self._period = period
        self.plan_time()

    def plan_time(self) -> None:
        board = self._board
        if self._period:
            board.jobs[self._tell_time] = board.clock.now + self._period - board.local_time % self._period
        else:
            board.jobs.pop(self._tell_time, None)

    def _tell_time(self) -> None:
        self._time_is_due = True
        self.plan_time()

    def console(self, text: str) -> None:
        self._held_lines.append(on_the_wire(text).replace(b"\0", b"") + b"\r\0")
        self._send_lines()

    def hold(self, held: bool) -> None:
        self._held = held

    def report_changes(self) -> None:
        if self._held:
            return
        self._send_lines()
        if self._time_is_due:
            self._send_time()
        for (frame, group), known in self._reported.items():
            if (data := self._groups[frame][1](group)) != known:
                self._reported[frame, group] = data
                self._send(frame, data)

    def report_all(self) -> None:
        """Of each kind of frame the chosen groups, or all if none is chosen."""
        self._send_time()
        for frame, (_, read) in self._groups.items():
            chosen = [group for kind, group in self._reported if kind == frame]
            self._reported |= {(frame, group): read(group) for group in chosen}
            for group in chosen or self._members(frame, -1):
                self._send(frame, read(group))

    def _send_lines(self) -> None:
        while self._held_lines and not self._held:
            self._send(FrameType.CONSOLE, self._held_lines.popleft())

    def _send_time(self) -> None:
        self._time_is_due = False
        self._send(FrameType.TIME, encode_time(to_datetime(self._board.local_time)))

    def _send(self, frame: FrameType, data: bytes) -> None:
        self._port.write(bytes([REPLY, frame]) + data)
