"""Notices that a script only repeats itself, so that it need not run until something changes.

A checkpoint is the script's whole state between two slices. If one comes back while the script has changed nothing
outside itself and nothing that it can read has changed, the checkpoints between the two repeat at a fixed period. So
it is known where the script stands at any time up to the horizon, without running it.

A loop may make Modbus calls that are answered at once. It then repeats only while the answers do, which the slaves
vouch for in a lull of the line.
"""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, NamedTuple

from interpreters.ubasic.machine import RunAhead
from interpreters.ubasic.syntax import Line
from lan.ports.bursts import Burst, SentFrame
from simulators.core.labtime import NEVER

if TYPE_CHECKING:  # Checking a file must not wait for pymodbus.
    from lan.modbus.master import Exchange

MOST_CHECKPOINTS = 256
State = tuple[int, tuple[Any, ...], Hashable]
"""l_err, the saved machine, and the saved trace if there is one."""


class Checkpoint(NamedTuple):
    """All that it takes to put the script back between two slices."""

    due: int
    """When the next slice starts."""
    state: State
    line: Line | None
    ahead: RunAhead | None


class ModbusCall(NamedTuple):
    """All that it takes to put the script back to where it waits for an answer."""

    exchange: "Exchange"
    state: State
    line: Line | None


class IdleLoop(NamedTuple):
    """One turn of a loop without effect. Each checkpoint comes again a `period` later."""

    checkpoints: list[Checkpoint]
    period: int
    calls: list[ModbusCall]

    def bursts(self) -> list[Burst]:
        """The frames of the turns to come."""
        moments: dict[int, list[SentFrame]] = {}
        for call in self.calls:
            moments.setdefault(call.exchange.time, []).extend(call.exchange.frames)
        return [Burst(time + self.period, self.period, frames) for time, frames in moments.items()]

    def call_at(self, time: int, passed: int) -> ModbusCall | None:
        """The call that is being made at this time, after so many frames."""
        for call in self.calls:
            since = time - call.exchange.time
            if since > 0 and since % self.period == 0 and passed <= call.exchange.depth + 1:
                return call
        return None

    def after(self, time: int) -> Checkpoint:
        """Where the script stands once all that is due up to this time has run."""
        turns = (time - self.checkpoints[0].due) // self.period + 1
        for turn in (max(turns - 1, 1), turns):
            for checkpoint in self.checkpoints:
                if checkpoint.due + turn * self.period > time:
                    return checkpoint._replace(due=checkpoint.due + turn * self.period)
        raise AssertionError("the later turn lies wholly after the time")


class LoopDetector:
    """Remembers the checkpoints since the last change, and sees when one comes back."""

    def __init__(self) -> None:
        self.horizon = NEVER
        """When a reading of the clock that the script has taken will come out differently."""
        self._checkpoints: list[Checkpoint] = []
        self._places: dict[State, int] = {}
        self._calls: list[ModbusCall] = []

    def forget(self) -> None:
        self._checkpoints.clear()
        self._places.clear()
        self._calls.clear()
        self.horizon = NEVER

    def holds_until(self, time: int) -> None:
        self.horizon = min(self.horizon, time)

    def note_call(self, call: ModbusCall) -> None:
        """A call is part of a loop only if the frames of its moment are the script's own, from round 0 on."""
        exchange, last = call.exchange, self._calls[-1].exchange if self._calls else None
        if not exchange.wait and exchange.depth == (last.depth + 2 if last and last.time == exchange.time else 0):
            self._calls.append(call)
        else:
            self.forget()

    def note(self, checkpoint: Checkpoint) -> IdleLoop | None:
        """The loop, if this checkpoint's state has been seen before."""
        if checkpoint.due >= self.horizon or len(self._checkpoints) == MOST_CHECKPOINTS:
            self.forget()
        place = self._places.setdefault(checkpoint.state, len(self._checkpoints))
        if place == len(self._checkpoints):
            self._checkpoints.append(checkpoint)
            return None
        first = self._checkpoints[place]
        checkpoints = [first._replace(line=checkpoint.line, ahead=checkpoint.ahead), *self._checkpoints[place + 1 :]]
        calls = [call for call in self._calls if call.exchange.time >= first.due]
        return IdleLoop(checkpoints, checkpoint.due - first.due, calls)
