"""Types, guards and the further functions, on a bench."""

import math
import struct

import pytest
from pydantic import ValidationError
from support.meters import Meter
from support.modbus import ascii, damaged, mbap, pdu, rtu

from simulators.core.points import PointError
from simulators.modbus import ModbusDevice


def holding(address, **keys):
    return {"table": "holding", "address": address, **keys}


@pytest.mark.parametrize(("type", "code", "value"), [("uint64", ">Q", 2**64 - 1), ("int64", ">q", -(2**63) + 1)])
def test_a_64_bit_integer_keeps_every_digit(type, code, value):
    meter = Meter({"x": holding(0, type=type, value=value)})
    assert (meter.read(0, 4), meter["x"]) == (struct.pack(code, value), value)
    meter["x"] = str(value - 1)
    meter.bench.restart()
    assert meter["x"] == value - 1


@pytest.mark.parametrize(
    ("words", "bytes", "wire"),
    [("big", "big", b"ABCD"), ("little", "big", b"CDAB"), ("big", "little", b"BADC"), ("little", "little", b"DCBA")],
)
def test_the_four_orders(words, bytes, wire):
    meter = Meter({"x": holding(0, type="uint32", word_order=words, byte_order=bytes, value=0x41424344)})
    assert (meter.read(0, 2), meter["x"]) == (wire, 0x41424344)


def test_a_string_is_filled_with_nul_and_never_cut():
    meter = Meter({"s": holding(0, type="string", length=3, value=1234, byte_order="little")})
    assert meter.read(0, 3) == b"2143\0\0"
    meter.ask(pdu(16, 0, 3, b"\6bac\0\0\0"))
    with pytest.raises(PointError, match="holds 6 bytes, and 'äöüß' has 8"):
        meter["s"] = "äöüß"
    assert meter["s"] == "ab"


def test_bits_share_their_word():
    bits = {"low": holding(1, bit=0, value=1), "high": holding(1, bit=15), "fixed": holding(2, bit=1, access="read")}
    meter = Meter(bits | {"word": holding(0, value=4), "two": holding(0, bit=2), "free": holding(2, bit=0)})
    meter["high"] = 1
    assert (meter.read(0, 2), meter["two"]) == (b"\0\4\x80\1", 1)
    meter["two"] = 0
    assert meter["word"] == 0
    assert [meter.ask(pdu(6, 2, word))[0] for word in (1, 3)] == [6, 0x86]
    assert (meter["free"], meter["fixed"]) == (1, 0)


def test_a_bit_of_a_wide_integer_follows_its_word_order():
    meter = Meter({"b": holding(0, type="uint32", word_order="little", bit=16, value=1), "c": holding(0, bit=1)})
    meter["c"] = 1
    assert meter.read(0, 2) == b"\0\2\0\1"


def test_only_a_float_can_be_nan():
    meter = Meter({"f": holding(0, type="float32", value=math.nan), "i": holding(2), "d": holding(3, type="float64")})
    meter["d"] = "nan"
    assert (meter.read(0, 2), meter["f"], meter["d"]) == (b"\x7f\xc0\0\0", None, None)
    with pytest.raises(PointError, match="takes a number"):
        meter["i"] = math.nan


def test_a_write_that_is_refused_anywhere_changes_nothing():
    limit = holding(1, type="float32", min=0.1, max=30)
    meter = Meter({"a": holding(0), "limit": limit, "serial": holding(3, access="read")})
    assert meter["limit"] == 0.1
    for value in (0.09, 30.5, math.nan):
        assert meter.ask(pdu(16, 0, 3, struct.pack(">BHf", 6, 7, value))) == b"\x90\3"
    assert meter.ask(pdu(16, 0, 4, struct.pack(">BHfH", 8, 7, 99, 0))) == b"\x90\2"
    assert meter["a"] == 0
    assert meter.ask(pdu(16, 0, 3, struct.pack(">BHf", 6, 7, 0.1)))[0] == 16
    meter["serial"] = meter["limit"] = 99
    assert (meter["serial"], meter["limit"]) == (99, 99)


def test_gaps_the_largest_read_and_whole_values():
    meter = Meter({"x": holding(2, type="uint32", value=1)}, gaps="zero", max_read=6, whole_values=True)
    assert meter.read(0, 6) == bytes(7) + b"\1" + bytes(4)
    assert meter.ask(pdu(1, 0, 9)) == b"\1\2\0\0"
    refused = {pdu(3, 0, 7): 3, pdu(3, 3, 2): 2, pdu(3, 0, 3): 2, pdu(6, 2, 0): 2, pdu(6, 0, 0): 2, pdu(3, 65535, 2): 2}
    assert {request: meter.ask(request) for request in refused} == {
        request: bytes((request[0] | 0x80, code)) for request, code in refused.items()
    }


@pytest.mark.parametrize(
    ("number", "place"),
    [(1, ("coil", 0)), ("010001", ("coil", 10000)), (10001, ("discrete", 0)), (300012, ("input", 11))],
)
def test_a_manuals_number(number, place):
    register = ModbusDevice.Config(kind="modbus", registers={"x": {"number": number}}).registers["x"]
    assert (register.table, register.address) == place


@pytest.mark.parametrize(
    ("register", "message"),
    [
        *(({"number": number}, "no register number") for number in (0, 20001, 40000, 465537, "x")),
        ({"number": 40001, "address": 1}, "give only one"),
        ({"address": 1}, "the key 'table' is missing"),
        (holding(0, type="string"), "needs its length"),
        (holding(0, type="string", length=1, value="abc"), "holds 2 bytes"),
        (holding(0, bit=16), "has no bit 16"),
        (holding(0, value="many"), "should be a number"),
        (holding(0, value=math.nan), "does not fit"),
        (holding(0, value=3, min=5), "outside min and max"),
        (holding(0, formula="1", integrates="a"), "not both"),
    ],
)
def test_a_wrong_register_is_refused(register, message):
    with pytest.raises(ValidationError, match=message):
        ModbusDevice.Config(kind="modbus", registers={"x": register})


def test_the_further_functions():
    registers = {"a": holding(0, value=0xF0F0), "b": holding(1), "c": {"number": 3, "value": 1}}
    meter = Meter(registers, functions="all", identity={"vendor": "V", "product": "PP", "revision": 1.5})
    dialogue = [
        ("07", "07 04"),
        ("07 00", "87 03"),
        ("11", "11 0a 01 ff" + b"V PP 1.5".hex()),
        ("16 0000 ff00 0f0f", "16 0000 ff00 0f0f"),
        ("16 0002 ff00 0f0f", "96 02"),
        ("17 0000 0002 0001 0001 02 1234", "17 04 f00f 1234"),
        ("17 0000 0003 0001 0001 02 9999", "97 02"),
        ("17 0000 007e 0009 0001 02 9999", "97 03"),
        ("03 0001 0001", "03 02 1234"),
        ("2b 0e 01 01", "2b 0e 01 81 00 00 02 01 02 5050 02 03 312e35"),
        ("2b 0e 02 63", "2b 0e 02 81 00 00 03 00 01 56 01 02 5050 02 03 312e35"),
        ("2b 0e 04 00", "2b 0e 04 81 00 00 01 00 01 56"),
        ("2b 0e 04 03", "ab 02"),
        ("2b 0e 05 00", "ab 03"),
        ("2b 0d 01 00", "ab 01"),
        ("08 0000 abcd ef", "08 0000 abcd ef"),
        ("08 0063 0000", "88 01"),
        ("08 000b 0001", "88 03"),
    ]
    assert [meter.ask(request) for request, _ in dialogue] == [bytes.fromhex(response) for _, response in dialogue]


def test_a_function_that_is_not_listed_is_unknown():
    meter = Meter({"a": holding(0)}, functions=[3], any_unit=True, identity={})
    assert [meter.ask(each, unit=18) for each in (pdu(3, 0, 1), pdu(6, 0, 1), pdu(8, 0, 0))] == [
        b"\3\2\0\0",
        b"\x86\1",
        b"\x88\1",
    ]
    assert "nobody can read its identity" in meter.bench["m"].warnings[0]


@pytest.mark.parametrize(("framing", "frame"), [("rtu", rtu), ("ascii", ascii)])
def test_a_line_is_counted_and_can_be_made_to_listen_only(framing, frame):
    meter = Meter({"a": holding(0)}, functions="all", line={"framing": framing})
    line = meter.bench.probe("m", "rtu")
    for each in (frame(1, pdu(3, 9, 1)), frame(2, pdu(3, 0, 1)), frame(0, pdu(6, 0, 5)), damaged(frame(1, b"\7"))):
        line.send(each)
    for subfunction, count in {11: 4, 12: 1, 13: 1, 14: 6, 15: 1}.items():
        assert line.send(frame(1, pdu(8, subfunction, 0))) == frame(1, pdu(8, subfunction, count))
    assert [line.send(frame(1, each)) for each in (pdu(8, 4, 0), pdu(6, 0, 9), pdu(8, 1, 0))] == [b""] * 3
    assert (line.send(frame(1, pdu(8, 14, 0))), meter["a"]) == (frame(1, pdu(8, 14, 1)), 5)


@pytest.mark.parametrize(
    ("port", "framing", "frame"), [("modbus", "rtu", mbap), ("rtu", "rtu", rtu), ("rtu", "ascii", ascii)]
)
def test_a_fault_can_be_kept_to_some_requests(port, framing, frame):
    meter = Meter({"a": holding(0, type="uint32", value=0x10002), "b": holding(2)}, line={"framing": framing})
    client, add = meter.bench.probe("m", port), meter.bench["m"].port(port).add_fault
    add(1, "exception", 1, {"code": 6, "address": 2})
    add(2, "short", None, {"address": 0, "quantity": 2})
    add(3, "silent", None, {"address": 1})
    asked = [pdu(3, 0, 1), pdu(3, 0, 2), pdu(3, 1, 1), pdu(3, 2, 1), pdu(3, 2, 1)]
    answers = [frame(1, b"\3\2\0\1")] * 2 + [b"", frame(1, b"\x83\6"), frame(1, b"\3\2\0\0")]
    assert [client.send(frame(1, each)) for each in asked] == answers
