import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.modbus import damaged, mbap, pdu, rtu

from lan.modbus.framing import FramingError, TcpReader
from lan.modbus.pdu import answers, pack_bits, unpack_bits, write_request
from lan.modbus.registers import RegisterSpec
from lan.modbus.rtu import LONGEST_RTU, RtuReader, rtu_frame
from lan.modbus.slave import Slave

WORDS = st.integers(0, 0xFFFF)
REQUESTS = st.builds(pdu, st.integers(1, 6), WORDS, WORDS) | st.builds(
    write_request, st.just(16), WORDS, st.binary(min_size=1, max_size=9).map(lambda data: data * 2)
)
TYPES = st.sampled_from(["uint16", "int16", "uint32", "int32", "float32", "float64"])


def pieces(data, size):
    return [data[start : start + size] for start in range(0, len(data), size)]


@given(st.lists(REQUESTS, max_size=5), st.integers(1, 40))
def test_frames_are_found_however_the_bytes_are_cut(requests, size):
    line = RtuReader(requests=True)
    stream = b"".join(rtu(7, request) for request in requests)
    assert stream == b"".join(rtu_frame(7, request) for request in requests)
    assert [data for piece in pieces(stream, size) for _, data in line.feed(piece, (7,))] == requests
    connection, found = TcpReader(), []
    for piece in pieces(b"".join(mbap(7, request) for request in requests), size):
        connection.feed(piece)
        found += iter(connection.take, None)
    assert found == [(9, 7, request) for request in requests]


@given(st.binary(max_size=600), REQUESTS, st.booleans())
def test_a_good_frame_behind_noise_or_a_bad_crc_is_found(noise, request, apart):
    # Right at the start, noise could be the header of a long response.
    reader, before = RtuReader(requests=True), b"\xff" + noise + damaged(rtu(7, request))
    chunks = [before, rtu(7, request)] if apart else [before + rtu(7, request)]
    assert [frame for chunk in chunks for frame in reader.feed(chunk, (7,))][-1] == (7, request)


@given(st.lists(st.binary(max_size=300) | st.binary(max_size=20).map(lambda data: b"\7" + data)), st.booleans())
def test_noise_is_bounded_and_raises_nothing(chunks, requests):
    reader = RtuReader(requests=requests)
    for chunk in chunks:
        assert all(data for _, data in reader.feed(chunk, (7, 0)))
        assert len(reader.rest) <= LONGEST_RTU


@pytest.mark.parametrize("requests", [True, False])
def test_no_function_code_upsets_the_search_for_a_frame(requests):
    for function in range(256):
        for tail in (b"", b"\0", b"\x0e\x01", b"\xff" * 12, bytes(12)):
            frames = RtuReader(requests=requests).feed(b"\1" + rtu(7, bytes([function]) + tail), (7,))
            assert all(data[0] == function for _, data in frames)


def test_tcp_passes_over_other_protocols_and_refuses_impossible_lengths():
    reader = TcpReader()
    reader.feed(b"\0\1\0\5\0\2\7\3" + mbap(7, b"\3") + b"\0\1\0\0\1\0\7")
    assert reader.take() == (9, 7, b"\3")
    with pytest.raises(FramingError):
        reader.take()


@given(st.lists(st.integers(0, 1), max_size=40).map(bytes))
def test_bits_survive_packing(bits):
    assert unpack_bits(pack_bits(bits), len(bits)) == bits


@given(TYPES, st.sampled_from(["big", "little"]), st.sampled_from([1, 0.1, -2.5, 1000]), st.floats(-1e12, 1e12))
def test_a_value_that_was_read_packs_to_the_same_words(type, word_order, scale, value):
    layout = RegisterSpec(table="holding", address=0, type=type, word_order=word_order, scale=scale)
    read = layout.unpack(layout.pack(value))
    assert len(layout.pack(value)) == 2 * layout.count
    assert layout.limits[0] <= read <= layout.limits[1]
    assert layout.unpack(layout.pack(read)) == pytest.approx(read, rel=1e-6)


def test_decimals_read_back_as_they_were_written():
    single, tenths = (
        RegisterSpec(table="input", address=0, type="float32"),
        RegisterSpec(table="input", address=0, scale=0.1),
    )
    assert (single.unpack(single.pack(21.3)), tenths.unpack(b"\0\3")) == (21.3, 0.3)


@given(REQUESTS | st.builds(pdu, st.integers(1, 16), st.integers(0, 3), st.integers(0, 3), st.binary(max_size=6)))
def test_a_slave_answers_every_request_and_a_refusal_changes_nothing(request):
    layouts = {
        "w": RegisterSpec(table="holding", address=0, type="float64"),
        "b": RegisterSpec(table="coil", address=1),
    }
    before = {"w": bytes(range(8)), "b": b"\1"}
    raw, writes = dict(before), []
    response = Slave(layouts, raw, lambda: writes.append(1)).execute(request)
    assert answers(request, response)
    assert [len(each) for each in raw.values()] == [8, 1]
    assert (raw, writes) == (before, []) if response[0] & 0x80 or request[0] < 5 else writes == [1]


def test_a_read_that_is_repeated_gives_the_present_words():
    specs = {f"r{n}": RegisterSpec(table="holding", address=4 * n, type="float64") for n in range(6)}
    raw = {name: bytes(8) for name in specs}
    slave = Slave(specs, raw, lambda: None)
    for first in (0, 1, 2):
        words = bytes(range(first, first + 48))
        assert slave.execute(write_request(16, 0, words)) == pdu(16, 0, 24)
        for address in range(24):
            for count in range(1, 25 - address):
                data = words[2 * address : 2 * (address + count)]
                assert slave.execute(pdu(3, address, count)) == bytes((3, len(data))) + data
    assert len(slave._known_reads) == 128
