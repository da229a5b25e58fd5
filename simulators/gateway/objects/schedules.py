"""Calendars, and schedules that command objects by the time of day.

A schedule is woken at midnight and at the times that today has. It commands its targets when its value changes, so a
client's command at the same priority holds until then. A number of any type will do for any target that has such a
value, since clients disagree on the types: BAC0 writes signed integers for binary objects.
"""

from collections.abc import Mapping
from datetime import date

from lan.bacnet.dates import day_of
from lan.bacnet.values import Datatype, DayPlan, Identifier, Scalar, SpecialEvent
from simulators.core.labtime import DAY
from simulators.gateway.keys.common import identifier_of
from simulators.gateway.keys.days import parse_time, parse_weekdays
from simulators.gateway.keys.schedules import CalendarConfig, ScheduleConfig
from simulators.gateway.objects.agenda import Surroundings, digest, kept
from simulators.gateway.objects.plant import PlantObject
from simulators.gateway.state import CalendarState, ScheduleState


class Calendar:
    """Its present value says whether today is among its dates."""

    def __init__(self, key: str, config: CalendarConfig, stored: CalendarState | None, around: Surroundings) -> None:
        self.key = key
        self.identifier = identifier_of(key)
        self.config = config
        self.state = kept(stored, CalendarState(digest(config), [each.entry() for each in config.dates]))
        self._around = around
        self._plan = around.agenda.add(self.update)

    @property
    def present_value(self) -> bool:
        return self.includes(day_of(self._around.moment()))

    def includes(self, day: date) -> bool:
        return any(entry.includes(day) for entry in self.state.dates)

    def update(self) -> None:
        """Subscribers and wires have to hear of each new day."""
        moment = self._around.moment()
        self._around.changed(self.identifier)
        self._around.credit(self.key, self.key)
        self._plan(self._around.own_clock.when(moment - moment % DAY + DAY))


class Schedule:
    """Call `update` after each change to its state or to a calendar, and when the clock has been set."""

    def __init__(
        self,
        key: str,
        config: ScheduleConfig,
        stored: ScheduleState | None,
        plant: Mapping[Identifier, PlantObject],
        calendars: Mapping[int, Calendar],
        around: Surroundings,
    ) -> None:
        self.key = key
        self.identifier = identifier_of(key)
        self.config = config
        self.state = state = kept(stored, _first_state(config, plant))
        self._plant = plant
        self._calendars = calendars
        self._around = around
        self._plan = around.agenda.add(self.update)
        # An edit to the lab file may have removed or reset a target.
        state.targets = [each for each in state.targets if each in plant]
        state.is_written &= not any(plant[each].is_fresh for each in state.targets)

    def fault(self) -> str | None:
        """What makes its Reliability configuration-error."""
        state = self.state
        for event in state.exceptions:
            if isinstance(event.period, int) and event.period not in self._calendars:
                return f"there is no calendar.{event.period}"
        plans = [*state.weekly, *(event.times for event in state.exceptions), [(0, state.default)]]
        values = dict.fromkeys(value for plan in plans for _, value in plan if value is not None)
        for target in map(self._plant.__getitem__, state.targets):
            for value in values:
                if not target.can_be(value.number):
                    return f"{target.key} cannot take the value {value.number:g}"
        return None

    def update(self) -> None:
        state, moment = self.state, self._around.moment()
        today, time = day_of(moment), moment % DAY
        plans = self._plans(today) if state.period.includes(today) and not state.out_of_service else []
        if plans:
            values = (_value_at(plan, time) for plan in plans)
            self.command(next((value for value in values if value is not None), state.default))
        following = min((start for plan in plans for start, _ in plan if start > time), default=DAY)
        self._plan(self._around.own_clock.when(moment - time + following))

    def command(self, value: Scalar | None) -> None:
        """Make it the present value. A target that cannot take it is left as it is."""
        state = self.state
        if value != state.value or not state.is_written:
            state.value, state.is_written = value, True
            self._around.changed(self.identifier)
            for target in map(self._plant.__getitem__, state.targets):
                if value is None or target.can_be(value.number):
                    target.drive(None if value is None else value.number, state.priority)
            self._around.credit(self.key, self.key, *(self._plant[each].key for each in state.targets))

    def _plans(self, today: date) -> list[DayPlan]:
        """The most important first."""
        events = sorted(
            (each for each in self.state.exceptions if self._is_on(each, today)), key=lambda it: it.priority
        )
        return [*(each.times for each in events), self.state.weekly[today.weekday()]]

    def _is_on(self, event: SpecialEvent, day: date) -> bool:
        days = self._calendars.get(event.period) if isinstance(event.period, int) else event.period
        return days is not None and days.includes(day)


def _value_at(plan: DayPlan, time: int) -> Scalar | None:
    return max((each for each in plan if each[0] <= time), key=lambda each: each[0], default=(0, None))[1]


def _first_state(config: ScheduleConfig, plant: Mapping[Identifier, PlantObject]) -> ScheduleState:
    targets = [identifier_of(key) for key in config.writes]
    datatype = plant[targets[0]].datatype if targets else Datatype.REAL

    def scalar(number: float | None) -> Scalar | None:
        return None if number is None else Scalar(datatype, number if datatype == Datatype.REAL else int(number))

    def plan(times: dict[str, float | None]) -> DayPlan:
        return [(parse_time(time), scalar(times[time])) for time in sorted(times, key=parse_time)]

    weekly: list[DayPlan] = [[] for _ in range(7)]
    for days, times in config.weekly.items():
        for day in parse_weekdays(days):
            weekly[day] = plan(times)
    exceptions = [
        SpecialEvent(
            identifier_of(each.calendar)[1] if each.calendar else each.entry(), plan(each.times), each.priority
        )
        for each in config.exceptions
    ]
    return ScheduleState(digest(config), targets, config.priority, scalar(config.default), weekly, exceptions)
