"""One of a script's processes: where it stands, and what it waits for."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Any

from interpreters.sdscript.script import Log, Statement
from interpreters.skipping import NEVER

FULL_ALLOWANCE = 2_000_000

Instruction = tuple[Callable[["Process", Any], bool], Statement]
"""A statement with what runs it. That returns whether the process has to wait."""


class Status(Enum):
    """Why a process is not running. The values are what the panel shows."""

    READY = "ready"
    TIME = "waits for a time"
    DATA = "waits for data"
    SIGNAL = "waits for a signal"
    PACED = "loops at the line's speed"
    IDLE = "loops without effect"
    ENDED = "has ended"


@dataclass(slots=True)
class OpenLoop:
    """A loop under way, with its process's counts at the start of the present pass."""

    line: int
    remaining: int
    """0 is for ever."""
    waits: int
    sent: int
    work: int
    effects: int
    spun: float = 0
    """The microseconds that the line needs for its passes since the last that waited."""
    slept: int = 0
    """How many of those have been waited out."""


class Process:
    """The script's main part or one #PROCESS. It runs until it has to wait, and nothing interrupts it."""

    def __init__(self, instructions: list[Instruction]) -> None:
        self.plain_instructions = instructions
        self.instructions = instructions
        """The same, or each with what watches it."""
        self.next = 0
        self.status = Status.READY
        self.loops: list[OpenLoop] = []
        self.log_counts = [0] * (len(instructions) + 1)
        self.counting = [
            (index, each)
            for index, (_, each) in enumerate(instructions)
            if isinstance(each, Log) and b"%(c)" in each.template
        ]
        """The LOGs that write their count, with their places."""
        self.waits = 0
        self.sent = 0
        self.work = 0
        """What it has done besides sending, in bytes of the line's time."""
        self.allowance = FULL_ALLOWANCE
        """For how much its counted loops can still run in no time."""
        self.wake_at = NEVER
        self.pattern = b""
        """The data that it waits for. Empty while it counts bytes."""
        self.seen = b""
        """The end of earlier packets, where the pattern may have begun."""
        self.since = 0
        """The position in the received stream at which the wait began."""
        self.stop = NEVER
        """The position in the received stream at which the wait is over, once that is known."""

    @property
    def statement(self) -> Statement | None:
        """The one that it waits in. Between two passes of a loop, that is the #LOOP."""
        return None if self.status in (Status.READY, Status.ENDED) else self.instructions[self.next - 1][1]

    def postpone(self, time: int, count: int) -> None:
        """Its wait has missed so much time and so many bytes."""
        if self.wake_at != NEVER:
            self.wake_at += time
        if self.stop != NEVER:
            self.stop += count
        if count:
            self.seen = b""

    def search(self, packet: bytes, origin: int) -> None:
        """Look for the pattern in a new packet, whose first byte has the position `origin`."""
        found = (self.seen + packet).find(self.pattern)
        if found >= 0:
            self.stop = origin - len(self.seen) + found + len(self.pattern)

    def remember(self, packet: bytes, origin: int) -> None:
        """Keep as much of a packet without a match as a match could start with."""
        if keep := len(self.pattern) - 1:
            start = max(self.since - origin, len(packet) - keep, 0)
            self.seen = (self.seen + packet[start:])[-keep:]
