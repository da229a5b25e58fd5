"""What the keywords of a running program work on."""

from collections.abc import Callable, Set
from datetime import datetime

from interpreters.skipping import NEVER
from interpreters.xpress.environment import ControllerAccess, Waiting
from interpreters.xpress.templates import Template, calendar

Happening = tuple[str, int, int]
"""What is true for one pass: its keyword, its index and, for an IR code, the link."""

DisplayWrite = tuple[int, Template, list[int]]
"""An LCD-Link's unit, its text, and the values in that."""

RESET: Happening = ("RESET", 0, 0)
NEW_CALLER: Happening = ("CIDNEW", 0, 0)


class Scope:
    """The controller as one pass sees it, and how long the readings of that pass hold."""

    def __init__(self, controller: ControllerAccess) -> None:
        self.controller = controller
        self.happenings: Set[Happening] = frozenset()
        """Those of the pass under way."""
        self.is_between_passes = False
        """While set, nothing is happening, and a reading must have no effect."""
        self.horizon = NEVER
        """The first time at which something that was read may change by itself."""
        self.display_writes: list[DisplayWrite] = []
        """Those of the pass under way, where `running.redraws` may stand in for later passes."""
        self.sequential_time = 0
        """The present, or the moment that the sequential section is catching up on."""
        self.end_of_wait: int | None = None
        self.waiting_line: int | None = None
        """That of the statement that has last begun to wait."""

    def wait(self, duration: int) -> Waiting:
        self.end_of_wait = self.sequential_time + duration
        while self.sequential_time < self.end_of_wait:
            yield self.end_of_wait
        self.end_of_wait = None
        return None

    def between_passes(self, test: Callable[[], int]) -> bool:
        """What a condition that has just been tested falls back to."""
        happenings, self.happenings, self.is_between_passes = self.happenings, frozenset(), True
        result = bool(test())
        self.happenings, self.is_between_passes = happenings, False
        return result

    def holds_until(self, time: int) -> None:
        """What was read stays the same until this time."""
        if time < self.horizon:
            self.horizon = time

    def holds_within(self, period: int) -> None:
        """What was read changes whenever the controller's clock passes a multiple of the period."""
        if period != NEVER:
            self.holds_until(self.controller.time_at((self.controller.local_time // period + 1) * period))

    def clock(self, period: int) -> datetime:
        self.holds_within(period)
        return calendar(self.controller.local_time)

    def receivers(self, code: int) -> list[int]:
        """The IR-Links that have received a code."""
        return [unit for unit in range(8) if ("IRCODE", code, unit) in self.happenings] if self.happenings else []
