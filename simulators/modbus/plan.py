"""Which registers are computed from which."""

from collections.abc import Callable, Mapping
from graphlib import CycleError, TopologicalSorter

from simulators.modbus.config import Register
from simulators.modbus.formulas import Formula, FormulaError, just, parse
from simulators.text.names import unknown

SETTINGS = ("unit", "baud", "parity", "stop_bits")
"""What a formula can use besides registers and quantities."""
LONGEST_CHAIN = 16

Complain = Callable[[str, str, str], None]
"""Takes a register's name, its key, and what is wrong with that."""


class Plan:
    """A rate or a peak rests on stored registers alone, so it is constant between two writes."""

    def __init__(self, registers: Mapping[str, Register], holders: Mapping[str, str], complain: Complain) -> None:
        """`holders` has the register in whose words each bit lies."""
        self._registers = registers
        self._complain = complain
        self.formulas = self._read("formula")
        self.counters = self._read("integrates")
        self.peaks = self._read("peak_of")
        self.rests_on: dict[str, frozenset[str]] = {name: frozenset([name]) for name in self.counters}
        """The stored registers and counters from which a value comes, for all but those that are simply stored."""
        self._trace(holders)
        self.drifting = {name for name, behind in self.rests_on.items() if not behind.isdisjoint(self.counters)}
        self.drivers = set(self.peaks)
        """The stored registers whose change may change a rate or a peak."""
        for key, formulas in (("integrates", self.counters), ("peak_of", self.peaks)):
            for name, formula in formulas.items():
                behind = self._behind(formula.names)
                self.drivers |= behind
                for other in sorted(behind & {*self.counters, *self.peaks})[:1]:
                    complain(name, key, f"cannot rest on '{other}', which is a counter or a peak")
        self.inputs = self.drivers.union(*(self.rests_on.get(name, ()) for name in self.formulas))
        """The stored registers from which anything is computed."""

    def _read(self, key: str) -> dict[str, Formula]:
        formulas, registers = {}, self._registers
        for name, register in registers.items():
            if (text := getattr(register, key)) is None:
                continue
            try:
                formulas[name] = just(text) if text in registers else parse(text)
            except FormulaError as error:
                self._complain(name, key, str(error))
                continue
            for used in sorted(formulas[name].names):
                if used not in registers and used not in SETTINGS:
                    self._complain(name, key, unknown("register", used, [*registers, *SETTINGS]))
                elif used in registers and registers[used].is_text:
                    self._complain(name, key, f"'{used}' is a string, not a number")
        return formulas

    def _trace(self, holders: Mapping[str, str]) -> None:
        uses = {name: formula.names for name, formula in self.formulas.items()}
        uses |= {bit: frozenset([holder]) for bit, holder in holders.items() if bit != holder}
        try:
            order = list(TopologicalSorter({name: sorted(used) for name, used in uses.items()}).static_order())
        except CycleError as error:
            circle = error.args[1][::-1]
            self._complain(circle[0], "formula", f"goes in a circle: {' needs '.join(circle[:10])}")
            return
        lengths: dict[str, int] = {}
        for name in filter(uses.__contains__, order):
            self.rests_on[name] = self._behind(uses[name])
            lengths[name] = 1 + max((lengths.get(each, 0) for each in uses[name]), default=0)
            if lengths[name] == LONGEST_CHAIN + 1:
                self._complain(name, "formula", f"ends a chain of more than {LONGEST_CHAIN} formulas")

    def _behind(self, names: frozenset[str]) -> frozenset[str]:
        return frozenset(each for name in names & self._registers.keys() for each in self.rests_on.get(name, (name,)))
