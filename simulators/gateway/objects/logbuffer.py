"""The records of a trend log, kept as runs of equal ones, so that a steady value costs nothing."""

from lan.bacnet.values import Bits, LogDatum, LogRecord
from simulators.gateway.state import Run, TrendLogState


class LogBuffer:
    """It fulfils `lan.bacnet.model.LogBuffer`. Moments need not rise, since the clock can be set back."""

    def __init__(self, state: TrendLogState, size: int) -> None:
        self.size = size
        self._state = state

    @property
    def count(self) -> int:
        return self._state.count

    @property
    def first_sequence_number(self) -> int:
        return self._state.total - self._state.count + 1

    def append(self, run: Run) -> None:
        """The oldest records give way."""
        state, runs = self._state, self._state.runs
        state.count += run.count
        state.total += run.count
        last = runs[-1] if runs else None
        goes_on = last and last.number == run.number and last.first + last.count * last.step == run.first
        if last and goes_on and (last.step, last.kind, last.flags) == (run.step, run.kind, run.flags):
            last.count += run.count
        else:
            runs.append(run)
        while (excess := state.count - self.size) > 0:
            oldest = runs[0]
            dropped = min(excess, oldest.count)
            state.count -= dropped
            oldest.count -= dropped
            oldest.first += dropped * oldest.step
            if not oldest.count:
                del runs[0]

    def add(self, moment: int, kind: LogDatum, number: float, flags: Bits) -> None:
        self.append(Run(moment, 0, 1, kind, number, flags))

    def clear(self) -> None:
        self._state.runs, self._state.count = [], 0

    def records(self, places: range) -> list[LogRecord]:
        found: list[LogRecord] = []
        start = 0
        for run in self._state.runs:
            if start >= places.stop:
                break
            if start + run.count > places.start:
                steps = range(max(places.start - start, 0), min(places.stop - start, run.count))
                found += [LogRecord(run.first + step * run.step, run.kind, run.number, run.flags) for step in steps]
            start += run.count
        return found

    def first_after(self, moment: int) -> int | None:
        start = 0
        for run in self._state.runs:
            if run.first + (run.count - 1) * run.step > moment:
                return start + (0 if run.first > moment else (moment - run.first) // run.step + 1)
            start += run.count
        return None

    def last_before(self, moment: int) -> int | None:
        start = self.count
        for run in reversed(self._state.runs):
            start -= run.count
            if run.first < moment:
                return start + (min((moment - 1 - run.first) // run.step, run.count - 1) if run.step else run.count - 1)
        return None
