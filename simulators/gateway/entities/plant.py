"""The properties of an input, output or value."""

from collections.abc import Callable
from typing import Any

from lan.bacnet.model import Property, constant, write_denied
from simulators.gateway.entities.common import stored
from simulators.gateway.objects.plant import PlantObject
from simulators.gateway.parts import GatewayParts


def plant_properties(gateway: GatewayParts, target: PlantObject) -> dict[str, Property]:
    state = target.state

    def writer(change: Callable[..., None]) -> Callable[..., None]:
        return stored(gateway, change, "objects", "alarms")

    def simulator(change: Callable[[Any], None]) -> Callable[..., None]:
        def simulate(value: Any) -> None:
            if not state.out_of_service:
                raise write_denied()
            change(value)

        return writer(simulate)

    properties = {
        "present-value": Property(lambda: target.present_value, simulator(target.set_value)),
        "status-flags": Property(lambda: target.status_flags),
        "event-state": constant("normal"),
        "reliability": Property(lambda: state.reliability, simulator(target.set_reliability)),
        "out-of-service": Property(lambda: state.out_of_service, writer(target.set_out_of_service)),
        "notification-class": Property(lambda: state.notification_class, writer(target.set_notification_class)),
    }
    if target.is_commandable:
        properties |= {
            "present-value": Property(lambda: target.present_value, command=writer(target.command)),
            "priority-array": Property(lambda: target.priority_array),
            "relinquish-default": Property(lambda: target.default, writer(target.set_value)),
        }
    if target.is_analog:
        properties["cov-increment"] = Property(lambda: state.cov_increment, writer(target.set_cov_increment))
    return properties | {name: constant(value) for name, value in _fixed(target).items()}


def _fixed(target: PlantObject) -> dict[str, object]:
    config = target.config
    if target.is_analog:
        return {"units": config.units}
    if target.kind.family == "multi-state":
        return {"number-of-states": len(config.state_names()), "state-text": config.state_names()}
    texts = dict(zip(("inactive-text", "active-text"), config.states or ("Off", "On"), strict=True))
    return {**texts} if target.kind.role == "value" else {**texts, "polarity": "normal"}
