"""The kind `modbus`: one slave, served over TCP and RTU from the same registers."""

from collections.abc import Iterator, Sequence

from lan.modbus.slave import Slave, WatchedData
from simulators.core.config import ProblemError
from simulators.core.context import Context
from simulators.core.device import Device, Port
from simulators.core.panel import Widget
from simulators.core.points import Point
from simulators.modbus.config import ModbusConfig
from simulators.modbus.panel import widgets
from simulators.modbus.points import register_point
from simulators.modbus.state import ModbusState


class ModbusDevice(Device[ModbusConfig, ModbusState]):
    """Keeps the stored registers that still fit the lab file, and commits each write of a client."""

    title = "Modbus slave"
    Config = ModbusConfig
    State = ModbusState

    def __init__(self, config: ModbusConfig, state: ModbusState, context: Context) -> None:
        super().__init__(config, state, context)
        raw, declared = {}, {}
        for name, register in config.registers.items():
            declared[name] = (
                f"{register.is_bit} {register.type} {register.word_order} {register.scale} {register.value}"
            )
            first = register.pack(register.value)
            kept = state.raw.get(name, b"") if state.declared.get(name) == declared[name] else b""
            raw[name] = kept if len(kept) == len(first) else first
        if (line := context.serial("rtu")).to_cable:
            raw = WatchedData(raw, line.lull.end)
        state.raw, state.declared = raw, declared
        self._slave = Slave(dict(config.registers), raw, lambda: context.commit("raw", "declared"))

    @classmethod
    def ports(cls, config: ModbusConfig) -> Sequence[Port]:
        example = next((register.mbpoll_options(config.unit) for register in config.registers.values()), "")
        line = config.line
        return (
            Port("modbus", "tcp", "Modbus TCP", "modbus-tcp", example),
            Port("rtu", "serial", line.title, line.protocol, line=line.settings, unit=config.unit),
        )

    @classmethod
    def points(cls, config: ModbusConfig) -> Sequence[Point]:
        return [register_point(name, register) for name, register in config.registers.items()]

    @classmethod
    def check(cls, config: ModbusConfig) -> Iterator[ProblemError]:
        return config.problems()

    def power_on(self) -> None:
        # Not at the top, so that checking a file does not wait for pymodbus.
        from lan.modbus.serving import Server

        self.context.serial("rtu").configure(self.config.line.settings)
        Server(self._slave, self.config.unit, self.context.tcp("modbus"), self.context.serial("rtu"))

    def panel(self) -> Sequence[Widget]:
        return widgets(self.config, self.state)
