"""The panel: the values, and the register map with its raw words."""

from lan.modbus.slave import RawData
from simulators.core.panel import Row, Table, Values, Widget
from simulators.modbus.points import describe_type, value_of
from simulators.modbus.registermap import RegisterMap

_MOST_CONTROLS = 32


def widgets(registers: RegisterMap, data: RawData, unit: int) -> list[Widget]:
    rows: list[Row] = []
    for name, each in sorted(registers.registers.items(), key=lambda item: (item[1].table, item[1].address)):
        if name not in registers.quantities:
            raw = registers.words(name, data)
            shown = str(raw[0]) if len(raw) == 1 else raw.hex(" ", 2).upper()
            place: list[str | int] = [each.manual_number, each.table, each.address]
            rows.append([name, *place, describe_type(each), shown, value_of(each, raw), each.units])
    columns = ["Register", "Number", "Table", "Address", "Type", "Raw", "Value", "Units"]
    controls = [name for name, each in registers.registers.items() if each.formula is None]
    return [
        Values("Values", {name: name for name in controls[:_MOST_CONTROLS]}),
        Table(f"Register map of unit {unit}", columns, rows),
    ]
