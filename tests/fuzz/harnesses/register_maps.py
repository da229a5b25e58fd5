"""A register table or a profile is refused, or gives registers whose first data fits them."""

from contextlib import suppress
from pathlib import Path

from fuzz.inputs import encoded

from simulators.modbus.config import ModbusConfig, RegisterTable
from simulators.modbus.formulas import FormulaError, parse
from simulators.modbus.registermap import RegisterMap
from simulators.modbus.sources.profile import read_profile
from simulators.modbus.sources.table import read_table
from simulators.text.files import TextFileError, decode_text

SEEDS = encoded(
    "Register;Name;Type;Scale;Unit;R/W;Min;Default\n30001;U;Float;0,1;V;R;;1\n40003-40004;S;ASCII;;;RW;;ab\n",
    "Holding\nAddress,Hi byte,Lo byte,Name,Format,Size,Bit,Formula\n0,00,00,a,u32 CDAB,2,,\n2,00,02,b,bit,1,3,\n",
    "gaps: zero\nquantities: {p: {value: 1}}\nregisters:\n  a: &a {number: 40001, integrates: 'max(p, 0)'}\n"
    "  b: {number: 40001, bit: 1}\n  c: {number: 30001, type: float32, formula: a / 2}\n",
    "min(a, 2) ** -b if a > 1 else sqrt(a % 3)",
)
WORDS = [b"0x", b"-", b".", b",", b"\n", b"1e999", b"string", b"*a", b"<<", b"[", b"("]
OPTIONS = [{}, {"numbering": "from-1", "table": "input", "type": "int32", "scale_is": "exponent"}]


def run(data):
    path, sources = Path("map"), []
    with suppress(TextFileError, FormulaError):
        assert isinstance(parse(decode_text(data)).evaluate(lambda name: 2.5), float)
    with suppress(TextFileError):
        sources.append(read_profile(decode_text(data), path))
    for options in OPTIONS:
        with suppress(TextFileError):
            sources.append(read_table(decode_text(data), path, RegisterTable(file=path, **options)))
    for source in sources:
        found = RegisterMap(ModbusConfig(kind="modbus"), {"profile": source})
        for name, first, _ in () if found.problems else found.stored:
            assert len(first) == (1 if found.registers[name].is_bit else 2 * found.registers[name].count)
