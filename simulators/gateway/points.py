"""The gateway's points: one for each object, and those of the script. A write lets the script catch up first."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from lan.bacnet.units import NO_UNITS, UNITS
from lan.modbus.registers import LARGEST_FLOAT32
from simulators.core.config import ProblemError
from simulators.core.labtime import to_datetime
from simulators.core.points import Point, PointType
from simulators.gateway.config import GatewayConfig
from simulators.gateway.entities.device import REQUESTS
from simulators.gateway.keys.common import NamedConfig, parse_key
from simulators.gateway.keys.plant import SYMBOLS, ObjectConfig
from simulators.gateway.keys.schedules import CalendarConfig, ScheduleConfig
from simulators.gateway.keys.trends import TrendLogConfig
from simulators.gateway.parts import GatewayParts
from simulators.gateway.state import RETAINED

_UNIT_NAMES = {number: name for name, number in UNITS.items()} | {UNITS[name]: sign for sign, name in SYMBOLS.items()}


def control(gateway: GatewayParts, _: None, change: str) -> None:
    if gateway.context.powered:
        gateway.script.catch_up()
        # A poll of this moment would run the slice that the request makes due.
        gateway.script.end_lull()
        REQUESTS[change](gateway.script)


def _retain(gateway: GatewayParts, address: int, value: int) -> None:
    gateway.script.catch_up()
    gateway.retain(address, value)


def _time(gateway: GatewayParts, _: None) -> str:
    return to_datetime(gateway.state.clock.read(gateway.clock.now)).isoformat(" ", "seconds")


_OWN = (
    Point("program.state", "text", "running, halted or idle", lambda gateway, _: gateway.script.state),
    Point("program.location", "text", "Set by bacn_logwrite", lambda gateway, _: gateway.script.location),
    Point("program.error", "text", "Why the script has halted", lambda gateway, _: gateway.script.error or ""),
    Point("program.change", "text", "Controls the script", lambda *_: "ready", control, choices=tuple(REQUESTS)),
    Point("time", "text", "What the gateway's own clock shows", _time, drifts=True),
    Point("terminal", "stream", "What the script has printed", lambda gateway, _: gateway.state.terminal),
    Point("l_err", "int", "The error code of the last CALL", lambda gateway, _: gateway.script.last_error_code),
    Point("d_err", "int", "The gateway's error bits", lambda gateway, _: gateway.d_err),
    Point(
        "retain",
        "int",
        "A retained variable, by its address",
        lambda gateway, address: gateway.state.retained[address],
        _retain,
        keys=range(RETAINED),
        minimum=-0x8000_0000,
        maximum=0x7FFF_FFFF,
    ),
)


def points_of(config: GatewayConfig) -> list[Point]:
    found: list[Point] = []
    for key, declared in config.objects.items():
        try:
            found += _declared_points(key, declared)
        except ProblemError:
            continue  # `check` reports it, along with every other
    return [*found, *_OWN]


def _declared_points(key: str, declared: NamedConfig) -> Iterator[Point]:
    label = declared.name or key
    if isinstance(declared, ObjectConfig):
        yield _object_point(key, declared)
        if declared.has_alarm:
            yield Point(f"{key}.event_state", "text", f"{label}: normal, or its alarm", partial(_event_state, key))
            yield Point(f"{key}.in_alarm", "bit", f"{label}: whether it is not normal", partial(_in_alarm, key))
    elif isinstance(declared, TrendLogConfig):
        yield Point(key, "int", f"{label}: the records taken so far", partial(_total_records, key), drifts=True)
    elif isinstance(declared, ScheduleConfig):
        yield Point(key, "float", f"{label}: its present value, or 0 for none", partial(_scheduled, key))
    elif isinstance(declared, CalendarConfig):
        yield Point(key, "bit", f"{label}: whether today is among its dates", partial(_is_today, key))


def _event_state(key: str, gateway: GatewayParts, _: None) -> str:
    return gateway.automation.alarms[key].state.event_state.text


def _in_alarm(key: str, gateway: GatewayParts, _: None) -> bool:
    return gateway.objects[key].in_alarm


def _total_records(key: str, gateway: GatewayParts, _: None) -> int:
    log = gateway.automation.logs[key]
    log.catch_up()
    return log.state.total


def _scheduled(key: str, gateway: GatewayParts, _: None) -> float:
    value = gateway.automation.schedules[key].state.value
    return 0.0 if value is None else float(value.number)


def _is_today(key: str, gateway: GatewayParts, _: None) -> int:
    return int(gateway.automation.calendars[key].present_value)


def unit_name(declared: ObjectConfig) -> str:
    return "" if declared.units == NO_UNITS else _UNIT_NAMES.get(declared.units, f"unit {declared.units}")


def _object_point(key: str, declared: ObjectConfig) -> Point:
    def write(gateway: GatewayParts, _: None, value: Any) -> None:
        gateway.script.catch_up()
        gateway.objects[key].drive(value)

    shapes: dict[str, tuple[PointType, float | None, float | None]] = {
        "analog": ("float", -LARGEST_FLOAT32, LARGEST_FLOAT32),
        "binary": ("bit", None, None),
        "multi-state": ("int", 1, len(declared.state_names())),
    }
    point_type, low, high = shapes[parse_key(key)[0].family]
    return Point(
        key,
        point_type,
        ": ".join(filter(None, (declared.name, declared.description))) or "Present value",
        lambda gateway, _: gateway.objects[key].present_value,
        write,
        unit=unit_name(declared),
        minimum=low,
        maximum=high,
        output=lambda gateway, _: gateway.objects[key].output,
    )
