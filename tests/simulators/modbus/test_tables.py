"""Register tables in the styles of manuals."""

import re

import pytest
from support.labbench import bench_of

from fieldlab.labfile import LabFileError
from simulators.modbus import ModbusDevice
from simulators.modbus.points import describe_type
from simulators.modbus.registermap import map_of
from simulators.modbus.sources.cells import data_type


def read(folder, text, encoding="utf-8", **options):
    (folder / "map.csv").write_text(text, encoding=encoding)
    found = map_of(ModbusDevice.Config(kind="modbus", register_table={"file": folder / "map.csv", **options}))
    assert not found.problems
    return found


def listed(found):
    return [
        f"{name} {each.table} {each.address} {describe_type(each)} {each.units}".strip()
        for name, each in found.registers.items()
    ]


TABLES = {
    "numbers and bytes": (
        "Meter X\nAddress (Register),Parameter Number,Description,Units,Hi Byte,Lo Byte\n"
        "30001,1,Phase 1 volts,V,00,00\n30011,6,Phase 1 volts,V,00,0A\n",
        {"type": "float32"},
        ["phase_1_volts input 0 float32 V", "phase_1_volts_30011 input 10 float32 V"],
    ),
    "german": (
        "Adresse (hex);Bezeichnung;Datentyp;Länge;Faktor;Einheit;Zugriff;Funktionscode\n"
        "5B00;Spannung L1;Unsigned;2;0,1;V;R;03\n5B02;Zählerstand;Signed;4;0,01;kWh;R/W;03/16\n",
        {},
        ["spannung_l1 holding 23296 uint32 x 0.1 V", "zählerstand holding 23298 int64 x 0.01 kWh"],
    ),
    "two columns": (
        "Description\tRegister\tAddress\tSize\tData Type\nCurrent A\t3000\t2999\t2\tFLOAT32\nModel\t50\t49\t20\tUTF8\n",
        {"table": "holding"},
        ["current_a holding 2999 float32", "model holding 49 string of 20"],
    ),
    "gain": (
        "No.,Signal Name,Read/Write,Type,Unit,Gain,Address,Quantity\n"
        "1,Model,RO,STR,N/A,1,30000,15\n2,Active power,RO,I32,kW,1000,32080,2\n",
        {"table": "holding", "numbering": "from-0", "scale_is": "divisor"},
        ["model holding 30000 string of 15", "active_power holding 32080 int32 x 0.001 kW"],
    ),
    "sections": (
        "Input registers\nAddress|Name|Format|Unit\n0x0000|U|INT16U|0.1 V\n\nHolding registers\n"
        "Address|Name|Format|Unit\n0010H|Limit|float CDAB|\nCoils\nAddress|Name\n0x0001|Relay\n",
        {},
        ["u input 0 uint16 x 0.1 V", "limit holding 16 float32, low word first", "relay coil 1 bit"],
    ),
    "ranges and bits": (
        "Register,Name,Type\n40001-40004,Serial,ASCII\n40005.0,Run,Bit\n40005.3,Trip,Bit\n00002,Fan,Bool\n",
        {},
        ["serial holding 0 string of 4", "run holding 4 bit 0", "trip holding 4 bit 3", "fan coil 1 bit"],
    ),
    "from 1": (
        "Reg,Type,Name,Data type\n1,Input,a,Word\n2,Holding Register,b,Own\n",
        {"numbering": "from-1", "types": {"own": "int16"}},
        ["a input 0 uint16", "b holding 1 int16"],
    ),
    "foreign headings": (
        "Osoite,Nimi\n0,a\n",
        {"table": "input", "columns": {"address": "Osoite", "name": 2}},
        ["a input 0 uint16"],
    ),
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("style", TABLES)
def test_a_manuals_table(tmp_path, style, encoding):
    text, options, registers = TABLES[style]
    assert listed(read(tmp_path, text, encoding, **options)) == registers


@pytest.mark.parametrize(
    ("names", "meaning"),
    [
        (
            "U16|UINT16|uint16_t|Unsigned 16|16-bit unsigned integer|WORD|INT16U|unsigned short|enum16|UInt16",
            ("uint", 16),
        ),
        ("S32|I32|Int32|DINT|long|signed long|32 bit signed|4 bytes signed|SINT32", ("int", 32)),
        ("U32|DWORD|UDINT|unsigned long|acc32|Bitfield32|ULong", ("uint", 32)),
        ("F32|Float32|32-bit floating point|IEEE 754 32 bit|float (32 bit)", ("float", 32)),
        ("Float|REAL|IEEE754|IEEE-754 float", ("float", None)),
        ("double|LREAL|FLOAT64", ("float", 64)),
        ("String(16)|STR16|char[16]|ASCII 16", ("string", 16)),
    ],
)
def test_names_for_types(names, meaning):
    assert {name: (data_type(name) or ())[:2] for name in names.split("|")} == dict.fromkeys(names.split("|"), meaning)


def test_access_limits_and_first_values(tmp_path):
    found = read(
        tmp_path, "Register,Name,R/W,Min,Max,Default\n40001,a,RW,5,0x1E,20\n40002,b,R,-,-,see 4.2\nnote,,,,,x\n"
    )
    a, b = found.registers.values()
    assert (a.access, a.min, a.max, a.value, b.access) == ("read-write", 5, 30, 20, "read")
    assert sorted(re.search(r":(\d): warning", each)[1] for each in found.doubts) == ["3", "4"]


def test_numbers_that_may_be_addresses_draw_a_warning(tmp_path):
    text = "Address,Name\n30775,Power\n"
    assert "30775 is read as address 774" in read(tmp_path, text).doubts[0]
    assert not read(tmp_path, text, numbering="modicon").doubts


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("Address,Name,Function\n1,a,3\n2,b,3", 2, "`numbering: from-0` or `numbering: from-1`"),
        ("Address,Name,Function\n40000,a,3\n40002,b,3", 2, "`numbering: from-0`"),
        ("Address,Name,Function\n30001,a,3", 2, "`numbering: from-0`"),
        ("Address,Name\n0,a", 2, "`table: holding`"),
        ("Register,Name\n40001,a\n40003,b", 2, "the key `type`"),
        ("Register,Name,Scale\n40001,a,10", 1, "`scale_is: multiplier`"),
        ('Register,Name,Scale\n40001,a,"1,000"', 2, "`decimal: point`"),
        ("Register,Name,Type\n40001,a,String(8)", 2, "`length_in: registers`"),
        ("Register,Name,Type\n40001,a,int\n40003,b,u16", 2, "`types: {int: int32}`"),
        ("Register,Name,Type\n40001,a,u16\n40002,b,BCD", 3, "`types: {bcd: uint16}`"),
        ("Register,Address,Name\n40001,7,a", 2, "`columns: {address: HEADING}`"),
        ("Register,Name,Type\n40001,a,u32\n40002,b,u16", 3, "both take address 1"),
        ("Register,Name,Type\n40001,a,u16\n4OOO2,b,u16", 3, "'4OOO2' is not an address"),
        ("Register,Name,Type,Words\n40001,a,u32,1", 2, "takes 2 registers, not 1"),
        ("a,b\n1,2", 1, "has no header"),
        ("Register,Name\n" + "40001,a\n" * 20_000, 20_001, "limit of 20,000 rows"),
    ],
    ids=range(16),
)
def test_what_is_open_or_wrong_names_its_line_and_key(tmp_path, text, line, message):
    (tmp_path / "map.csv").write_text(text)
    with pytest.raises(LabFileError, match=f"^{re.escape(str(tmp_path))}/map.csv:{line}: .*{re.escape(message)}"):
        bench_of(tmp_path, devices={"m": {"kind": "modbus", "register_table": "map.csv"}})
