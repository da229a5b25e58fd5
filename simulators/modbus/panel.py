"""The panel: the values, and the register map with its raw words."""

from simulators.core.panel import Table, Values, Widget
from simulators.modbus.config import ModbusConfig
from simulators.modbus.points import describe_type, value_of
from simulators.modbus.state import ModbusState

_MOST_CONTROLS = 32


def widgets(config: ModbusConfig, state: ModbusState) -> list[Widget]:
    rows: list[list[str | int | float | None]] = []
    for name, each in sorted(config.registers.items(), key=lambda item: (item[1].table, item[1].address)):
        raw = state.raw[name]
        shown = str(raw[0]) if len(raw) == 1 else raw.hex(" ", 2).upper()
        rows.append([name, each.table, each.address, describe_type(each), shown, value_of(each, raw), each.units])
    columns = ["Register", "Table", "Address", "Type", "Raw", "Value", "Units"]
    return [
        Values("Values", {name: name for name in list(config.registers)[:_MOST_CONTROLS]}),
        Table(f"Register map of unit {config.unit}", columns, rows),
    ]
