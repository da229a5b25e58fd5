"""All that a summator's battery keeps. Channels, meters and relays appear once they differ from delivery.

A "stamp" is microseconds on the station's own clock, counted from 1990. Other times are lab time.
"""

from msgspec import Struct, field

from simulators.core.deviceclock import DeviceClock
from simulators.core.labtime import NEVER

CYCLE = 200_000
"""The lab time from one run of the H programs to the next."""
BY_TIME, BY_PROGRAM = 99, 100
"""Sources of the interval and the tariff. The lower numbers are inputs."""


class Stored(Struct, omit_defaults=True):
    """A part of the state. Fields that are as delivered are left out of its JSON."""


class Channel(Stored):
    """A channel's parameters. A name or mode of None stands for the model's default."""

    name: str | None = None
    long_name: str = ""
    mode: int | None = None
    energy_unit: str = "kWh"
    power_unit: str = "kW"
    meter_constant: float = 100.0
    voltage_ratio: float = 1.0
    current_ratio: float = 1.0
    factor: float = 1.0
    power_factor: float = 3600.0
    pulse_ms: int = 10
    edge: int = 1
    on: int = 1
    started: int = 1
    decimals: int = 2

    analog_unit: str = ""
    analog_factor: float = 1.0
    analog_offset: float = 0.0
    analog_unit_choice: int = 0
    analog_decimals: int = 2
    analog_sign: int = 0
    analog_resolution: int = 2000
    analog_range: int = 0
    analog_mean_seconds: int = 0
    analog_zero: float = 0.0
    analog_gain: float = 1.0

    lon_id: str = "000000000000"
    lon_subchannel: int = 1
    lon_factor: float = 1.0
    lon_offset: float = 0.0
    lon_stopped: int = 0
    lon_relays: int = 0

    @property
    def pulse_energy(self) -> float:
        return self.voltage_ratio * self.current_ratio * self.factor / self.meter_constant


class Entry(Struct, array_like=True):
    """A value, and the stamps between which it came about."""

    value: float = 0.0
    start: int = 0
    end: int = 0
    lasted: int | None = None
    """The lab time that really passed, if it is known."""

    @property
    def duration(self) -> int:
        return self.end - self.start if self.lasted is None else self.lasted


class Course(Struct, array_like=True):
    """All that decides a channel's energy and power from now on. The fields are those of `Meter` and `Feed`."""

    since: int
    phase: int
    rate: int
    pulses: int
    weight: float
    base: float
    slope: float
    pulse_age: float | None
    pulse_gap: float
    fed: float
    power_factor: float
    fed_power: float = 0.0
    sum: "Sum | None" = None
    lag: int = 0
    """How long before each reading the sum is delivered."""
    gains: bool = False
    carried: float = 0.0
    mark: float = 0.0


class Term(Struct, array_like=True):
    """What one DVSUM adds."""

    courses: list[Course]
    factor: float


class Sum(Struct, array_like=True):
    """What a DVIRT delivers, as a function of time."""

    terms: list[Term]
    factor: float
    sign: int
    """1 or -1 if only amounts of that sign count."""


class Standing(Stored):
    """A DVIRT that counts as repeated in each cycle after the one at `delivered` and before `until`."""

    feeder: int
    """The station whose programs run it, as `ChangeTracker.reader` names it."""
    sum: Sum
    gains: bool
    """Whether the sum's growth is added to the channel."""
    delivered: int
    until: int = 0


class Feed(Stored):
    """What DVIRT last told a channel."""

    source: str
    terms: str
    energy: float
    power: float = 0.0
    exclusive: bool = False
    """What the channel measures itself does not count."""
    live: bool = False
    carried: float = 0.0
    mark: float | None = None
    """The meter's `fed` is `carried` and what `energy` is beyond this. None until it is first needed."""
    standing: Standing | None = None


def _per_period() -> list[list[Entry | None]]:
    return [[], [], []]


class PowerMaxima(Stored):
    """The same as a meter's fields of these names, but ranked by energy for each microsecond."""

    peaks: list[list[Entry | None]] = field(default_factory=_per_period)
    highest: list[Entry] = []
    peak_floor: float = 0.0


class Meter(Stored):
    """A channel's terminals and registers. `metering.meter` explains how energy is computed from them."""

    load: float = 0.0
    pulse_rate: float = 0.0
    level: int = 0
    analog: float = 0.0
    lon: float | None = None
    errors: int = 0

    since: int = 0
    phase: int = 0
    rate: int = 0
    pulses: int = 0
    weight: float = 0.0
    base: float = 0.0
    slope: float = 0.0
    pulse_age: float | None = None
    pulse_gap: float = 0.0
    updated: int | None = None
    feed: Feed | None = None
    fed: float = 0.0
    """The energy that feeds have added."""

    total_mark: float = 0.0
    tariff_mark: float = 0.0
    tariffs: list[float] = field(default_factory=lambda: [0.0, 0.0])
    interval_mark: float = 0.0
    period_marks: list[float] = field(default_factory=lambda: [0.0, 0.0, 0.0])
    periods: list[list[Entry | None]] = field(default_factory=_per_period)
    """Finished days, months and years, newest first."""
    peaks: list[list[Entry | None]] = field(default_factory=_per_period)
    """The largest interval of each day, month and year, the running one first."""
    highest: list[Entry] = []
    peak_floor: float = 0.0
    """An interval with no more energy than this is no maximum of any kind."""
    by_power: PowerMaxima = field(default_factory=PowerMaxima)
    set_at: dict[str, int] = {}
    """The stamp at which a running register was last set to 0."""
    set_since: dict[str, int] = {}
    """The same as lab time."""

    lon_reading: float = 0.0
    lon_since: int = 0
    lon_collected: float | None = None
    """The node's register at the last poll, while the station does not poll it."""
    outputs: list[tuple[int, float]] = []
    """The values given to an analog output, with their times, as far back as its mean reaches."""
    analog_low: Entry | None = None
    analog_high: Entry | None = None


class Relay(Stored):
    """A relay's commanded state and mode, and the channel whose energy it puts out as S0 pulses."""

    on: int = 0
    mode: int = 2
    name: str = ""
    pulse_channel: int = 0
    pulse_energy: float = 0.0
    pulse_ms: int = 0
    pulsed_total: float = 0.0


class ComPort(Stored):
    """What SETCOM sets, and whether PWLRELEASE has freed the port from the passwords."""

    mode: str = "ECL"
    baud: int = 9600
    parity: str = "P-"
    handshake: str = "XON"
    released: int = 0


class LanSide(Stored):
    """The wiring and baud rate of the left or right ECS LAN line, which are only shown."""

    mode: str = "2D+"
    baud: int = 62500


class Settings(Stored):
    """The parameters that belong to the station as a whole."""

    address: int = 1
    name: str = ""
    group: str = ""
    language: int = 2
    date_format: int = 0
    level: int = 1
    status_check: int = 1
    limited_search: int = 0
    tariff: int = 1
    tariff_source: int = BY_PROGRAM
    tariff_unit: str = "EUR"
    tariff_decimals: int = 2
    cost_factor_1: float = 1.0
    cost_factor_2: float = 1.0
    com: list[ComPort] = field(default_factory=lambda: [ComPort(), ComPort()])
    lan: list[LanSide] = field(default_factory=lambda: [LanSide(), LanSide()])
    lon_enabled: int = 1
    lon_termination: str = "RA50"
    lon_address: str = "S001N001"
    lon_poll_delay: int = 0
    lon_timing: int = 9
    lon_trip: float = 1000.0
    lon_trips: int = 0
    menu_programs: dict[int, int] = {}
    menu_names: dict[int, str] = {}


class Calendar(DeviceClock, omit_defaults=True):
    """The station's clock, which shows stamps, and where the running interval, day, month and year begin and end."""

    announced: int = 0
    """The step by which the first half of a setting will move the clock, once the second half has come."""
    radio_offset: int | None = None
    """The right stamp minus the lab time, while a port is in the mode DCF77."""
    zone: int = 0
    summer_time: int = 0
    southern: int = 0
    shifted_on: int = 0
    """The day on which SUWI last asked for a shift."""
    delivered: int = 0
    day_begin: int = 0
    variable_months: int = 0
    month_begins: dict[int, int] = field(default_factory=dict)
    """By year * 100 + month. Month 0 holds the month in which the year begins."""
    period_keys: list[int] = field(default_factory=list)
    """The day, month and year in which the clock stands. `metering.periods` explains the fields that follow."""
    home_keys: list[int] = field(default_factory=list)
    closed_keys: list[list[tuple[int, int]]] = field(default_factory=list)
    period_starts: list[list[int]] = field(default_factory=list)
    """The stamps at which the days, months and years began, the running one first."""
    period_since: list[list[int]] = field(default_factory=list)
    """The same as lab times."""
    day_end: int = 0
    interval: int = 900
    interval_source: int = BY_TIME
    interval_start: int = 0
    interval_since: int = 0
    """The lab time at which the running interval began."""
    interval_end: int = NEVER
    sync_due: int = NEVER
    """The lab time at which the pulse train at the interval's input ends it."""
    interval_began: int | None = None
    """The lab time of the last transition."""
    intervals: int = 0
    intervals_at_power_on: int = 0


class Logger(Stored):
    """The finished intervals: the stamps of each record, and a column of energies for each channel."""

    channels: list[int] = []
    encoding: int = 0
    starts: list[int] = []
    ends: list[int] = []
    lasted: list[int] = []
    """The lab time that each record really took."""
    columns: dict[int, list[float]] = {}
    """Oldest first. A column begins with its channel's first energy, so all end at the newest record."""


class Supply(Stored):
    """The power's history, and the health of the battery and the 24 V output."""

    on_since: int = 0
    off_since: int | None = None
    operated: int = 0
    """The operating hours counter at `on_since`."""
    failures: list[Entry] = []
    battery: int = 1
    output_24v: int = 1


class User(Stored):
    """One of the five users. A password of 0 is none, and the timeout is in minutes."""

    password: int = 0
    rights: int = 5
    timeout: int = 0
    panel_password: int = 0


class Access(Stored):
    """The users, of whom the first is the master, and how often DEVKEY has deleted their passwords."""

    users: list[User] = field(default_factory=lambda: [User() for _ in range(5)])
    keys_used: int = 0


class Programs(Stored):
    """The P, Q and H programs, each with its count of edits and its last error."""

    texts: dict[str, str] = {}
    """By names such as `H10`."""
    edits: dict[str, int] = {}
    flags: dict[int, bool] = {}
    """IFF's condition in each H program."""
    errors: dict[str, int] = {}
    failing: dict[str, str] = {}
    """The H programs whose last run has ended in an error, with its message."""


class Origin(Stored):
    """What the lab file said when it was last applied."""

    address: int = 0
    setup: str = ""
    program: str = ""
    loaded: list[str] = []
    """The programs that `program` defined."""


class SummatorState(Struct):
    """Each field is stored as a row of its own, and a command's `stores` names one of them."""

    settings: Settings = field(default_factory=Settings)
    calendar: Calendar = field(default_factory=Calendar)
    channels: dict[int, Channel] = {}
    meters: dict[int, Meter] = {}
    logger: Logger = field(default_factory=Logger)
    relays: dict[int, Relay] = {}
    registers: dict[str, float] = {}
    programs: Programs = field(default_factory=Programs)
    supply: Supply = field(default_factory=Supply)
    access: Access = field(default_factory=Access)
    origin: Origin = field(default_factory=Origin)
