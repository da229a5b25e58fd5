"""What a program can reach. Times are microseconds."""

from collections.abc import Generator, Mapping
from enum import IntEnum
from typing import Protocol

Waiting = Generator[int, None, int | None]
"""Work that holds up the sequential section. It yields the time by which it must be resumed, and may be resumed
earlier."""


class X10(IntEnum):
    """Numbered as in the HOST protocol."""

    ALL_UNITS_OFF = 0
    ALL_LIGHTS_ON = 1
    ON = 2
    OFF = 3
    DIM = 4
    BRIGHT = 5


class Timers(Protocol):
    """Timers 0 to 63 count seconds, and the others minutes. One that is off reads 0."""

    def is_running(self, number: int) -> bool: ...

    def value(self, number: int) -> int: ...

    def time_of(self, number: int, value: int) -> int:
        """When a running timer reaches a value that it has not reached yet. NEVER if it will not."""

    def switch(self, number: int, on: bool) -> None: ...

    def clear(self) -> None: ...


class Terminals(Protocol):
    """The digital and analog inputs and outputs, each by its number."""

    def input(self, number: int) -> int: ...

    def adc(self, number: int) -> int: ...

    def output(self, number: int) -> int: ...

    def set_output(self, number: int, value: int) -> None: ...

    def netbit(self, number: int) -> int: ...

    def set_netbit(self, number: int, value: int) -> None: ...

    def netbyte(self, number: int) -> int: ...

    def set_netbyte(self, number: int, value: int) -> None: ...

    def dac(self, number: int) -> int: ...

    def set_dac(self, number: int, value: int) -> None: ...


class Powerline(Protocol):
    """The X-10 modules by their addresses, and the watch on the mains."""

    def module(self, address: int) -> int: ...

    def send(self, address: int, function: X10, steps: int = 0) -> None: ...

    def set_refresh(self, minutes: int) -> None: ...

    def has_ac(self) -> int: ...

    def take_ac_failure(self) -> int: ...


class Links(Protocol):
    """The modules on the RS-485 network that take text or IR codes."""

    def lcd(self, unit: int, text: str) -> None: ...

    def lpt(self, unit: int, text: str) -> None: ...

    def send_ir(self, unit: int, code: int) -> None: ...

    def network(self, text: str) -> None: ...


class Log(Protocol):
    """The data log, whose length counts records."""

    def __len__(self) -> int: ...

    def add(self, id: int, value: int) -> None: ...

    def clear(self) -> None: ...


class Phone(Protocol):
    """The telephone line. What takes time gives a `Waiting`."""

    @property
    def rings(self) -> int: ...

    @property
    def caller(self) -> Mapping[str, int]:
        """The last Caller ID, by keyword."""

    def off_hook(self) -> Waiting: ...

    def on_hook(self) -> None: ...

    def dial_tone(self) -> Waiting: ...

    def dial(self, keys: str) -> Waiting: ...

    def call_progress(self, rings: int) -> Waiting: ...

    def read_key(self, tenths: int) -> Waiting:
        """Gives the key's number, or -1."""

    def set_caller_id(self, on: int) -> None: ...

    def set_modem_init(self, text: str) -> None: ...

    def set_modem_rings(self, rings: int) -> None: ...


class Voice(Protocol):
    """The voice board. `say` returns at once, and `finish` waits for silence."""

    def say(self, text: str) -> None: ...

    def finish(self) -> Waiting: ...


class ControllerAccess(Protocol):
    """All that a program can read and do. It changes the controller in no other way."""

    @property
    def now(self) -> int:
        """Time that only runs forwards."""

    @property
    def local_time(self) -> int:
        """The controller's own clock, since 1970."""

    def local_time_at(self, time: int) -> int:
        """What that clock showed at an earlier time, since which it has not been set."""

    def time_at(self, local_time: int) -> int:
        """When that clock will first show at least this, unless it is set. It may gain or lose."""

    @property
    def variables(self) -> list[int]: ...

    @property
    def timers(self) -> Timers: ...

    @property
    def terminals(self) -> Terminals: ...

    @property
    def powerline(self) -> Powerline: ...

    @property
    def links(self) -> Links: ...

    @property
    def log(self) -> Log: ...

    @property
    def phone(self) -> Phone: ...

    @property
    def voice(self) -> Voice: ...

    def console(self, text: str) -> None: ...

    def random(self, highest: int) -> int: ...

    def warn(self, message: str) -> None: ...

    def fingerprint(self) -> tuple[object, ...]:
        """Equal before and after a pass only if that pass has left no mark at all."""
