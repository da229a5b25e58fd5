"""The properties of the Device object, and of the Program object that stands for the script."""

import zlib
from collections.abc import Callable
from importlib.metadata import version

from lan.bacnet import dates
from lan.bacnet.model import Property, constant, out_of_range
from simulators.gateway.entities.common import description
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


def device_properties(gateway: GatewayParts) -> dict[str, Property]:
    def moment() -> int:
        return gateway.state.clock.read(gateway.clock.now)

    # Clients that cache the object list read it again when this differs.
    revision = zlib.crc32(repr([(key, each.name or key) for key, each in gateway.config.objects.items()]).encode())
    return {
        "description": description(gateway, "device", gateway.config.description),
        "location": constant(gateway.config.location),
        "vendor-name": constant("fieldlab"),
        "model-name": constant(gateway.title),
        "firmware-revision": constant(version("fieldlab")),
        "application-software-version": constant("1"),
        "database-revision": constant(revision),
        "local-date": Property(lambda: dates.date_fields(dates.day_of(moment()))),
        "local-time": Property(lambda: dates.time_fields(moment())),
    }


def program_properties(gateway: GatewayParts) -> dict[str, Property]:
    script, requests = gateway.script, list(REQUESTS.values())

    def change(request: int) -> None:
        if request >= len(requests):
            raise out_of_range()
        requests[request](script)

    return {
        "description": description(gateway, "program", "The µBasic script"),
        "program-state": Property(lambda: script.state),
        "program-change": Property(lambda: "ready", change),
        "reason-for-halt": Property(lambda: "program" if script.error else "normal"),
        "description-of-halt": Property(lambda: script.error or ""),
        "program-location": Property(lambda: script.location),
        "reliability": Property(lambda: "process-error" if script.error else "no-fault-detected"),
        "status-flags": Property(lambda: (0, int(script.error is not None), 0, 0)),
        "out-of-service": constant(False),
    }
