"""The HCS as a kind of device: its ports and life cycle."""

from collections.abc import Sequence
from typing import Any

from msgspec.structs import replace

from interpreters.debugging import Place, Tracer
from interpreters.diagnostics import Diagnostic
from interpreters.xpress.highlighting import tokens
from interpreters.xpress.nodes import with_inner
from interpreters.xpress.parsing.compiler import compile_program
from interpreters.xpress.values import MODULES
from simulators.core.config import ProblemError
from simulators.core.context import Context
from simulators.core.device import Device, Language, Port
from simulators.core.panel import Widget
from simulators.core.points import Point
from simulators.core.programs import ACTIONS, Program, ProgramAction, ProgramState, find_line, require_controllable
from simulators.hcs.config import HcsConfig
from simulators.hcs.controller import Controller
from simulators.hcs.panel import widgets
from simulators.hcs.points import POINTS
from simulators.hcs.ports.hostport import HostPort
from simulators.hcs.ports.monitor import Monitor
from simulators.hcs.state import HcsState

_PORTS = (
    Port("console", "serial", "A text monitor: Console lines, values and actions"),
    Port("host", "serial", "The binary HOST protocol", "binary", example="21 04"),
    Port("network", "serial", "The RS-485 line, with the program's Network strings"),
)


def _check(source: str, model: str | None) -> list[Diagnostic]:
    return list(compile_program(source).diagnostics)


class Hcs(Device[HcsConfig, HcsState]):
    """Holds the present controller, and replaces it at each reset, load and power failure."""

    title = "HCS supervisory controller"
    Config = HcsConfig
    State = HcsState
    state_version = 2
    language = Language("xpress", (".xpr", ".hcs"), _check, tokens=tokens)

    def __init__(self, config: HcsConfig, state: HcsState, context: Context) -> None:
        super().__init__(config, state, context)
        state.clock.set_drift(self.clock.now, config.clock_drift)
        self._monitor = Monitor(self)
        self._tracer: Tracer | None = None
        self.controller = self._new_controller()
        """Without power, one that has not been started."""

    @classmethod
    def ports(cls, config: HcsConfig) -> Sequence[Port]:
        return _PORTS

    @classmethod
    def points(cls, config: HcsConfig) -> Sequence[Point]:
        return POINTS

    @classmethod
    def migrate(cls, version: int, fields: dict[str, Any]) -> dict[str, Any]:
        """Version 1 has an offset for a clock, and knows only from its record of X-10 commands what to refresh."""
        fields["clock"] = {"offset": fields.pop("clock_offset", 0)}
        if isinstance(sent := fields.get("powerline"), list):
            commands = (str(line).partition(" ") for line in sent)
            switched = (module for module, _, function in commands if module in MODULES and function in ("ON", "OFF"))
            fields["to_refresh"] = [MODULES.index(module) for module in dict.fromkeys(switched)]
        return fields

    def _new_controller(self) -> Controller:
        program = compile_program(self.context.program or "")
        return Controller(program, self.config, self.state, self.context, self._monitor.show)

    def power_on(self) -> None:
        for error in self.controller.program.errors:
            self.context.set_program_error("", error)
            raise ProblemError(("program",), f"line {error.line}: {error.message}")
        self._monitor = Monitor(self)
        self._host_port = HostPort(self, self.config.host_reports == "periodic")
        self._start()

    def power_off(self) -> None:
        self.controller.stop()
        self.controller.timers.hold()
        self.controller = self._new_controller()

    def load(self, source: str) -> None:
        self.context.set_program_error("", None)
        if self.context.powered:
            self.reset()
        else:
            self.controller = self._new_controller()

    def reset(self) -> None:
        """Start the program again, while the ports stay as they are."""
        self._start()
        self.controller.first_pass()

    def _start(self) -> None:
        self.controller.stop()
        self.controller = self._new_controller()
        if self._tracer or self.context.recorded:
            self.controller.follow(self._tracer)
        self.controller.start()

    def programs(self) -> Sequence[Program]:
        source, controller = self.context.program, self.controller
        if source is None:
            return ()
        for error in controller.program.errors:
            return (Program("", source, "failed", error=error),)
        variables = controller.observer.variables()
        if not self.context.powered:
            return (Program("", source, "stored", variables=variables),)
        state: ProgramState = "halted" if controller.is_halted else "running"
        return (Program("", source, state, controller.machine.line, None, variables, ACTIONS),)

    def control_program(self, name: str, action: ProgramAction) -> None:
        require_controllable(name, self.context.program is not None, self.context.powered)
        if action == "restart":
            self.reset()
        else:
            self.controller.set_halted(action == "halt")

    def find_place(self, place: str | Place) -> Place:
        program = self.controller.program
        return find_line(place, {each.extent.line for each in with_inner(program.continuous + program.sequential)})

    def trace(self, tracer: Tracer | None) -> None:
        self._tracer = tracer
        self.controller.follow(tracer)

    def recording_changed(self) -> None:
        self.controller.follow(self._tracer)

    def why_awake(self) -> str:
        return self.controller.why_awake()

    def snapshot(self) -> HcsState:
        return replace(self.state, lcds=self.controller.displays())

    def panel(self) -> Sequence[Widget]:
        return widgets(self.controller)
