"""Passes that differ only in the time that they show on a display.

A program cannot read a display, so such passes need not be made until somebody looks, and then only the last few:

- The clock's fields have fixed widths, so each of these passes moves the cursor alike.
- One that does not scroll writes over the one before. One that does has left the display `_ROWS` passes later.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from interpreters.xpress.environment import ControllerAccess
from interpreters.xpress.nodes import Command, Statement, with_inner
from interpreters.xpress.scope import DisplayWrite
from interpreters.xpress.values import TENTH

_ROWS = 4


def writes_to_a_display(statements: Sequence[Statement]) -> bool:
    return any(isinstance(each, Command) and each.keyword == "LCD" for each in with_inner(statements))


class Redraws(NamedTuple):
    """What an idle pass at `time` has written, and each pass since would have."""

    time: int
    writes: list[DisplayWrite]

    def before(self, limit: int, controller: ControllerAccess) -> Iterator[tuple[int, str]]:
        """The units and texts that bring the displays up to the last pass before this time."""
        for time in range(self.time + TENTH, limit, TENTH)[-_ROWS:]:
            for unit, template, values in self.writes:
                yield unit, template.fill(controller.local_time_at(time), values)
