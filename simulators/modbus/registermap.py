"""One slave's registers, put together from its profile, its table and the lab file. A later one replaces its namesake.

Each address has one *holder*, under whose name its raw data goes. A `bit` lies in the register that covers its
address. Where there is none, the first bit there is the holder.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

from pydantic import ValidationError

from lan.modbus.pdu import Refusal
from lan.modbus.slave import PLAIN_RULES, RawData, Rules
from simulators.core.config import FileProblemError, ProblemError
from simulators.modbus.config import Make, ModbusConfig, Register
from simulators.modbus.plan import Plan
from simulators.modbus.sources.source import Source, first_mistake
from simulators.text.files import TextFileError
from simulators.text.names import unknown

_NO_PLAN = Plan({}, {}, lambda *_: None)
_RULE_KEYS = frozenset(Make.model_fields) - {"registers", "quantities"}
_MAP_KEYS = {*Make.model_fields, "values"}
_MOST_SHARED = 64


class RegisterMap:
    """It does not change, so slaves of one make share it. With `problems` it serves only to go on checking."""

    def __init__(self, config: ModbusConfig, sources: dict[str, Source]) -> None:
        """`sources` has the files that were read, by their keys."""
        self.problems: list[ProblemError] = [
            FileProblemError((key,), error) for key, source in sources.items() for error in source.mistakes
        ]
        self.registers: dict[str, Register] = {}
        """With the quantities, which come first."""
        self.quantities: set[str] = set()
        self.holders: dict[str, str] = {}
        """Of each bit."""
        self.bits: dict[str, list[str]] = {}
        """Those that lie in each holder."""
        self._sources = sources
        self._origins: dict[str, str] = {}
        makes = [*((key, source.make) for key, source in sources.items()), ("", config)]
        for key, make in makes:
            self._add(key, make)
        for name, value in (config.values or {}).items():
            self._give_value(name, value)
        self.addressed = self._place()
        """The holders."""
        is_computed = any(
            (each.formula, each.integrates, each.peak_of) != (None,) * 3 for each in self.registers.values()
        )
        self.plan = Plan(self.registers, self.holders, self._complain) if is_computed else _NO_PLAN
        self.is_computed = is_computed
        self.rules = self._rules([make for _, make in makes])

    def _add(self, key: str, make: Make) -> None:
        self.registers |= {name: each.as_register() for name, each in make.quantities.items()} | make.registers
        self.quantities = (self.quantities | make.quantities.keys()) - make.registers.keys()
        self._origins |= dict.fromkeys([*make.quantities, *make.registers], key)
        for name in sorted(make.quantities.keys() & make.registers.keys()):
            self._complain(name, "", "is the name of a quantity too")

    def _complain(self, name: str, key: str, message: str) -> None:
        if source := self._sources.get(origin := self._origins[name]):
            error = TextFileError(f"{name}: {key}{': ' * bool(key)}{message}", source.path, source.line_of(name))
            self.problems.append(FileProblemError((origin,), error))
        else:
            self.problems.append(
                ProblemError(("quantities" if name in self.quantities else "registers", name, key), message)
            )

    def _give_value(self, name: str, value: object) -> None:
        if name not in self.registers:
            self.problems.append(ProblemError(("values", name), unknown("register", name, self.registers)))
            return
        try:
            keys = self.registers[name].model_dump(exclude_unset=True)
            self.registers[name] = Register.model_validate(keys | {"value": value})
        except ValidationError as error:
            self.problems.append(ProblemError(("values", name), first_mistake(error, Register)))

    def _place(self) -> dict[str, Register]:
        placed: dict[str, Register] = {}
        owners: dict[tuple[str, int], str] = {}
        # A bit of a wide integer comes before that of a word, which can then lie in it.
        for name, each in sorted(
            self.registers.items(), key=lambda item: item[1].bit is not None and 5 - item[1].count
        ):
            if name in self.quantities:
                continue
            cells = [(each.table, address) for address in range(each.address, each.address + each.count)]
            found = {owners.get(cell) for cell in cells}
            if found == {None}:
                placed[name] = each
                owners |= dict.fromkeys(cells, name)
            elif each.bit is None or len(found) > 1:
                cell = next(cell for cell in cells if cell in owners)
                message = f"'{owners[cell]}' and '{name}' both take address {cell[1]} of the table '{each.table}'"
                self._complain(name, "address" if each.number is None else "number", message)
                continue
            if each.bit is not None:
                self._add_bit(name, owners[cells[0]])
        return placed

    def _add_bit(self, name: str, holder: str) -> None:
        self.holders[name] = holder
        empty = bytes(2 * self.registers[holder].count)
        for other in self.bits.setdefault(holder, []):
            if self.with_bit(other, empty, 1) == self.with_bit(name, empty, 1):
                self._complain(name, "bit", f"'{other}' and '{name}' are the same bit")
        if "value" in self.registers[name].model_fields_set and self.registers[holder].formula is not None:
            self._complain(name, "value", f"lies in '{holder}', which has a formula")
        self.bits[holder].append(name)

    def _rules(self, makes: list[Make]) -> Rules:
        given = {key: getattr(make, key) for make in makes for key in make.model_fields_set & _RULE_KEYS}
        if "functions" in given:
            given["functions"] = frozenset(given["functions"])
        if "gaps" in given:
            given["gaps_are_zero"] = given.pop("gaps") == "zero"
        if guards := {name: partial(self._judge, name) for name in self.addressed if self._is_guarded(name)}:
            given["guards"] = guards
        return replace(PLAIN_RULES, **given) if given else PLAIN_RULES

    # Clients' writes

    def _is_guarded(self, holder: str) -> bool:
        parts = [self.registers[name] for name in (holder, *self.bits.get(holder, ()))]
        has_rule = any((each.min, each.max, each.formula, each.integrates) != (None,) * 4 for each in parts)
        return has_rule or any(each.access == "read" for each in parts)

    def _judge(self, holder: str, before: bytes, after: bytes) -> Refusal | None:
        register, bits = self.registers[holder], self.bits.get(holder, [])
        fixed = [name for name in bits if self.registers[name].access == "read"]
        is_fixed = fixed == bits if register.bit is not None else register.access == "read"
        changes_fixed_bit = any(self._bit_in(name, before) != self._bit_in(name, after) for name in fixed)
        if is_fixed or changes_fixed_bit or register.formula is not None:
            return Refusal.ILLEGAL_ADDRESS
        if register.is_text:
            return None
        value = register.unpack(after)
        can_count_on = register.integrates is None or value - value == 0
        return None if register.allows(value) and can_count_on else Refusal.ILLEGAL_VALUE

    # Bits

    def _span(self, bit: str) -> slice:
        register = self.registers[bit]
        start = 2 * (register.address - self.registers[self.holders[bit]].address)
        return slice(start, start + 2 * register.count)

    def _bit_in(self, bit: str, held: bytes) -> float:
        return self.registers[bit].unpack(held[self._span(bit)])

    def with_bit(self, bit: str, held: bytes, value: float) -> bytes:
        """The holder's raw data with the bit set or cleared."""
        span = self._span(bit)
        return held[: span.start] + self.registers[bit].with_bit(held[span], value) + held[span.stop :]

    def words(self, name: str, data: RawData) -> bytes:
        """The raw data at a register's own addresses."""
        return data[self.holders[name]][self._span(name)] if name in self.holders else data[name]

    # The first start

    @cached_property
    def stored(self) -> list[tuple[str, bytes, str]]:
        """What has a state: its name, its first raw data, and a text that changes when it has to start afresh."""
        return list(self._first_states())

    def _first_states(self) -> Iterator[tuple[str, bytes, str]]:
        for name, each in self.registers.items():
            if each.formula is not None or self.holders.get(name, name) != name:
                continue
            value = each.first_value
            first = each.pack_text(value) if isinstance(value, str) else each.pack(value)
            declared = f"{each.is_bit} {each.type} {each.word_order} {each.scale} {value}"
            for bit in self.bits.get(name, ()):
                if "value" in self.registers[bit].model_fields_set:
                    first = self.with_bit(bit, first, float(self.registers[bit].value))
                    declared += f" {self.registers[bit].bit}={self.registers[bit].value}"
            yield name, first, declared + " swapped" * (each.byte_order == "little")

    @cached_property
    def doubts(self) -> list[str]:
        return [doubt for source in self._sources.values() for doubt in source.doubts]


_shared: dict[tuple[object, ...], RegisterMap] = {}


def map_of(config: ModbusConfig) -> RegisterMap:
    """Raises FileProblemError for a file that cannot be read at all."""
    # It is kept with the frozen model, as a cached property would be.
    found: RegisterMap = config.__dict__.get("_map") or config.__dict__.setdefault("_map", _shared_map(config))
    return found


def _shared_map(config: ModbusConfig) -> RegisterMap:
    sources = {}
    if config.profile or config.register_table:
        from simulators.modbus.sources.reading import read_sources  # a plain slave does not wait for the readers

        sources = read_sources(config)
    key = (*sources.values(), config.model_dump_json(include=_MAP_KEYS, exclude_unset=True))
    if key not in _shared:
        if len(_shared) >= _MOST_SHARED:
            _shared.clear()
        _shared[key] = RegisterMap(config, sources)
    return _shared[key]
