"""What the gateway keeps through a power failure."""

from enum import IntFlag

from msgspec import Struct, field

from lan.bacnet.dates import CalendarEntry, DateRange
from lan.bacnet.values import (
    Bits,
    Communication,
    DayPlan,
    Destination,
    EventState,
    Identifier,
    LogDatum,
    NotifyType,
    Peer,
    Scalar,
    SpecialEvent,
)
from simulators.core.deviceclock import DeviceClock

RETAINED = 64


class ErrorBits(IntFlag):
    """The bits of d_err."""

    BACNET_TIMEOUT = 1
    MODBUS_TIMEOUT = 2
    REGISTER_TIMEOUT = 4
    REGISTER_EXCEPTION = 8


class ObjectState(Struct, omit_defaults=True):
    """The properties of one object that can change while the gateway runs."""

    declared: str
    """What the lab file said of the object. After an edit there, the object starts afresh."""
    value: float
    """An input's present value, or else the relinquish default."""
    commands: dict[int, float] = {}
    """The priority array, without its empty slots."""
    out_of_service: bool = False
    reliability: int = 0
    notification_class: int = 0
    cov_increment: float = 0.0
    held: dict[int, float | None] = {}
    """While out of service: what signals, wires, schedules and the script have set, by priority, for afterwards."""
    output: float | None = None
    """While out of service: the present value as it was before, which wires keep."""


class AlarmState(Struct, omit_defaults=True):
    """One object's limits or alarm values, and where its alarm stands. Moments are those of the gateway's clock."""

    declared: str
    high_limit: float
    low_limit: float
    limit_enable: Bits
    """The low limit first."""
    deadband: float
    alarm_values: list[int]
    time_delay: int
    notify_type: NotifyType
    event_enable: Bits = (1, 1, 1)
    event_state: EventState = EventState.NORMAL
    acknowledged: Bits = (1, 1, 1)
    moments: list[int | None] = field(default_factory=lambda: [None] * 3)
    """Of the last transition of each sort."""
    last_offnormal: EventState = EventState.OFFNORMAL
    reliability: int = 0
    """As it was last reported."""
    pending: dict[EventState, int] = {}
    """The states whose condition holds, each with the lab time since which it has."""


class NotificationClassState(Struct):
    """What clients can write of a notification class."""

    declared: str
    priorities: list[int]
    ack_required: Bits
    recipients: list[Destination]


class CalendarState(Struct):
    """A calendar's Date_List."""

    declared: str
    dates: list[CalendarEntry]


class ScheduleState(Struct):
    """What clients can write of a schedule, and the value that it has last commanded."""

    declared: str
    targets: list[Identifier]
    priority: int
    default: Scalar | None
    weekly: list[DayPlan]
    exceptions: list[SpecialEvent]
    period: DateRange = DateRange()
    out_of_service: bool = False
    value: Scalar | None = None
    is_written: bool = False


class Run(Struct, array_like=True, gc=False):
    """Records of a trend log that differ only in their moments: `count` of them, from `first` on, `step` apart."""

    first: int
    step: int
    count: int
    kind: LogDatum
    number: float
    flags: Bits


class TrendLogState(Struct):
    """A trend log's settings and records. Moments are those of the gateway's clock."""

    declared: str
    interval: int
    stop_when_full: bool
    enable: bool = True
    start: int | None = None
    stop: int | None = None
    is_logging: bool = True
    """Whether it is enabled, and between its start and its stop."""
    due: int | None = None
    """The moment of the first sample that is not among the runs yet."""
    sample: tuple[float, Bits] | None = None
    """What the samples from there on hold. Without an interval, it is what was recorded last."""
    runs: list[Run] = []
    count: int = 0
    total: int = 0


class TrendLogs(Struct):
    """All trend logs, which are stored together."""

    by_key: dict[str, TrendLogState] = {}
    changes: int = 0


class GatewayState(Struct):
    """The objects, the retained variables and what was printed. The script's own variables are lost."""

    objects: dict[str, ObjectState] = {}
    retained: list[int] = field(default_factory=lambda: [0] * RETAINED)
    retained_valid: bool = False
    terminal: list[str] = []
    clock: DeviceClock = field(default_factory=DeviceClock)
    off_at: int | None = None
    """The lab time at which the power last failed."""
    alarms: dict[str, AlarmState] = {}
    classes: dict[str, NotificationClassState] = {}
    calendars: dict[str, CalendarState] = {}
    schedules: dict[str, ScheduleState] = {}
    logs: TrendLogs = field(default_factory=TrendLogs)
    log_changes: int = 0
    """Stored with each commit, for which the logs are too long. Unless `logs` has the same count, they are behind."""
    descriptions: dict[str, tuple[str, str]] = {}
    """Those that clients have written, each after the lab file's that it replaces."""
    communication: Communication = Communication.ENABLE
    silent_until: int | None = None
    """The lab time at which communication is enabled again."""
    bindings: dict[int, Peer] = {}
    """Where the recipients are that are named by their device instance."""

    def description(self, key: str, declared: str) -> str:
        """An edit in the lab file wins over what a client wrote before."""
        replaced, written = self.descriptions.get(key, (None, ""))
        return written if replaced == declared else declared
