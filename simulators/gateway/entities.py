"""The gateway's objects as BACnet clients read and write them."""

import zlib
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import Any

from lan.bacnet.model import DEVICE, PROGRAM, Entity, Property, ServiceError, constant, out_of_range
from lan.modbus.registers import shortest_single
from simulators.core.labtime import to_datetime
from simulators.gateway.config import PROGRAM_NAME
from simulators.gateway.objects.plant import PlantObject, RangeError
from simulators.gateway.parts import GatewayParts
from simulators.gateway.script.runner import Script

REQUESTS: dict[str, Callable[[Script], None]] = {
    "ready": lambda _: None,
    "load": lambda script: script.load() if script.state == "idle" else None,
    "run": Script.run,
    "halt": Script.halt,
    "restart": Script.restart,
    "unload": Script.unload,
}
"""The values of Program_Change, in the order of their numbers."""


def entities(gateway: GatewayParts) -> list[Entity]:
    """The Device object first."""
    taken = {each.name for each in gateway.objects.values()}
    device = Entity((DEVICE, gateway.config.instance), _unused(gateway.config.name or gateway.context.name, taken), {})
    device.properties = _device(gateway)
    plant = [Entity(each.identifier, each.name, _plant(each, gateway)) for each in gateway.objects.values()]
    return [device, *plant, Entity((PROGRAM, 1), _unused(PROGRAM_NAME, taken | {device.name}), _program(gateway))]


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    return name


def _device(gateway: GatewayParts) -> dict[str, Property]:
    def local_date() -> tuple[int, ...]:
        now = to_datetime(gateway.clock.now)
        return now.year - 1900 if 1900 <= now.year < 2155 else 255, now.month, now.day, now.isoweekday()

    def local_time() -> tuple[int, ...]:
        now = to_datetime(gateway.clock.now)
        return now.hour, now.minute, now.second, now.microsecond // 10_000

    # Clients that cache the object list read it again when this differs.
    revision = zlib.crc32(repr([(key, each.name) for key, each in gateway.objects.items()]).encode())
    return {
        "description": constant(gateway.config.description),
        "location": constant(gateway.config.location),
        "vendor-name": constant("fieldlab"),
        "model-name": constant(gateway.title),
        "firmware-revision": constant(version("fieldlab")),
        "application-software-version": constant("1"),
        "database-revision": constant(revision),
        "local-date": Property(local_date),
        "local-time": Property(local_time),
    }


def _program(gateway: GatewayParts) -> dict[str, Property]:
    script, requests = gateway.script, list(REQUESTS.values())

    def change(request: int) -> None:
        if request >= len(requests):
            raise out_of_range()
        requests[request](script)

    return {
        "description": constant("The µBasic script"),
        "program-state": Property(lambda: script.state),
        "program-change": Property(lambda: "ready", change),
        "reason-for-halt": Property(lambda: "program" if script.error else "normal"),
        "description-of-halt": Property(lambda: script.error or ""),
        "program-location": Property(lambda: script.location),
        "reliability": Property(lambda: "process-error" if script.error else "no-fault-detected"),
        "status-flags": Property(lambda: (0, int(script.error is not None), 0, 0)),
        "out-of-service": constant(False),
    }


def _plant(target: PlantObject, gateway: GatewayParts) -> dict[str, Property]:
    state = target.state

    def write(change: Callable[..., None], value: Any, *more: int) -> None:
        try:
            change(shortest_single(value) if isinstance(value, float) else value, *more)
        except RangeError:
            raise out_of_range() from None
        gateway.context.commit("objects")

    def simulate(change: Callable[[Any], None], value: Any) -> None:
        if not state.out_of_service:
            raise ServiceError("property", "write-access-denied")
        write(change, value)

    properties = {
        "description": constant(target.config.description),
        "present-value": Property(lambda: target.present_value, partial(simulate, target.set_value)),
        "status-flags": Property(lambda: (0, int(state.reliability != 0), 0, int(state.out_of_service))),
        "event-state": constant("normal"),
        "reliability": Property(lambda: state.reliability, partial(simulate, target.set_reliability)),
        "out-of-service": Property(lambda: state.out_of_service, partial(write, target.set_out_of_service)),
        "notification-class": Property(lambda: state.notification_class, partial(write, target.set_notification_class)),
    }
    if target.is_commandable:
        properties |= {
            "present-value": Property(lambda: target.present_value, command=partial(write, target.command)),
            "priority-array": Property(lambda: target.priority_array),
            "relinquish-default": Property(lambda: target.default, partial(write, target.set_value)),
            "current-command-priority": Property(lambda: target.priority),
        }
    if target.is_analog:
        properties["cov-increment"] = Property(lambda: state.cov_increment, partial(write, target.set_cov_increment))
    return properties | {name: constant(value) for name, value in _fixed(target).items()}


def _fixed(target: PlantObject) -> dict[str, object]:
    config = target.config
    if target.is_analog:
        return {"units": config.units}
    if target.kind.family == "multi-state":
        return {"number-of-states": len(config.state_names()), "state-text": config.state_names()}
    texts = dict(zip(("inactive-text", "active-text"), config.states or ("Off", "On"), strict=True))
    return {**texts} if target.kind.role == "value" else {**texts, "polarity": "normal"}
