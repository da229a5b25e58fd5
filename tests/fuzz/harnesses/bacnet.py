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
    "1006a47d060201b40c000000",
    "0205011a0c0500000119833e210131033f",
    "0205011a0c0500000119837ea47d060201b40000000031fd7f",
    "0005010f0c05000001198e3ea47d060201b4000005003f",
    "0005010f0c04400001197b29013e0eb40700000044420000000f3f",
    "0005010f0c0440000119263e1c018000012eb400000000002f39010e2b0b04040f2e2f39103f",
    "0005010f0c0440000119363e0c0080000119553f",
    "000501080c0180000119173e0cff0c19ff1ea47d0601ffa4ffffffff1f3f",
    "000501080c03c0000119663e8201feb400000000b4173b3b630c020000072101118205e03f",
    "1000c4020000072205c49103210f",
    "0005010009011c0080000129033e2ea47d060201b4000000002f3f4a00615e19015f",
    "0005011d",
)
SEEDS = [b"\x0a\1\4" + bytes.fromhex(apdu) for apdu in _APDUS] + [
    b"\5\0\x3c",
    b"\6",
    b"\x0b\1\x20\xff\xff\0\xff\x10\x08",
    b"\x0a\1\x24\0\7\1\1\xff\0\5\1\x1d",
    b"\x0b\1\x80\0",
]
_OBJECTS = {
    "analog-value.1": {"name": "Limit", "low_limit": 1, "notification_class": 1},
    "binary-output.1": {},
    "multi-state-value.1": {"states": ["a", "b"]},
}
_OBJECTS |= {
    "notification-class.1": {"recipients": ["127.0.0.1"]},
    "trend-log.1": {"of": "analog-value.1", "interval": 1, "size": 9},
    "calendar.1": {},
    "schedule.1": {"writes": ["analog-value.1"]},
}
_BEHIND = Blueprint.of("behind", Gateway)
_NETWORKS = {7: [("gateway", "bacnet"), ("behind", "bacnet")]}
_BLUEPRINT = Blueprint("gateway", Gateway, Gateway.Config(kind="gateway", instance=1001, objects=_OBJECTS))


class _Endpoint:
    address = ("127.0.0.1", 47808)

    def __init__(self):
        self.sent = []

    def send(self, data, address):
        self.sent.append(data)


def run(data):
    bench = Bench([_BLUEPRINT, _BEHIND], Path("unused"), datetime(2025, 6, 2), networks=_NETWORKS)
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
    bench["gateway"].device.panel()
    bench.restart()
