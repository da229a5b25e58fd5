"""Sets the station's clock: by command, and by a DCF77 receiver at a COM port.

- The first half of a setting, such as the time before its date, is only *announced*. Lines see it at once, but the
  books and the H programs' comparisons see one step, when the second half comes or has stayed out for 2 s.
- While a receiver hears the radio, the clock does not drift. Whatever has put it wrong is undone at the next full
  minute, when the time code is complete. So a clock that is right needs no wake-up.
"""

from collections.abc import Callable, Sequence

from lan.faults import Faults
from simulators.core.clock import Clock
from simulators.core.labtime import MINUTE, SECOND
from simulators.summator.changes import ChangeTracker
from simulators.summator.events import Events
from simulators.summator.io.link import TIMEOUT
from simulators.summator.metering.ledger import Ledger
from simulators.summator.power import Power
from simulators.summator.state import SummatorState
from simulators.summator.timeofday import TRUE_OFFSET, TimeOfDay


class ClockSetter:
    """Every change of the clock's time, zone or rate goes through here. `on_step` is told of each step taken."""

    def __init__(
        self,
        state: SummatorState,
        clock: Clock,
        time: TimeOfDay,
        changes: ChangeTracker,
        events: Events,
        power: Power,
        ledger: Ledger,
        port_faults: Sequence[Faults],
        drift: float,
        on_step: Callable[[int], None],
    ) -> None:
        self._calendar = state.calendar
        self._ports = list(zip(state.settings.com, port_faults, strict=True))
        self._clock = clock
        self._time = time
        self._changes = changes
        self._power = power
        self._ledger = ledger
        self._drift = drift
        self._on_step = on_step
        self._second_half = events.alarm(self._take_step)
        self._time_code = events.alarm(self._take_radio_time)

    def step(self, step: int, first_half: bool = False) -> None:
        """Set the clock ahead, or back, from what has been announced."""
        calendar = self._calendar
        self._changes.assign(calendar, "announced", calendar.announced + step)
        if first_half and calendar.announced:
            self._second_half.set(min(self._second_half.due, self._clock.now + TIMEOUT))
        else:
            self._take_step()

    def _take_step(self) -> None:
        self._second_half.clear()
        if step := self._calendar.announced:
            self._changes.assign(self._calendar, "announced", 0)
            self._ledger.set_clock(step)
            self._on_step(step)
            self.review_reception()

    def set_local_time(self, setting: str, value: object) -> None:
        """Change the zone, the use of summer time or the hemisphere."""
        seconds = self._time.stamp() // SECOND
        before = self._time.shift(seconds)
        if self._changes.assign(self._calendar, setting, value):
            self._ledger.shift_local_time((self._time.shift(seconds) - before) * SECOND)
            self._calendar.radio_offset = None
            self.review_reception()

    def connect_receiver(self) -> None:
        """A port has been put into the mode DCF77. Its first time code is taken at once."""
        self._calendar.radio_offset = None
        self.review_reception()
        if self._hears_radio():
            self._take_radio_time()

    def power_off(self) -> None:
        self._take_step()
        self.review_reception()

    def review_reception(self) -> None:
        """Call this after the power, a port's mode or its faults have changed."""
        calendar, now, hears = self._calendar, self._clock.now, self._hears_radio()
        if all(port.mode != "DCF77" for port, _ in self._ports):
            calendar.radio_offset = None
        elif calendar.radio_offset is None:
            # Lab time has no zone. It is taken for the present local time, and summer time moves on from there.
            calendar.radio_offset = self._time.from_local((now + TRUE_OFFSET) // SECOND) - now + now % SECOND
        drift = 0.0 if hears else self._drift
        if round(drift * SECOND) != calendar.gain:
            self._changes.touch()
            calendar.set_drift(now, drift)
            self._ledger.find_due()
        if hears and self._radio_error():
            self._time_code.set(now - now % MINUTE + MINUTE)
        else:
            self._time_code.clear()

    def _hears_radio(self) -> bool:
        return self._power.on and any(
            port.mode == "DCF77" and all(fault.count is not None for fault in faults.active)
            for port, faults in self._ports
        )

    def _radio_error(self) -> int:
        assert self._calendar.radio_offset is not None
        return self._clock.now + self._calendar.radio_offset - self._time.stamp()

    def _take_radio_time(self) -> None:
        self.step(self._radio_error() - self._calendar.announced)
