"""A slave's four tables, and the functions that read and write them."""

import struct
from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter
from typing import Protocol

from lan.modbus import pdu
from lan.modbus.identity import Identity
from lan.modbus.pdu import HEAD, Refusal, RefusedError
from lan.modbus.registers import RegisterSpec, TableName

_TABLES: dict[int, TableName] = {
    **dict.fromkeys((1, 5, 15), "coil"),
    2: "discrete",
    **dict.fromkeys((3, 6, 16, 22, 23), "holding"),
    4: "input",
}
_MOST_KNOWN_READS = 128
_MASK_WRITE = struct.Struct(">xHHH")
_READ_AND_WRITE = struct.Struct(">xHHHH")

_Cell = tuple[str, int, int]
"""What lies at an address: a register's name, and a slice of its raw data."""
Guard = Callable[[bytes, bytes], Refusal | None]
"""Judges a client's write to a register by its raw data before and after."""
Watch = Callable[[Iterable[str]], None]
"""Is told on which registers a foreseen answer rests."""


class RawData(Protocol):
    """Each register's raw data by its name, which may be computed as it is asked for."""

    def __getitem__(self, name: str, /) -> bytes: ...

    def __setitem__(self, name: str, data: bytes, /) -> None: ...


@dataclass(frozen=True)
class Rules:
    """What sets one make of slave apart from another, besides its registers."""

    functions: frozenset[int] = pdu.CLASSIC_FUNCTIONS
    max_read: int = pdu.MOST_READ[3]
    gaps_are_zero: bool = False
    whole_values: bool = False
    """A request may not begin or end in the middle of a value."""
    any_unit: bool = False
    """Over TCP, the unit in a request does not matter."""
    identity: Identity | None = None
    guards: Mapping[str, Guard] = field(default_factory=dict)


PLAIN_RULES = Rules()


class WatchedData(dict[str, bytes]):
    """Raw data that tells of a change to a register on which a foreseen answer rests, whoever makes it."""

    def __init__(self, raw: dict[str, bytes], on_change: Callable[[], None]) -> None:
        super().__init__(raw)
        self.watched: set[str] = set()
        self._on_change = on_change

    def __setitem__(self, name: str, data: bytes) -> None:
        if name in self.watched and data != self[name]:
            self._on_change()
        super().__setitem__(name, data)


class _Scratch(dict[str, bytes]):
    """A copy of just those registers that have been touched."""

    def __init__(self, raw: RawData) -> None:
        self._raw = raw

    def __missing__(self, name: str) -> bytes:
        return self.setdefault(name, self._raw[name])


class Slave:
    """Works on the caller's raw data. A refused request changes nothing. Function 8 is left to each port."""

    def __init__(
        self,
        specs: Mapping[str, RegisterSpec],
        raw: RawData,
        on_write: Callable[[], None],
        rules: Rules = PLAIN_RULES,
        unit: int = 1,
    ) -> None:
        self.rules = rules
        self.watch: Watch | None = None
        """Without it, no answer is foreseen."""
        self._raw = raw
        self._on_write = on_write
        self._unit = unit
        self._known_reads: dict[bytes, tuple[bytes, list[_Cell]]] = {}
        """A master repeats a few requests for ever. For each, the response's head and where its data lies."""
        self._cells: dict[TableName, dict[int, _Cell]] = {table: {} for table in _TABLES.values()}
        for name, spec in specs.items():
            width = 1 if spec.is_bit else 2
            for place in range(spec.count):
                self._cells[spec.table][spec.address + place] = (name, place * width, (place + 1) * width)

    def execute(self, request: bytes) -> bytes:
        if known := self._known_reads.get(request):
            raw = self._raw
            return known[0] + b"".join([raw[name][start:end] for name, start, end in known[1]])
        function = request[0]
        try:
            if function not in self.rules.functions:
                raise RefusedError(Refusal.ILLEGAL_FUNCTION)
            if function not in pdu.CLASSIC_FUNCTIONS:
                return self._execute_further(request)
            _, address, number = HEAD.unpack_from(request)
            if function not in pdu.MOST_READ:
                self._write(function, address, _written(function, number, request[HEAD.size :]))
                return request[: HEAD.size]
            if len(request) > HEAD.size:
                raise RefusedError(Refusal.ILLEGAL_VALUE)
            response = self._read(function, address, number)
            if function > 2 and not self.rules.gaps_are_zero:
                self._learn_read(request, response[:2], self._find(function, address, number))
            return response
        except RefusedError as refused:
            return pdu.refusal(request, refused.code)
        except struct.error:
            return pdu.refusal(request, Refusal.ILLEGAL_VALUE)

    def _learn_read(self, request: bytes, head: bytes, cells: list[_Cell]) -> None:
        if len(self._known_reads) < _MOST_KNOWN_READS:
            values = (list(words) for _, words in groupby(cells, itemgetter(0)))
            self._known_reads[request] = head, [(*words[0][:2], words[-1][2]) for words in values]

    def foresee(self, request: bytes) -> bytes | None:
        """The response, which holds while the registers that `watch` gets do. None if it would change anything."""
        if self.watch is None or (request[0] == 8 and 8 in self.rules.functions):
            return None
        trial, touched = copy(self), _Scratch(self._raw)
        trial._raw, trial._on_write = touched, lambda: None
        response = trial.execute(request)
        self.watch(touched)
        return response if all(self._raw[name] == data for name, data in touched.items()) else None

    def _execute_further(self, request: bytes) -> bytes:
        match request[0]:
            case 7 if len(request) == 1:
                return b"\7" + pdu.pack_bits(self._with_gaps("coil", 0, 8))
            case 17 if len(request) == 1:
                return (self.rules.identity or Identity()).report(self._unit)
            case 22:
                address, kept, given = _MASK_WRITE.unpack(request)
                ((name, start, end),) = self._find(22, address, 1)
                word = int.from_bytes(self._raw[name][start:end])
                self._write(22, address, [(word & kept | given & ~kept).to_bytes(2)])
                return request
            case 23:
                address, count, write_address, write_count = _READ_AND_WRITE.unpack_from(request)
                values = _written(23, write_count, request[_READ_AND_WRITE.size :])
                self._read(23, address, count)  # so that nothing is written if the read is refused
                self._write(23, write_address, values)
                return self._read(23, address, count)
            case 43:
                return (self.rules.identity or Identity()).answer(request)
        raise RefusedError(Refusal.ILLEGAL_VALUE)

    def _find(self, function: int, address: int, count: int) -> list[_Cell]:
        cells = self._cells[_TABLES[function]]
        try:
            return [cells[each] for each in range(address, address + count)]
        except KeyError:
            raise RefusedError(Refusal.ILLEGAL_ADDRESS) from None

    def _require_whole_values(self, function: int, address: int, count: int) -> None:
        cells = self._cells[_TABLES[function]]
        if any(each in cells and cells[each][1] for each in (address, address + count)):
            raise RefusedError(Refusal.ILLEGAL_ADDRESS)

    def _with_gaps(self, table: TableName, address: int, count: int) -> bytes:
        if address + count > 0x10000:
            raise RefusedError(Refusal.ILLEGAL_ADDRESS)
        raw, zero = self._raw, bytes(1 if table in ("coil", "discrete") else 2)
        cells = map(self._cells[table].get, range(address, address + count))
        return b"".join([raw[cell[0]][cell[1] : cell[2]] if cell else zero for cell in cells])

    def _read(self, function: int, address: int, count: int) -> bytes:
        raw, rules = self._raw, self.rules
        if not 1 <= count <= (rules.max_read if function > 2 else pdu.MOST_READ[function]):
            raise RefusedError(Refusal.ILLEGAL_VALUE)
        if rules.whole_values:
            self._require_whole_values(function, address, count)
        if rules.gaps_are_zero:
            data = self._with_gaps(_TABLES[function], address, count)
        else:
            data = b"".join([raw[name][start:end] for name, start, end in self._find(function, address, count)])
        if function <= 2:
            data = pdu.pack_bits(data)
        return bytes((function, len(data))) + data

    def _write(self, function: int, address: int, values: list[bytes]) -> None:
        raw, guards, written = self._raw, self.rules.guards, _Scratch(self._raw)
        if self.rules.whole_values:
            self._require_whole_values(function, address, len(values))
        for (name, start, end), value in zip(self._find(function, address, len(values)), values, strict=True):
            written[name] = written[name][:start] + value + written[name][end:]
        verdicts = (guards[name](raw[name], data) for name, data in written.items() if name in guards)
        if code := min(filter(None, verdicts), default=None):
            raise RefusedError(code)
        for name, data in written.items():
            raw[name] = data
        self._on_write()


def _written(function: int, number: int, tail: bytes) -> list[bytes]:
    """The raw data for each address of a write."""
    if function == 5 and not tail and number in (0, pdu.COIL_ON):
        return [b"\1" if number else b"\0"]
    if function == 6 and not tail:
        return [number.to_bytes(2)]
    size = (number + 7) // 8 if function == 15 else 2 * number
    if not 1 <= number <= pdu.MOST_WRITTEN.get(function, 0) or len(tail) != size + 1 or tail[0] != size:
        raise RefusedError(Refusal.ILLEGAL_VALUE)
    if function == 15:
        return [bytes((bit,)) for bit in pdu.unpack_bits(tail[1:], number)]
    return [tail[start : start + 2] for start in range(1, size, 2)]
