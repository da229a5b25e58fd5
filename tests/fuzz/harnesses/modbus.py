"""Modbus TCP, RTU and ASCII framing, with each request that is found carried out by a slave."""

from contextlib import suppress

from fuzz.inputs import pieces

from lan.modbus import pdu
from lan.modbus.ascii import ascii_frame
from lan.modbus.diagnostics import Diagnostics
from lan.modbus.framing import FramingError, TcpReader, line_reader, tcp_frame
from lan.modbus.registers import RegisterSpec
from lan.modbus.rtu import rtu_frame
from lan.modbus.slave import Rules, Slave

_REQUESTS = [bytes.fromhex(text) for text in ("0300000002", "050000ff00", "100000000204000100ff", "0f000000010101")]
_REQUESTS += [bytes.fromhex(text) for text in ("07", "08000b0000", "11", "16000000f20025", "2b0e0100")]
_REQUESTS.append(bytes.fromhex("1700000002000000010200ff"))
SEEDS = [*_REQUESTS, *(rtu_frame(1, each) for each in _REQUESTS), *(tcp_frame(7, 1, each) for each in _REQUESTS)]
SEEDS += [ascii_frame(1, each) for each in _REQUESTS]
_LAYOUTS = {
    "word": RegisterSpec(table="holding", address=0, type="int32"),
    "bit": RegisterSpec(table="coil", address=0),
}
_RULES = [Rules(), Rules(pdu.ALL_FUNCTIONS, gaps_are_zero=True), Rules(pdu.ALL_FUNCTIONS, 2, whole_values=True)]


def _tcp_requests(reads):
    reader, found = TcpReader(), []
    with suppress(FramingError):
        for read in reads:
            reader.feed(read)
            found += iter(reader.take, None)
    return found


def run(data):
    over_tcp = _tcp_requests([data])
    assert over_tcp == _tcp_requests(pieces(data))
    requests = [request for _, _, request in over_tcp]
    # The fuzzer seldom finds a right CRC, so its bytes also go as the inside of a frame.
    framed = {"modbus-rtu": rtu_frame(1, data[: pdu.LONGEST]), "modbus-ascii": ascii_frame(1, data[: pdu.LONGEST])}
    for protocol, stream in [*framed.items(), *dict.fromkeys(framed, data).items()]:
        for reads in ([stream], list(pieces(stream))):
            slave_side, master_side = line_reader(protocol, requests=True), line_reader(protocol, requests=False)
            for read in reads:
                requests += [request for _, request in slave_side.feed(read, (0, 1))]
                for _, response in master_side.feed(read, (1,)):
                    pdu.answers(_REQUESTS[0], response)
                master_side.holds_damaged(1, 3)
                slave_side.short_frame((0, 1))
            assert max(len(slave_side.rest), len(master_side.rest)) <= slave_side.longest
    raw = {"word": bytes(4), "bit": bytes(1)}
    for rules in _RULES:
        slave, diagnostics = Slave(_LAYOUTS, raw, lambda: None, rules), Diagnostics()
        for request in dict.fromkeys(requests):
            assert pdu.answers(request, slave.execute(request))
            response = diagnostics.serve(request, slave.execute)
            assert not response or (pdu.answers(request, response) and len(response) <= pdu.LONGEST)
    assert [len(value) for value in raw.values()] == [4, 1]
