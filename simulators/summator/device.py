"""The summators as kinds of device: their ports and life cycle."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import ClassVar

import msgspec

from interpreters.debugging import Place, Tracer
from interpreters.diagnostics import Diagnostic
from interpreters.ecl.check import Checker, source_lines
from interpreters.ecl.errors import EclError
from interpreters.ecl.syntax.highlighting import tokens
from interpreters.ecl.values.addresses import parse_id, station_id
from lan.ecs import AddressTaken
from lan.endpoints.base import LineSettings
from simulators.core.config import ProblemError
from simulators.core.context import Context
from simulators.core.device import Device, Language, Port
from simulators.core.panel import Widget
from simulators.core.points import Point
from simulators.core.programs import Program, ProgramAction
from simulators.summator import debugging
from simulators.summator.commands import VOCABULARY
from simulators.summator.config import SummatorConfig, setup_lines
from simulators.summator.models import MODELS, Model
from simulators.summator.panel import widgets
from simulators.summator.points import points_of
from simulators.summator.state import Calendar, Logger, Origin, Settings, SummatorState, Supply
from simulators.summator.station import Station
from simulators.summator.timeofday import TRUE_OFFSET

_PORTS = (
    Port("com1", "serial", "RS-232 port for ECL"),
    Port("com2", "serial", "Second RS-232 port, in ECL mode at delivery"),
    Port("lan", "lan", "The ECS LAN, which joins all summators of the lab", "ecs"),
)


def _check(source: str, model: str | None) -> list[Diagnostic]:
    if model is not None and model.lower() not in MODELS:
        raise ValueError(f"unknown model '{model}'; there are: {', '.join(MODELS)}")
    return Checker(VOCABULARY, legacy=model is not None and MODELS[model.lower()].legacy).check(source)


def _digest(lines: Sequence[str]) -> str:
    return hashlib.sha256("\n".join(lines).encode(errors="replace")).hexdigest()[:16] if any(lines) else ""


class Summator(Device[SummatorConfig, SummatorState]):
    """What the four models share: applies the lab file's lines to a `Station`, which does the rest."""

    model: ClassVar[Model]
    Config = SummatorConfig
    State = SummatorState
    language = Language("ecl", (".ecl",), _check, tokens=tokens)

    def __init__(self, config: SummatorConfig, state: SummatorState, context: Context) -> None:
        super().__init__(config, state, context)
        self.station = Station(self.model, state, context, VOCABULARY, config.clock_drift)
        self._tracer: Tracer | None = None

    @classmethod
    def ports(cls, config: SummatorConfig) -> Sequence[Port]:
        text = " ".join([*config.setup, config.source or ""]).upper()
        if config.program or "SETCOM" in text or "RS232" in text:
            return _PORTS
        return [replace(port, line=LineSettings()) if port.medium == "serial" else port for port in _PORTS]

    @classmethod
    def points(cls, config: SummatorConfig) -> Sequence[Point]:
        return points_of(cls.model)

    @classmethod
    def claims(cls, config: SummatorConfig) -> dict[str, str]:
        return {"id": f"the ECS LAN ID {config.id}"}

    @classmethod
    def check(cls, config: SummatorConfig) -> Iterable[ProblemError]:
        lines = setup_lines(config)
        # A program with a mistake can be stored, and fails only if it gets that far.
        checker = Checker(VOCABULARY, cls.model.legacy, nested=False)
        for found in checker.check("\n".join(line for _, line in lines)):
            index, line = lines[found.line - 1]
            if found.severity == "error":
                yield ProblemError(("setup", index), f"{line[:40]}: {found.message}")

    @classmethod
    def check_program(cls, config: SummatorConfig, source: str) -> list[Diagnostic]:
        return Checker(VOCABULARY, cls.model.legacy).check(source, "\n".join(config.setup))

    @classmethod
    def new_state(cls, config: SummatorConfig, now: int) -> SummatorState:
        address = parse_id(config.id) or 1
        calendar = Calendar(offset=TRUE_OFFSET)
        calendar.set_drift(now, config.clock_drift)
        return SummatorState(
            settings=Settings(address=address),
            calendar=calendar,
            logger=Logger(channels=list(range(1, cls.model.channels + 1))),
            supply=Supply(on_since=now),
            origin=Origin(address=address),
        )

    def power_on(self) -> None:
        origin, address = self.state.origin, parse_id(self.config.id) or 1
        if origin.address != address:
            origin.address = self.state.settings.address = address
        try:
            self.context.lan.join(self.state.settings.address)
        except AddressTaken as taken:
            message = f"the ECS LAN ID {station_id(self.state.settings.address)} is already that of '{taken.holder}'"
            raise ProblemError(("id",), message) from None
        self.station.power_on()
        setup = setup_lines(self.config)
        if origin.setup != _digest(self.config.setup):
            for index, line in setup:
                self._run(("setup", index), line, line)
            origin.setup = _digest(self.config.setup)
        if origin.program != _digest(source_lines(self.context.program or "")):
            self._run_program(self.context.program or "")

    def power_off(self) -> None:
        self.station.power_off()

    def load(self, source: str) -> None:
        if not self.context.powered:
            return  # The next power-on finds that the program has changed.
        self.station.events.begin()
        before = msgspec.json.encode(self.state)
        try:
            self._run_program(source)
        except ProblemError:
            self._go_back(msgspec.json.decode(before, type=SummatorState))
            raise
        self.context.commit()

    def _go_back(self, state: SummatorState) -> None:
        self.station.power_off()
        self.clock.cancel_all()
        self.state = state
        self.station = Station(self.model, state, self.context, VOCABULARY, self.config.clock_drift)
        self.station.power_off()
        self.trace(self._tracer)
        self.context.lan.join(state.settings.address)
        self.station.power_on()

    def _run_program(self, source: str) -> None:
        origin, texts, lines = self.state.origin, self.state.programs.texts, source_lines(source)
        for name in origin.loaded:
            self.station.programs.set(name, "")
        before = dict(texts)
        key = "source" if self.config.source is not None else "program"
        for number, line in enumerate(lines, 1):
            self._run((key,), line, f"line {number}")
        origin.loaded = [name for name, text in texts.items() if before.get(name) != text]
        origin.program = _digest(lines)

    def _run(self, path: tuple[str | int, ...], line: str, place: str) -> None:
        try:
            self.station.run_setup_line(line)
        except EclError as error:
            raise ProblemError(path, f"{place[:40]}: {error}") from None

    def programs(self) -> Sequence[Program]:
        """The H, P and Q programs, however they were entered, and last the file of commands that was loaded.

        `load` takes a whole new file, and deletes the programs that the one before has set. To change one program,
        use `edit_program` with its text as it is listed here, without the `H 1=` and the quotes.
        """
        return [*debugging.programs(self.station), *super().programs()]

    def edit_program(self, name: str, text: str) -> None:
        debugging.edit(self.station, name, text)

    def control_program(self, name: str, action: ProgramAction) -> None:
        debugging.control(self.station, name, action)

    def find_place(self, place: str | Place) -> Place:
        return debugging.find_place(self.station, place)

    def trace(self, tracer: Tracer | None) -> None:
        self._tracer = tracer
        debugging.trace(self.station, tracer)

    def why_awake(self) -> str:
        return self.station.background.why_awake() or "it closes intervals, sends pulses or runs a command that often"

    def panel(self) -> Sequence[Widget]:
        return widgets(self.station)


class U1600(Summator):
    """The oldest model, with 24 pulse inputs, 32 channels and a smaller ECL."""

    title = "U1600 summator"
    model = MODELS["u1600"]


class U1601(Summator):
    """The full model, with 12 inputs, analog outputs, relays and LON."""

    title = "U1601 summator"
    model = MODELS["u1601"]


class U1602(Summator):
    """A model without inputs or relays, whose meters are all on LON."""

    title = "U1602 summator for LON meters"
    model = MODELS["u1602"]


class U1603(Summator):
    """Like the U1601, but with 6 inputs."""

    title = "U1603 summator"
    model = MODELS["u1603"]
