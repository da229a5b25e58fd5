"""A running program's variables and stacks."""

from collections.abc import Collection, Iterator
from operator import itemgetter
from string import ascii_lowercase
from typing import Any

from interpreters.ubasic.errors import ARRAY_BYTES, LONGEST_STRING, BasicError, Fault

LETTERS = len(ascii_lowercase)
Loop = tuple[int, int, int, bool, int]
"""The variable's slot, the limit, the step, whether it counts down, and where the body starts."""


def slot_of(name: str) -> int:
    return ord(name[0]) - ord("a")


def _bytes_of(name: str, size: int) -> int:
    return size * (LONGEST_STRING + 1 if name.endswith("$") else 4)


class Memory:
    """The compiled closures hold on to these lists, so they are only ever changed in place. They look `arrays` up."""

    def __init__(self, results: int, names: Collection[str]) -> None:
        self.numbers = [0] * (LETTERS + results)
        """The variables, then the results of a line's calls, then the program's constants."""
        self.texts: list[str | None] = [None] * max((slot_of(name) + 1 for name in names if "$" in name), default=0)
        self.arrays: dict[str, list[Any]] = {}
        self.array_changes = 0
        self.loops: list[Loop] = []
        self.returns: list[int] = []
        self.stack: list[int] = []
        self.data_read = 0
        self.awaited = 0
        """The slot for the result of a call that is under way."""
        slots = [*{slot_of(name) for name in names if "$" not in name}, *range(LETTERS, LETTERS + results)]
        self._changing = [0, 1, *slots]
        """The slots that the program can change. With fewer than two, `itemgetter` would give no tuple."""
        self._read_changing = itemgetter(*self._changing)
        self._constants: dict[int, int] = {}

    def constant(self, value: int) -> int:
        """A slot that holds the value, so that one closure serves variables and constants."""
        if value not in self._constants:
            self._constants[value] = len(self.numbers)
            self.numbers.append(value)
        return self._constants[value]

    def dimension(self, name: str, size: int) -> None:
        if size < 0:
            raise BasicError(Fault.ARRAY_OUT_OF_RANGE)
        taken = sum(_bytes_of(other, len(array)) for other, array in self.arrays.items() if other != name)
        if taken + _bytes_of(name, size) > ARRAY_BYTES:
            raise BasicError(Fault.OUT_OF_MEMORY)
        self.arrays[name] = ["" if name.endswith("$") else 0] * size
        self.array_changes += 1

    def array(self, name: str, index: int) -> list[Any]:
        """The array, once it is sure that the index lies within it."""
        array = self.arrays.get(name)
        if array is None:
            raise BasicError(Fault.SYNTAX_ERROR)
        if not 0 <= index < len(array):
            raise BasicError(Fault.ARRAY_OUT_OF_RANGE)
        return array

    def save(self) -> tuple[Any, ...]:
        """Equal results mean equal memory. Arrays are only counted, so `restore` cannot undo a change to one."""
        lists = None
        if self.loops or self.returns or self.texts or self.stack:
            lists = tuple(self.texts), tuple(self.loops), tuple(self.returns), tuple(self.stack)
        return self._read_changing(self.numbers), lists, self.data_read, self.awaited, self.array_changes

    def restore(self, saved: tuple[Any, ...]) -> None:
        numbers, lists, self.data_read, self.awaited, self.array_changes = saved
        for slot, value in zip(self._changing, numbers, strict=True):
            self.numbers[slot] = value
        self.texts[:], self.loops[:], self.returns[:], self.stack[:] = lists or ((),) * 4

    def copy_arrays(self) -> dict[str, list[Any]]:
        return {name: array.copy() for name, array in self.arrays.items()}

    def variables(self) -> dict[str, int | str]:
        """Every variable and element that has a value, by its name in the program."""
        found: dict[str, int | str] = dict(zip(ascii_lowercase, self.numbers, strict=False))
        found |= {f"{name}$": text for name, text in zip(ascii_lowercase, self.texts, strict=False) if text is not None}
        return found | dict(self.elements())

    def elements(self) -> Iterator[tuple[str, int | str]]:
        for name, array in self.arrays.items():
            yield from ((f"{name}({index})", value) for index, value in enumerate(array) if value)
