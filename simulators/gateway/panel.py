"""The panel: the objects with their priorities, and the script with the line at which it stands."""

from simulators.core.panel import Keys, Listing, Log, Table, Values, Widget
from simulators.gateway.objects.plant import PlantObject, Reliability
from simulators.gateway.parts import GatewayParts
from simulators.gateway.points import unit_name

Row = list[str | int | float | None]
_MOST_CONTROLS = 32
_RELIABILITY_NAMES = {each.value: each.name.lower().replace("_", " ") for each in Reliability}


def widgets(gateway: GatewayParts) -> list[Widget]:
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
        unit_name(each.config),
        ", ".join(filter(None, ("out of service" * state.out_of_service, fault))) or "ok",
        ", ".join(commands),
        each.default if each.is_commandable else None,
        f"unit {where.unit}, {where.table} {where.address}" if where else "",
    ]
