"""One summator: builds its parts, switches them on and off, and answers the ECL interpreter.

No part knows the station. Each is handed the parts that it uses, which are built before it. Where two need each
other, the earlier one declares a protocol or a callback, and is given the later one at the end.
"""

from collections.abc import Sequence

from interpreters.ecl.calls import Call, Result, text
from interpreters.ecl.commands import Vocabulary
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.search import LOOKUP, matches
from simulators.core.context import Context
from simulators.core.labtime import SECOND
from simulators.summator.changes import OWN_PROGRAMS, ChangeTracker
from simulators.summator.commands.views import EveryView
from simulators.summator.events import Commits, Events
from simulators.summator.flags import TimedFlags
from simulators.summator.io.answers import AnswerCache
from simulators.summator.io.clocksetter import ClockSetter
from simulators.summator.io.frontpanel import FrontPanel
from simulators.summator.io.lamps import StatusLamps
from simulators.summator.io.link import Link
from simulators.summator.io.passwords import PasswordGuard
from simulators.summator.io.relays import Relays
from simulators.summator.io.terminal import Terminal
from simulators.summator.metering.accounts import Accounts
from simulators.summator.metering.channels import Channels
from simulators.summator.metering.inputs import Inputs
from simulators.summator.metering.ledger import Ledger
from simulators.summator.metering.orders import StandingOrders
from simulators.summator.metering.outlook import Outlook
from simulators.summator.metering.virtual import VirtualChannels
from simulators.summator.models import Model
from simulators.summator.power import Power
from simulators.summator.programs.background import BackgroundPrograms
from simulators.summator.programs.batch import run_line
from simulators.summator.programs.errors import ErrorLog
from simulators.summator.programs.hprogram import CycleContext
from simulators.summator.programs.job import JobContext
from simulators.summator.programs.observer import Observer
from simulators.summator.programs.store import ProgramStore
from simulators.summator.state import SummatorState
from simulators.summator.timeofday import TimeOfDay


class Station:
    """The parts of a summator around one `SummatorState`. Commands see it through `commands.views`."""

    def __init__(
        self, model: Model, state: SummatorState, context: Context, vocabulary: Vocabulary, drift: float
    ) -> None:
        self.model = model
        self.legacy = model.legacy
        self.state = state
        self.context = context
        self.vocabulary = vocabulary
        self.address = state.settings.address
        self.clock = clock = context.clock
        self.time_of_day = time = TimeOfDay(state.calendar, clock)
        self.changes = changes = ChangeTracker()
        self.events = events = Events(clock)
        self.flags = flags = TimedFlags(clock, changes, events)
        self.power = power = Power(state, clock)

        self.channels = channels = Channels(model, state, context, time, changes, power)
        self.orders = orders = StandingOrders(clock, changes, events, channels)
        self.virtual = VirtualChannels(clock, changes, events, channels, orders)
        self.outlook = Outlook(clock, changes, channels, orders)
        self.ledger = ledger = Ledger(state, clock, time, changes, orders, restored=context.reason == "restore")
        self.accounts = Accounts(state, clock, time, changes, channels, ledger)
        self.inputs = Inputs(state, clock, changes, events, power, channels, ledger)

        self._commits = Commits(context, ledger)
        self.link = link = Link(context, state.settings, changes, events, self._commits, power, orders, self.serve)
        self.errors = ErrorLog(state.programs, changes, context)
        self.observer = Observer(state, context, changes)
        jobs = JobContext(self, clock, events, self._commits, link, self.errors, self.observer)
        cycle = CycleContext(state, time, changes, self._print, self._tell_fed_station)
        self.background = background = BackgroundPrograms(model, context, jobs, cycle, flags)
        self.programs = ProgramStore(
            state, vocabulary, model.legacy, changes, background, self.errors, link.set_programs_talk
        )

        self.relays = Relays(state.relays, context, changes, events, power, channels)
        self.lamps = StatusLamps(model, state, power, flags, link, self.relays, channels)
        self.front = FrontPanel(model, state, time, changes, flags, power, channels, self.accounts, background.request)
        self.passwords = PasswordGuard(flags)
        self._answers = AnswerCache(changes)
        self.terminals = tuple(Terminal(n, state, context, changes, jobs, link, self._answers) for n in (1, 2))

        ports = [context.serial(f"com{terminal.number}") for terminal in self.terminals]
        faults = [port.faults for port in ports]
        self.clock_setter = ClockSetter(
            state, clock, time, changes, events, power, ledger, faults, drift, background.clock_moved
        )

        for port in ports:
            port.on_faults = self._com_faults_changed
        channels.on_sync_train = ledger.expect_sync_pulse
        events.programs, events.ledger, events.orders = background, ledger, orders
        orders.outputs = self.relays
        flags.cycles = background
        link.on_hint, link.terminals = background.wake_for_other_station, self.terminals

    # What the interpreter asks

    @property
    def german(self) -> bool:
        return self.state.settings.language == 1

    @property
    def date_format(self) -> int:
        return self.state.settings.date_format

    @property
    def searches_everywhere(self) -> bool:
        return not self.state.settings.limited_search

    def stations(self) -> Sequence[int]:
        return self.link.stations()

    def holds_for(self, microseconds: int) -> None:
        self.changes.holds_until(self.clock.now + microseconds)

    def time(self, resolution: int, clock: str = "") -> float:
        now, calendar = self.clock.now, self.state.calendar
        step = min(resolution, 3600 if calendar.summer_time else resolution) * SECOND
        if "_" in clock:
            micros = self.state.supply.operated + now - self.state.supply.on_since
            until = now + step - micros % step if step else now
        else:
            stamp = calendar.read(now)
            micros = stamp + calendar.announced
            micros += 0 if "|" in clock else self.time_of_day.shift(micros // SECOND) * SECOND
            until = calendar.when(stamp + step - micros % step) if step else now
        self.changes.holds_until(until)
        return micros // 1000 / 1000

    def serve(self, call: Call) -> Result:
        command = self.vocabulary.by_name.get(call.name)
        if command is None or command.serve is None:
            if call.name != LOOKUP:
                raise EclError(Code.SYNTAX)
            return self._look_up(text(call.args[0]), text(call.args[1]))
        if self.legacy:
            command.check_for_u1600(call.ext, len(call.args), interprets=False, serves=True)
        changes = self.changes
        revision = changes.revision
        if not command.tracked:
            changes.expire()
            if command.acts or call.values is not None:
                changes.touch()
        # A command takes any object, so only this annotation checks that the station has what the views promise.
        view: EveryView = self
        try:
            return command.serve(view, call)
        finally:
            if changes.revision != revision and self.events.for_client:
                self._commits.note(command.stores)

    def _look_up(self, kind: str, pattern: str) -> Result:
        if kind == "program":
            return self.programs.look_up(pattern)
        if kind == "station":
            names = {0: self.name}
        elif kind == "relay":
            names = {number: relay.name for number, relay in sorted(self.state.relays.items())}
        elif kind == "output":
            names = {number: self.relays.settings(relay).name for number, relay in enumerate(self.model.s0_relays, 1)}
        else:
            return Result(push=[float(number) for number in self.channels.called(pattern)])
        return Result(push=[float(number) for number, name in names.items() if matches(pattern, name)])

    # What concerns several parts

    @property
    def name(self) -> str:
        return self.state.settings.name or self.model.name

    def prepare_reading(self) -> None:
        """Bring the registers up to date for somebody who looks from outside any event."""
        if self.virtual.in_use:
            self.events.run_due_cycle()
            self.events.begin()
        else:
            self.ledger.catch_up()

    def _com_faults_changed(self) -> None:
        if self.power.on:
            self.events.begin()
            self.changes.invalidate()
            self.clock_setter.review_reception()

    def run_setup_line(self, line: str) -> None:
        """Run a line of the lab file without the other stations, which may not have started. Raises EclError."""
        self.events.begin()
        self.link.alone = True
        try:
            run_line(self, line)
        finally:
            self.link.alone = False

    def _print(self, output: str) -> None:
        com1, com2 = self.terminals
        (com2 if com2.settings.mode == "ECL+HP" else com1).write_unasked(output)

    def _tell_fed_station(self, address: int, asleep: bool, until: int) -> None:
        if address != OWN_PROGRAMS:
            self.link.tell_of_sleep(address, asleep, until)
        elif asleep:
            self.orders.feeder_sleeps(address, self.clock.now, until)
        else:
            self.orders.feeder_wakes(address, until)

    # Power

    def power_on(self) -> None:
        self.events.begin()
        fresh = self.state.supply.off_since is None
        outage = self.power.switch_on()
        self.address = self.state.settings.address
        self.front.reset()
        for terminal in self.terminals:
            terminal.reset()
        self.background.start(fresh)
        self.errors.report_failing(True)
        self.channels.power_changed(outage)
        self.virtual.power_on()
        self.relays.power_changed()
        self.inputs.follow_tariff_input()
        self.clock_setter.review_reception()
        self.ledger.keep_up()
        self.programs.review_lan_use()

    def power_off(self) -> None:
        self.events.begin()
        self.power.switch_off()
        self.events.allow_calibration(False)
        self._answers.clear()
        self.background.stop()
        self.errors.report_failing(False)
        self.clock_setter.power_off()
        self.orders.power_off()
        self.flags.power_off()
        self.link.power_off()
        self.relays.power_changed()
        self.inputs.power_off()
        self.channels.power_changed(outage=False)

    def reset_cpu(self) -> None:
        self.power.resetting = True
        self.context.restart()
