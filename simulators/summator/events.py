"""What comes first and last in each event of a station.

Cycles of the H programs and the ends of intervals count as having happened before anything else at their time.
`Events.begin` sees to that, and to what sleeping programs owe the virtual channels. At the other end, `Commits`
has a client's changes stored before the answer leaves.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from simulators.core.clock import Alarm, Clock, Timer
from simulators.core.context import Context
from simulators.core.labtime import MINUTE
from simulators.summator.state import SummatorState

_CALIBRATION_LASTS = 4 * MINUTE
_ALL_BUT_LOGGER = tuple(name for name in SummatorState.__struct_fields__ if name != "logger")


class Deferred(Protocol):
    """A part whose work can be due without having been done."""

    due: int

    def catch_up(self) -> None: ...


class Programs(Deferred, Protocol):
    """The H programs, whose cycles may be left out."""

    def keep_present_cycle(self) -> None: ...


class Deliveries(Protocol):
    """The standing orders, by which cycles that were left out may still have to deliver."""

    due: int

    def catch_up(self, others_too: bool) -> None: ...


class Events:
    """Begins a station's events, and makes wake-ups that begin in the same way.

    The parts that it brings up to date need it themselves, so the station sets those afterwards.
    """

    programs: Programs
    ledger: Deferred
    orders: Deliveries

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._calibration_ends = 0
        self.for_client = False
        """Whether the present event serves a terminal, here or at another station."""

    def begin(self, for_client: bool = False, wakes_up: bool = False) -> None:
        """Call this first in any event that reads or changes the station."""
        now = self._clock.now
        if now >= self.programs.due:
            self.programs.catch_up()
        if now >= self.ledger.due:
            self.ledger.catch_up()
        if now >= self.orders.due:
            # Another station's DVIRT arrives some rounds into its moment: after our wake-ups, but before a user looks.
            self.orders.catch_up(for_client or not (wakes_up or self._clock.depth))
        self.for_client = for_client
        if for_client and now < self._calibration_ends:
            self._calibration_ends = now + _CALIBRATION_LASTS

    def run_due_cycle(self) -> None:
        """For a reading from outside any event. An empty event follows, which sends what the cycle has put out."""
        if self._clock.now >= self.programs.due:
            self._clock.after(0, lambda: None)
            self.programs.catch_up()

    def at(self, time: int, callback: Callable[..., object], *args: Any) -> Timer:
        return self._clock.at(time, self._wake_up, callback, args)

    def alarm(self, callback: Callable[[], object]) -> Alarm:
        return Alarm(self._clock, partial(self._wake_up, callback, ()))

    def _wake_up(self, callback: Callable[..., object], args: tuple[Any, ...]) -> None:
        self.begin_wake_up()
        callback(*args)

    def begin_wake_up(self) -> None:
        """Like `begin`, in a wake-up that may change the station."""
        if not self._clock.depth:
            self.programs.keep_present_cycle()
        self.begin(wakes_up=True)

    @property
    def calibration_allowed(self) -> bool:
        """SYSOPEN's state, which each of a client's events prolongs."""
        return self._clock.now < self._calibration_ends

    def allow_calibration(self, allowed: bool) -> None:
        self._calibration_ends = self._clock.now + _CALIBRATION_LASTS if allowed else 0


class LoggerWriter(Protocol):
    """The part that knows whether the logger has changed since it was last committed."""

    logged: bool


class Commits:
    """Collects the fields of the state that a client's commands have changed, and has them stored in one go."""

    def __init__(self, context: Context, ledger: LoggerWriter) -> None:
        self._context = context
        self._ledger = ledger
        self.unsaved: set[str] = set()

    def note(self, field: str) -> None:
        """An empty name stands for every field but the logger."""
        self.unsaved.update((field,) if field else _ALL_BUT_LOGGER)

    def commit(self) -> None:
        # The logger must be stored with the meters' marks, but it is large, so only if it has changed.
        if "meters" in self.unsaved and self._ledger.logged:
            self.unsaved.add("logger")
            self._ledger.logged = False
        self._context.commit(*self.unsaved)
        self.unsaved.clear()
