"""Foreign devices, and all else that runs by the clients' clock. The server gets a clock that the test turns."""

from types import SimpleNamespace

import pytest
from support import bacnet as b
from support.bacnet import AV, DEVICE, Network, bvll, real

from lan.bacnet.link import MOST_FOREIGN_DEVICES
from lan.bacnet.model import Entity, Property, Traits, constant
from lan.bacnet.server import Server
from lan.bacnet.values import Communication, NetworkAddress

REGISTER, SUCCESS = bvll(5, b"\0\x3c"), bvll(0, b"\0\0")
WHO_IS = b"\x01\x00" + b.WHO_IS


class Bench:
    def __init__(self, bound=b.OWN_ADDRESS, advertised=None, broadcast=None):
        self.now, self.value, self.silences, self.timers = 0, 1.0, [], []
        port = SimpleNamespace(address=bound, broadcast=broadcast, station=None, networks={})
        self.network = Network(port, lambda: self.wait(0))
        port.send = lambda data, address, by_wire=False: self.network.send(data, address)
        properties = {"present-value": Property(lambda: self.value), "status-flags": constant((0, 0, 0, 0))}
        entities = [Entity((DEVICE, 42), "device", {}), Entity((AV, 1), "value", properties)]
        self.warnings = []
        application = SimpleNamespace(
            communication=Communication.ENABLE, bindings={}, on_silence=self.silences.append, warn=self.warnings.append
        )
        self.server = Server(port, self, entities, application, Traits(advertised=advertised), lambda: self.now)
        port.receive = self.server.receive
        self.client = self.network.client()

    def after(self, delay, callback, *args):
        return self.after_real(delay / 1e6, callback, *args)

    def after_real(self, seconds, callback, *args):
        timer = [self.now + seconds, lambda: callback(*args)]
        self.timers.append(timer)
        return SimpleNamespace(cancel=lambda: timer in self.timers and self.timers.remove(timer))

    def wait(self, seconds):
        end = self.now + seconds
        while due := [timer for timer in self.timers if timer[0] <= end]:
            self.timers.remove(timer := min(due, key=lambda each: each[0]))
            self.now = timer[0]
            timer[1]()
        self.now = end

    def change(self, value):
        self.value = value
        self.server.changed((AV, 1))
        self.wait(0)


def test_a_subscription_ends_with_its_lifetime_unless_renewed():
    bench = Bench()
    for value in (2.0, 3.0):
        bench.client.subscribe((AV, 1), lifetime=10)
        bench.wait(9)
        bench.change(value)
    bench.wait(1)
    bench.change(4.0)
    assert bench.client.notified() == [real(1), real(2), real(2), real(3)]


def test_a_confirmed_notification_is_repeated_until_it_is_acknowledged():
    bench = Bench()
    bench.client.subscribe((AV, 1), confirm=True)
    bench.wait(60)
    assert (bench.client.notified(), bench.silences) == ([real(1)] * 4, [True])
    bench.change(2.0)
    (notification,) = bench.client.apdus()
    bench.client.say(bytes([0x20, notification[2], 1]))
    bench.wait(60)
    assert (bench.client.apdus(), bench.silences) == ([], [True, False])


def test_each_confirmed_notification_is_a_transaction_of_its_own():
    bench = Bench()
    bench.client.subscribe((AV, 1), confirm=True)
    for value in range(2, 301):
        bench.change(float(value))
    first = bench.client.apdus()
    assert len({each[2] for each in first}) == len(first) == 256
    for each in first:
        bench.client.say(bytes([0x20, each[2], 1]))
    assert bench.client.notified() == [real(value) for value in range(257, 301)]
    assert bench.silences == [False] * 256


def test_the_notifications_that_wait_for_an_answer_are_bounded(monkeypatch):
    monkeypatch.setattr("lan.bacnet.initiator.MOST_UNANSWERED", 258)
    bench = Bench()
    bench.client.subscribe((AV, 1), confirm=True)
    for value in range(2, 301):
        bench.change(float(value))
    for each in bench.client.apdus():
        bench.client.say(bytes([0x20, each[2], 1]))
    assert (bench.client.notified(), "was lost" in bench.warnings[0]) == ([real(299), real(300)], True)


def test_an_unacknowledged_segment_is_repeated_and_then_given_up():
    bench = Bench()
    bench.client.say(b.confirmed(14, b.identifier(0, (DEVICE, 42)) + b"\x1e\x09\x08\x1f", segments=True, limits=0))
    bench.wait(60)
    assert ([segment[2] for segment in bench.client.apdus()], bench.timers) == ([0] * 4, [])


@pytest.mark.parametrize(
    ("options", "header"),
    [
        ({}, b"\x04\x7f\0\0\1\xba\xc0"),
        ({"advertised": ("192.0.2.1", 256)}, b"\x04\xc0\0\2\1\1\0"),
        ({"advertised": ("192.0.2.1", None)}, b"\x04\xc0\0\2\1\xba\xc0"),
        ({"bound": ("0.0.0.0", 47808)}, b"\x0a\x01\x00\x10\x00"),
    ],
)
def test_a_foreign_device_hears_i_am_from_an_address_that_it_can_reach(options, header):
    client = Bench(**options).client
    client.send(REGISTER)
    client.send(bvll(9, WHO_IS))
    result, i_am = client.datagrams()
    assert result == SUCCESS
    assert (i_am[1:2] + i_am[4:]).startswith(header)


def test_broadcasts_reach_the_other_foreign_devices_without_a_broadcast_address():
    bench = Bench()
    other = bench.network.client(0x1234)
    for client in (bench.client, other):
        client.send(REGISTER)
    other.send(bvll(9, WHO_IS))
    assert bench.client.datagrams()[1] == bvll(4, b"\x7f\0\0\1\x12\x34" + WHO_IS)
    assert len(other.datagrams()) == 2


def test_a_registration_is_listed_until_it_lapses_or_is_deleted():
    bench = Bench()
    client, entry = bench.network.client(0x1234), b"\x7f\0\0\1\x12\x34"
    client.send(REGISTER)
    bench.wait(89)
    client.send(bvll(6))
    bench.wait(1)
    for datagram in (bvll(9, WHO_IS), bvll(8, entry), REGISTER, bvll(8, entry), bvll(6), bvll(1)):
        client.send(datagram)
    assert client.datagrams() == [
        *(SUCCESS, bvll(7, entry + b"\0\x3c\0\1"), bvll(0, b"\0\x60"), bvll(0, b"\0\x50")),
        *(SUCCESS, SUCCESS, bvll(7), bvll(0, b"\0\x10")),
    ]


def test_the_table_of_foreign_devices_is_bounded():
    network = Bench().network
    for number in range(MOST_FOREIGN_DEVICES + 1):
        (client := network.client(number + 1)).send(REGISTER)
    assert client.datagrams() == [bvll(0, b"\0\x30")]


def test_the_way_to_the_network_that_was_heard_longest_ago_is_forgotten(monkeypatch):
    monkeypatch.setattr("lan.bacnet.link.MOST_REMOTE_NETWORKS", 2)
    bench = Bench()
    for network in (1, 2, 1, 3):
        bench.client.send(bvll(10, bytes([1, 8, 0, network, 1, 9]) + b.WHO_IS))
    known = [network for network in (1, 2, 3) if bench.server._link.peer_at(NetworkAddress(network, b"\x09"))]
    assert known == [1, 3]
