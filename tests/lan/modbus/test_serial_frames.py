"""How RTU and ASCII frames are told apart on a line without timing."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.modbus import ascii, damaged, pdu, rtu

from lan.modbus.framing import line_reader
from lan.modbus.rtu import RtuReader

FRAMINGS = {"modbus-rtu": rtu, "modbus-ascii": ascii}
EXCHANGES = [
    ("07", "07 6d"),
    ("08 0000 1234", "08 0000 1234"),
    ("08 0000 0102 0304 0506", "08 0000 0102 0304 0506"),
    ("08 000b 0000", "08 000b 0021"),
    ("08 0063 0000", "88 01"),
    ("11", "11 04 07 ff 4142"),
    ("16 0001 00f0 000f", "16 0001 00f0 000f"),
    ("17 0000 0002 0005 0001 02 0009", "17 04 0001 0002"),
    ("2b 0e 01 00", "2b 0e 01 01 00 00 02 00 03 414243 01 01 44"),
    ("41 010203", "41 04"),
]
WRITE = rtu(7, pdu(6, 0, 99))
READ = pdu(3, 0, 1)


def found(reader, *reads):
    return [data for read in reads for _, data in reader.feed(read, (7,))]


def cuts(stream):
    yield [bytes([byte]) for byte in stream]
    for first in range(len(stream)):
        for second in range(first, len(stream), 4):
            yield [piece for piece in (stream[:first], stream[first:second], stream[second:]) if piece]


@pytest.mark.parametrize("protocol", FRAMINGS)
@pytest.mark.parametrize("exchange", EXCHANGES, ids=lambda exchange: exchange[0])
@pytest.mark.parametrize("requests", [True, False])
def test_each_function_is_found_however_it_is_cut(protocol, exchange, requests):
    frame, (request, response) = FRAMINGS[protocol], map(bytes.fromhex, exchange)
    own = request if requests else response
    for reads in cuts(frame(8, response) + frame(7, own) * 2):
        assert found(line_reader(protocol, requests=requests), *reads) == [own, own], reads


@pytest.mark.parametrize(
    "outer",
    [
        rtu(8, pdu(16, 0, 4, b"\x08" + WRITE)),
        rtu(8, b"\3\x0a" + WRITE + b"ab"),
        rtu(8, b"\x08\0\0" + WRITE),
        b"\xff" + rtu(8, pdu(16, 0, 4, b"\x08" + WRITE)),
        damaged(rtu(7, pdu(16, 0, 4, b"\x08" + WRITE))),
    ],
    ids=["request", "response", "echo", "behind noise", "damaged"],
)
def test_no_frame_is_found_in_the_data_of_another(outer):
    for reads in cuts(outer + rtu(7, READ)):
        assert found(RtuReader(requests=True), *reads) == [READ], reads


def test_the_data_of_a_damaged_frame_stays_covered_when_its_header_is_forgotten():
    outer = damaged(rtu(8, pdu(16, 0, 120, b"\xf0" + bytes(232) + WRITE)))
    assert found(RtuReader(requests=True), outer, *[b"\xff" * 9] * 9, rtu(7, READ)) == [READ]


def test_a_frame_that_ends_in_zero_is_not_taken_a_byte_early():
    responses = (b"\3\4\0\0" + value.to_bytes(2) for value in range(4000))
    response = next(each for each in responses if rtu(7, each).endswith(b"\0"))
    reader = RtuReader(requests=False)
    assert (found(reader, rtu(7, response)[:-1]), reader.holds_damaged(7, 3)) == ([], False)
    assert found(reader, b"\0") == [response]


@given(st.binary(min_size=1, max_size=2), st.integers(1, 247), st.sampled_from([1, 3, 5, 6]))
def test_a_stray_byte_or_two_cover_no_request(noise, unit, function):
    request = pdu(function, 0, 1)
    assert RtuReader(requests=True).feed(noise + rtu(unit, request), (unit,)) == [(unit, request)]


@pytest.mark.parametrize("protocol", FRAMINGS)
def test_the_echo_of_ones_own_frame_is_passed_over(protocol):
    frame, response = FRAMINGS[protocol], b"\3\2\0\1"
    for reads in cuts(frame(7, READ) + frame(7, response)):
        reader, responses = line_reader(protocol, requests=False), []
        reader.sent = frame(7, READ)
        for read in reads:
            responses += found(reader, read)
            assert not reader.holds_damaged(7, 3)
        assert responses == [response]


def test_ascii_begins_anew_at_each_colon_and_wants_a_right_lrc():
    reader, good = line_reader("modbus-ascii", requests=True), ascii(7, READ)
    assert found(reader, b"\xff:0703", good, good.lower(), good.replace(b"01", b"02")) == [READ, READ]
    assert reader.holds_damaged(7, 3)
    assert (found(reader, b":" + b"00" * 9000), len(reader.rest)) == ([], 513)
