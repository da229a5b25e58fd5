"""BACnet datagrams to a gateway, whose answers go nowhere but into a list. It may not stop, and can be stored."""

from datetime import datetime
from pathlib import Path

from simulators.engine.bench import Bench
from simulators.engine.topology import Blueprint
from simulators.gateway import Gateway

_APDUS = (
    "1008",
    "10073d06004c696d6974",
    "0205010c0c020003e9194c2901",
    "0205010e0c008000011e09081f0c020003e91e09081f",
    "0005010f0c0080000119553e44422800003f4908",
    "000501100c010000011e09552e91012f39081f",
    "0005010f0c04c0000119553e21023f",
    "0005010509011c008000012901393c",
    "0005011c09011c008000012900393c4e09554f5c3f800000",
    "000501140901",
    "0005011109051901",
)
SEEDS = [b"\x0a\1\4" + bytes.fromhex(apdu) for apdu in _APDUS] + [
    b"\5\0\x3c",
    b"\6",
    b"\x0b\1\x20\xff\xff\0\xff\x10\x08",
]
_OBJECTS = {"analog-value.1": {"name": "Limit"}, "binary-output.1": {}, "multi-state-value.1": {"states": ["a", "b"]}}
_BLUEPRINT = Blueprint("gateway", Gateway, Gateway.Config(kind="gateway", instance=1001, objects=_OBJECTS))


class _Endpoint:
    address = ("127.0.0.1", 47808)

    def __init__(self):
        self.sent = []

    def send(self, data, address):
        self.sent.append(data)


def run(data):
    bench = Bench([_BLUEPRINT], Path("unused"), datetime(2025, 6, 2))
    port = bench["gateway"].ports["bacnet"]
    port.endpoint = endpoint = _Endpoint()
    # Two bytes that are rare in a datagram part several of them. Each gets a header of the right length.
    for body in data.split(b"\xfe\xfe"):
        for datagram in (body, b"\x81" + body[:1] + (len(body) + 3).to_bytes(2) + body[1:]):
            port.receive(datagram, ("127.0.0.1", 47809))
            bench.settle()
    bench.set("gateway", "analog-value.1", 7)
    bench.advance("15s")
    assert all(int.from_bytes(each[2:4]) == len(each) for each in endpoint.sent)
    bench.restart()
