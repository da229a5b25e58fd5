"""Lists all of the gateway's objects for the BACnet server."""

from lan.bacnet.model import DEVICE, PROGRAM, Entity
from simulators.gateway.config import PROGRAM_NAME
from simulators.gateway.entities.alarms import Acknowledging, alarm_properties, class_properties
from simulators.gateway.entities.common import description
from simulators.gateway.entities.device import device_properties, program_properties
from simulators.gateway.entities.plant import plant_properties
from simulators.gateway.entities.schedules import calendar_properties, schedule_properties
from simulators.gateway.entities.trends import trend_log_properties
from simulators.gateway.keys.common import NamedConfig, identifier_of
from simulators.gateway.parts import GatewayParts


def entities(gateway: GatewayParts) -> list[Entity]:
    """The Device object first."""
    config = gateway.config
    declared = [_entity(gateway, key, each) for key, each in config.objects.items()]
    taken = {each.name for each in declared}
    name = _unused(config.name or gateway.context.name, taken)
    device = Entity((DEVICE, config.instance), name, device_properties(gateway))
    return [device, *declared, Entity((PROGRAM, 1), _unused(PROGRAM_NAME, taken | {name}), program_properties(gateway))]


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    return name


def _entity(gateway: GatewayParts, key: str, config: NamedConfig) -> Entity:
    automation = gateway.automation
    properties = {"description": description(gateway, key, config.description)}
    entity = Entity(identifier_of(key), config.name or key, properties)
    if key in gateway.objects:
        properties |= plant_properties(gateway, gateway.objects[key])
        if alarm := automation.alarms.get(key):
            properties |= alarm_properties(gateway, alarm)
            entity.events = Acknowledging(gateway, alarm)
    elif key in automation.logs:
        properties |= trend_log_properties(gateway, automation.logs[key])
    elif key in automation.schedules:
        properties |= schedule_properties(gateway, automation.schedules[key])
    elif key in automation.calendars:
        properties |= calendar_properties(gateway, automation.calendars[key])
    else:
        properties |= class_properties(gateway, entity.identifier[1], gateway.state.classes[key])
    return entity
