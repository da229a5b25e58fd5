"""Devices on a virtual network, from the IP side of their router."""

from support import bacnet as b
from support.bacnet import AV, Network, bvll, context, identifier, real

from lan.bacnet.router import STATIONS_AT_ONCE
from simulators.engine.bench import Bench
from simulators.engine.topology import Blueprint
from simulators.gateway import Gateway

EVERYBODY = bvll(10, b"\x01\x20\xff\xff\x00\xff" + b.WHO_IS)
READ = b.confirmed(12, identifier(0, (AV, 1)) + context(1, 85))


def routed(count, objects=lambda n: {"analog-value.1": {"value": n}}):
    """Device 0 routes to the others on network 7."""
    blueprints = [Blueprint.of(f"d{n}", Gateway, instance=n, objects=objects(n)) for n in range(count + 1)]
    bench = Bench(blueprints, networks={7: [(each.name, "bacnet") for each in blueprints]})
    return bench, Network(bench["d0"].ports["bacnet"], bench.settle).client()


def found(client):
    """The network header of each I-Am, by the device's instance."""
    parts = (each[4:].partition(b"\x10\x00\xc4") for each in client.datagrams())
    return {int.from_bytes(rest[1:4]): header for header, _, rest in parts}


def test_many_devices_answer_in_groups_and_have_longer_addresses():
    bench, client = routed(300)
    client.send(EVERYBODY)
    assert len(found(client)) == 1 + STATIONS_AT_ONCE
    bench.advance(1)
    rest = found(client)
    assert (len(rest), rest[300]) == (300 - STATIONS_AT_ONCE, b"\x01\x08\x00\x07\x02\x01\x2c")


def test_searches_beyond_the_limit_reach_all_at_once(monkeypatch):
    monkeypatch.setattr("lan.bacnet.router.MOST_SEARCHES", 1)
    _, client = routed(STATIONS_AT_ONCE + 1)
    for answers in (STATIONS_AT_ONCE + 1, STATIONS_AT_ONCE + 2):
        client.send(EVERYBODY)
        assert len(found(client)) == answers


def test_a_search_reaches_the_networks_that_it_names():
    _, client = routed(2)
    for header, instances in ((b"\x01\x00", [0]), (b"\x01\x20\0\7\0\xff", [1, 2]), (b"\x01\x20\0\7\1\2\xff", [2])):
        client.send(bvll(10, header + b.WHO_IS))
        assert list(found(client)) == instances


def test_a_request_and_its_answer_cross_also_from_behind_another_router():
    _, client = routed(2)
    client.send(bvll(10, b"\x01\x2d\0\7\1\2\0\x09\1\x21\xff" + READ))
    (answer,) = client.datagrams()
    assert (answer[4:15], answer[-6:-1]) == (b"\x01\x29\0\x09\1\x21\0\7\1\2\xff", real(2))
    for nowhere in (b"\0\7\0\xff", b"\0\7\1\3\xff", b"\0\7\1\1\0"):
        client.send(bvll(10, b"\x01\x24" + nowhere + READ))
    assert client.datagrams() == []


def test_the_router_tells_of_its_networks_and_refuses_others():
    _, client = routed(1)
    for npdu in (b"\x01\x80\0", b"\x01\x80\0\0\x08", b"\x01\x80\x12", b"\x01\x24\0\x08\1\1\xff" + READ):
        client.send(bvll(10, npdu))
    assert [each[5:] for each in client.datagrams()] == [b"\x80\1\0\7", b"\x80\x13\0\1\1", b"\x80\3\1\0\x08"]


def test_a_foreign_device_hears_each_station_once():
    _, client = routed(2)
    client.send(bvll(5, b"\0\x3c"))
    client.send(bvll(9, EVERYBODY[4:]))
    assert [each[1] for each in client.datagrams()] == [0, 4, 4, 4]


def test_power_and_faults_concern_one_station_or_with_the_router_all():
    bench, client = routed(3)
    bench.power("d1", False)
    bench["d2"].ports["bacnet"].add_fault(1, "silent", None, {})
    client.send(EVERYBODY)
    assert list(found(client)) == [0, 3]
    assert [each.direction for each in bench["d3"].ports["bacnet"].traffic.recent()] == ["tx", "rx", "tx"]
    bench.power("d0", False)
    client.send(EVERYBODY)
    assert found(client) == {}


def test_a_stations_alarm_comes_through_the_router():
    recipients = {"notification-class.0": {"recipients": ["127.0.0.1:50000"]}}
    bench, client = routed(1, lambda _: {"analog-value.1": {"high_limit": 1}} | recipients)
    bench.set("d1", "analog-value.1", 2)
    assert [each[6:12] for each in client.datagrams()] == [b"\0\7\1\1\x10\x03"]
