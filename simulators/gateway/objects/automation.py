"""All that works on the plant objects by itself: alarms, schedules with their calendars, and trend logs."""

from collections.abc import Callable, Mapping

from lan.bacnet.values import Identifier
from simulators.core.context import Context
from simulators.gateway.config import GatewayConfig
from simulators.gateway.keys.alarms import NotificationClassConfig
from simulators.gateway.keys.common import identifier_of
from simulators.gateway.keys.schedules import CalendarConfig, ScheduleConfig
from simulators.gateway.keys.trends import TrendLogConfig
from simulators.gateway.objects.agenda import Agenda, Surroundings
from simulators.gateway.objects.alarms import IntrinsicAlarm, Notify, class_state
from simulators.gateway.objects.plant import PlantObject
from simulators.gateway.objects.schedules import Calendar, Schedule
from simulators.gateway.objects.trends import TrendLog
from simulators.gateway.state import GatewayState


class Automation:
    """Builds them from the lab file and the stored state, by their keys, and passes on what concerns them."""

    def __init__(
        self,
        config: GatewayConfig,
        state: GatewayState,
        context: Context,
        plant: Mapping[Identifier, PlantObject],
        catch_up: Callable[[], None],
        changed: Callable[[Identifier], None],
        notify: Notify,
    ) -> None:
        """The `agenda` wakes the gateway through `catch_up`. `changed` and `notify` lead to the clients."""
        self.agenda = Agenda(context.clock, catch_up)
        self._state = state
        self._changed = changed
        self._around = around = Surroundings(context, state.clock, self.agenda, self._pass_on)
        declared_classes = config.objects_of(NotificationClassConfig).items()
        state.classes = {key: class_state(each, state.classes.get(key)) for key, each in declared_classes}
        self.calendars = {
            key: Calendar(key, each, state.calendars.get(key), around)
            for key, each in config.objects_of(CalendarConfig).items()
        }
        calendars = {each.identifier[1]: each for each in self.calendars.values()}
        self.schedules = {
            key: Schedule(key, each, state.schedules.get(key), plant, calendars, around)
            for key, each in config.objects_of(ScheduleConfig).items()
        }
        classes = {identifier_of(key)[1]: each for key, each in state.classes.items()}
        self.alarms = {
            each.key: IntrinsicAlarm(each, state.alarms.get(each.key), classes, around, notify)
            for each in plant.values()
            if each.config.has_alarm
        }
        self.logs = {
            key: TrendLog(each, state.logs.by_key.get(key), plant[identifier_of(each.of)], around)
            for key, each in config.objects_of(TrendLogConfig).items()
        }
        self._logs_of: dict[Identifier, list[TrendLog]] = {}
        for log in self.logs.values():
            self._logs_of.setdefault(log.source.identifier, []).append(log)
        state.calendars = {key: each.state for key, each in self.calendars.items()}
        state.schedules = {key: each.state for key, each in self.schedules.items()}
        state.alarms = {key: each.state for key, each in self.alarms.items()}
        state.logs.by_key = {key: each.state for key, each in self.logs.items()}
        self._is_on = False

    def power_on(self) -> None:
        was_off = self._state.off_at != self._around.context.clock.now
        self.update_schedules()
        for log in self.logs.values():
            log.power_on(was_off)
        self._is_on = True
        for alarm in self.alarms.values():
            alarm.power_on(was_off)

    def power_off(self) -> None:
        state = self._state
        for log in self.logs.values():
            log.power_off(is_behind=state.logs.changes != state.log_changes)
        state.logs.changes, state.off_at, self._is_on = state.log_changes, self._around.context.clock.now, False
        self.agenda.clear()

    def object_changed(self, changed: PlantObject) -> None:
        if self._is_on and (alarm := self.alarms.get(changed.key)):
            alarm.evaluate()
        self._pass_on(changed.identifier)

    def update_schedules(self) -> None:
        for calendar in self.calendars.values():
            calendar.update()
        for schedule in self.schedules.values():
            schedule.update()

    def set_time(self, moment: int) -> None:
        if by := moment - self._around.moment():
            for log in self.logs.values():
                log.catch_up()
            self._state.clock.set(self._around.context.clock.now, moment)
            for log in self.logs.values():
                log.clock_was_set(by)
            self.update_schedules()

    def _pass_on(self, identifier: Identifier) -> None:
        if self._is_on and (logs := self._logs_of.get(identifier)):
            self._state.logs.changes = self._state.log_changes = self._state.log_changes + 1
            for log in logs:
                log.source_changed()
        self._changed(identifier)
