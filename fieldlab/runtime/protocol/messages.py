"""What a lab's processes say to each other. docs/architecture.md describes it.

A `Datagram` is published once, and may be lost or come twice. A `Message` goes through a channel, and arrives exactly
once and in its sender's order for as long as both processes live.
"""

from typing import Annotated, TypedDict

from msgspec import Meta, Raw, Struct, field

from simulators.engine.messages import Count, DeviceMessage, Time

VERSION = 3
ProcessId = Annotated[str, Meta(pattern=r"^[\w.-]{1,100}\Z")]
"""New at each start. Only a coordinator's has a dot."""
Speed = Annotated[float, Meta(ge=0, le=1e9)]
Addresses = dict[str, dict[str, dict[str, tuple[str, int] | str]]]
"""By device, port and kind of endpoint."""
MailCounts = dict[str, Count]
"""By the worker at the other end."""

NOTHING = Raw(b"null")


def is_coordinator(id: str) -> bool:
    return "." in id


class Datagram(Struct, tag=str.lower, tag_field="type", omit_defaults=True):
    """What needs no channel, or comes before there is one."""


class Rollcall(Datagram):
    """Every worker is to say hello."""

    version: int = 1


class Hello(Datagram):
    """A worker is on the bus."""

    worker: ProcessId = field(name="part")
    version: int = 1


class Refusal(Datagram):
    """Why a worker may not join."""

    reason: str


class Dismissal(Datagram):
    """The worker was taken for dead. It can only come back as a new one."""

    worker: ProcessId = field(name="part")


class Gone(Datagram):
    """A process has lost the broker, which says so in its name; or it says itself that it has `ended`."""

    process: ProcessId = field(name="part")
    ended: bool = False


class Claim(Datagram):
    """A new coordinator asks whether the lab's name is free. One that is already there answers `held`."""

    by: str
    held: bool


class Echo(Datagram):
    """Sent to oneself, to see whether the broker delivers anything."""

    by: str


class Segment(Datagram):
    """The head of a piece of a channel's stream. Its bytes follow after a line feed."""

    source: ProcessId
    target: ProcessId
    offset: Count
    acknowledges: Count
    probe: bool = False
    """Asks for a segment in return."""
    missing: bool = False
    """Bytes were sent from `acknowledges` on, and have not come."""


AnyDatagram = Rollcall | Hello | Refusal | Dismissal | Gone | Claim | Echo | Segment


class Message(Struct, tag=str.lower, tag_field="type", omit_defaults=True):
    """One line of a channel."""


class WorkerProgress(Struct, omit_defaults=True):
    """How far a frozen worker is."""

    now: Time
    next: tuple[Time, Count] | None = None
    """The time and round of its first event."""
    talks: bool = False
    """Whether its events can put a frame on the ECS LAN."""
    leads: bool = False
    """Whether it may have to end a run early, so that no other worker may run ahead of it."""
    halted_at: Time | None = None
    """The time of an event past which the lab is not to go in this cycle."""
    outputs: Count = 0
    """Counts what its devices have sent to clients."""
    has_hit: bool = False
    """Whether a breakpoint has been reached, and the coordinator has yet to take it."""


class Report(Struct, omit_defaults=True):
    """A frozen worker's progress, and how much mail it has exchanged. Two workers' counts show what is under way."""

    progress: WorkerProgress
    sent: MailCounts = {}
    received: MailCounts = {}


class Call(Message):
    """A `Request`, which is decoded apart so that even a malformed one is answered."""

    id: Count
    request: Raw
    time: Time | None = None
    """Given while the lab is frozen and at rest: the moment at which all stand."""


class Reply(Message):
    """The result of a call, or its error with an HTTP status."""

    id: Count
    result: Raw = NOTHING
    error: str | None = None
    status: int = 400
    report: Report | None = None


class Mail(Message):
    """Messages between devices, straight from their worker to their receiver's."""

    messages: list[DeviceMessage]


class RunGrant(Message, tag="grant"):
    """The right to run a cluster's events, with all that its holder needs in order to know how far."""

    cycle: Count
    id: Count
    floor: Time
    """The run does not end before this, even in a hurry."""
    target: Time
    progress: dict[str, WorkerProgress]
    """Of the cluster's workers, as it will be once each has the mail that is `awaited`."""
    awaited: dict[str, MailCounts] = {}
    """The mail that each worker must have received before it runs."""
    error: str | None = None
    """Why a worker could not go on."""


class Hurry(Message):
    """End this grant's run at the earliest moment that its cluster can stand at."""

    grant: Count


class Mode(Struct, omit_defaults=True, frozen=True):
    """What is going on in the lab beyond one cycle."""

    advancing: bool = False
    """Timeouts count no real time."""
    clients_follow: bool = False
    """Output to clients halts a run, and is delayed in lab time."""
    watching: str = ""
    """The device whose `Watch` stays in force."""


class Thaw(Message):
    """The cycle is over: go on from this time, and let the outside in."""

    time: Time
    speed: Speed
    mode: Mode = Mode()


class Thawed(Message):
    """A worker has ended the cycle by itself, as it took the coordinator for dead."""


class Halted(Message):
    """A breakpoint has been reached between two cycles, so one is needed."""


class Terminal(Message):
    """Bytes, as Latin-1 text, between a port and a client of the control service. None hangs up."""

    session: Count
    data: str | None


class PortFrame(TypedDict):
    """A frame of a port's traffic, with its bytes in hexadecimal."""

    time: Time
    direction: str
    data: str
    peer: str


class TappedFrame(PortFrame):
    """A frame, and where it was seen."""

    device: str
    port: str


class Tapped(Message):
    """The latest frames of the ports that are tapped."""

    frames: list[TappedFrame]


AnyMessage = Call | Reply | Mail | RunGrant | Hurry | Thaw | Thawed | Halted | Terminal | Tapped
