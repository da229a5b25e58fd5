"""The properties of a calendar and of a schedule."""

from collections.abc import Callable
from typing import Any

from lan.bacnet.dates import CalendarEntry
from lan.bacnet.model import PRIORITIES, RESERVED_PRIORITY, Property, ServiceError, write_denied
from lan.bacnet.values import DayPlan, Reference, Scalar, SpecialEvent
from simulators.gateway.entities.common import limit, require, stored
from simulators.gateway.keys.schedules import MOST_DATES, MOST_EXCEPTIONS, MOST_TARGETS, MOST_TIMES
from simulators.gateway.objects.schedules import Calendar, Schedule
from simulators.gateway.parts import GatewayParts

_FIELDS = ("calendars", "schedules", "objects", "alarms")


def calendar_properties(gateway: GatewayParts, calendar: Calendar) -> dict[str, Property]:
    def set_dates(dates: list[CalendarEntry]) -> None:
        limit(dates, MOST_DATES)
        calendar.state.dates = dates
        gateway.automation.update_schedules()

    return {
        "present-value": Property(lambda: calendar.present_value),
        "date-list": Property(lambda: calendar.state.dates, stored(gateway, set_dates, *_FIELDS)),
    }


def schedule_properties(gateway: GatewayParts, schedule: Schedule) -> dict[str, Property]:
    state = schedule.state

    def writer(field: str, checked: Callable[[Any], Any] = lambda value: value) -> Callable[..., None]:
        def write(value: Any) -> None:
            setattr(state, field, checked(value))
            state.is_written &= field not in ("targets", "priority")
            schedule.update()
            gateway.station.changed(schedule.identifier)
            if fault := schedule.fault():
                gateway.context.warn(f"a client has left {schedule.key} with a configuration error: {fault}")

        return stored(gateway, write, *_FIELDS)

    def simulate(value: Scalar | None) -> None:
        if not state.out_of_service:
            raise write_denied()
        schedule.command(value)

    def targets(references: list[Reference]) -> list[tuple[int, int]]:
        limit(references, MOST_TARGETS)
        if any(each.device not in (None, gateway.config.instance) for each in references):
            raise ServiceError("property", "optional-functionality-not-supported")
        found = [gateway.by_identifier.get(each.identifier) for each in references]
        require(all(each and each.is_commandable for each in found))
        return [each.identifier for each in references]

    return {
        "present-value": Property(lambda: state.value, stored(gateway, simulate, *_FIELDS)),
        "effective-period": Property(lambda: state.period, writer("period")),
        "weekly-schedule": Property(lambda: state.weekly, writer("weekly", _week)),
        "exception-schedule": Property(lambda: state.exceptions, writer("exceptions", _exceptions)),
        "schedule-default": Property(lambda: state.default, writer("default")),
        "list-of-object-property-references": Property(
            lambda: [Reference(each) for each in state.targets], writer("targets", targets)
        ),
        "priority-for-writing": Property(lambda: state.priority, writer("priority", _priority)),
        "status-flags": Property(lambda: (0, int(schedule.fault() is not None), 0, int(state.out_of_service))),
        "reliability": Property(lambda: "configuration-error" if schedule.fault() else "no-fault-detected"),
        "out-of-service": Property(lambda: state.out_of_service, writer("out_of_service")),
    }


def _week(days: list[DayPlan]) -> list[DayPlan]:
    require(len(days) == 7)
    for times in days:
        limit(times, MOST_TIMES)
    return days


def _exceptions(events: list[SpecialEvent]) -> list[SpecialEvent]:
    limit(events, MOST_EXCEPTIONS)
    for event in events:
        limit(event.times, MOST_TIMES)
    return events


def _priority(priority: int) -> int:
    require(1 <= priority <= PRIORITIES and priority != RESERVED_PRIORITY)
    return priority
