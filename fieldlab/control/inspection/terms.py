"""What the history and the journal have in common: a range of time, and where a cause leads."""

from contextlib import suppress
from datetime import datetime

from msgspec import Struct

from fieldlab.control.routing import Query
from fieldlab.errors import LabError
from fieldlab.runtime.coordinator.timekeeper import LAST_TIME
from simulators.core.labtime import from_datetime, parse_duration
from simulators.engine.history.journal import Entry
from simulators.engine.state.series import Attribution
from simulators.text.dates import parse_moment

_FIRST_TIME = from_datetime(datetime.min)


class Origin(Struct, omit_defaults=True, frozen=True):
    """A wire's source `point`, a `program` with its `line`, or a `port`. `device` has those, if it is another."""

    point: str | None = None
    program: str | None = None
    line: int | None = None
    port: str | None = None
    device: str | None = None


def origin_of(source: Attribution | Entry) -> Origin | None:
    if isinstance(source, Entry):
        return None if source.program is None else Origin(program=source.program, line=source.line)
    origin = Origin(source.point, source.program, source.line, source.port, source.device)
    return None if origin == Origin() else origin


class TimeRange(Query):
    """Each end is included. It is a time, or a duration such as `2h` for so long before the lab's present."""

    since: str | None = None
    until: str | None = None

    def resolve(self, now: int) -> tuple[int, int]:
        since = _time("since", self.since, now) if self.since else _FIRST_TIME
        until = _time("until", self.until, now) if self.until else LAST_TIME
        if until < since and self.until:
            raise LabError(f"until ({self.until}) is before since ({self.since})")
        return since, until


def _time(key: str, text: str, now: int) -> int:
    # A bare number could be meant as a year, a date or seconds since 1970.
    if text.strip()[-1:].isalpha():
        with suppress(ValueError):
            return max(now - parse_duration(text), _FIRST_TIME)
    try:
        return min(parse_moment(text), LAST_TIME)
    except ValueError as error:
        raise LabError(f"{key}: {error}, nor a duration such as 2h") from None
