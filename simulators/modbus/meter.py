"""The raw data of a slave that computes some of its registers, at the moment at which they are read.

- A formula's register has no state. Its value is remembered until a register changes or, if it drifts, time passes.
- A counter's `Count` is settled when its rate changes, which only a write or the power can cause. Without power the
  rate is 0. So nothing ticks, and how an advance is cut cannot matter.
- A peak is an ordinary register that is raised after each write, while there is power.
- A foreseen answer rests on the stored registers behind it, and on counters. The lull ends when one of them is
  written, or when such a counter shows its next step, which a change of its rate can bring forward.
"""

import math
from collections.abc import Callable, Iterable, Mapping

from lan.modbus.slave import WatchedData
from simulators.core.clock import Alarm, Clock
from simulators.core.labtime import NEVER
from simulators.modbus import counters
from simulators.modbus.registermap import RegisterMap
from simulators.modbus.state import Count, ModbusState


class Meter:
    """It is the slave's `RawData`. All that changes a register goes through it."""

    def __init__(
        self,
        registers: RegisterMap,
        state: ModbusState,
        clock: Clock,
        settings: Mapping[str, float],
        end_lull: Callable[[], None],
    ) -> None:
        self._map = registers
        self._plan = registers.plan
        self._raw, self._counts = state.raw, state.counts
        self._clock = clock
        self._settings = settings
        self._end_lull = end_lull
        self._next_step = Alarm(clock, end_lull)
        self._watched: set[str] = self._raw.watched if isinstance(self._raw, WatchedData) else set()
        self._has_power = False
        self._values: dict[str, float] = {}
        self._packed: dict[str, bytes] = {}
        self._known_at = clock.now

    def __getitem__(self, name: str) -> bytes:
        if name in self._raw:
            return self._raw[name]
        self._forget_the_past()
        if name not in self._packed:
            register = self._map.registers[name]
            if name in self._counts:
                self._packed[name] = counters.shown(register, self._counts[name], self._known_at)
            else:
                value = self._value(name)
                self._packed[name] = register.pack(value if register.is_float or not math.isnan(value) else 0)
        return self._packed[name]

    def __setitem__(self, name: str, data: bytes) -> None:
        """To write what a register already shows changes nothing, not even a counter's part of a step."""
        if data == self[name]:
            return
        if name in self._counts:
            self.set_count(name, self._map.registers[name].unpack(data))
            return
        self._raw[name] = data
        if name in self._plan.inputs:
            self._forget()
        if name in self._plan.drivers:
            self._follow()

    def set_count(self, name: str, value: float) -> None:
        if name in self._watched:
            self._end_lull()
        self._counts[name] = Count(counters.to_amount(value), self._counts[name].rate, self._clock.now)
        self._forget()

    def switch(self, on: bool) -> None:
        self._has_power = on
        self._follow()

    def holds_until(self, name: str) -> int:
        running = (each for each in self._plan.rests_on.get(name, ()) if each in self._counts)
        registers, now = self._map.registers, self._clock.now
        return min((counters.holds_until(registers[each], self._counts[each], now) for each in running), default=NEVER)

    def watch(self, names: Iterable[str]) -> None:
        behind = {each for name in names for each in self._plan.rests_on.get(name, (name,))}
        self._watched |= behind
        self._next_step.set(min([self._next_step.due, *map(self.holds_until, behind)]))

    def _forget(self) -> None:
        self._values.clear()
        self._packed.clear()

    def _forget_the_past(self) -> None:
        if self._known_at != self._clock.now:
            self._known_at = self._clock.now
            for name in self._plan.drifting:
                self._values.pop(name, None)
                self._packed.pop(name, None)

    def _value(self, name: str) -> float:
        """A formula's result as it is, and of any other register what a client would read."""
        value = self._values.get(name)
        if value is None:
            if formula := self._plan.formulas.get(name):
                value = formula.evaluate(self._value)
            elif name in self._map.registers:
                value = float(self._map.registers[name].unpack(self._map.words(name, self)))
            else:
                value = float(self._settings[name])
            self._values[name] = value
        return value

    def _follow(self) -> None:
        """Bring the rates and the peaks in line with the registers."""
        now = self._clock.now
        for name, formula in self._plan.counters.items():
            count = self._counts[name]
            rate = counters.to_rate(formula.evaluate(self._value)) if self._has_power else 0
            if rate != count.rate:
                self._counts[name] = Count(counters.amount_at(count, now), rate, now)
                if name in self._watched:
                    self.watch([name])
        for name, formula in self._plan.peaks.items() if self._has_power else ():
            value = formula.evaluate(self._value)
            if not (math.isnan(value) or value <= self._value(name)):
                self._raw[name] = self._map.registers[name].pack(value)
                self._forget()
