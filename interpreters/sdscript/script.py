"""A parsed script: its settings, and a flat list of statements for each process."""

from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Statement:
    """One thing that a process does, with the line of the text that it comes from."""

    line: int


@dataclass(frozen=True, slots=True)
class Send(Statement):
    """Bytes to put on the serial line."""

    data: bytes


@dataclass(frozen=True, slots=True)
class Loop(Statement):
    """#LOOP. Its body follows it in the same list, up to the matching `End`."""

    count: int
    """0 is for ever."""


@dataclass(frozen=True, slots=True)
class End(Statement):
    """#END, which goes back to the start of the body while passes remain."""

    body: int
    """The index of the loop's first inner statement."""
    only_sends: bytes = b""
    """What one pass sends, if it does nothing else."""


@dataclass(frozen=True, slots=True)
class WaitTime(Statement):
    """#WAIT TIME. The parser drops a wait of zero."""

    microseconds: int


@dataclass(frozen=True, slots=True)
class WaitData(Statement):
    """#WAIT DATA, which ends once these bytes have been received in a row."""

    data: bytes


@dataclass(frozen=True, slots=True)
class WaitBytes(Statement):
    """#WAIT BYTE, which ends after this many bytes of any value."""

    count: int


@dataclass(frozen=True, slots=True)
class WaitSignal(Statement):
    """A wait for an input to have a level. It does not wait if the input has it already."""

    signal: str
    """`CTS`, or `EX1` to `EX4`."""
    level: bool


@dataclass(frozen=True, slots=True)
class Log(Statement):
    """#LOG, which puts the script's own text between the received bytes."""

    template: bytes
    """For the % operator, with a mapping from each code's letter to its number."""
    reads_calendar: bool


@dataclass(frozen=True, slots=True)
class SetRts(Statement):
    """#RTS. Setting the level that the output has already counts as no effect."""

    level: bool


@dataclass(frozen=True, slots=True)
class SetPaused(Statement):
    """#PAUSE or #RESUME. While paused, received bytes still end waits but are not logged."""

    paused: bool


@dataclass(frozen=True, slots=True)
class ChangeFile(Statement):
    """#FCHANGE, which closes the log and opens the next."""


@dataclass
class Script:
    """What the logger runs. With the defaults, it only logs all that it receives."""

    processes: list[list[Statement]] = field(default_factory=list)
    omitted: bytes = b""
    escape: bytes = b""
    """The byte that is logged twice, if there is one."""
    stop_bits: int = 1
    extension: str = "LOG"
    lines: list[str] = field(default_factory=list)
