import struct

import minimalmodbus
import pytest
from pydantic import ValidationError
from support.modbus import METER, damaged, exchange, mbap, mbpoll, pdu, rtu
from support.wire import cli

from fieldlab import Lab
from simulators.modbus import ModbusDevice


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    pty = tmp_path_factory.mktemp("line") / "rtu"
    with Lab.start({"devices": {"meter": {**METER, "ports": {"rtu": {"pty": str(pty)}}}}}) as lab:
        yield lab, pty


@pytest.fixture
def meter(running):
    running[0].reset()
    return running[0]["meter"]


def test_the_four_tables_are_read(meter, plug):
    wire = plug(meter, "modbus")
    assert exchange(wire, 7, pdu(1, 2, 2)) == b"\1\1\2"
    assert exchange(wire, 0, pdu(2, 0, 1)) == b"\2\1\1"
    assert exchange(wire, 255, pdu(3, 0, 3)) == struct.pack(">BBHHH", 3, 6, 500, 2, 1)
    assert exchange(wire, 7, pdu(4, 10, 3)) == struct.pack(">BBfh", 4, 6, 3.25, -42)


def test_the_four_writes_show_in_the_points(meter, plug):
    wire = plug(meter, "modbus")
    for request in (pdu(15, 2, 2, b"\1\0"), pdu(5, 2, 0xFF00), pdu(16, 0, 2, b"\4\0\11\0\7"), pdu(6, 2, 3)):
        assert exchange(wire, 7, request) == request[:5]
    assert [meter.get(name) for name in ("valve", "lamp", "target", "total")] == [1, 0, 9, 0x30007]


def test_wrong_requests_get_their_exceptions(meter, plug):
    wire = plug(meter, "modbus")
    codes = {
        b"\x2b\x0e\1\0": 1,
        pdu(3, 2, 2): 2,
        pdu(4, 0, 1): 2,
        pdu(16, 2, 2, b"\4\0\0\0\0"): 2,
        pdu(3, 0, 0): 3,
        pdu(3, 0, 126): 3,
        pdu(5, 2, 1): 3,
        pdu(16, 0, 1, b"\4\0\0\0\0"): 3,
        b"\3\0": 3,
    }
    for request, code in codes.items():
        assert exchange(wire, 7, request) == bytes([request[0] | 0x80, code])
    assert exchange(wire, 8, pdu(3, 0, 1)) == b"\x83\x0b"
    assert meter.get("total") == 0x10002


def test_rtu_is_silent_to_others_and_to_broadcasts(meter, plug):
    line = plug(meter, "rtu")
    line.send(rtu(8, pdu(6, 0, 1)) + rtu(8, b"\3\2\7\3") + rtu(0, pdu(6, 0, 77)) + damaged(rtu(7, pdu(6, 0, 2))))
    assert (meter.get("target"), line.arrived()) == (77, b"")
    line.send(rtu(7, pdu(3, 0, 1)))
    assert line.read(7) == rtu(7, b"\3\2\0\x4d")
    line.send(rtu(7, b"\x41\1\2"))
    assert line.read(5) == rtu(7, b"\xc1\1")


@pytest.mark.parametrize(("port", "frame"), [("modbus", mbap), ("rtu", rtu)])
def test_a_single_write_meets_an_exception_fault_once_and_is_not_executed(meter, plug, port, frame):
    wire, write = plug(meter, port), frame(7, pdu(6, 0, 1))
    meter.fault(port, "exception", count=2, code=6)
    for _ in range(2):
        wire.send(write)
        assert wire.read(len(write) - 3) == frame(7, b"\x86\6")
    assert meter.get("target") == 500
    wire.send(write)
    assert wire.read(len(write)) == write


def test_a_client_that_speaks_no_modbus_is_dropped(meter, plug):
    wire = plug(meter, "modbus")
    wire.send(b"GET / HTTP/1.1\r\n\r\n")
    with pytest.raises(EOFError):
        wire.read(1)


def test_mbpoll_over_tcp_and_a_pty(running, meter):
    host, port = meter.address("modbus")
    assert mbpoll("-a", 7, "-t", "3:float", "-B", "-r", 10, "-p", port, host) == ["3.25"]
    line = ("-m", "rtu", "-P", "none", "-a", 7, "-r", 0, running[1])
    mbpoll(*line, 123)
    assert (mbpoll(*line), meter.get("target")) == (["123"], 123)


def test_minimalmodbus_over_a_pty(running, meter):
    instrument = minimalmodbus.Instrument(str(running[1]), 7)
    with instrument.serial:
        instrument.serial.timeout = 10
        meter.set("level", 12.3)
        assert instrument.read_register(12, 1, functioncode=4, signed=True) == 12.3
        instrument.write_bit(2, 1)
    assert meter.get("valve") == 1


def test_status_prints_the_register_map(running, meter):
    rows = [line.split() for line in cli("status", "meter", "--url", running[0].url).stdout.splitlines()]
    assert ["flow", "30011", "input", "10", "float32", "4050", "0000", "3.25"] in rows


@pytest.mark.parametrize(
    ("register", "message"),
    [
        ({"table": "coil", "type": "int32"}, "holds bits"),
        ({"table": "input", "value": 70000}, "does not fit"),
        ({"table": "input", "scale": 0}, "scale cannot be 0"),
        ({"table": "input", "address": 65535, "type": "int32"}, "past the last address"),
    ],
)
def test_a_wrong_register_is_refused(register, message):
    with pytest.raises(ValidationError, match=message):
        ModbusDevice.Config(kind="modbus", registers={"x": {"address": 0, **register}})


def test_registers_may_not_overlap():
    registers = {**METER["registers"], "extra": {"table": "input", "address": 11}}
    (problem,) = ModbusDevice.check(ModbusDevice.Config(kind="modbus", registers=registers))
    assert "'flow' and 'extra' both take address 11" in problem.message
