"""The line protocol, over real sockets."""

import pytest
import serial
from support.summator import ACK, CAN, EM, ESC, ETB, NAK, SOH, STX, SUB, SYN, XOFF, XON, Site


@pytest.fixture
def lab(reuse_lab):
    devices = {name: {"kind": "u1601", "id": name} for name in "ab"}
    return reuse_lab({"clock": {"start": "2025-06-02 08:00:00"}, "devices": devices})


@pytest.fixture
def wire(lab, plug):
    return plug(lab["a"])


def answer(lab, wire, data=b""):
    wire.send(data)
    lab.advance(0)
    return wire.arrived()


def summed(data):
    return data + b"%04X" % sum(data)


EXCHANGES = {
    "echo and prompt": (b"8,!\r", b"8,!\r\n8\r\n<A>"),
    "CR and LF each end a line": (STX + b"8,!\r\n", b"\r\n8\r\n<A>" + SUB),
    "a flag lasts one line": (STX + b"\n1\n", SUB + b"1" + SUB),
    "no prompt": (STX + b"8,!" + ETB + b"\r", b"\r\n8"),
    "backspace": (b"\b89\x7f,!\n", b"89\b \b,!\r\n8" + SUB),
    "erasing silently": (b"x" + EM + b"\n", b"x" + SUB),
    "escape": (b"x" + ESC + b"\n", b"x\r\n" + SUB),
    "cancel clears the flags": (STX + SYN + b"x" + CAN + b"1\n", b"1" + SUB),
    "an error as a number": (STX + SOH + b"Etot 0\n", b"\r\n" + SOH + b"006" + SUB),
    "an error as marked text": (STX + SOH + SOH + b"oops\n", b"\r\n" + SOH + b"Syntax error" + SUB),
    "a checksum": (STX + SYN + b"8,!\n", summed(b"\r\n8" + SUB)),
    "a checked line": (STX + SYN + SYN + summed(b"8,!\n"), ACK + summed(b"\r\n8" + SUB)),
    "a damaged line": (STX + SYN + SYN + b"8,!\n0000" + STX + b"\n", NAK + SUB),
    "the longest line": (STX + b"8," + b" " * 125 + b"!\n", b"\r\n8" + SUB),
    "too long a line": (STX + b"8," + b" " * 126 + b"!\n", b"\r\nError: Entry line too long" + SUB),
    "type-ahead behind a remote command": (STX + b"B:ID!,B:A# 1\n" + STX + b"2,!\n", b"\r\nB:\r\n0\x1a\r\n2\x1a"),
    "logging on": (STX + b"B::\r", b"\r\n<B>"),
}


@pytest.mark.parametrize("name", EXCHANGES)
def test_an_exchange_whole_and_byte_by_byte(lab, wire, name):
    request, reply = EXCHANGES[name]
    assert answer(lab, wire, request) == reply
    lab.reset()
    pieces = [request[:-8], *(bytes([byte]) for byte in request[-8:])]
    assert b"".join(answer(lab, wire, piece) for piece in pieces) == reply


def test_xoff_holds_the_output_until_xon(lab, wire):
    assert answer(lab, wire, XOFF + STX + b"8,!\n") == b""
    assert answer(lab, wire, XON) == b"\r\n8" + SUB
    assert answer(lab, wire, XOFF + STX + b"9,!\n" + CAN + STX + b"\n") == SUB


def test_an_endless_line_runs_until_cancelled_and_stalls_no_other_port(lab, wire, plug):
    wire.send(STX + b"1,DOWHILE 'B:A++ 1,A++ 1,1'\r" + b"typed ahead")
    assert float(plug(lab["a"], "com2").ecl("B:A# 1")[0]) >= 0
    wire.send(CAN)
    assert wire.read_through(b"<A>") == b"\r\n<A>"
    assert wire.ecl("A 1,0,>,!") == ["1"]


def test_a_pause_waits_for_lab_time(lab, wire):
    assert answer(lab, wire, STX + b"! a,PAUSE 1,! b\n") == b"\r\na"
    lab.advance("999ms")
    assert wire.arrived() == b""
    lab.advance("1ms")
    assert wire.arrived() == b"\r\nb" + SUB


def test_background_output_keeps_out_of_a_host_programs_way(lab, wire):
    wire.ecl("H 1='IF xhx.05,! five',H 2='IF xhx.15,! fifteen'")
    lab.advance("20s")
    assert wire.arrived() == b"\r\nfifteen"


def test_com2_takes_the_background_output_and_what_is_sent_to_it(lab, wire, plug):
    printer, remote = plug(lab["a"], "com2"), plug(lab["b"])
    wire.ecl(r"SETCOM2=ECL+HP,H 1='1,IFF,! once',Etot#-- 1,TX2 $,B:TX1 'a\tb'")
    lab.advance("1s")
    assert (printer.arrived(), remote.arrived(), wire.arrived()) == (b"\r\n0\r\nonce", b"a\tb", b"")
    wire.ecl("SETCOM2=OFF")
    assert answer(lab, printer, b"1,!\r") == b""


def test_each_port_has_its_own_user(lab, wire, plug):
    wire.ecl("PASSWORD 1 0=5 5 0 0,LOGIN 1 5")
    assert (wire.ecl("A# 1"), plug(lab["a"], "com2").ecl("A# 1")) == (["0"], ["No access authority"])


def test_rts_holds_the_output_when_it_is_the_handshake(lab):
    with serial.serial_for_url("rfc2217://{}:{}".format(*lab["a"].address("com1", "telnet")), timeout=10) as port:
        port.write(STX + b"SETCOM1=RTS\n")
        assert port.read_until(SUB) == SUB
        port.rts = False
        port.write(STX + b"8,!\n")
        lab.advance(0)
        assert [frame.data for frame in lab["a"].traffic("com1") if frame.direction == "tx"] == [SUB]
        port.rts = True
        assert port.read_until(SUB) == b"\r\n8" + SUB


def test_a_large_paste_behind_remote_commands_loses_nothing(wire):
    wire.send((STX + b"B:A++ 1," + b" " * 100 + b"\n") * 1500)
    assert wire.read(1500) == SUB * 1500
    assert wire.ecl("B:A# 1") == ["1500"]


def test_a_polled_value_is_never_stale(lab, wire, plug):
    other, seen = plug(lab["b"]), []
    for change in (lambda: lab["a"].set("load.1", 36), lambda: lab.advance(1), lambda: other.ecl("A:Etot 1=4")):
        change()
        seen += wire.ecl("Etot# 1") + wire.ecl("Etot# 1")
    assert seen == ["0", "0", "0.01", "0.01", "4", "4"]
    assert wire.ecl("BUS#") == ["2"]
    lab["b"].power_off()
    assert wire.ecl("BUS#") == ["1"]


def test_a_sleeping_program_notices_a_silent_station(lab, wire):
    wire.ecl("H 1='B:IN- 1,REL 1=.'")
    lab.advance("1m")
    fault = lab["b"].fault("lan", "silent")
    lab["b"].set("input.1", 1)
    lab.advance("3s")
    assert wire.ecl("ERR") == ["H 1: Err027: Error: Bus timeout"]
    fault.clear()
    lab.advance("3s")
    assert lab["a"].get("relay.1") == 1


def test_a_new_handshake_acts_at_once():
    site = Site()
    other = site.bench.probe("a", "com2")
    assert site.port.send(XOFF + STX + b"1,!\n") == b""
    site.ask("SETCOM1=RTS", other)
    assert site.port.take() == b"\r\n1" + SUB
    site.ask("SETCOM1=XON", other)
    site.bench["a"].port("com1").client_rts(False)
    site.ask("SETCOM1=RTS", other)
    assert site.port.send(STX + b"2,!\n") == b""
