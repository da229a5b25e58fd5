"""The properties of an object's alarm, and of a notification class."""

import math
from collections.abc import Callable
from typing import Any

from lan.bacnet.model import ANY_DEVICE, Property, constant
from lan.bacnet.values import Destination, EventState, EventSummary, NotifyType
from simulators.core.labtime import SECOND
from simulators.gateway.entities.common import limit, require, stored
from simulators.gateway.keys.alarms import MOST_RECIPIENTS
from simulators.gateway.objects.alarms import IntrinsicAlarm
from simulators.gateway.parts import GatewayParts
from simulators.gateway.state import NotificationClassState


class Acknowledging:
    """An alarm as the server sees it, whose acknowledgements are stored like any other write."""

    def __init__(self, gateway: GatewayParts, alarm: IntrinsicAlarm) -> None:
        self._gateway = gateway
        self._alarm = alarm

    def summary(self) -> EventSummary:
        return self._alarm.summary()

    def acknowledge(self, state: EventState, moment: int | None) -> None:
        self._alarm.acknowledge(state, moment)
        self._gateway.commit("objects", "alarms")


def alarm_properties(gateway: GatewayParts, alarm: IntrinsicAlarm) -> dict[str, Property]:
    state, source = alarm.state, alarm.source

    def setting(
        field: str,
        is_valid: Callable[[Any], bool] = lambda _: True,
        shown: Callable[[Any], Any] = lambda value: value,
        kept: Callable[[Any], Any] = lambda value: value,
    ) -> Property:
        def write(value: Any) -> None:
            require(is_valid(value))
            setattr(state, field, kept(value))
            gateway.automation.object_changed(source)

        return Property(lambda: shown(getattr(state, field)), stored(gateway, write, "objects", "alarms"))

    properties = {
        "event-state": Property(lambda: int(state.event_state)),
        "time-delay": setting("time_delay", shown=lambda delay: delay // SECOND, kept=lambda seconds: seconds * SECOND),
        "event-enable": setting("event_enable"),
        "acked-transitions": Property(lambda: state.acknowledged),
        "notify-type": setting("notify_type", lambda kind: kind < NotifyType.ACK_NOTIFICATION, int, NotifyType),
        "event-time-stamps": Property(lambda: state.moments),
        "event-detection-enable": constant(True),
    }
    if source.is_analog:
        return properties | {
            "high-limit": setting("high_limit", math.isfinite),
            "low-limit": setting("low_limit", math.isfinite),
            "deadband": setting("deadband", lambda width: 0 <= width < math.inf),
            "limit-enable": setting("limit_enable"),
        }
    if source.kind.family == "binary":
        only = setting("alarm_values", source.can_be, lambda values: values[0], lambda value: [value])
        return properties | {"alarm-value": only}
    several = setting(
        "alarm_values", lambda values: all(map(source.can_be, values)), kept=lambda values: list(dict.fromkeys(values))
    )
    return properties | {"alarm-values": several}


def class_properties(gateway: GatewayParts, instance: int, state: NotificationClassState) -> dict[str, Property]:
    def set_priorities(priorities: list[int]) -> None:
        require(len(priorities) == len(state.priorities) and max(priorities) <= 0xFF)
        state.priorities = priorities

    def set_recipients(recipients: list[Destination]) -> None:
        limit(recipients, MOST_RECIPIENTS)
        require(all(each.recipient != ANY_DEVICE for each in recipients))
        added = [each.recipient for each in recipients if each not in state.recipients]
        state.recipients = recipients
        gateway.station.look_for([each for each in added if isinstance(each, int)])

    return {
        "notification-class": constant(instance),
        "priority": Property(lambda: state.priorities, stored(gateway, set_priorities, "classes")),
        "ack-required": Property(
            lambda: state.ack_required, stored(gateway, lambda bits: setattr(state, "ack_required", bits), "classes")
        ),
        "recipient-list": Property(lambda: state.recipients, stored(gateway, set_recipients, "classes", "bindings")),
    }
