"""A slave's four tables, and the functions that read and write them."""

from collections.abc import Callable
from copy import copy

from lan.modbus import pdu
from lan.modbus.pdu import HEAD, Refusal
from lan.modbus.registers import RegisterSpec, TableName

_TABLES: dict[int, TableName] = {
    1: "coil",
    2: "discrete",
    3: "holding",
    4: "input",
    5: "coil",
    6: "holding",
    15: "coil",
    16: "holding",
}


class _RefusedError(Exception):
    def __init__(self, code: Refusal) -> None:
        self.code = code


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

    def __init__(self, raw: dict[str, bytes]) -> None:
        self._raw = raw

    def __missing__(self, name: str) -> bytes:
        return self.setdefault(name, self._raw[name])


class Slave:
    """Works on the caller's raw data, by register name. A refused write changes nothing."""

    def __init__(self, specs: dict[str, RegisterSpec], raw: dict[str, bytes], on_write: Callable[[], None]) -> None:
        self._raw = raw
        self._on_write = on_write
        self._cells: dict[TableName, dict[int, tuple[str, int, int]]] = {table: {} for table in _TABLES.values()}
        for name, spec in specs.items():
            width = 1 if spec.is_bit else 2
            for place in range(spec.count):
                self._cells[spec.table][spec.address + place] = (name, place * width, (place + 1) * width)

    def execute(self, request: bytes) -> bytes:
        function = request[0]
        if function not in _TABLES:
            return pdu.refusal(request, Refusal.ILLEGAL_FUNCTION)
        if len(request) < HEAD.size:
            return pdu.refusal(request, Refusal.ILLEGAL_VALUE)
        _, address, number = HEAD.unpack_from(request)
        try:
            if function in pdu.MOST_READ:
                return self._read(function, address, number, request[HEAD.size :])
            self._write(function, address, _written(function, number, request[HEAD.size :]))
        except _RefusedError as refused:
            return pdu.refusal(request, refused.code)
        return request[: HEAD.size]

    def foresee(self, request: bytes) -> bytes | None:
        """The response, which holds until the `WatchedData` tells otherwise. None if the request would change data."""
        raw = self._raw
        if not isinstance(raw, WatchedData):
            return None
        trial = copy(self)
        trial._raw, trial._on_write = _Scratch(raw), lambda: None
        response = trial.execute(request)
        raw.watched.update(trial._raw)
        return response if trial._raw.items() <= raw.items() else None

    def _find(self, function: int, address: int, count: int) -> list[tuple[str, int, int]]:
        cells = self._cells[_TABLES[function]]
        try:
            return [cells[each] for each in range(address, address + count)]
        except KeyError:
            raise _RefusedError(Refusal.ILLEGAL_ADDRESS) from None

    def _read(self, function: int, address: int, count: int, tail: bytes) -> bytes:
        if tail or not 1 <= count <= pdu.MOST_READ[function]:
            raise _RefusedError(Refusal.ILLEGAL_VALUE)
        raw = self._raw
        data = b"".join([raw[name][start:end] for name, start, end in self._find(function, address, count)])
        if function <= 2:
            data = pdu.pack_bits(data)
        return bytes((function, len(data))) + data

    def _write(self, function: int, address: int, values: list[bytes]) -> None:
        for (name, start, end), value in zip(self._find(function, address, len(values)), values, strict=True):
            self._raw[name] = self._raw[name][:start] + value + self._raw[name][end:]
        self._on_write()


def _written(function: int, number: int, tail: bytes) -> list[bytes]:
    """The raw data for each address of a write."""
    if function == 5 and not tail and number in (0, pdu.COIL_ON):
        return [b"\1" if number else b"\0"]
    if function == 6 and not tail:
        return [number.to_bytes(2)]
    size = (number + 7) // 8 if function == 15 else 2 * number
    if not 1 <= number <= pdu.MOST_WRITTEN.get(function, 0) or len(tail) != size + 1 or tail[0] != size:
        raise _RefusedError(Refusal.ILLEGAL_VALUE)
    if function == 15:
        return [bytes((bit,)) for bit in pdu.unpack_bits(tail[1:], number)]
    return [tail[start : start + 2] for start in range(1, size, 2)]
