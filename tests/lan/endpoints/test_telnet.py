import asyncio
import socket
from contextlib import closing

import pytest
import serial
from hypothesis import given, settings
from hypothesis import strategies as st
from support.wires import RecordingLine, on_both_loops, until

from lan.endpoints import Intake, open_telnet
from lan.endpoints.base import LineSettings
from lan.endpoints.telnet_codec import Reply, Rts, TelnetCodec, escape

GREETING = bytes.fromhex("fffb01 fffb03 fffd03")
PUTTY = bytes.fromhex("fffb1f fffb20 fffb18 fffb27 fffd01 fffb03 fffd03")
WILL_COM_PORT = bytes.fromhex("fffb2c")


def com_port(body):
    return bytes.fromhex(f"fffa2c {body} fff0")


def decode(*chunks, after=b""):
    """What the device gets, what the client gets, and the client's RTS."""
    codec = TelnetCodec()
    codec.greeting()
    codec.feed(after)
    events = [event for chunk in chunks for event in codec.feed(chunk)]
    return (
        b"".join(event for event in events if isinstance(event, bytes)),
        b"".join(event.data for event in events if isinstance(event, Reply)),
        [event.level for event in events if isinstance(event, Rts)],
    )


def test_puttys_greeting_is_answered_once_and_reaches_no_device():
    assert decode(PUTTY + b"hi") == (b"hi", bytes.fromhex("fffe1f fffe20 fffe18 fffe27"), [])


@pytest.mark.parametrize("enter", [b"\r\n", b"\r\0", b"\r"])
def test_enter_is_one_carriage_return(enter):
    assert decode(b"a" + enter + enter + b"b")[0] == b"a\r\rb"


def test_a_line_feed_of_its_own_passes():
    assert decode(b"a\n\r\n\n")[0] == b"a\n\r\n"


def test_a_bare_cr_gets_a_nul_unless_the_client_takes_binary():
    writes, text, binary = [b"a\r\0\r", b"\n\r", b"\xff"], TelnetCodec(), TelnetCodec()
    binary.feed(bytes.fromhex("fffd00"))
    assert b"".join(map(text.encode, writes)) == b"a\r\0\0\r\n\r\0\xff\xff"
    assert b"".join(map(binary.encode, writes)) == escape(b"".join(writes))


@pytest.mark.parametrize(("which", "kept"), [("01", False), ("02", True), ("03", False)])
async def test_a_synch_is_no_data_and_a_purge_drops_held_output(which, kept):
    line, intake = RecordingLine(), Intake()
    with (
        closing(await open_telnet(line, "127.0.0.1", 0, intake)) as server,
        socket.create_connection(server.address, 20) as client,
    ):
        client.send(b"\xff", socket.MSG_OOB)
        client.send(b"\xf2" + WILL_COM_PORT + com_port("08") + b"1")
        await until(lambda: line.received)
        line.send(b"held")
        client.send(com_port(f"0c {which}") + com_port("09") + b"2")
        await until(lambda: line.received == b"12")
        assert (b"held" in client.recv(999)) == kept


def test_an_escaped_iac_does_not_cut_a_frame():
    assert TelnetCodec().feed(b"a\xff\xffb") == [b"a\xffb"]


def test_repeating_a_request_gets_no_second_answer():
    assert decode(bytes.fromhex("fffd00 fffd00 fffe00 fffe00 fffc05"))[1] == bytes.fromhex("fffb00 fffc00")


def test_an_endless_subnegotiation_is_given_up_at_the_next_command():
    assert decode(b"\xff\xfa\x18" + bytes(100_000) + b"\xff\xf1ok") == (b"ok", b"", [])


@pytest.mark.parametrize(
    ("command", "answer"),
    [
        ("00", "64" + b"fieldlab".hex()),
        ("01 00000000", "65 00002580"),
        ("01 0000ffff00", "65 0000ffff00"),
        ("03 00", "67 01"),
        ("05 00", "69 01"),
        ("05 03", "69 03"),
        ("05 07", "69 08"),
        ("07", "6b b0"),
        ("0a 00", "6e 00"),
        ("0b ffff", "6f ffff"),
        ("0c 03", "70 03"),
    ],
)
def test_com_port_commands_are_acknowledged(command, answer):
    assert decode(com_port(command), after=WILL_COM_PORT)[1] == com_port(answer)


def test_modem_notices_follow_the_mask():
    codec = TelnetCodec()
    assert codec.line_changed(LineSettings(), False) == b""
    codec.feed(WILL_COM_PORT)
    assert codec.line_changed(LineSettings(), True) == com_port("6b b1")
    codec.feed(com_port("0b 00"))
    assert codec.line_changed(LineSettings(), False) == b""


FRAGMENTS = [bytes([byte]) for byte in b"\r\n\0a\x01\x05\x0c\x2c\xf0\xfa\xfb\xfc\xfd\xfe\xff"]
FRAGMENTS += [WILL_COM_PORT, b"\xff\xfa\x2c", b"\xff\xf0", com_port("05 0c"), com_port("05 0b")]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from(FRAGMENTS) | st.binary(max_size=3), max_size=40).map(b"".join))
def test_any_input_decodes_alike_whole_and_byte_by_byte(data):
    assert decode(data) == decode(*(bytes([byte]) for byte in data))


@settings(derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(FRAGMENTS)).map(b"".join))
def test_rfc2217_is_binary_clean(data):
    assert decode(escape(data), after=WILL_COM_PORT) == (data, b"", [])


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@on_both_loops
async def test_pyserial_exchanges_every_byte_and_the_modem_lines():
    line, intake = RecordingLine(echo=True), Intake()
    with closing(await open_telnet(line, "127.0.0.1", 0, intake)) as endpoint:
        url = "rfc2217://{}:{}".format(*endpoint.address)
        port = await asyncio.to_thread(serial.serial_for_url, url, 19200, parity="E", timeout=10)
        data = bytes(range(256)) + b"\r\n\r\0\xff\xff"
        port.write(data)
        assert await asyncio.to_thread(port.read, len(data)) == data == line.received
        assert (port.cts, port.dsr, port.cd, port.ri) == (True, True, True, False)
        line.clients[0].line_changed(LineSettings(), False)
        await until(lambda: not port.cts)
        await asyncio.to_thread(setattr, port, "rts", False)
        assert line.cts == [True, False]
        await asyncio.to_thread(port.close)
        await until(lambda: line.cts == [True, False, None])


async def test_output_waits_while_the_client_has_suspended_it():
    line, intake = RecordingLine(), Intake()
    with closing(await open_telnet(line, "127.0.0.1", 0, intake)) as endpoint:
        reader, writer = await asyncio.open_connection(*endpoint.address)
        assert await reader.readexactly(len(GREETING)) == GREETING
        writer.write(WILL_COM_PORT + com_port("08"))
        await intake.take_in()
        line.send(b"held")
        writer.write(com_port("0c 02"))
        assert b"held" not in await reader.readuntil(com_port("70 02"))
        writer.write(com_port("09"))
        assert await reader.readexactly(4) == b"held"
        writer.close()
