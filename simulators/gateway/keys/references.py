"""Checks what the objects in the lab file say of each other."""

from collections.abc import Iterator, Mapping

from lan.bacnet.model import RESERVED_PRIORITY
from simulators.gateway.keys.alarms import NotificationClassConfig
from simulators.gateway.keys.common import NamedConfig, parse_key
from simulators.gateway.keys.plant import ObjectConfig
from simulators.gateway.keys.schedules import CalendarConfig, ScheduleConfig
from simulators.gateway.keys.trends import TrendLogConfig
from simulators.text.names import unknown

Mistake = tuple[tuple[str | int, ...], str]
"""The path from the object to a key, and what is wrong with it."""


def wrong_references(declared: NamedConfig, objects: Mapping[str, NamedConfig]) -> Iterator[Mistake]:
    """All keys of `objects` must be well formed."""
    if isinstance(declared, TrendLogConfig):
        yield from _missing(("of",), declared.of, objects, ObjectConfig, "input, output or value")
    elif isinstance(declared, ScheduleConfig):
        yield from _of_schedule(declared, objects)
    elif isinstance(declared, ObjectConfig) and declared.has_alarm and declared.notification_class:
        key = f"notification-class.{declared.notification_class}"
        if not isinstance(objects.get(key), NotificationClassConfig):
            yield ("notification_class",), f"needs the object {key}, or nobody is told of the alarm"


def _missing(
    path: tuple[str | int, ...], key: str, objects: Mapping[str, NamedConfig], model: type[NamedConfig], what: str
) -> Iterator[Mistake]:
    if not isinstance(objects.get(key), model):
        yield path, unknown(what, key, [name for name, each in objects.items() if isinstance(each, model)])


def _of_schedule(schedule: ScheduleConfig, objects: Mapping[str, NamedConfig]) -> Iterator[Mistake]:
    if schedule.priority == RESERVED_PRIORITY:
        yield ("priority",), f"BACnet reserves {RESERVED_PRIORITY} for minimum on and off times"
    for key, day in schedule.days_named_twice():
        yield ("weekly", key), f"{day} has its times already"
    for at, exception in enumerate(schedule.exceptions):
        if exception.calendar is not None:
            yield from _missing(("exceptions", at, "calendar"), exception.calendar, objects, CalendarConfig, "calendar")
    families = set()
    for at, key in enumerate(schedule.writes):
        yield from _missing(("writes", at), key, objects, ObjectConfig, "output or value")
        if isinstance(target := objects.get(key), ObjectConfig):
            kind = parse_key(key)[0]
            families.add(kind.family)
            if kind.role == "input":
                yield ("writes", at), f"{key} is an input, and a schedule commands outputs and values"
            elif len(families) > 1:
                yield ("writes", at), "should all be analog, all binary or all multi-state objects"
            elif kind.family != "analog":
                states = target.state_numbers(kind)
                for path, value in schedule.values():
                    if value not in states:
                        yield path, f"{key} has the states {states[0]} to {states[-1]}, not {value:g}"
