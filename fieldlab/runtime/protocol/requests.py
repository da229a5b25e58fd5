"""What the coordinator can ask of a worker. A request names the type of its result, so mypy checks both ends."""

import secrets
from functools import cache
from typing import Any, Generic, Literal, Self, TypeVar, get_args

import msgspec
from msgspec import Struct

from fieldlab.runtime.protocol.messages import Addresses, Mode, PortFrame
from interpreters.debugging import Place
from simulators.core.context import Reason
from simulators.core.programs import ProgramAction
from simulators.engine.effort import Effort
from simulators.engine.history.journal import Entry
from simulators.engine.messages import Count, Time
from simulators.engine.state.record import Record
from simulators.engine.state.series import Changes
from simulators.engine.topology import Recording

ResultT = TypeVar("ResultT")
Comparison = Literal["==", "!=", "<", "<=", ">", ">="]
Json = dict[str, Any]


class Request(Struct, Generic[ResultT], tag=True, tag_field="type", omit_defaults=True, forbid_unknown_fields=True):
    """A worker carries its requests out one at a time, in order."""


@cache
def result_decoder(kind: type[Request[Any]]) -> msgspec.json.Decoder[Any]:
    (base,) = vars(kind)["__orig_bases__"]
    return msgspec.json.Decoder(get_args(base)[0])


# The lab as a whole


class Member(Struct):
    """What the other workers need to know of a worker."""

    devices: list[str]
    has_stations: bool
    passive: list[tuple[str, str]] = []
    """Its passive points that follow a wire from another worker."""


class Reach(Struct, frozen=True):
    """How clients get to a worker's endpoints, where that differs from how they are bound."""

    host: str | None = None
    """Its name on the lab's own network, such as a container's."""
    published: dict[str, int] = {}
    """For a port such as `502/tcp`, the number under which it is reached from outside that network."""
    address: str | None = None
    """Where nothing is published: its IP address, for clients outside that network, who cannot look `host` up."""


class WorkerInfo(Member, kw_only=True):
    """What the coordinator needs to know of a worker."""

    pid: int
    addresses: Addresses
    reach: Reach = Reach()
    lab: list[str]
    """Every device in its lab file."""
    started: bool
    durable: bool
    time: Time | None
    """Its clock, or the latest time in its stored state."""
    origin: Time | None
    mark: Time | None = None
    """What the `ClockMark` of its stored state says."""
    was_running: bool | None = None


class Describe(Request[WorkerInfo]):
    """The first request to a worker that has said hello."""


class Ping(Request[dict[str, float]]):
    """Gives, for each other worker that is behind with its acknowledgements, the seconds waited for it."""


class Freeze(Request[None]):
    """Take in the clients' bytes, give up any run, stop the clock, and report."""

    cycle: Count
    mode: Mode = Mode()
    lost: list[str] = []
    """Workers that are dead, and from which nothing more may be taken."""


class Regroup(Request[None]):
    """These are the lab's workers from now on. The devices of others have lost their power."""

    members: dict[str, Member]
    starting: list[str]
    breakpoints: dict[str, list[Place]] = {}


class Outage(Struct):
    """Why devices start in a lab that has run without them, and since when it has."""

    cause: str
    since: Time


class Start(Request[list[str]]):
    """Start every device anew. Gives what kept any from starting, each as `file:line: cause`."""

    now: Time
    origin: Time
    reason: Reason
    records: dict[str, Record] = {}
    outage: Outage | None = None


class Verify(Request[None]):
    """Fails if a start from these records would."""

    records: dict[str, Record]


class TakeRecords(Request[dict[str, Record]]):
    """For a snapshot."""


class Save(Request[None]):
    """Store all that has changed."""


class MeasureEffort(Request[list[Effort]]):
    """Begin to measure what each device costs, or end that and give the result. The end of the advance ends it too."""

    begin: bool


class GetStatuses(Request[dict[str, Json]]):
    """Each device's `state`, `error`, `program_error`, `warnings` and `faults`."""

    only: str | None = None


class ClearFaults(Request[None]):
    """One fault, or all."""

    id: int | None


class Attach(Request[None]):
    """Become a client of a port, whose bytes then travel as `Terminal` messages."""

    session: Count
    device: str
    port: str


class Tap(Request[None]):
    """Report the frames of these ports (`DEVICE.PORT`), and of no others."""

    ports: list[str]


# One device


class DeviceRequest(Request[ResultT], Generic[ResultT]):
    """It goes to the worker that holds the device."""

    device: str


class GetPoint(DeviceRequest[Any]):
    """The point's value."""

    point: str


class GetValues(DeviceRequest[Json]):
    """The values of some points, or of all."""

    only: list[str] | None = None


class SetPoint(DeviceRequest[None]):
    """In place of any signal. A mapping is a signal as the lab file writes it."""

    point: str
    value: Any


class ReleasePoint(DeviceRequest[None]):
    """Give it back to the lab file's signal or wire."""

    point: str


class GetDrivers(DeviceRequest[dict[str, str]]):
    """In words, what drives each point that anything does."""


class Watch(DeviceRequest[tuple[bool, Any]]):
    """Halt the run once the condition holds. Gives whether it has since this `id` was first sent, and the value."""

    point: str
    comparison: Comparison
    value: float | str
    id: str

    def __str__(self) -> str:
        value = self.value if isinstance(self.value, str) else f"{self.value:.15g}"
        return f"{self.device}.{self.point} {self.comparison} {value}"

    def describe_miss(self, now: object, value: object) -> str:
        return f"'{self}' has not held by {now}, where the lab now stands; the last value is {value!r}"


class SwitchPower(DeviceRequest[None]):
    """Switching on also revives a device that has failed."""

    on: bool


class GetProgram(DeviceRequest[str | None]):
    """The text that it runs."""


class LoadProgram(DeviceRequest[None]):
    """A text that has been checked."""

    source: str


class GetPanel(DeviceRequest[list[Json]]):
    """Its widgets."""


class OpenEndpoint(DeviceRequest[tuple[tuple[str, int], Addresses]]):
    """Gives the endpoint's address, and all of the device's as they then are."""

    port: str
    via: str | None


class GetTraffic(DeviceRequest[list[PortFrame]]):
    """The port's recent frames."""

    port: str


class AddFault(DeviceRequest[None]):
    """The coordinator chooses the ID, so that it is unique in the lab."""

    port: str
    id: int
    kind: str
    count: int | None
    options: Json


class ListFiles(DeviceRequest[list[Json]]):
    """The `name` and `size` of each."""


class ReadFile(DeviceRequest[bytes]):
    """A piece of a file, or nothing at its end."""

    file: str
    offset: Count


# History and journal


class GetRecording(Request[dict[str, dict[str, Recording]]]):
    """The recorded points, by device."""


class ChooseRecording(Request[None]):
    """Begin, change or with None end recordings. Every worker gets all, as its wires may lead to those devices."""

    choices: dict[str, dict[str, Recording | None]]


class Extent(Struct):
    """Some of a series by their indexes, which hold while its count of `cuts` stays the same."""

    start: Count
    stop: Count
    cuts: Count
    kept_since: Time | None = None
    """Given if earlier changes were asked for, and have given way."""


class FindChanges(Request[list[Extent]]):
    """For each device and point: from the change that held at `since`, up to and including `until`."""

    points: list[tuple[str, str]]
    since: Time
    until: Time


class ReadChanges(DeviceRequest[Changes]):
    """All of the extent, or with `buckets` its outline."""

    point: str
    extent: Extent
    buckets: Count = 0


class ReadJournal(Request[tuple[list[Entry], Time | None]]):
    """The `last` entries in order, and the time before which some that were asked for may have given way."""

    since: Time
    until: Time
    last: Count
    only: str | None = None


# Programs and the debugger


class GetPrograms(DeviceRequest[list[Json]]):
    """Those that are in the device now."""


class ControlProgram(DeviceRequest[None]):
    """Run, halt or restart one."""

    name: str
    action: ProgramAction


class EditProgram(DeviceRequest[None]):
    """Set one named program."""

    name: str
    text: str


class Hit(Struct):
    """A pass in which a wanted line has run."""

    device: str
    place: Place
    time: Time
    round: Count
    steps: list[Json]
    is_cut: bool


def describe_place(device: str, place: str | Place) -> str:
    if isinstance(place, Place):
        place = place.program or str(place.line)
    return f"{'line ' if place.isdecimal() else ''}{place} of '{device}'"


class SetBreakpoints(DeviceRequest[list[Place]]):
    """All of the device's. Gives them as the device has understood them."""

    places: list[str | Place]


class TakeHit(Request[Hit | None]):
    """The first breakpoint that has been reached since the last such request."""


class RunTo(DeviceRequest[tuple[bool, Hit | None]]):
    """Like `Watch`, for a line that is to run."""

    place: str | Place
    id: str

    @classmethod
    def of(cls, device: str, place: str | Place) -> Self:
        return cls(device, place, secrets.token_hex(4))

    def describe_miss(self, now: object, value: object) -> str:
        return f"{describe_place(self.device, self.place)} has not run by {now}, where the lab now stands"
