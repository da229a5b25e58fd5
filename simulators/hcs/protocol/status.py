"""The frames that the HOST port sends unasked."""

import struct
from collections import deque
from collections.abc import Callable, Iterable

from interpreters.xpress.nodes import LINK_TYPES, Program
from interpreters.xpress.values import HOUSECODES
from simulators.core.labtime import SECOND, to_datetime
from simulators.hcs.hardware.board import Board, Job
from simulators.hcs.hardware.links import on_the_wire
from simulators.hcs.hardware.terminals import Terminals, pack_bits
from simulators.hcs.protocol.codec import REPLY, encode_time
from simulators.hcs.protocol.groups import FrameType, configured_groups
from simulators.hcs.state import LINK_STATUSES

MOST_HELD = 256


def link_status(board: Board, address: int) -> int:
    kind, unit = divmod(address, 16)
    return LINK_STATUSES.index(board.link_status(LINK_TYPES[kind], unit)) if kind < len(LINK_TYPES) else 0


class StatusReporter:
    """Sends a frame for each chosen group that has changed, unless the client has asked it to hold.

    A periodic one also repeats its frames each second. It stops when nobody listens, until `plan` is called again.
    """

    def __init__(self, board: Board, terminals: Terminals, program: Program, is_periodic: bool) -> None:
        self._is_periodic = is_periodic
        self._configured = configured_groups(program)
        self._repeat_is_due = False
        self._chosen_by_client: set[FrameType] = set()
        self._board = board
        self._port = board.context.serial("host")
        self._held = False
        self._held_lines: deque[bytes] = deque(maxlen=MOST_HELD)
        self._time_is_due = False
        self._period: int | None = None
        """Of the time frames, once the client has said so."""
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
        self._reported = {(FrameType.MODULES, n): house(n) for n in self._configured[FrameType.MODULES]}

    def choose(self, frame: FrameType, mask: int) -> None:
        read = self._groups[frame][1]
        kept = {key: data for key, data in self._reported.items() if key[0] != frame}
        chosen = {(frame, n): self._reported.get((frame, n)) or read(n) for n in self._members(frame, mask)}
        self._reported = dict(sorted((kept | chosen).items()))
        (self._chosen_by_client.add if chosen else self._chosen_by_client.discard)(frame)

    def _members(self, frame: FrameType, mask: int) -> Iterable[int]:
        groups = [group for group in range(self._groups[frame][0]) if mask >> group & 1]
        if frame != FrameType.LINKS:
            return groups
        links = self._board.hardware.links
        return [16 * kind + unit for kind in groups for unit in range(links[LINK_TYPES[kind]] or 1)]

    def set_time_period(self, period: int) -> None:
        self._period = period
        self.plan()

    def plan(self) -> None:
        """Call it at the start, when the clock has been set, and when a listener has come."""
        self._plan(self._tell_time, self._period)
        self._plan(self._repeat, SECOND if self._is_periodic and self._has_listener else None)

    @property
    def is_repeating(self) -> bool:
        return self._repeat in self._board.jobs

    def why_awake(self) -> str | None:
        if self.is_repeating:
            return "`host_reports: periodic` sends reports each second while its HOST port is connected"
        return "a HOST client has asked for the time each second" if self._period == SECOND else None

    @property
    def _has_listener(self) -> bool:
        return self._port.to_cable is not None or self._port.is_heard_outside

    def _plan(self, job: Job, period: int | None) -> None:
        if period:
            self._board.jobs[job] = self._board.next_full(period)
        else:
            self._board.jobs.pop(job, None)

    def _tell_time(self) -> None:
        self._time_is_due = True
        self._plan(self._tell_time, self._period)

    def _repeat(self) -> None:
        if self._has_listener:
            self._repeat_is_due = True
            self._plan(self._repeat, SECOND)

    def console(self, text: str) -> None:
        self._held_lines.append(on_the_wire(text).replace(b"\0", b"") + b"\r\0")
        self._send_lines()

    def hold(self, held: bool) -> None:
        self._held = held

    def report_changes(self) -> None:
        repeats, self._repeat_is_due = self._repeat_is_due, False
        if self._held:
            return
        self._send_lines()
        if self._time_is_due or (repeats and self._period is None and not self._chosen_by_client):
            self._send_time()
        if repeats:
            self._send_groups(or_configured=not self._chosen_by_client)
        for (frame, group), known in self._reported.items():
            if (data := self._groups[frame][1](group)) != known:
                self._reported[frame, group] = data
                self._send(frame, data)

    def report_all(self) -> None:
        self._send_time()
        self._send_groups(or_configured=True)

    def _send_groups(self, or_configured: bool) -> None:
        """Of each kind of frame the chosen groups, or else perhaps the configured ones."""
        for frame, (_, read) in self._groups.items():
            chosen = {(frame, group): read(group) for kind, group in self._reported if kind == frame}
            self._reported |= chosen
            for data in chosen.values() or map(read, self._configured[frame] if or_configured else ()):
                self._send(frame, data)

    def _send_lines(self) -> None:
        while self._held_lines and not self._held:
            self._send(FrameType.CONSOLE, self._held_lines.popleft())

    def _send_time(self) -> None:
        self._time_is_due = False
        self._send(FrameType.TIME, encode_time(to_datetime(self._board.local_time)))

    def _send(self, frame: FrameType, data: bytes) -> None:
        self._port.write(bytes([REPLY, frame]) + data)
