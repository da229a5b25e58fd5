"""Intrinsic reporting: an object's alarm, and the notification class that says who is told of it.

An analog object follows the standard's OUT_OF_RANGE algorithm, and the others CHANGE_OF_STATE. Each state that could
come next has a condition, and the transition is made when one has held for the time delay. A fault goes before all
that, at once, and its end leads to normal.
"""

from collections.abc import Callable, Mapping

from lan.bacnet.dates import HUNDREDTH, day_of
from lan.bacnet.model import ServiceError
from lan.bacnet.values import (
    Bits,
    Cause,
    Destination,
    EventState,
    EventSummary,
    EventType,
    Notification,
    NotifyType,
    Scalar,
)
from simulators.core.labtime import DAY, NEVER
from simulators.gateway.keys.alarms import NotificationClassConfig
from simulators.gateway.keys.plant import ALARM_KEYS
from simulators.gateway.objects.agenda import Surroundings, digest, kept
from simulators.gateway.objects.plant import PlantObject
from simulators.gateway.state import AlarmState, NotificationClassState

Notify = Callable[[Notification, list[Destination]], None]
_NO_CLASS = NotificationClassState("", [255] * 3, (0, 0, 0), [])
_LIMITS = (EventState.LOW_LIMIT, EventState.HIGH_LIMIT)
"""In the order of Limit_Enable."""


def class_state(config: NotificationClassConfig, stored: NotificationClassState | None) -> NotificationClassState:
    recipients = [each.destination() for each in config.recipients]
    return kept(stored, NotificationClassState(digest(config), list(config.priority), config.ack_bits, recipients))


class IntrinsicAlarm:
    """It fulfils `lan.bacnet.model.EventSource`. Call `evaluate` after each change of the object or of its state."""

    def __init__(
        self,
        source: PlantObject,
        stored: AlarmState | None,
        classes: Mapping[int, NotificationClassState],
        around: Surroundings,
        notify: Notify,
    ) -> None:
        config = source.config
        fresh = AlarmState(
            digest(config, ALARM_KEYS),
            config.high_limit or 0.0,
            config.low_limit or 0.0,
            (int(config.low_limit is not None), int(config.high_limit is not None)),
            config.deadband,
            config.alarm_numbers(),
            config.time_delay,
            NotifyType[config.notify_type.upper()],
        )
        self.source = source
        self.state = kept(stored, fresh)
        self._classes = classes
        self._around = around
        self._notify = notify
        self._plan = around.agenda.add(self.evaluate)
        self._is_new = source.is_fresh
        self._unread_at: int | None = None
        source.in_alarm = self.state.event_state != EventState.NORMAL

    def power_on(self, was_off: bool) -> None:
        context, source = self._around.context, self.source
        if was_off:
            self.state.pending.clear()
        if self._is_new and (source.config.modbus or context.is_driven(source.key)):
            self._unread_at = context.clock.now
        self._is_new = False
        self.evaluate()

    def evaluate(self) -> None:
        state, clock = self.state, self._around.context.clock
        # A new object's first value is no reading. That comes later in this moment, from its register or its wire.
        delay = max(state.time_delay, int(clock.now == self._unread_at and not clock.has_rested))
        while True:
            if (urgent := self._urgent()) is not None:
                state.pending.clear()
                self._change_to(urgent)
                continue
            state.pending = {each: state.pending.get(each, clock.now) for each in self._conditions()}
            ripe = [each for each, since in state.pending.items() if since + delay <= clock.now]
            if not ripe:
                break
            self._change_to(ripe[0])
        self._plan(min(state.pending.values()) + delay if state.pending else NEVER)

    def summary(self) -> EventSummary:
        state = self.state
        return EventSummary(
            state.event_state,
            state.acknowledged,
            state.moments,
            state.notify_type,
            state.event_enable,
            self._class.priorities,
        )

    def acknowledge(self, acknowledged: EventState, moment: int | None) -> None:
        state, transition = self.state, acknowledged.transition
        if moment is None or moment != state.moments[transition]:
            is_of_another = moment is not None and moment in state.moments
            raise ServiceError("services", "invalid-event-state" if is_of_another else "invalid-time-stamp")
        # Offnormal stands for either limit too.
        if acknowledged in _LIMITS and acknowledged != state.last_offnormal:
            raise ServiceError("services", "invalid-event-state")
        state.acknowledged = _with_bit(state.acknowledged, transition, 1)
        to_state = state.last_offnormal if acknowledged == EventState.OFFNORMAL else acknowledged
        self._send(to_state, self._stamp(), None)

    @property
    def _class(self) -> NotificationClassState:
        return self._classes.get(self.source.state.notification_class, _NO_CLASS)

    def _urgent(self) -> EventState | None:
        """The transition that waits for no delay, if there is one."""
        state, reliability = self.state, self.source.state.reliability
        if reliability != state.reliability:
            return EventState.FAULT if reliability else EventState.NORMAL
        if state.event_state in _LIMITS and not state.limit_enable[_LIMITS.index(state.event_state)]:
            return EventState.NORMAL
        return None

    def _conditions(self) -> list[EventState]:
        """The other states whose condition holds, in the order in which the standard tries them."""
        state, present, value = self.state, self.state.event_state, self.source.present_value
        if present == EventState.FAULT:
            return []
        if not self.source.is_analog:
            wanted = EventState.OFFNORMAL if value in state.alarm_values else EventState.NORMAL
            return [] if wanted == present else [wanted]
        is_high = bool(state.limit_enable[1]) and value > state.high_limit
        is_low = bool(state.limit_enable[0]) and value < state.low_limit
        # Limits that a client has crossed must not send the state to and fro for ever.
        if present == EventState.HIGH_LIMIT:
            is_back = not is_high and value < _decimal(state.high_limit - state.deadband)
            holding = {EventState.LOW_LIMIT: is_low and not is_high, EventState.NORMAL: is_back}
        elif present == EventState.LOW_LIMIT:
            is_back = not is_low and value > _decimal(state.low_limit + state.deadband)
            holding = {EventState.HIGH_LIMIT: is_high and not is_low, EventState.NORMAL: is_back}
        else:
            holding = {EventState.HIGH_LIMIT: is_high, EventState.LOW_LIMIT: is_low}
        return [each for each, holds in holding.items() if holds]

    def _stamp(self) -> int:
        moment = self._around.moment()
        return moment - moment % HUNDREDTH

    def _change_to(self, new: EventState) -> None:
        state, source, old, moment = self.state, self.source, self.state.event_state, self._stamp()
        ack_required = bool(self._class.ack_required[new.transition])
        state.event_state, state.reliability = new, source.state.reliability
        state.moments[new.transition] = moment
        state.acknowledged = _with_bit(state.acknowledged, new.transition, int(not ack_required))
        if new not in (EventState.NORMAL, EventState.FAULT):
            state.last_offnormal = new
        source.in_alarm = new != EventState.NORMAL
        self._around.changed(source.identifier)
        self._around.credit(f"alarm of {source.key}", f"{source.key}.event_state", f"{source.key}.in_alarm")
        limit = state.low_limit if (new if new in _LIMITS else old) == EventState.LOW_LIMIT else state.high_limit
        value = Scalar(source.datatype, source.present_value)
        cause = Cause(old, ack_required, value, source.status_flags, state.reliability, limit, state.deadband)
        self._send(new, moment, cause)

    def _send(self, to_state: EventState, moment: int, cause: Cause | None) -> None:
        """Without a cause, it tells of an acknowledgement."""
        source, transition = self.source, to_state.transition
        weekday, time = day_of(moment).weekday(), moment % DAY
        recipients = [
            each
            for each in self._class.recipients
            if each.transitions[transition] and each.days[weekday] and each.start <= time <= each.end
        ]
        if not (recipients and self.state.event_enable[transition]):
            return
        event_type = EventType.OUT_OF_RANGE if source.is_analog else EventType.CHANGE_OF_STATE
        if EventState.FAULT in (to_state, cause and cause.from_state):
            event_type = EventType.CHANGE_OF_RELIABILITY
        notify_type = self.state.notify_type if cause else NotifyType.ACK_NOTIFICATION
        number, priority = source.state.notification_class, self._class.priorities[transition]
        notification = Notification(
            source.identifier, moment, number, priority, event_type, notify_type, to_state, cause
        )
        self._notify(notification, recipients)


def _decimal(result: float) -> float:
    """Without the error that a sum of floats has, so that 0.4 - 0.1 is 0.3."""
    return float(f"{result:.12g}")


def _with_bit(bits: Bits, place: int, bit: int) -> Bits:
    return (*bits[:place], bit, *bits[place + 1 :])
