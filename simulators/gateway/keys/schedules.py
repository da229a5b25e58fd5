"""The keys of a calendar and of a schedule."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from simulators.core.labtime import DAY
from simulators.gateway.keys.common import NamedConfig, Single
from simulators.gateway.keys.days import WEEKDAYS, Days, DaysConfig, Weekdays, parse_time, parse_weekdays

MOST_DATES = 1000
MOST_EXCEPTIONS = 255
MOST_TIMES = 96
MOST_TARGETS = 256
_STATES = {"inactive": 0, "off": 0, "active": 1, "on": 1}


def _number(given: object) -> object:
    return _STATES.get(given.lower(), given) if isinstance(given, str) else given


def _distinct_times(times: dict[str, float | None]) -> dict[str, float | None]:
    parsed = [parse_time(each) for each in times]
    if DAY in parsed:
        raise ValueError("a day has no time 24:00; each day starts with the default, or with its own value for 00:00")
    if len(set(parsed)) < len(parsed):
        raise ValueError("names a time twice")
    return times


def _listed(given: object) -> object:
    return [given] if isinstance(given, str) else given


Value = Annotated[
    Single | None,
    BeforeValidator(_number, json_schema_input_type=float | bool | Literal["active", "inactive", "on", "off"] | None),
]
Times = Annotated[dict[str, Value], Field(max_length=MOST_TIMES), AfterValidator(_distinct_times)]


class CalendarConfig(NamedConfig):
    """A list of days, such as holidays, that schedules can refer to."""

    dates: list[Days] = Field(default_factory=list, max_length=MOST_DATES)


class ExceptionConfig(DaysConfig):
    """Days on which other times hold than the week's."""

    calendar: str | None = None
    """In place of days of its own: a calendar, such as calendar.1."""
    times: Times
    priority: Annotated[int, Field(ge=1, le=16)] = 16
    """Among the exceptions of one day. 1 is the highest, and of two equal ones the first wins."""

    def ways(self) -> list[bool]:
        return [*super().ways(), self.calendar is not None]


class ScheduleConfig(NamedConfig):
    """Commands objects by the time of day."""

    writes: Annotated[
        list[str], Field(max_length=MOST_TARGETS), BeforeValidator(_listed, json_schema_input_type=str | list[str])
    ] = Field(default_factory=list)
    """Outputs or values of one family, such as analog-value.1."""
    priority: Annotated[int, Field(ge=1, le=16)] = 16
    """At which it commands them."""
    default: Value = None
    """The value while no time of the day gives one. Without it, the command is relinquished."""
    weekly: dict[Weekdays, Times] = Field(default_factory=dict)
    """For days such as monday-friday: the value from each time on, until midnight."""
    exceptions: list[ExceptionConfig] = Field(default_factory=list, max_length=MOST_EXCEPTIONS)

    def values(self) -> Iterator[tuple[tuple[str | int, ...], float]]:
        """Each number, with the path of its key."""
        plans: list[tuple[tuple[str | int, ...], dict[str, float | None]]] = [((), {"default": self.default})]
        plans += [(("weekly", days), times) for days, times in self.weekly.items()]
        plans += [(("exceptions", at, "times"), each.times) for at, each in enumerate(self.exceptions)]
        return (((*path, key), value) for path, plan in plans for key, value in plan.items() if value is not None)

    def days_named_twice(self) -> Iterator[tuple[str, str]]:
        """The key that does so, and the day."""
        seen: set[int] = set()
        for key in self.weekly:
            days = parse_weekdays(key)
            if days & seen:
                yield key, WEEKDAYS[min(days & seen)]
            seen |= days
