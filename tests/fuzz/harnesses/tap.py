"""The tap's decoders and its capture file take any bytes, and give one printable line for each frame."""

import io
from datetime import datetime

from fuzz.inputs import pieces

from fieldlab.client.device import Frame
from fieldlab.tap import bacnet
from fieldlab.tap.pcap import PcapWriter
from fieldlab.tap.source import Port, Tapped
from fieldlab.tap.view import View
from lan.damage import WRONG_IDS, one_value_short, with_wrong_id
from lan.modbus.ascii import ascii_frame
from lan.modbus.framing import tcp_frame
from lan.modbus.rtu import rtu_frame

SEEDS = [bytes.fromhex(text) for text in ("0300000002", "0304000100ff", "100000000204000100ff", "8302", "01001008")]
SEEDS += [bytes.fromhex(text) for text in ("01040005010c0c008000011955", "010030010c0c0080000119553e44422800003f")]
_PROTOCOLS = {"text": "serial", "modbus-rtu": "serial", "modbus-ascii": "serial", "modbus-tcp": "tcp", "bacnet": "udp"}
_TIME = datetime(2025, 6, 2)
_FRAMERS = {
    "text": lambda data: data,
    "modbus-rtu": lambda data: rtu_frame(1, data),
    "modbus-ascii": lambda data: ascii_frame(1, data),
    "modbus-tcp": lambda data: tcp_frame(1, 1, data),
    "bacnet": lambda data: b"\x81\x0a" + (len(data) + 4).to_bytes(2) + data,
}


def run(data):
    assert bacnet.describe(data)
    for protocol in WRONG_IDS:
        message = _FRAMERS[protocol](data)
        assert len(with_wrong_id(protocol, message) or message) == len(message)
        assert len(one_value_short(protocol, message) or b"") < len(message)
    view, writer = View(), PcapWriter(io.BytesIO())
    for protocol, medium in _PROTOCOLS.items():
        port = Port("device", protocol, medium, protocol)
        writer.declare(port)
        whole = _FRAMERS[protocol](data)
        reads = [("rx", whole), ("tx", whole), ("rx", data), *(("tx", piece) for piece in pieces(data[:40]))]
        for direction, read in reads:
            peer = "127.0.0.1:47808" if medium == "udp" else "1" if medium == "tcp" else ""
            tapped = Tapped(port, Frame(_TIME, direction, read, peer))
            assert view.line(tapped).isprintable()
            writer.write(tapped)
    writer.finish()
