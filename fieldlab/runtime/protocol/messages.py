"""What a lab's processes say to each other on the bus. docs/architecture.md describes it."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, TypedDict

from msgspec import Meta, Raw, Struct, ValidationError, convert

from fieldlab.errors import LabError
from simulators.engine.messages import Count, DeviceMessage, Time

WorkerId = Annotated[str, Meta(pattern=r"^[\w-]{1,100}\Z")]
Speed = Annotated[float, Meta(ge=0, le=1e9)]
Addresses = dict[str, dict[str, dict[str, tuple[str, int] | str]]]
"""By device, port and kind of endpoint."""

CONTROL = "control"
EVERYONE = "all"
NOTHING = Raw(b"null")


class Message(Struct, tag=str.lower, tag_field="type", omit_defaults=True):
    pass


class WorkerProgress(Struct, omit_defaults=True):
    """How far a frozen part is."""

    now: Time
    next: tuple[Time, Count] | None = None
    """The time and round of its first event."""
    talks: bool = False
    """Whether its events can put a frame on the ECS LAN."""


class WorkerInfo(Struct):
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
    part: WorkerId
    seat: WorkerInfo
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
    part: WorkerId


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
    part: WorkerId
    result: Raw = NOTHING
    error: str | None = None
    status: int = 400
    standing: WorkerProgress | None = None
    mail: list[DeviceMessage] = []


class Mail(Message):
    """Letters sent straight to their part, while the clocks are free."""

    part: WorkerId
    number: Count
    letters: list[DeviceMessage]


class RunGrant(Message, tag="baton"):
    """The right to run events, with all that its holder needs in order to know how far."""

    cycle: Count
    start: Time
    target: Time
    standings: dict[str, WorkerProgress]
    mail: dict[str, list[DeviceMessage]]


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


class TappedFrame(TypedDict):
    device: str
    port: str
    time: Time
    direction: str
    data: str
    peer: str


class Tapped(Message):
    frames: list[TappedFrame]


AnyMessage = (
    Rollcall | Claim | Hello | Gone | Refusal | Call | Reply | Mail | RunGrant | Hurry | Thaw | Terminal | Tapped
)


@cache
def _parameters(function: Callable[..., Any]) -> tuple[dict[str, Any], set[str]]:
    """The type of each parameter, and the names of those without a default."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    types = {each.name: Any if each.annotation in (object, each.empty) else each.annotation for each in parameters}
    return types, {each.name for each in parameters if each.default is each.empty}


def invoke(method: Callable[..., Any], arguments: dict[str, Any]) -> Any:
    """Call a method with a Call's arguments, if they are what its annotations say."""
    types, required = _parameters(getattr(method, "__func__", method))
    if not required <= arguments.keys() <= types.keys():
        raise LabError(f"a malformed call: it takes the arguments ({', '.join(types)})")
    try:
        checked = {name: convert(value, types[name]) for name, value in arguments.items()}
    except ValidationError as error:
        raise LabError(f"a malformed call: {error}") from None
    return method(**checked)
