"""What a kind of device declares. Validation, the schema, the API, the dashboard and snapshots derive from it.

A device is plain synchronous code. The lab calls it for one event at a time (bytes on a port, a wake-up, a
point being set), and it acts through its `Context`. It never reads the wall clock, sleeps or opens a socket.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Generic, Literal, TypeVar

from msgspec import Struct

from interpreters.debugging import Place, Span, Tracer
from interpreters.diagnostics import Diagnostic
from lan.endpoints.base import LineSettings
from simulators.core.config import DeviceConfig, ProblemError
from simulators.core.context import Context
from simulators.core.panel import Widget
from simulators.core.points import Point
from simulators.core.programs import Program, ProgramAction, ProgramRequestError

ConfigT = TypeVar("ConfigT", bound=DeviceConfig)
StateT = TypeVar("StateT", bound=Struct)

Sink = Callable[[str], None]
Medium = Literal["serial", "tcp", "udp", "lan"]
_CONNECTION_KEYS = ("browsers", "max_clients", "idle_timeout", "on_power_loss")
ENDPOINT_KEYS: dict[Medium, tuple[str, ...]] = {
    "serial": ("tcp", "telnet", "pty", "device", "pace", "strict", *_CONNECTION_KEYS),
    "tcp": ("tcp", *_CONNECTION_KEYS),
    "udp": ("udp", "address", "broadcast"),
    "lan": (),
}


@dataclass(frozen=True)
class Port:
    """A connector. The first serial one is where `fieldlab term DEVICE` goes."""

    name: str
    medium: Medium
    description: str
    protocol: Literal["text", "binary", "modbus-rtu", "modbus-ascii", "modbus-tcp", "bacnet", "ecs"] = "text"
    """How its traffic is shown, and which faults and clients suit it."""
    example: str = ""
    """For a Modbus port, the options with which mbpoll reads something that is there. For a binary one, a harmless
    request in hexadecimal."""
    line: LineSettings | None = None
    """A serial port's settings, where the lab file fixes them. `fieldlab check` compares those on one cable."""
    unit: int | None = None
    """The address to which a slave answers, which no other on its cable should have."""
    identity: str = ""
    """For a BACnet port: what no other on its wire may have too, such as `the device instance 7`."""


@dataclass(frozen=True)
class Language:
    """The language of a kind's programs, for `fieldlab check`, `run` and `load`."""

    name: str
    suffixes: tuple[str, ...]
    """In lower case, with the dot."""
    check: Callable[[str, str | None], list[Diagnostic]]
    """Takes the text, and the model given to `fieldlab check --model`. An unknown model is a ValueError."""
    run: Callable[[str, Sink, Sink | None], bool] | None = None
    """For `fieldlab run`: takes the text, a sink for output and one for trace lines. False after an error."""
    check_encoded: Callable[[str, str | None, str], list[Diagnostic]] | None = None
    """In place of `check` for a file, where limits count bytes: it also takes the file's encoding."""
    fails_late: bool = False
    """The device starts a faulty program and halts at the fault, so errors do not keep a lab from starting."""
    watch: Callable[[Any, Sink, Sink | None], Callable[[], bool]] | None = None
    """In place of `run`, where a program needs its device. The lab starts one with default keys and nothing connected,
    and runs it until it has no wake-up left. This takes that device and the two sinks, and returns a function that
    tells afterwards whether the program was free of errors."""
    tokens: Callable[[str], list[Span]] | None = None
    """For syntax colours: the text's spans, in order and without overlap. It takes any text, and never raises."""


class Device(Generic[ConfigT, StateT]):
    """The lab makes a new instance at each start, restore and reset, and then switches it on.

    State that was stored while the device ran is treated as a power failure at the moment of storing: the new
    instance gets `power_off` first, with the clock at that moment, although it never had `power_on`.
    """

    title: ClassVar[str]
    """The kind's name for people."""
    Config: ClassVar[type[DeviceConfig]] = DeviceConfig
    """Its keys in the lab file."""
    State: ClassVar[type[Struct]]
    """All that outlives a restart, the writable points' values included. Each top-level field is stored as a
    row of JSON. A field with a default can be added freely; any other change needs `migrate`."""
    state_version: ClassVar[int] = 1
    language: ClassVar[Language | None] = None

    def __init__(self, config: ConfigT, state: StateT, context: Context) -> None:
        self.config = config
        self.state = state
        self.context = context
        self.clock = context.clock

    @classmethod
    def ports(cls, config: ConfigT) -> Sequence[Port]:
        """The connectors of a device with these keys."""
        return ()

    @classmethod
    def points(cls, config: ConfigT) -> Sequence[Point]:
        """Its points. Return the same objects for the same model where you can: a lab may hold hundreds."""
        return ()

    @classmethod
    def claims(cls, config: ConfigT) -> dict[str, str]:
        """What no other device may have too, by the key that sets it: `{"id": "the ECS LAN ID A"}`."""
        return {}

    @classmethod
    def check(cls, config: ConfigT) -> Iterable[ProblemError]:
        """Mistakes that the configuration model cannot see."""
        return ()

    @classmethod
    def doubts(cls, config: ConfigT) -> Iterable[str | ProblemError]:
        """Warnings: about a file that its keys name as `file:line: warning: ...`, and about a key as a ProblemError."""
        return ()

    @classmethod
    def check_program(cls, config: ConfigT, source: str) -> list[Diagnostic]:
        """The findings in a program, for a device with these keys. By default those of its `language`."""
        return cls.language.check(source, None) if cls.language else []

    @classmethod
    def new_state(cls, config: ConfigT, now: int) -> Struct:
        """The state as delivered."""
        return cls.State()

    @classmethod
    def migrate(cls, version: int, fields: dict[str, Any]) -> dict[str, Any]:
        """Bring stored state of an older `state_version`, as plain JSON values, up to the present one."""
        return fields

    def power_on(self) -> None:
        """Start programs and schedule wake-ups. A ProblemError from here fails the lab's start."""

    def power_off(self) -> None:
        """Bring the state up to now. The lab then cancels every wake-up and keeps the ports deaf."""

    def load(self, source: str) -> None:
        """Take a program in which `check_program` found no error. To refuse it, raise ProblemError.

        The default restarts the device, which then finds the text in `context.program`.
        """
        self.context.restart()

    def programs(self) -> Sequence[Program]:
        """The programs that are there now, with or without power. It must change nothing."""
        return () if self.context.program is None else (Program("", self.context.program, "stored"),)

    def edit_program(self, name: str, text: str) -> None:
        """Set one named program, such as a summator's `H 1`, and leave the others alone. An empty text deletes it.

        The program with the empty name is replaced by `load` instead. In a summator that one is a file of commands,
        which defines programs and is not itself one that goes on running. To refuse, raise ProgramRequestError.
        """
        raise ProgramRequestError(f"a {self.title} has no named programs; load a whole program instead")

    def control_program(self, name: str, action: ProgramAction) -> None:
        """Run, halt or restart a program, as an event. To refuse, also for lack of power, raise ProgramRequestError."""
        raise ProgramRequestError(f"a {self.title} cannot run, halt or restart a program")

    def find_place(self, place: str | Place) -> Place:
        """Read what a user has typed, such as `46` or `H 1`, or check a breakpoint. It must change nothing.

        A place that holds no statement is a ProgramRequestError.
        """
        raise ProgramRequestError(f"a {self.title} cannot trace a program")

    def trace(self, tracer: Tracer | None) -> None:
        """From now on report to this tracer, or to none. Its places come from `find_place`. It changes no result.

        It is called as an event, with or without power, and holds over power failures and loads. A new instance has
        no tracer; it may be given one before `power_on`. A place that a load has taken away is never reached.
        """
        if tracer is not None:
            raise ProgramRequestError(f"a {self.title} cannot trace a program")

    def recording_changed(self) -> None:
        """`context.recorded` has changed since this instance was made. Called as an event, with or without power.

        A device that is lazy about points that are not wired wakes up here.
        """

    def close(self) -> None:
        """Release files and tasks: this instance is not used again."""

    def snapshot(self) -> StateT:
        """The state for a snapshot, which may hold more than is stored each second. It must change nothing."""
        return self.state

    def why_awake(self) -> str:
        """For a user whose advance is slow: a clause that says why the device keeps asking for wake-ups."""
        return "its program does not come to rest" if self.context.program else "it asks for that many wake-ups"

    def panel(self) -> Sequence[Widget]:
        """The dashboard's view, which must change nothing. Without one, it is made from the points."""
        return ()

    def files(self) -> Path | None:
        """A folder whose files users may list and download."""
        return None
