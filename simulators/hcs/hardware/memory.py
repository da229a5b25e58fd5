"""The timers and the data log."""

import struct

from simulators.core.labtime import MINUTE, NEVER, SECOND, to_datetime
from simulators.hcs.hardware.board import Board

MOST_RECORDS = 4095
_RECORD = struct.Struct("<BH5B")
_FIRST_MINUTE_TIMER = 64
_HIGHEST_COUNT = 0x7FFF


def _unit(number: int) -> int:
    return SECOND if number < _FIRST_MINUTE_TIMER else MINUTE


class Timers:
    """All count together, on the full second or minute, and stand still without power."""

    def __init__(self, board: Board) -> None:
        self._clock = board.clock
        self._state = board.state
        self._starts = board.state.timers

    def is_running(self, number: int) -> bool:
        return number in self._starts

    def value(self, number: int) -> int:
        if number not in self._starts:
            return 0
        now = self._clock.now if self._state.off_since is None else self._state.off_since
        return min(now // _unit(number) - self._starts[number], _HIGHEST_COUNT)

    def time_of(self, number: int, value: int) -> int:
        if number not in self._starts or value > _HIGHEST_COUNT:
            return NEVER
        return (self._starts[number] + value) * _unit(number)

    def switch(self, number: int, on: bool) -> None:
        if on:
            self._starts[number] = self._clock.now // _unit(number)
        else:
            self._starts.pop(number, None)

    def clear(self) -> None:
        self._starts.clear()

    def hold(self) -> None:
        if self._state.off_since is None:
            self._state.off_since = self._clock.now

    def release(self) -> None:
        if self._state.off_since is not None:
            for number in self._starts:
                self._starts[number] += self._clock.now // _unit(number) - self._state.off_since // _unit(number)
            self._state.off_since = None


class Log:
    """Records in the form in which the HOST port sends them. When it is full, the oldest gives way."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self.records = board.state.log

    def __len__(self) -> int:
        return len(self.records) // _RECORD.size

    def add(self, id: int, value: int) -> None:
        now = to_datetime(self._board.local_time)
        self.records += _RECORD.pack(id, value & 0xFFFF, now.month, now.day, now.hour, now.minute, now.second)
        del self.records[: -MOST_RECORDS * _RECORD.size]
        self._board.effects += 1

    def clear(self) -> None:
        self._board.effects += bool(self.records)
        self.records.clear()

    def latest(self, count: int) -> list[tuple[int, ...]]:
        return list(_RECORD.iter_unpack(self.records[-count * _RECORD.size :]))
