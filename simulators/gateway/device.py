"""The kind `gateway`: puts the objects, the script, the Modbus line and the BACnet server together.

pymodbus and bacpypes3 are imported where they are first needed, so that checking a file waits for neither.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from interpreters.debugging import Place, Tracer
from interpreters.diagnostics import Diagnostic
from interpreters.ubasic.check import check
from interpreters.ubasic.highlighting import tokens
from interpreters.ubasic.parser import parse
from simulators.core.config import ProblemError
from simulators.core.context import Context
from simulators.core.device import Device, Language, Port, Sink
from simulators.core.panel import Widget
from simulators.core.points import Point
from simulators.core.programs import Cause, Program, ProgramAction, find_line, require_controllable
from simulators.gateway.calls import Calls
from simulators.gateway.config import GatewayConfig
from simulators.gateway.keys.plant import ObjectConfig
from simulators.gateway.objects.automation import Automation
from simulators.gateway.objects.plant import PlantObject
from simulators.gateway.panel import widgets
from simulators.gateway.points import control, points_of
from simulators.gateway.script.runner import Script
from simulators.gateway.script.terminal import Terminal
from simulators.gateway.state import RETAINED, ErrorBits, GatewayState
from simulators.gateway.station import BacnetStation

if TYPE_CHECKING:
    from lan.modbus.master import Master
    from simulators.gateway.polling.poller import Poller

_POLL_ERRORS = (ErrorBits.MODBUS_TIMEOUT | ErrorBits.REGISTER_TIMEOUT | ErrorBits.REGISTER_EXCEPTION).value


def _check(source: str, model: str | None) -> list[Diagnostic]:
    return check(source)


def _watch(gateway: "Gateway", write: Sink, trace: Sink | None) -> Callable[[], bool]:
    gateway.terminal.listener = lambda text: write(text.replace("\r\n", "\n"))
    if trace:
        gateway.script.trace = trace
        gateway.script.restart()
    return lambda: gateway.script.error is None


class Gateway(Device[GatewayConfig, GatewayState]):
    """Owns the parts, and passes each change of an object on to the script, the poller and the automation."""

    title = "BACnet/Modbus gateway"
    Config = GatewayConfig
    State = GatewayState
    language = Language("ubasic", (".bas",), _check, watch=_watch, fails_late=True, tokens=tokens)

    master: "Master"

    def __init__(self, config: GatewayConfig, state: GatewayState, context: Context) -> None:
        super().__init__(config, state, context)
        self.objects = {
            key: PlantObject(key, declared, state.objects.get(key), self._object_changed, context.is_driven)
            for key, declared in config.objects_of(ObjectConfig).items()
        }
        self.by_identifier = {each.identifier: each for each in self.objects.values()}
        state.objects = {key: each.state for key, each in self.objects.items()}
        state.retained = (state.retained + [0] * RETAINED)[:RETAINED]
        state.clock.set_drift(self.clock.now, config.clock_drift)
        self.d_err = 0
        self.terminal = Terminal(context.serial("terminal"), state.terminal)
        self.script = Script(context, self.terminal, Calls(self))
        self._poller: Poller | None = None
        self.station = BacnetStation(self)
        self.automation = Automation(
            config, state, context, self.by_identifier, self._catch_up, self.station.changed, self.station.notify
        )

    @classmethod
    def ports(cls, config: GatewayConfig) -> Sequence[Port]:
        mapped = (each.modbus for each in config.objects_of(ObjectConfig).values() if each.modbus)
        example = next((register.mbpoll_options(register.unit) for register in mapped), "")
        line = config.line
        return (
            Port("terminal", "serial", "What the script prints"),
            Port("rtu", "serial", f"{line.title}, as the master", line.protocol, line=line.settings),
            Port("modbus", "tcp", "Modbus TCP, passed through to rtu", "modbus-tcp", example),
            Port("bacnet", "udp", "BACnet/IP", "bacnet", identity=f"the device instance {config.instance}"),
        )

    @classmethod
    def points(cls, config: GatewayConfig) -> Sequence[Point]:
        return points_of(config)

    @classmethod
    def check(cls, config: GatewayConfig) -> Iterable[ProblemError]:
        return config.problems()

    def power_on(self) -> None:
        from lan.modbus.master import Master
        from lan.modbus.passthrough import pass_through
        from simulators.gateway.polling.poller import Poller
        from simulators.gateway.polling.repeats import Repeats

        line, config = self.context.serial("rtu"), self.config
        line.configure(config.line.settings)
        self.master = Master(line, self.clock, config.timeout)
        pass_through(self.context.tcp("modbus"), self.master)
        objects, report = list(self.objects.values()), partial(self.set_error_bits, _POLL_ERRORS)
        self._poller = Poller(
            objects, self.master, line.lull, self.clock, config.poll, self._catch_up, report, self._credit_poll
        )
        if self.context.skipping:
            Repeats(line.lull, self.clock, self.master, self._poller, self.script)
        self.script.restart()
        self.station.power_on()
        self.automation.power_on()

    def power_off(self) -> None:
        self.script.end_lull()
        self.script.unload()
        self.terminal.is_mid_line = False
        self.automation.power_off()
        self.station.power_off()
        self._poller = None
        self.d_err = 0

    def load(self, source: str) -> None:
        """Only the script starts again: subscriptions and commanded values stay."""
        if self.context.powered:
            self.terminal.is_mid_line = False
            self.script.restart()

    def programs(self) -> Sequence[Program]:
        return () if self.context.program is None else (self.script.program(self.context.program),)

    def control_program(self, name: str, action: ProgramAction) -> None:
        require_controllable(name, self.context.program is not None, self.context.powered)
        control(self, None, action)

    def find_place(self, place: str | Place) -> Place:
        return find_line(place, [line.source_line for line in parse(self.context.program or "").lines])

    def trace(self, tracer: Tracer | None) -> None:
        self._wake_script()
        self.script.set_tracer(tracer)

    def recording_changed(self) -> None:
        self._wake_script()

    def _wake_script(self) -> None:
        if self.context.powered:
            self.script.catch_up()
            self.script.invalidate()

    def _credit_poll(self, unit: int) -> None:
        if self.context.recorded:
            self.context.credit(Cause(f"poll of Modbus unit {unit}", port="rtu"))

    def why_awake(self) -> str:
        return (
            "its script does not come to rest, or its polls are real because their answers change "
            "or a fault, tap, logger or client is on the line"
        )

    def panel(self) -> Sequence[Widget]:
        return widgets(self)

    def set_error_bits(self, mask: int, bits: int) -> None:
        """Change the bits of d_err that are in the mask."""
        d_err = self.d_err & ~mask | bits & mask
        if d_err != self.d_err:
            self.d_err = d_err
            self.script.invalidate()
            if self._poller:
                self._poller.invalidate()

    def commit(self, *fields: str) -> None:
        """As the context's, which leaves the trend logs behind unless all is stored."""
        self.context.commit(*(*fields, "log_changes") if fields else ())

    def retain(self, address: int, value: int) -> None:
        state = self.state
        if not state.retained_valid or state.retained[address] != value:
            state.retained[address], state.retained_valid = value, True
            self.commit("retained", "retained_valid")
            self.script.invalidate()

    def _object_changed(self, changed: PlantObject) -> None:
        self.script.invalidate()
        if self._poller and self.context.powered:
            self._poller.changed(changed)
        if self.context.powered:
            self.automation.object_changed(changed)

    def _catch_up(self) -> None:
        """Do what comes before the poller at this moment, wherever its wake-up stands among the events."""
        self.script.catch_up()
        self.automation.agenda.run_due()
