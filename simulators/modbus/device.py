"""The kind `modbus`: one slave, served over TCP and RTU from the same registers."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from lan.modbus.slave import RawData, Slave, WatchedData
from simulators.core.config import ProblemError
from simulators.core.context import Context
from simulators.core.device import Device, Port
from simulators.core.panel import Widget
from simulators.core.points import Point
from simulators.modbus.config import ModbusConfig
from simulators.modbus.counters import to_amount
from simulators.modbus.meter import Meter
from simulators.modbus.panel import widgets
from simulators.modbus.plan import SETTINGS
from simulators.modbus.points import register_point
from simulators.modbus.registermap import RegisterMap, map_of
from simulators.modbus.state import Count, ModbusState


@lru_cache(maxsize=64)
def _points(registers: RegisterMap) -> list[Point]:
    return [register_point(registers, name) for name in registers.registers]


class ModbusDevice(Device[ModbusConfig, ModbusState]):
    """Keeps the stored registers that still fit the lab file, and commits each write of a client."""

    title = "Modbus slave"
    Config = ModbusConfig
    State = ModbusState

    meter: Meter
    """Only a slave that computes registers has one. It is then the `data`."""

    def __init__(self, config: ModbusConfig, state: ModbusState, context: Context) -> None:
        super().__init__(config, state, context)
        self._map = map_of(config)
        for problem in self._map.problems:
            raise problem
        self._take_over_state()
        line = context.serial("rtu")
        watched = None
        if line.to_cable:
            state.raw = watched = WatchedData(state.raw, line.lull.end)
        self.data: RawData = state.raw
        if self._map.is_computed:
            parity = ("none", "even", "odd").index(config.line.parity)
            settings = dict(zip(SETTINGS, (config.unit, config.line.baud, parity, config.line.stop_bits), strict=True))
            self.data = self.meter = Meter(self._map, state, self.clock, settings, lambda: line.lull.end())
        self._slave = Slave(self._map.addressed, self.data, self._commit, self._map.rules, config.unit)
        if watched is not None:
            self._slave.watch = self.meter.watch if self._map.is_computed else watched.watched.update

    def _take_over_state(self) -> None:
        state, raw, declared, counts = self.state, {}, {}, {}
        for name, first, text in self._map.stored:
            declared[name], register, is_unedited = text, self._map.registers[name], state.declared.get(name) == text
            if register.integrates is None:
                kept = state.raw.get(name, b"") if is_unedited else b""
                raw[name] = kept if len(kept) == len(first) else first
            elif is_unedited and name in state.counts:
                counts[name] = state.counts[name]
            else:
                value = register.first_value
                counts[name] = Count(0 if isinstance(value, str) else to_amount(value), 0, self.clock.now)
        state.raw, state.declared, state.counts = raw, declared, counts

    def _commit(self) -> None:
        self.context.commit("raw", "declared", *(("counts",) if self.state.counts else ()))

    @classmethod
    def ports(cls, config: ModbusConfig) -> Sequence[Port]:
        example = next((register.mbpoll_options(config.unit) for register in map_of(config).addressed.values()), "")
        line = config.line
        return (
            Port("modbus", "tcp", "Modbus TCP", "modbus-tcp", example),
            Port("rtu", "serial", line.title, line.protocol, line=line.settings, unit=config.unit),
        )

    @classmethod
    def points(cls, config: ModbusConfig) -> Sequence[Point]:
        return _points(map_of(config))

    @classmethod
    def check(cls, config: ModbusConfig) -> Iterable[ProblemError]:
        return map_of(config).problems

    @classmethod
    def doubts(cls, config: ModbusConfig) -> Iterable[str]:
        return map_of(config).doubts

    def power_on(self) -> None:
        # Not at the top, so that checking a file does not wait for pymodbus.
        from lan.modbus.serving import Server

        if self._map.is_computed:
            self.meter.switch(True)
        if self.config.identity and self._map.rules.functions.isdisjoint((17, 43)):
            self.context.warn("nobody can read its identity: add 17 or 43 to `functions`, or give `functions: all`")
        self.context.serial("rtu").configure(self.config.line.settings)
        Server(self._slave, self.config.unit, self.context.tcp("modbus"), self.context.serial("rtu"))

    def power_off(self) -> None:
        if self._map.is_computed:
            self.meter.switch(False)

    def panel(self) -> Sequence[Widget]:
        return widgets(self._map, self.data, self.config.unit)
