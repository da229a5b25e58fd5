"""The gateway's keys in the lab file."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import AfterValidator, Field

from lan.bacnet.model import ANY_DEVICE
from lan.modbus.line import Line
from simulators.core.config import ProblemError, ProgramConfig
from simulators.core.labtime import SECOND
from simulators.gateway.keys.common import Name, Period, Text, checked_address, parse_key
from simulators.gateway.keys.plant import ObjectConfig, mistakes

MOST_OBJECTS = 2000
PROGRAM_NAME = "Script"


class GatewayConfig(ProgramConfig):
    """A BACnet device with its objects, the Modbus line behind them, and a script."""

    instance: Annotated[int, Field(ge=0, lt=ANY_DEVICE)] = 1
    """The BACnet device instance."""
    name: Name | None = None
    """The Device object's name. The default is the device's name in the lab."""
    description: Text = ""
    location: Text = ""
    advertise: Annotated[str, AfterValidator(checked_address)] | None = None
    """HOST or HOST:PORT at which foreign devices reach the gateway, where it is behind NAT."""
    poll: Period = SECOND
    """How often the mapped registers are read."""
    timeout: Period = SECOND
    """How long a slave may take to answer."""
    line: Line = Field(default_factory=Line)
    """The settings of the port rtu."""
    objects: Annotated[dict[str, ObjectConfig], Field(max_length=MOST_OBJECTS)] = Field(default_factory=dict)
    """By type and instance, such as analog-input.1."""

    def problems(self) -> Iterator[ProblemError]:
        owners: dict[str, str] = {}
        for key, declared in self.objects.items():
            try:
                kind, _ = parse_key(key)
            except ProblemError as problem:
                yield problem
                continue
            if (owner := owners.setdefault(declared.name or key, key)) != key:
                yield ProblemError(("objects", key, "name"), f"is the name of {owner} too, and must be unique")
            for field, message in mistakes(declared, kind):
                yield ProblemError(("objects", key, field), message)
