"""What the keywords of a running program work on."""

from collections.abc import Set
from datetime import datetime

from interpreters.xpress.host import Host, Waiting
from interpreters.xpress.templates import calendar
from interpreters.xpress.values import NEVER

Happening = tuple[str, int, int]
"""What is true for one pass: its keyword, its index and, for an IR code, the link."""

RESET: Happening = ("RESET", 0, 0)
NEW_CALLER: Happening = ("CIDNEW", 0, 0)


class Scope:
    def __init__(self, host: Host) -> None:
        self.host = host
        self.happenings: Set[Happening] = frozenset()
        """Those of the pass under way."""
        self.horizon = NEVER
        """The first time at which something that was read may change by itself."""
        self.sequential_time = 0
        """The present, or the moment that the sequential section is catching up on."""
        self.end_of_wait: int | None = None

    def wait(self, duration: int) -> Waiting:
        self.end_of_wait = self.sequential_time + duration
        while self.sequential_time < self.end_of_wait:
            yield self.end_of_wait
        self.end_of_wait = None
        return None

    def expires(self, time: int) -> None:
        if time < self.horizon:
            self.horizon = time

    def expires_each(self, period: int) -> None:
        """What was read changes whenever the controller's clock passes a multiple of the period."""
        if period != NEVER:
            self.expires(self.host.now + period - self.host.local_time % period)

    def clock(self, period: int) -> datetime:
        self.expires_each(period)
        return calendar(self.host.local_time)

    def receivers(self, code: int) -> list[int]:
        """The IR-Links that have received a code."""
        return [unit for unit in range(8) if ("IRCODE", code, unit) in self.happenings] if self.happenings else []
