"""The logger in the lab: it joins the script's machine to the port, the card, the inputs and the clock."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import msgspec

from interpreters.debugging import Place, Tracer
from interpreters.diagnostics import Diagnostic
from interpreters.sdscript import MODELS, Machine, Script
from lan.endpoints.base import LineSettings
from simulators.core.clock import Alarm
from simulators.core.config import ProblemError
from simulators.core.context import Context
from simulators.core.device import Device, Port
from simulators.core.labtime import SECOND, to_datetime
from simulators.core.panel import Widget
from simulators.core.points import Point
from simulators.core.programs import Program, ProgramAction, find_line, require_controllable
from simulators.sdlogger.card import Card
from simulators.sdlogger.config import LoggerConfig
from simulators.sdlogger.image import LogImage, put_back, take_image
from simulators.sdlogger.observer import Observer, describe
from simulators.sdlogger.panel import widgets
from simulators.sdlogger.points import POINTS, running_machine
from simulators.sdlogger.scripts import LANGUAGE, FaultyScriptError, parse_program, script_to_run
from simulators.sdlogger.state import LoggerState

_OSCILLATION_DEPTH = 256


class SdLogger(Device[LoggerConfig, LoggerState]):
    """Starts a new machine and a new log at each power-on, and wakes the machine at its horizon."""

    title = "SD logger"
    Config = LoggerConfig
    State = LoggerState
    language = LANGUAGE

    def __init__(self, config: LoggerConfig, state: LoggerState, context: Context) -> None:
        super().__init__(config, state, context)
        self._own_clock = state.clock
        self._own_clock.set_drift(self.clock.now, config.clock_drift)
        self.machine: Machine | None = None
        self._observer = Observer(context)
        self._faulty: FaultyScriptError | None = None
        """What has kept it from starting."""
        self.card = self._new_card()
        self._alarm = Alarm(self.clock, self._catch_up)
        self._oscillates_until = 0
        self._port = context.serial("com")
        self._port.on_data = self._receive
        self._port.on_cts = lambda level: self.set_signal("CTS", level)
        self._port.idle_cts = False
        logs, state.logs = state.logs, None
        if config.card is None and (context.reason == "fresh" or logs is not None):
            self._rewind_card(logs or {})

    @classmethod
    def ports(cls, config: LoggerConfig) -> Sequence[Port]:
        return (Port("com", "serial", "The line that is logged", line=LineSettings(config.baud)),)

    @classmethod
    def points(cls, config: LoggerConfig) -> Sequence[Point]:
        return POINTS

    @classmethod
    def claims(cls, config: LoggerConfig) -> dict[str, str]:
        return {"card": f"the card {config.card}"} if config.card else {}

    @classmethod
    def check(cls, config: LoggerConfig) -> Iterator[ProblemError]:
        if config.card and config.program is None and config.source is None:
            try:
                script_to_run(config, None, config.card)
            except ProblemError as problem:
                yield problem

    @classmethod
    def doubts(cls, config: LoggerConfig) -> Iterator[str | ProblemError]:
        if config.naming == "date" and not MODELS[config.model].has_calendar:
            yield ProblemError(("naming",), f"model {config.model} knows no date, so a real one cannot name logs by it")
        if config.card and config.program is None and config.source is None:
            with suppress(ProblemError):  # `check` reports it
                yield from script_to_run(config, None, config.card)[1]

    @classmethod
    def check_program(cls, config: LoggerConfig, source: str) -> list[Diagnostic]:
        return parse_program(config, source)[1]

    def power_on(self) -> None:
        try:
            script, warnings = self._script_to_run()
        except FaultyScriptError as faulty:
            self._faulty = faulty
            self.context.set_program_error("", faulty.first)
            raise
        for warning in warnings:
            self.context.warn(warning.replace(": warning:", ":", 1))
        self._port.configure(replace(self._port.settings, baud=self.config.baud, stop_bits=script.stop_bits))
        self._port.set_rts(True)
        # With no stored state, a start after kill -9 would count as fresh, and clear the card.
        self.context.commit()
        self.context.set_error(None)
        self.card = self._new_card()
        if self.state.has_card:
            self.card.mount(script.extension)
        self.machine = Machine(script, self)
        self._observer.follow(self.machine)
        self._catch_up()

    def _script_to_run(self) -> tuple[Script, list[str]]:
        return script_to_run(self.config, self.context.program, self.files() if self.state.has_card else None)

    def power_off(self) -> None:
        self.machine = None
        self._alarm.clear()
        self.card.unmount()

    def load(self, source: str) -> None:
        self.context.set_program_error("", None)
        super().load(source)

    def close(self) -> None:
        self.card.unmount()

    def programs(self) -> Sequence[Program]:
        source, machine = self.context.program, running_machine(self)
        if self._faulty and source in (None, self._faulty.text):
            return (Program("", self._faulty.text, "failed", error=self._faulty.first),)
        if machine and (source is not None or machine.script.lines):
            return (describe(machine, "\n".join(machine.script.lines) if source is None else source),)
        return super().programs()

    def control_program(self, name: str, action: ProgramAction) -> None:
        shown = self.programs()
        require_controllable(name, bool(shown), self.context.powered)
        assert self.machine
        if action == "restart" or (action == "run" and shown[0].state == "ended"):
            self.context.restart()
            return
        if action == "run":
            self.machine.go_on()
        elif shown[0].state == "running":
            self.machine.halt()
        self._catch_up()

    def find_place(self, place: str | Place) -> Place:
        machine = running_machine(self)
        script = machine.script if machine else self._script_to_run()[0]
        return find_line(place, {each.line for process in script.processes for each in process})

    def trace(self, tracer: Tracer | None) -> None:
        earlier, self._observer.tracer = self._observer.tracer, tracer
        self.recording_changed()
        if tracer and running_machine(self):
            places = tracer.places - earlier.places if earlier else tracer.places
            self.clock.after(0, self._observer.show_idle_loops, self.machine, {place.line for place in places})

    def recording_changed(self) -> None:
        if self.machine:
            self._observer.follow(self.machine)

    def why_awake(self) -> str:
        unrest = self.machine.unrest() if self.machine else None
        return unrest or "its script answers its inputs that often"

    def snapshot(self) -> LoggerState:
        if self.config.card is None:
            with suppress(OSError):  # a card that cannot be read stays out of it
                return msgspec.structs.replace(self.state, logs=take_image(self.files()))
        return self.state

    def panel(self) -> Sequence[Widget]:
        return widgets(self)

    def files(self) -> Path:
        return self.config.card or self.context.folder / "card"

    def set_card(self, is_in: bool) -> None:
        if is_in == self.state.has_card:
            return
        self.state.has_card = is_in
        if not is_in:
            self.card.take_out()
        elif self.machine and self.context.powered:
            self.card.mount(self.machine.script.extension)

    def set_signal(self, name: str, level: bool) -> None:
        if level == self.signal(name):
            return
        self.state.signals[name] = level
        if self.machine is None or not self.context.powered:
            return
        # A script that answers its own RTS through a wire would stop the clock, so it drops to the line's speed.
        if self.clock.depth > _OSCILLATION_DEPTH or self.clock.now < self._oscillates_until:
            self._oscillates_until = self.clock.now + SECOND // 4
            self.clock.after(max(1, round(self.byte_time())), self._take_signals)
        else:
            self._take_signals()

    def _new_card(self) -> Card:
        return Card(self.files(), self.config.capacity, self.config.naming, self.now, self.context)

    def _rewind_card(self, logs: dict[str, LogImage]) -> None:
        try:
            missing = put_back(self.files(), logs)
        except OSError as error:
            self.context.warn(f"the card {self.files()} cannot be set back: {error.strerror}")
            return
        if missing:
            names = ", ".join(missing[:5]) + (", ..." if len(missing) > 5 else "")
            self.context.warn(f"too large for the snapshot and no longer on the card, so not restored: {names}")

    def _receive(self, data: bytes) -> None:
        if self.machine:
            horizon = self.machine.horizon
            self.machine.receive(data)
            if self.context.recorded:
                self._observer.forget_log()
            if self.machine.horizon != horizon:
                self._alarm.set(self._own_clock.when(self.machine.horizon))

    def _take_signals(self) -> None:
        if self.machine:
            self.machine.invalidate()
            self._catch_up()

    def _catch_up(self) -> None:
        if self.machine:
            self.machine.catch_up()
            if self.context.recorded:
                self._observer.credit_log()
            self._alarm.set(self._own_clock.when(self.machine.horizon))

    # What the script reaches, as a `LoggerAccess`

    def now(self) -> int:
        return self._own_clock.read(self.clock.now)

    def calendar(self) -> datetime:
        return to_datetime(self.now())

    def byte_time(self) -> float:
        return self._port.settings.byte_time

    def signal(self, name: str) -> bool:
        return self.state.signals.get(name, False)

    def send(self, data: bytes) -> None:
        self._port.write(data)

    def set_rts(self, level: bool) -> None:
        self._port.set_rts(level)

    def log(self, data: bytes) -> None:
        self.card.write(data)

    def change_file(self) -> None:
        self.card.change_file()
