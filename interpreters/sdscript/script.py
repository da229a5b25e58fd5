"""A parsed script: its settings, and a flat list of statements for each process."""

from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Statement:
    line: int


@dataclass(frozen=True, slots=True)
class Send(Statement):
    data: bytes


@dataclass(frozen=True, slots=True)
class Loop(Statement):
    count: int
    """0 is for ever."""


@dataclass(frozen=True, slots=True)
class End(Statement):
    body: int
    """The index of the loop's first inner statement."""
    only_sends: bytes = b""
    """What one pass sends, if it does nothing else."""


@dataclass(frozen=True, slots=True)
class WaitTime(Statement):
    microseconds: int


@dataclass(frozen=True, slots=True)
class WaitData(Statement):
    data: bytes


@dataclass(frozen=True, slots=True)
class WaitBytes(Statement):
    count: int


@dataclass(frozen=True, slots=True)
class WaitSignal(Statement):
    signal: str
    """`CTS`, or `EX1` to `EX4`."""
    level: bool


@dataclass(frozen=True, slots=True)
class Log(Statement):
    template: bytes
    """For the % operator, with a mapping from each code's letter to its number."""


@dataclass(frozen=True, slots=True)
class SetRts(Statement):
    level: bool


@dataclass(frozen=True, slots=True)
class SetPaused(Statement):
    paused: bool


@dataclass(frozen=True, slots=True)
class ChangeFile(Statement):
    pass


@dataclass
class Script:
    processes: list[list[Statement]] = field(default_factory=list)
    omitted: bytes = b""
    escape: bytes = b""
    """The byte that is logged twice, if there is one."""
    stop_bits: int = 1
    extension: str = "LOG"
    lines: list[str] = field(default_factory=list)
