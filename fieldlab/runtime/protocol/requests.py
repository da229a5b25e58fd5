"""What the coordinator can ask of a worker. A request names the type of its result, so mypy checks both ends."""

from functools import cache
from typing import Any, Generic, Literal, TypeVar, get_args

import msgspec
from msgspec import Struct

from fieldlab.runtime.protocol.messages import Addresses, Mode, PortFrame
from simulators.core.context import Reason
from simulators.engine.effort import Effort
from simulators.engine.messages import Count, Time
from simulators.engine.state.record import Record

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
    """Each device's `state`, `error`, `warnings` and `faults`."""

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
