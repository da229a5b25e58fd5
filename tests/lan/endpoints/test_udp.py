import socket
import sys
from contextlib import closing

import pytest
from support.wires import on_both_loops

from lan.endpoints import Intake, open_udp
from lan.endpoints.base import EndpointError

BROADCAST = "127.255.255.255"


@on_both_loops
async def test_datagrams_cross_both_ways():
    heard, intake = [], Intake()
    endpoint = await open_udp(lambda *datagram: heard.append(datagram), "127.0.0.1", 0, intake)
    with closing(endpoint), socket.socket(type=socket.SOCK_DGRAM) as client:
        client.bind(("127.0.0.1", 0))
        datagrams = [b"one", b"", bytes(60_000)]
        for data in datagrams:
            client.sendto(data, endpoint.address)
        await intake.take_in()
        assert heard == [(data, client.getsockname(), False) for data in datagrams]
        endpoint.send(bytes(70_000), client.getsockname())
        endpoint.send(b"reply", client.getsockname())
        assert client.recvfrom(99) == (b"reply", endpoint.address)


async def test_a_taken_port_is_an_error_even_if_its_owner_would_share():
    with socket.socket(type=socket.SOCK_DGRAM) as owner:
        owner.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        owner.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
        owner.bind(("127.0.0.1", 0))
        with pytest.raises(EndpointError, match=r"\(UDP\): the port is already in use"):
            await open_udp(print, *owner.getsockname(), Intake())


@pytest.mark.parametrize("option", [socket.SO_REUSEADDR, socket.SO_REUSEPORT])
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux broadcasts on loopback")
async def test_a_client_can_share_the_broadcast_address_with_either_option(option):
    heard, intake = [], Intake()
    endpoint = await open_udp(lambda data, _, to_all: heard.append((data, to_all)), "127.0.0.2", 0, intake, BROADCAST)
    with closing(endpoint), socket.socket(type=socket.SOCK_DGRAM) as client:
        for each in (option, socket.SO_BROADCAST):
            client.setsockopt(socket.SOL_SOCKET, each, 1)
        client.bind((BROADCAST, endpoint.address[1]))
        client.sendto(b"all", client.getsockname())
        await intake.take_in()
        assert (client.recv(9), heard) == (b"all", [(b"all", True)])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux broadcasts on loopback")
@on_both_loops
async def test_a_broadcast_reaches_the_others_but_not_its_sender():
    first_heard, second_heard, intake = [], [], Intake()
    first = await open_udp(lambda data, *_: first_heard.append(data), "127.0.0.2", 0, intake, BROADCAST)
    port = first.address[1]
    second = await open_udp(lambda data, *_: second_heard.append(data), "127.0.0.3", port, intake, BROADCAST)
    with closing(first), closing(second):
        first.send(b"who is there", (BROADCAST, port))
        await intake.take_in()
    assert (first_heard, second_heard) == ([], [b"who is there"])
