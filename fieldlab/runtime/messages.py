"""What a lab's processes say to each other on the bus. docs/bus.md describes it for readers of the broker."""

from typing import Annotated, Any

from msgspec import Meta, Raw, Struct

from simulators.core.letters import Count, Letter, Time

PartId = Annotated[str, Meta(pattern=r"^[\w-]{1,100}$")]
Speed = Annotated[float, Meta(ge=0, le=1e9)]
Addresses = dict[str, dict[str, dict[str, tuple[str, int] | str]]]
"""By device, port and kind of endpoint."""

CONTROL = "control"
EVERYONE = "all"
NOTHING = Raw(b"null")


class Message(Struct, tag=str.lower, tag_field="type", omit_defaults=True):
    pass


class Standing(Struct, omit_defaults=True):
    """How far a frozen part is."""

    now: Time
    next: tuple[Time, Count] | None = None
    """The time and round of its first event."""
    talks: bool = False
    """Whether its events can put a frame on the ECS LAN."""


class Seat(Struct):
    """A part in the roster."""

    devices: list[str]
    has_stations: bool


class Rollcall(Message):
    pass


class Claim(Message):
    """A new control service asks whether the lab's name is free. One that is already there answers `held`."""

    by: str
    held: bool


class Hello(Message):
    part: PartId
    seat: Seat
    pid: int
    addresses: Addresses
    started: bool
    durable: bool
    time: Time | None
    """Its clock, or the latest time in its stored state."""
    origin: Time | None
    lab: list[str]
    """Every device in its lab file."""


class Gone(Message):
    part: PartId


class Refusal(Message):
    reason: str


class Call(Message):
    id: Count
    method: str
    arguments: dict[str, Any] = {}
    time: Time | None = None
    """Given while the lab is frozen: the moment at which all stand."""


class Reply(Message):
    id: Count
    part: PartId
    result: Raw = NOTHING
    error: str | None = None
    status: int = 400
    standing: Standing | None = None
    mail: list[Letter] = []


class Mail(Message):
    """Letters sent straight to their part, while the clocks are free."""

    part: PartId
    number: Count
    letters: list[Letter]


class Baton(Message):
    """The right to run events, with all that its holder needs in order to know how far."""

    cycle: Count
    start: Time
    target: Time
    standings: dict[str, Standing]
    mail: dict[str, list[Letter]]


class Hurry(Message):
    """End this cycle at the earliest moment that all can stand at."""

    cycle: Count


class Thaw(Message):
    time: Time
    speed: Speed


class Terminal(Message):
    """Bytes, as Latin-1 text, between a port and a client of the control service. None hangs up."""

    session: Count
    data: str | None


class Tapped(Message):
    frames: list[dict[str, Any]]


AnyMessage = Rollcall | Claim | Hello | Gone | Refusal | Call | Reply | Mail | Baton | Hurry | Thaw | Terminal | Tapped
