"""What the tap makes of bytes."""

from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus.framer import FramerRTU
from support.modbus import ascii, mbap

from fieldlab import Frame
from fieldlab.tap import bacnet, modbus
from fieldlab.tap.modbus import AsciiReader, RtuReader, TcpReader
from fieldlab.tap.source import Port, Tapped
from fieldlab.tap.view import View, as_text


def rtu(text):
    return bytes.fromhex(text) + FramerRTU.compute_CRC(bytes.fromhex(text)).to_bytes(2)


EXCHANGES = [
    ("01 0008 0003", "read coils at 8, count 3", "01 01 05", "read coils = 101"),
    ("02 0000 0001", "read discrete inputs at 0, count 1", "02 01 01", "read discrete inputs = 1"),
    ("0f 0000 0002 01 02", "write coils at 0, count 2 = 01", "0f 0000 0002", "write coils at 0, count 2"),
    ("01 0000 0018", "read coils at 0, count 24", "01 03 010080", "read coils = 10000000 00000000 00000001"),
    ("04 0000 0002", "read input registers at 0, count 2", "04 04 0001 0100", "read input registers = 1 256"),
    ("05 0007 ff00", "write coil 7 = on", "05 0007 ff00", "write coil 7 = on"),
    ("06 0064 00d7", "write register 100 = 215", "06 0064 00d7", "write register 100 = 215"),
    ("10 0064 0001 02 0009", "write registers at 100, count 1 = 9", "10 0064 0001", "write registers at 100, count 1"),
    ("41 01", "function 65 01", "c1 01", "function 65, exception 1 (illegal function)"),
]


@pytest.mark.parametrize("size", [1, 300])
@pytest.mark.parametrize("directions", [("rx", "tx"), ("tx", "rx")], ids=["slave", "master"])
def test_modbus_rtu_whole_and_byte_by_byte(size, directions):
    reader = RtuReader()
    for request, asked, reply, answered in EXCHANGES:
        meanings = []
        for direction, frame in zip(directions, (rtu("03" + request), rtu("03" + reply)), strict=True):
            for start in range(0, len(frame), size):
                meanings += [message.meaning for message in reader.feed(direction, frame[start : start + size])]
        assert meanings == [f"unit 3 request: {asked}", f"unit 3 reply: {answered}"]


@pytest.mark.parametrize(("reader", "frame", "prefix"), [(AsciiReader, ascii, ""), (TcpReader, mbap, "#9 ")])
def test_modbus_ascii_and_tcp_say_the_same(reader, frame, prefix):
    reader = reader()
    for request, asked, reply, answered in EXCHANGES:
        frames = {"rx": frame(3, bytes.fromhex(request)), "tx": frame(3, bytes.fromhex(reply))}
        meanings = [each.meaning for way in frames for byte in frames[way] for each in reader.feed(way, bytes([byte]))]
        assert meanings == [f"{prefix}unit 3 request: {asked}", f"{prefix}unit 3 reply: {answered}"]


def test_modbus_ascii_names_noise_and_a_bad_lrc():
    assert [message.meaning for message in AsciiReader().feed("rx", b"x:03:030700\r\n")] == [
        "broken frame 78",
        "broken frame 3a 30 33",
        "unit 3 request: read exception status, BAD LRC",
    ]


def test_modbus_rtu_recovers_from_damage():
    reader, request, reply = RtuReader(), rtu("03 03 0000 0001"), rtu("03 03 02 00d7")
    steps = [("rx", request), ("tx", reply[:-1] + b"\0"), ("rx", request[:5]), ("rx", request), ("tx", reply)]
    assert [message.meaning for step in steps for message in reader.feed(*step)] == [
        "unit 3 request: read holding registers at 0, count 1",
        "unit 3 reply: read holding registers = 215, BAD CRC",
        "broken frame 03 03 00 00 00",
        "unit 3 request: read holding registers at 0, count 1",
        "unit 3 reply: read holding registers = 215",
    ]


def test_modbus_tcp_requests_may_share_a_piece():
    data = bytes.fromhex("0001 0000 0006 03 06 0000 0001  0002 0000 0006 03 06 0000 0002")
    reader = TcpReader()
    assert [[message.meaning for message in reader.feed("rx", piece)] for piece in (data[:5], data[5:])] == [
        [],
        ["#1 unit 3 request: write register 0 = 1", "#2 unit 3 request: write register 0 = 2"],
    ]


@pytest.mark.parametrize(
    ("apdu", "meaning"),
    [
        ("1008", "who-is"),
        ("0005 01 0c 0c00800001 1955", "#1 request: read-property analog-value,1 present-value"),
        (
            "30 01 0c 0c00800001 1955 3e 4441c80000 3f",
            "#1 ack: read-property analog-value,1 present-value propertyValue=25",
        ),
        (
            "0005 02 0f 0c00800001 1955 3e 00 3f 4908",
            "#2 request: write-property analog-value,1 present-value propertyValue=null priority=8",
        ),
        ("20 02 0f", "#2 ack: write-property"),
        ("50 03 0c 9101 911f", "#3 error: read-property errorClass=object errorCode=unknown-object"),
        (
            "50 03 09 0e 9105 9151 0f 1901",
            "#3 error: remove-list-element errorClass=services errorCode=list-element-not-found element=1",
        ),
        (
            "30 01 1a 0c05000001 1983 3a05c0 4901 5e 0e a47d060107 b40e000000 0f 1e 2c42c60000 1f 2a0480 5f",
            "#1 ack: read-range trend-log,1 log-buffer resultFlags=110 itemCount=1 "
            "[2025-6-1 sun 14:00:00.00 realValue=99 statusFlags=1000]",
        ),
        ("60 04 09", "#4 reject: unrecognized-service"),
        (
            "0005 05 0e 0c00800001 1e 0955 094d 1f",
            "#5 request: read-property-multiple listOfReadAccessSpecs="
            "[{analog-value,1 listOfPropertyReferences=[{present-value} {object-name}]}]",
        ),
    ],
)
def test_bacnet(apdu, meaning):
    assert bacnet.describe(datagram(bytes.fromhex(apdu))) == meaning


@pytest.mark.parametrize(
    ("npdu", "meaning"),
    [
        ("0180 01 07d1 07d2", "i-am-router-to-network 2001 2002"),
        ("0180 03 01 0008", "reject-message-to-network 8 reason 1"),
        ("0108 07d1 0102 1008", "from 2001:2 who-is"),
        ("0120 07d1 00 ff 1008", "to 2001:* who-is"),
    ],
)
def test_bacnet_networks(npdu, meaning):
    data = bytes.fromhex(npdu)
    assert bacnet.describe(b"\x81\x0a\0" + bytes([len(data) + 4]) + data) == meaning


def datagram(apdu):
    return b"\x81\x0a" + (6 + len(apdu)).to_bytes(2) + b"\x01\x00" + apdu


def test_control_characters_have_names():
    assert as_text(b"\x02a b\r\n\x1a\x1b\x7f\xb5") == "<STX>a b<CR><LF><SUB><ESC><DEL><B5h>"


@given(
    st.sampled_from(["text", "binary", "modbus-rtu", "modbus-ascii", "modbus-tcp", "bacnet", "ecs"]),
    st.lists(
        st.tuples(
            st.sampled_from(["rx", "tx"]),
            st.binary(max_size=20).flatmap(lambda data: st.sampled_from([data, datagram(data), rtu(data.hex())])),
        )
    ),
)
def test_any_bytes_make_one_harmless_line(protocol, frames):
    view = View()
    for direction, data in frames:
        line = view.line(Tapped(Port("a", "p", "serial", protocol), Frame(datetime(2025, 1, 1), direction, data)))
        assert line.isascii()
        assert line.isprintable()


@given(st.lists(st.tuples(st.sampled_from(["rx", "tx"]), st.binary(max_size=300))))
def test_the_rtu_reader_loses_no_byte(frames):
    reader = RtuReader()
    messages = (
        [message for frame in frames for message in reader.feed(*frame)] + reader.flush("rx") + reader.flush("tx")
    )
    assert b"".join(message.data for message in messages) == b"".join(data for _, data in frames)


@pytest.mark.parametrize(
    ("data", "is_request", "meaning"),
    [
        ("07 05", False, "read exception status = 10100000"),
        ("08 0000 abcdef", True, "diagnostics, echo = ab cd ef"),
        ("08 000b 0102", False, "diagnostics, bus messages = 258"),
        ("11 04 07 ff 41 1b", False, "report server ID = 7, running, 'A\\x1b'"),
        ("16 0004 00f2 0025", True, "mask write register 4, and 0x00f2, or 0x0025"),
        ("2b 0e 01 00", True, "read device identification, basic, object 0"),
        ("2b 0e 01 81 00 00 02 00 01 56 80 01 50", False, "identification = vendor 'V', object 128 'P'"),
        ("2b 0e 01 81 00 00 02 00 01 56", False, "identification, malformed"),
    ],
)
def test_the_further_modbus_functions_are_put_into_words(data, is_request, meaning):
    assert modbus.describe(1, bytes.fromhex(data), is_request).endswith(meaning)
