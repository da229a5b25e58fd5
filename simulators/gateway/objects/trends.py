"""A trend log.

It has no wake-up for a sample. It knows when the next is due and what it would hold, and writes down those that have
passed before that changes, and before anybody looks. A sample holds the value after all that was planned for its
moment, such as a signal's step or a poll. What a user or a client does at that moment comes after it.

Samples lie on multiples of the interval by the gateway's clock.
"""

from lan.bacnet.dates import HUNDREDTH
from lan.bacnet.model import ServiceError, out_of_range
from lan.bacnet.values import INCREMENT_TOLERANCE, Bits, LogDatum
from simulators.core.labtime import NEVER, SECOND
from simulators.gateway.keys.trends import TrendLogConfig
from simulators.gateway.objects.agenda import Surroundings, digest, kept
from simulators.gateway.objects.logbuffer import LogBuffer
from simulators.gateway.objects.plant import PlantObject
from simulators.gateway.state import Run, TrendLogState

_KINDS = {"analog": LogDatum.REAL, "binary": LogDatum.ENUMERATED, "multi-state": LogDatum.UNSIGNED}


class TrendLog:
    """Call `catch_up` before reading its state, and `source_changed` after each change of its object."""

    def __init__(
        self, config: TrendLogConfig, stored: TrendLogState | None, source: PlantObject, around: Surroundings
    ) -> None:
        self.config = config
        self.source = source
        self.state = kept(stored, TrendLogState(digest(config), config.interval, config.stop_when_full))
        self.buffer = LogBuffer(self.state, config.size)
        self._kind = _KINDS[source.kind.family]
        self._around = around
        self._clock = around.context.clock
        self._plan = around.agenda.add(self._follow_settings)
        self._is_on = False

    # What the gateway tells it

    def power_on(self, was_off: bool) -> None:
        """`was_off` is whether time has passed without power."""
        state, moment = self.state, self._around.moment()
        self._is_on = True
        has_missed = state.due < moment if state.due is not None else was_off and state.sample is not None
        if state.is_logging and has_missed:
            self._note(interrupted=True)
        if state.interval:
            state.sample = self.source.present_value, self.source.status_flags
        if state.due is None or state.due < moment:
            self._start_sampling(moment)
        self._follow_settings()
        self.source_changed()

    def power_off(self, is_behind: bool) -> None:
        """One that `is_behind` has lost changes in a crash, and must not fill the gap with what it knew before."""
        if not is_behind:
            self._sample_up_to(self._around.moment())
        self._is_on = False

    def catch_up(self) -> None:
        if self._is_on:
            clock = self._clock
            self._sample_up_to(self._around.own_clock.read(clock.now if clock.has_rested else clock.now - 1))

    def source_changed(self) -> None:
        state, sample = self.state, (self.source.present_value, self.source.status_flags)
        if sample == state.sample:
            return
        if state.interval:
            self.catch_up()
            state.sample = sample
        elif state.is_logging and self._is_news(*sample):
            state.sample = sample
            self._add(self._kind, *sample)

    def clock_was_set(self, by: int) -> None:
        """It must have caught up just before."""
        if self.state.is_logging:
            self._add(LogDatum.TIME_CHANGE, by / SECOND, ())
        self._start_sampling(self._around.moment())
        self._follow_settings()

    # What clients write

    def set_enable(self, enable: bool) -> None:
        self.catch_up()
        if enable and not self.state.enable and self._room <= 0:
            raise ServiceError("object", "log-buffer-full")
        self.state.enable = enable
        self._follow_settings()

    def set_stop_when_full(self, stops: bool) -> None:
        self.catch_up()
        self.state.stop_when_full = stops
        self._stop_if_full(self._around.moment())

    def set_period(self, start: int | None, stop: int | None) -> None:
        self.state.start, self.state.stop = start, stop
        self._follow_settings()

    def set_interval(self, interval: int) -> None:
        self.catch_up()
        if interval != self.state.interval:
            self.state.interval, self.state.sample = interval, None
            self._start_sampling(self._around.moment() + 1)
            self.source_changed()

    def set_record_count(self, count: int) -> None:
        if count:
            raise out_of_range()
        self.catch_up()
        self.buffer.clear()
        self._note(purged=True)

    # Records

    @property
    def _room(self) -> int:
        """One that stops keeps its last place for the record that says so."""
        return self.buffer.size - 1 - self.state.count if self.state.stop_when_full else NEVER

    def _is_news(self, value: float, flags: Bits) -> bool:
        last = self.state.sample
        return (
            last is None
            or flags != last[1]
            or abs(value - last[0]) >= self.source.state.cov_increment * INCREMENT_TOLERANCE
        )

    def _start_sampling(self, earliest: int) -> None:
        state = self.state
        state.due = earliest + -earliest % state.interval if state.interval and state.is_logging else None

    def _sample_up_to(self, moment: int) -> None:
        state = self.state
        if state.due is None or state.due > moment or state.sample is None:
            return
        count = (moment - state.due) // state.interval + 1
        if state.stop_when_full:
            count = max(min(count, self._room), 0)
        if count:
            self.buffer.append(Run(state.due, state.interval, count, self._kind, *state.sample))
            state.due += count * state.interval
        if state.due <= moment:
            self._stop_if_full(state.due)

    def _add(self, kind: LogDatum, number: float, flags: Bits) -> None:
        moment = self._around.moment()
        if not self._stop_if_full(moment):
            self.buffer.add(moment - moment % HUNDREDTH, kind, number, flags)

    def _note(self, purged: bool = False, interrupted: bool = False) -> None:
        self._add(LogDatum.STATUS, 0, (int(not self.state.is_logging), int(purged), int(interrupted)))

    def _stop_if_full(self, moment: int) -> bool:
        state = self.state
        if self._room > 0:
            return False
        if self._room == 0:
            self.buffer.add(moment - moment % HUNDREDTH, LogDatum.STATUS, 0, (1, 0, 0))
        state.enable, state.is_logging, state.due = False, False, None
        return True

    def _follow_settings(self) -> None:
        self.catch_up()
        state, moment = self.state, self._around.moment()
        is_logging = state.enable and (state.start is None or state.start <= moment)
        is_logging &= state.stop is None or moment < state.stop
        if is_logging != state.is_logging:
            state.is_logging, state.sample = is_logging, None
            self._note()
            # After a rest, the sample of this very moment has been taken or missed already.
            self._start_sampling(moment + self._clock.has_rested)
            self.source_changed()
        edges = (edge for edge in (state.start, state.stop) if edge is not None and edge > moment)
        self._plan(self._around.own_clock.when(min(edges, default=NEVER)))
