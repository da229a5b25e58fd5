"""What each family of commands may use of the station that serves it. A handler names one as its first parameter."""

from collections.abc import Sequence
from typing import Protocol

from interpreters.ecl.calls import Call, Result
from simulators.core.clock import Clock
from simulators.core.context import Context
from simulators.summator.changes import ChangeTracker
from simulators.summator.events import Events
from simulators.summator.flags import TimedFlags
from simulators.summator.io.clocksetter import ClockSetter
from simulators.summator.io.frontpanel import FrontPanel
from simulators.summator.io.lamps import StatusLamps
from simulators.summator.io.passwords import PasswordGuard
from simulators.summator.io.relays import Relays
from simulators.summator.io.terminal import Terminal
from simulators.summator.metering.accounts import Accounts
from simulators.summator.metering.channels import Channels
from simulators.summator.metering.inputs import Inputs
from simulators.summator.metering.ledger import Ledger
from simulators.summator.metering.outlook import Outlook
from simulators.summator.metering.virtual import VirtualChannels
from simulators.summator.models import Model
from simulators.summator.programs.background import BackgroundPrograms
from simulators.summator.programs.errors import ErrorLog
from simulators.summator.programs.store import ProgramStore
from simulators.summator.state import SummatorState
from simulators.summator.timeofday import TimeOfDay


class StationView(Protocol):
    """What any command may use: the stored state, the model, time, and the change tracker."""

    model: Model
    legacy: bool
    address: int
    state: SummatorState
    context: Context
    clock: Clock
    time_of_day: TimeOfDay
    changes: ChangeTracker

    @property
    def name(self) -> str: ...

    @property
    def german(self) -> bool: ...

    @property
    def date_format(self) -> int: ...

    def stations(self) -> Sequence[int]: ...

    def time(self, resolution: int, clock: str = "") -> float: ...


class ChannelView(StationView, Protocol):
    """For the commands that only name or set up channels."""

    channels: Channels


class MeteringView(ChannelView, Protocol):
    """For the commands that read or change measurements."""

    events: Events
    ledger: Ledger
    accounts: Accounts
    inputs: Inputs
    virtual: VirtualChannels
    outlook: Outlook


class ClockView(StationView, Protocol):
    """For the commands that move the clock or the boundaries of periods."""

    ledger: Ledger
    clock_setter: ClockSetter


class ProgramView(StationView, Protocol):
    """For the commands that set and interrupt programs."""

    programs: ProgramStore
    background: BackgroundPrograms


class ErrorView(ChannelView, Protocol):
    """For the commands that report the errors of programs and channels."""

    errors: ErrorLog


class RelayView(ChannelView, Protocol):
    """For the commands that switch relays and put out pulses."""

    relays: Relays


class DisplayView(StationView, Protocol):
    """For the commands that use the display, the keys and the menu."""

    front: FrontPanel
    lamps: StatusLamps
    flags: TimedFlags
    programs: ProgramStore


class AccessView(StationView, Protocol):
    """For the commands that check passwords and tell who is at a port."""

    passwords: PasswordGuard
    terminals: tuple[Terminal, ...]


class PortView(ClockView, Protocol):
    """For the commands that set up the ports. A radio clock at one of them sets the time."""

    events: Events
    terminals: tuple[Terminal, ...]

    def serve(self, call: Call) -> Result: ...


class SystemView(RelayView, DisplayView, PortView, Protocol):
    """For the commands about the station as a whole, such as STATUS."""

    def reset_cpu(self) -> None: ...


class EveryView(MeteringView, ProgramView, ErrorView, AccessView, SystemView, Protocol):
    """What a station must have to serve all commands."""
