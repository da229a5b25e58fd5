"""The gateway's points, and its panel."""

from typing import TYPE_CHECKING, Any

from lan.bacnet.units import NO_UNITS, UNITS
from lan.modbus.registers import LARGEST_FLOAT32
from simulators.core.config import ProblemError
from simulators.core.panel import Keys, Listing, Log, Table, Values, Widget
from simulators.core.points import Point, PointType
from simulators.gateway.config import SYMBOLS, GatewayConfig, ObjectConfig, parse_key
from simulators.gateway.entities import REQUESTS
from simulators.gateway.objects import PlantObject, Reliability
from simulators.gateway.state import RETAINED

if TYPE_CHECKING:
    from simulators.gateway.device import Gateway

Row = list[str | int | float | None]
_MOST_CONTROLS = 32
_UNIT_NAMES = {number: name for name, number in UNITS.items()} | {UNITS[name]: sign for sign, name in SYMBOLS.items()}
_RELIABILITY_NAMES = {each.value: each.name.lower().replace("_", " ") for each in Reliability}


def _request(gateway: "Gateway", _: None, request: str) -> None:
    if gateway.context.powered:
        gateway.script.catch_up()
        REQUESTS[request](gateway.script)


def _retain(gateway: "Gateway", address: int, value: int) -> None:
    gateway.script.catch_up()
    gateway.retain(address, value)


_OWN = (
    Point("program.state", "text", "running, halted or idle", lambda gateway, _: gateway.script.state),
    Point("program.location", "text", "Set by bac_locwrite", lambda gateway, _: gateway.script.location),
    Point("program.error", "text", "Why the script has halted", lambda gateway, _: gateway.script.error or ""),
    Point("program.change", "text", "Controls the script", lambda *_: "ready", _request, choices=tuple(REQUESTS)),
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


def points(config: GatewayConfig) -> list[Point]:
    found = []
    for key, declared in config.objects.items():
        try:
            found.append(_object_point(key, declared))
        except ProblemError:
            continue  # `check` reports it, along with every other
    return [*found, *_OWN]


def _unit(declared: ObjectConfig) -> str:
    return "" if declared.units == NO_UNITS else _UNIT_NAMES.get(declared.units, f"unit {declared.units}")


def _object_point(key: str, declared: ObjectConfig) -> Point:
    def write(gateway: "Gateway", _: None, value: Any) -> None:
        gateway.script.catch_up()
        gateway.objects[key].write(value)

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
        unit=_unit(declared),
        minimum=low,
        maximum=high,
    )


def panel(gateway: "Gateway") -> list[Widget]:
    script, objects = gateway.script, list(gateway.objects.values())
    line = script.line
    program: Row = [script.state, line.source_line if line else None, line.text if line else "", script.location]
    columns = ["Object", "Name", "Value", "Units", "Status", "Priority array", "Default", "Modbus"]
    return [
        Table("Objects", columns, [_row(each) for each in objects]),
        Values("Present values", {each.name: each.key for each in objects[:_MOST_CONTROLS]}),
        Table(
            "Program",
            ["State", "Line", "Statement", "Location", "l_err", "d_err", "Error"],
            [[*program, script.last_error_code, gateway.d_err, script.error or ""]],
        ),
        Keys("Program control", "program.change", [[(name.title(), name) for name in ("run", "halt", "restart")]]),
        Log("Terminal", "terminal"),
        Listing("Script", line.source_line if line else None),
    ]


def _row(each: PlantObject) -> Row:
    state, where = each.state, each.config.modbus
    fault = _RELIABILITY_NAMES.get(state.reliability, f"reliability {state.reliability}") if state.reliability else ""
    commands = [f"{slot}: {value:g}" for slot, value in enumerate(each.priority_array, 1) if value is not None]
    return [
        each.key,
        each.name,
        each.present_value,
        _unit(each.config),
        ", ".join(filter(None, ("out of service" * state.out_of_service, fault))) or "ok",
        ", ".join(commands),
        each.default if each.is_commandable else None,
        f"unit {where.unit}, {where.table} {where.address}" if where else "",
    ]
