"""One summator: its parts, and the host that the ECL interpreter runs on."""

from collections.abc import Callable, Sequence
from typing import Any

from interpreters.ecl.calls import Call, Result, text
from interpreters.ecl.commands import Vocabulary
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.machine import Machine
from interpreters.ecl.search import LOOKUP, matches, program_name
from interpreters.ecl.values.strings import LONGEST_LINE
from lan.scheduler import Cancellable
from simulators.core.context import Context
from simulators.core.labtime import MINUTE, SECOND
from simulators.summator.background import BackgroundPrograms
from simulators.summator.channels import Channels
from simulators.summator.frontpanel import FrontPanel
from simulators.summator.leases import Leases
from simulators.summator.ledger import Ledger
from simulators.summator.link import Link
from simulators.summator.models import Model
from simulators.summator.relays import Relays
from simulators.summator.state import FOREVER, Entry, SummatorState
from simulators.summator.terminal import Terminal
from simulators.summator.timeofday import TimeOfDay

KEPT_FAILURES = 32
OPEN_FOR = 4 * MINUTE
_ALL_BUT_LOGGER = tuple(name for name in SummatorState.__struct_fields__ if name != "logger")


class Station:
    model: Model
    legacy: bool
    state: SummatorState
    channels: Channels

    def __init__(self, model: Model, state: SummatorState, context: Context, vocabulary: Vocabulary) -> None:
        self.model = model
        self.legacy = model.legacy
        self.state = state
        self.context = context
        self.clock = context.clock
        self.vocabulary = vocabulary
        self.address = state.settings.address
        self.powered = False
        self.alone = False
        """Set while the lab file's lines run, since the other stations may not have started."""
        self.revision = 0
        """Counts changes."""
        self.horizon = FOREVER
        """The lab time until which all that the present cycle of H programs has read stays the same."""
        self.answers: dict[bytes, tuple[bytes, int]] = {}
        """Replies to host programs' requests, each with its horizon. They last until the station changes."""
        self.watchers: list[Callable[[], None]] = []
        self.unsaved: set[str] = set()
        self.last_errors = {"any": 0, "bus": 0, "program": 0}
        self.wrong_passwords = 0
        self.open_until = 0
        """SYSOPEN's time."""
        self._for_client = False
        self._was_on = self._resetting = False
        self.time_of_day = TimeOfDay(state.calendar, self.clock)
        self.channels = Channels(self)
        self.ledger = Ledger(self)
        self.leases = Leases(self)
        self.relays = Relays(self)
        self.background = BackgroundPrograms(self)
        self.front = FrontPanel(self)
        self.link = Link(self)
        self.terminals = (Terminal(self, 1), Terminal(self, 2))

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
        return [self.address] if self.alone else self.link.port.stations()

    def time(self, resolution: int, clock: str = "") -> float:
        now = self.clock.now
        if "_" in clock:
            micros = self.state.supply.operated + now - self.state.supply.on_since
        else:
            micros = self.time_of_day.stamp()
            micros += 0 if "|" in clock else self.time_of_day.shift(micros // SECOND) * SECOND
        step = min(resolution, 3600 if self.state.calendar.summer_time else resolution) * SECOND
        self.holds_until(now + step - micros % step if step else now)
        return micros // 1000 / 1000

    def serve(self, call: Call) -> Result:
        command = self.vocabulary.by_name.get(call.name)
        if command is None or command.serve is None:
            if call.name != LOOKUP:
                raise EclError(Code.SYNTAX)
            return self._look_up(text(call.args[0]), text(call.args[1]))
        if command.modern and self.legacy:
            raise EclError(Code.UNAVAILABLE, f"the U1600 has no {command.name}")
        revision = self.revision
        if not command.tracked:
            self.horizon = 0
            if command.acts or call.values is not None:
                self.touch()
        try:
            return command.serve(self, call)
        finally:
            if self.revision != revision and self._for_client:
                self.unsaved.update((command.stores,) if command.stores else _ALL_BUT_LOGGER)

    def _look_up(self, kind: str, pattern: str) -> Result:
        if kind == "program":
            texts = self.state.programs.texts
            for name in sorted((name for name in texts if name[0] != "H"), key=lambda n: (n[0], int(n[1:]))):
                if program_name(texts[name]) == pattern.upper():
                    return Result(push=[float(name[1:])], clipboard=texts[name])
            return Result()
        if kind == "station":
            names = {0: self.name}
        elif kind == "relay":
            names = {number: relay.name for number, relay in sorted(self.state.relays.items())}
        else:
            names = {number: self.channels.name(number) for number in range(1, self.model.channels + 1)}
        return Result(push=[float(number) for number, name in names.items() if matches(pattern, name)])

    # Events and changes

    @property
    def name(self) -> str:
        return self.state.settings.name or self.model.name

    def begin_event(self, for_client: bool) -> None:
        """Call this first in any event that reads or changes the station."""
        now = self.clock.now
        if now >= self.background.due:
            self.background.run_cycle()
        if now >= self.ledger.due:
            self.ledger.catch_up()
        self._for_client = for_client
        if for_client and now < self.open_until:
            self.open_until = now + OPEN_FOR

    def at(self, time: int, callback: Callable[..., object], *args: Any) -> Cancellable:
        return self.clock.at(time, self._wake_up, callback, args)

    def _wake_up(self, callback: Callable[..., object], args: tuple[Any, ...]) -> None:
        self.begin_event(False)
        callback(*args)

    def touch(self) -> None:
        """Call this before changing anything that a program can read."""
        self.revision += 1
        self.stir()
        for watcher in self.watchers:
            watcher()

    def stir(self) -> None:
        """Tell all who count on the station being unchanged: its H programs, and those of other stations."""
        if self.answers:
            self.answers.clear()
        if self.background.wakeable:
            self.background.wake()
        if self.link.readers:
            self.link.tell_readers()

    def assign(self, target: object, field: str, value: object) -> bool:
        """Set a field. Returns whether that changed it."""
        if getattr(target, field) == value:
            return False
        self.touch()
        setattr(target, field, value)
        return True

    def holds_until(self, time: int) -> None:
        if time < self.horizon:
            self.horizon = time

    def commit(self) -> None:
        # The logger must be stored with the meters' marks, but it is large, so only if it has changed.
        if "meters" in self.unsaved and self.ledger.logged:
            self.unsaved.add("logger")
            self.ledger.logged = False
        self.context.commit(*self.unsaved)
        self.unsaved.clear()

    def note_error(self, code: int, machine: Machine | None, program: str = "") -> None:
        inner = machine.level.number if machine is not None and machine.depth > 0 else -1
        kinds = {"any": True, "bus": code in (Code.UNKNOWN_STATION, Code.TIMEOUT), "program": inner >= 0}
        for record, names in (
            (self.last_errors, [kind for kind, applies in kinds.items() if applies]),
            (self.state.programs.errors, [name for name in (program, f"P{inner}" * (inner >= 0)) if name]),
        ):
            for name in names:
                if record.get(name) != code:
                    self.touch()
                    record[name] = int(code)

    def set_program(self, name: str, program: str) -> None:
        programs = self.state.programs
        if len(program) > LONGEST_LINE:
            raise EclError(Code.TOO_LONG)
        if name[0] != "H" and programs.texts.get(name, "") == program:
            return
        self.touch()
        if programs.texts.pop(name, "") != program:
            programs.edits[name] = programs.edits.get(name, 0) + 1
        if program:
            programs.texts[name] = program
        programs.errors.pop(name, None)
        if name[0] == "H":
            programs.flags.pop(int(name[1:]), None)
            self.background.load(int(name[1:]))
        self.link.review_programs()

    def move_clock(self, jump: int) -> None:
        if jump:
            self.touch()
            self.ledger.set_clock(jump)
            self.background.clock_moved(jump)

    # Power

    def power_on(self) -> None:
        supply, calendar, now = self.state.supply, self.state.calendar, self.clock.now
        self.begin_event(False)
        off_since, supply.off_since = supply.off_since, None
        # A new instance at the very moment of storing is no event in the life of the device.
        outage = off_since is not None and (self._was_on or off_since != now)
        if off_since is not None and outage:
            supply.operated += off_since - supply.on_since
            supply.on_since, calendar.intervals_at_power_on = now, calendar.intervals
            if not self._resetting:
                failure = Entry((now - off_since) / SECOND, off_since + calendar.offset, now + calendar.offset)
                supply.failures = [failure, *supply.failures[: KEPT_FAILURES - 1]]
        self.powered = self._was_on = True
        self._resetting = False
        self.address = self.state.settings.address
        self.front.reset()
        for terminal in self.terminals:
            terminal.reset()
        self.background.start(fresh=off_since is None)
        self.channels.power_changed(outage)
        self.relays.power_changed()
        self.ledger.follow_tariff_input()
        self.ledger.keep_up()
        self.link.review_programs()

    def power_off(self) -> None:
        self.ledger.catch_up()
        self.powered = False
        self.state.supply.off_since = self.clock.now
        self.open_until = 0
        self.answers.clear()
        self.background.stop()
        self.leases.clear()
        self.link.pending.clear()
        self.link.readers.clear()
        self.relays.power_changed()
        self.channels.power_changed(outage=False)

    def reset_cpu(self) -> None:
        self._resetting = True
        self.context.restart()
