"""The gateway's keys in the lab file."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from lan.bacnet.model import ANY_DEVICE, LARGEST_APDU, SMALLEST_APDU
from lan.modbus.line import Line
from simulators.core.config import ClockDrift, ProblemError, ProgramConfig
from simulators.core.labtime import SECOND
from simulators.gateway.keys.alarms import NotificationClassConfig
from simulators.gateway.keys.common import (
    OBJECT_TYPES,
    Name,
    NamedConfig,
    Period,
    Text,
    checked_address,
    identifier_of,
    parse_key,
)
from simulators.gateway.keys.plant import ObjectConfig, mistakes
from simulators.gateway.keys.references import wrong_references
from simulators.gateway.keys.schedules import CalendarConfig, ScheduleConfig
from simulators.gateway.keys.trends import MOST_RECORDS, TrendLogConfig

MOST_OBJECTS = 2000
PROGRAM_NAME = "Script"


_MODELS: dict[str, type[NamedConfig]] = {
    **dict.fromkeys(OBJECT_TYPES, ObjectConfig),
    "calendar": CalendarConfig,
    "notification-class": NotificationClassConfig,
    "schedule": ScheduleConfig,
    "trend-log": TrendLogConfig,
}
ConfigT = TypeVar("ConfigT", bound=NamedConfig)


class _Keyed(NamedTuple):
    """Brings an object's key to the validator of its value, where the key decides on the model."""

    key: str
    given: object


def _with_keys(given: object) -> object:
    return {key: _Keyed(str(key), value) for key, value in given.items()} if isinstance(given, dict) else given


def _by_type(keyed: _Keyed, info: ValidationInfo) -> NamedConfig:
    name = keyed.key.partition(".")[0]
    if name not in _MODELS:
        return ObjectConfig()  # `problems` names the key, and what is under it cannot be judged
    model = _MODELS[name]
    for key in keyed.given if isinstance(keyed.given, dict) else ():
        if key not in model.model_fields and any(key in each.model_fields for each in _MODELS.values()):
            raise ValueError(f"the key '{key}' does not apply to {name} objects")
    return model.model_validate(keyed.given, context=info.context)


_Object = Annotated[
    ObjectConfig | CalendarConfig | NotificationClassConfig | ScheduleConfig | TrendLogConfig, BeforeValidator(_by_type)
]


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
    ip_network: Annotated[int, Field(ge=1, le=0xFFFE)] | None = None
    """For a router: the BACnet number of the IP network. The default is the lowest that none behind it has."""
    max_apdu: Annotated[int, Field(ge=SMALLEST_APDU, le=LARGEST_APDU)] = LARGEST_APDU
    """The longest message that it takes or sends, in bytes."""
    segmentation: bool = True
    """Whether it sends longer answers in segments."""
    read_multiple: bool = True
    """Whether it has ReadPropertyMultiple."""
    password: Annotated[str, Field(min_length=1, max_length=20)] | None = None
    """For DeviceCommunicationControl and ReinitializeDevice."""
    clock_drift: ClockDrift = 0
    poll: Period = SECOND
    """How often the mapped registers are read."""
    timeout: Period = SECOND
    """How long a slave may take to answer."""
    line: Line = Field(default_factory=Line)
    """The settings of the port rtu."""
    objects: Annotated[dict[str, _Object], Field(max_length=MOST_OBJECTS), BeforeValidator(_with_keys)] = Field(
        default_factory=dict
    )
    """By type and instance, such as analog-input.1."""

    def objects_of(self, model: type[ConfigT]) -> dict[str, ConfigT]:
        return {key: each for key, each in self.objects.items() if isinstance(each, model)}

    def problems(self) -> Iterator[ProblemError]:
        well_named: dict[str, NamedConfig] = {}
        for key, each in self.objects.items():
            try:
                identifier_of(key)
            except ProblemError as problem:
                yield problem
            else:
                well_named[key] = each
        owners: dict[str, str] = {}
        for key, declared in well_named.items():
            if (owner := owners.setdefault(declared.name or key, key)) != key:
                yield ProblemError(("objects", key, "name"), f"is the name of {owner} too, and must be unique")
            if isinstance(declared, ObjectConfig):
                for field, message in mistakes(declared, parse_key(key)[0]):
                    yield ProblemError(("objects", key, field), message)
            for path, message in wrong_references(declared, well_named):
                yield ProblemError(("objects", key, *path), message)
        if (records := sum(each.size for each in self.objects_of(TrendLogConfig).values())) > MOST_RECORDS:
            yield ProblemError(("objects",), f"the trend logs can have {MOST_RECORDS} records together, not {records}")
