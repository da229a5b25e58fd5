"""A serial cable as a Modbus bus, with masters inside and outside the lab."""

import minimalmodbus
import pytest
from support.modbus import ascii, mbap, mbpoll, pdu, rtu

from fieldlab import Lab
from simulators.engine.bench import Bench
from simulators.engine.topology import Blueprint
from simulators.gateway import Gateway
from simulators.modbus import ModbusDevice

READ, WRITE = pdu(3, 0, 1), pdu(6, 0, 5)
FRAMINGS = {"rtu": rtu, "ascii": ascii}


def keys(unit, words=1, **more):
    registers = {f"r{n}": {"table": "holding", "address": n, "value": unit} for n in range(words)}
    return {"unit": unit, "registers": registers, **more}


def reading(value):
    return b"\3\2" + value.to_bytes(2)


@pytest.fixture
def bus(cleanup):
    """Makes a bench whose devices share one cable. The one called `g` is a gateway."""

    def bus(**devices):
        blueprints = [Blueprint.of(name, Gateway if name == "g" else ModbusDevice, **devices[name]) for name in devices]
        return cleanup.enter_context(Bench(blueprints, cables=[[(name, "rtu") for name in devices]]))

    return bus


@pytest.fixture(scope="module", params=[1, "each"])
def shared_lab(request, tmp_path_factory):
    folder, text = tmp_path_factory.mktemp("bus"), {"framing": "ascii"}
    devices = {
        "one": {"kind": "modbus", **keys(1, ports={"rtu": {"pty": str(folder / "rtu")}})},
        "two": {"kind": "modbus", **keys(2)},
        "logger": {"kind": "sdlogger"},
        "text": {"kind": "modbus", **keys(3, line=text, ports={"rtu": {"pty": str(folder / "ascii")}})},
    }
    config = {"devices": devices, "wires": [{"serial": ["one.rtu", "two.rtu", "logger.com"]}]}
    with Lab.start(config, processes=request.param) as lab:
        yield lab, folder


@pytest.fixture
def lab(shared_lab):
    shared_lab[0].reset()
    return shared_lab[0]


@pytest.mark.parametrize("end", [("one", "rtu"), ("logger", "com")])
def test_a_master_at_any_end_has_its_answers_by_the_next_control_call(lab, plug, end):
    wire = plug(lab[end[0]], end[1])
    for unit in (1, 2, 9):
        wire.send(rtu(unit, READ))
        lab.advance(0)
        assert wire.arrived() == (rtu(unit, reading(unit)) if unit < 9 else b"")
    wire.send(rtu(0, WRITE))
    assert (lab["two"].get("r0"), lab["one"].get("r0"), wire.arrived()) == (5, 5, b"")


def test_a_logger_records_the_slaves_but_not_a_master_at_another_end(lab, plug):
    wire = plug(lab["one"], "rtu")
    wire.send(rtu(2, READ))
    answer = wire.read(len(rtu(2, reading(2))))
    assert lab["logger"].get("received") == len(answer)


def test_mbpoll_reaches_a_slave_through_the_port_of_one_without_power(lab, shared_lab):
    lab["one"].power_off()
    assert mbpoll("-m", "rtu", "-b", 9600, "-P", "none", "-a", 2, "-r", 0, shared_lab[1] / "rtu") == ["2"]
    assert lab["one"].status()["warnings"] == []


def test_a_late_or_too_short_frame_is_answered_while_the_clock_stands(lab, plug):
    wire = plug(lab["one"], "rtu")
    lab["two"].fault("rtu", "delay", seconds=0.05)
    wire.send(rtu(2, b"\3\0\0"))
    assert wire.read(5) == rtu(2, b"\x83\3")


def test_minimalmodbus_speaks_ascii(lab, shared_lab):
    instrument = minimalmodbus.Instrument(str(shared_lab[1] / "ascii"), 3, minimalmodbus.MODE_ASCII)
    with instrument.serial:
        instrument.serial.timeout = 10
        instrument.write_register(0, 1234)
        assert instrument.read_register(0) == lab["text"].get("r0") == 1234


@pytest.mark.parametrize("framing", FRAMINGS)
def test_two_slaves_of_one_address_answer_once_each(bus, framing):
    frame, line = FRAMINGS[framing], {"framing": framing}
    bench = bus(a=keys(1, line=line), b=keys(1, line=line))
    master = bench.probe("a", "rtu")
    assert master.send(frame(1, WRITE)) == 2 * frame(1, WRITE)
    assert master.send(frame(1, READ)) == 2 * frame(1, reading(5))
    bench.advance("1m")
    assert master.take() == b""


def test_a_client_hears_the_gateway_and_the_slaves(bus):
    bench = bus(g={}, a=keys(1), b=keys(2))
    listener = bench.probe("a", "rtu")
    assert bench.probe("g", "modbus").send(mbap(2, READ)) == mbap(2, reading(2))
    assert listener.take() == rtu(2, READ) + rtu(2, reading(2))


@pytest.mark.parametrize("request_", [b"\3", READ[:-1], READ + b"\0", pdu(16, 0, 1, b"\2\0"), pdu(16, 0, 0, b"\0\1\2")])
def test_an_intact_frame_of_the_wrong_length_gets_exception_3(bus, request_):
    bench = bus(a=keys(1), b=keys(2))
    master = bench.probe("a", "rtu")
    answer = master.send(rtu(2, request_))
    bench.advance(1)
    assert answer + master.take() == rtu(2, bytes([request_[0] | 0x80, 3]))


def test_a_pause_or_another_client_ends_a_frame_that_was_broken_off(bus):
    bench, begun = bus(a=keys(1)), rtu(9, pdu(16, 0, 100, b"\xc8" + bytes(200)))[:20]
    master = bench.probe("a", "rtu")
    assert master.send(begun + rtu(1, READ)) == b""
    bench.advance("250ms")
    assert master.send(rtu(1, READ)) == rtu(1, reading(1))
    master.send(begun)
    assert bench.probe("a", "rtu").send(rtu(1, READ)) == rtu(1, reading(1))


@pytest.mark.parametrize("framing", FRAMINGS)
def test_the_timeout_counts_neither_a_slow_request_nor_a_slow_reply(bus, framing):
    slow = {"line": {"baud": 1200, "framing": framing}, "ports": {"rtu": {"pace": True}}}
    bench = bus(g={"timeout": "100ms", **slow}, a=keys(1, 100, **slow))
    client, write = bench.probe("g", "modbus"), pdu(16, 0, 100, b"\xc8" + b"\0\7" * 100)
    client.send(mbap(1, write) + mbap(1, pdu(3, 0, 100)))
    bench.advance(10)
    assert client.take() == mbap(1, write[:5]) + mbap(1, b"\3\xc8" + b"\0\7" * 100)


def test_a_reply_that_never_ends_is_given_up(bus):
    bench = bus(g={})
    slave, client = bench.probe("g", "rtu"), bench.probe("g", "modbus")
    client.send(mbap(1, READ))
    for _ in range(11):
        assert client.take() == b""
        slave.send(b"\xff" * 47 + b"\1\3\xf0")
        bench.advance("300ms")
    bench.advance("500ms")
    assert client.take() == mbap(1, b"\x83\x0b")


@pytest.mark.parametrize("framing", FRAMINGS)
@pytest.mark.parametrize(
    ("end", "kind", "is_answered"),
    [(end, kind, True) for end in "ga" for kind in ("echo", "noise", "duplicate", "split")]
    + [(end, kind, False) for end in "ga" for kind in ("wrong_id", "corrupt", "unplug")],
)
def test_what_the_gateway_makes_of_each_fault(bus, framing, end, kind, is_answered):
    line = {"framing": framing}
    bench = bus(g={"line": line}, a=keys(1, line=line))
    client, port = bench.probe("g", "modbus"), bench[end].port("rtu")
    port.add_fault(1, kind, None, {})
    for expected in (reading(1) if is_answered else b"\x83\x0b", reading(1)):
        at_once = client.send(mbap(1, READ))
        bench.advance(2)
        assert at_once + client.take() == mbap(1, expected)
        port.faults.remove()


def test_echoes_at_all_ends_do_not_feed_each_other(bus):
    bench = bus(g={}, a=keys(1), b=keys(2))
    for end in "gab":
        bench[end].port("rtu").add_fault(1, "echo", None, {})
    bench.probe("g", "modbus").send(mbap(1, WRITE))
    bench.advance(5)
    assert [frame.direction for frame in bench["a"].port("rtu").traffic.recent()] == ["rx", "tx", "tx", "rx"]


def test_a_paced_reply_is_altered_as_a_whole(bus):
    bench = bus(a=keys(1, line={"baud": 1200}, ports={"rtu": {"pace": True}}))
    master = bench.probe("a", "rtu")
    for kind in ("wrong_id", "duplicate"):
        bench["a"].port("rtu").add_fault(1, kind, 1, {})
    master.send(rtu(1, READ))
    bench.advance(1)
    assert master.take() == 2 * rtu(2, reading(1))


def test_an_ascii_gateway_polls_and_leaves_out_what_repeats(bus):
    line, objects = {"framing": "ascii"}, {"analog-input.1": {"modbus": {"unit": 1, "table": "holding", "address": 0}}}
    bench = bus(g={"line": line, "objects": objects}, a=keys(1, line=line), b=keys(2, line=line))
    bench.advance("1d")
    assert bench["a"].event_count < 50
    assert [frame.data for frame in bench["b"].port("rtu").traffic.recent()[-2:]] == [
        ascii(1, READ),
        ascii(1, reading(1)),
    ]
    bench.set("a", "r0", 44)
    bench.advance(1)
    assert bench.get("g", "analog-input.1") == 44
