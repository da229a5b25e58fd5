import asyncio
import os
import socket
from contextlib import closing, suppress

import psutil
import pytest
from support.wires import RecordingLine, on_both_loops, until

from lan.endpoints import Intake, open_tcp, tcp
from lan.endpoints.base import EndpointError
from lan.endpoints.outbox import MAX_BACKLOG


async def serve(**options):
    line, intake = RecordingLine(**options), Intake()
    return line, intake, await open_tcp(line, "127.0.0.1", 0, intake)


@on_both_loops
async def test_every_client_hears_the_exact_bytes_and_none_from_before_it_came():
    line, intake, endpoint = await serve(echo=True)
    line.send(b"unheard")
    clients = [await asyncio.open_connection(*endpoint.address) for _ in range(2)]
    await intake.take_in()
    clients[0][1].write(bytes(range(256)))
    for reader, _ in clients:
        assert await reader.readexactly(256) == bytes(range(256))
    endpoint.close()
    for reader, writer in clients:
        assert await reader.read() == b""
        writer.close()
    assert line.clients == []


@on_both_loops
async def test_fifty_megabytes_flat_out():
    line, intake, endpoint = await serve()
    data = os.urandom(1_000_000) * 50
    with closing(endpoint), socket.create_connection(endpoint.address) as client:
        await asyncio.to_thread(client.sendall, data)
        await intake.take_in()
        assert line.received == data


@on_both_loops
async def test_a_long_reply_arrives_whole_before_the_hang_up_despite_unread_input():
    line, intake, endpoint = await serve()
    reader, writer = await asyncio.open_connection(*endpoint.address)
    await intake.take_in()
    line.clients[0].set_reading(False)
    writer.write(b"unread")
    reply = os.urandom(12_000_000)
    line.send(reply)
    line.clients[0].hang_up()
    assert await reader.read() == reply
    assert (line.clients, line.received) == ([], b"")
    writer.close()
    endpoint.close()


@on_both_loops
async def test_a_client_that_stops_reading_is_dropped_and_stalls_nobody():
    line, intake, endpoint = await serve()
    with closing(endpoint), socket.create_connection(endpoint.address):
        reader, writer = await asyncio.open_connection(*endpoint.address)
        await intake.take_in()
        assert len(line.clients) == 2
        for _ in range(3 * MAX_BACKLOG >> 20):
            line.send(bytes(1 << 20))
            await reader.readexactly(1 << 20)
        assert len(line.clients) == 1
        writer.close()


@on_both_loops
async def test_a_half_closed_client_gets_a_late_answer_and_is_then_closed(monkeypatch):
    monkeypatch.setattr(tcp, "LINGER", 0.3)
    line, intake, endpoint = await serve()
    with closing(endpoint), socket.create_connection(endpoint.address) as client:
        client.sendall(b"question")
        client.shutdown(socket.SHUT_WR)
        await intake.take_in()
        assert (line.received, line.clients[0].can_be_dropped) == (b"question", False)
        line.send(b"answer")
        await until(lambda: not line.clients)
        assert [client.recv(99), client.recv(99)] == [b"answer", b""]


@on_both_loops
async def test_clients_are_limited_but_those_that_have_left_make_room(monkeypatch):
    monkeypatch.setattr(tcp, "MAX_CLIENTS", 2)
    line, intake, endpoint = await serve()
    with closing(endpoint):
        for _ in range(10):
            with socket.create_connection(endpoint.address) as visitor:
                visitor.sendall(b"v")
            await intake.take_in()
        clients = [socket.create_connection(endpoint.address) for _ in range(3)]
        await intake.take_in()
        line.send(b"!")
        assert [client.recv(1) for client in clients] == [b"!", b"!", b""]
        assert line.received == b"v" * 10
        for client in clients:
            client.close()


@on_both_loops
async def test_resets_leave_no_client_and_no_descriptor():
    line, intake, endpoint = await serve()
    before = psutil.Process().num_fds()
    for _ in range(50):
        with socket.create_connection(endpoint.address):
            await intake.take_in()
            line.send(b"left unread, so that closing resets")
    await until(lambda: not line.clients)
    assert psutil.Process().num_fds() <= before
    endpoint.close()


async def test_a_taken_port_is_named_and_is_free_again_after_closing():
    line, intake, endpoint = await serve()
    host, port = endpoint.address
    with pytest.raises(EndpointError, match=f"{host}:{port} .*already in use"):
        await open_tcp(line, host, port, intake)
    with socket.create_connection(endpoint.address):
        await intake.take_in()
        endpoint.close()
    (await open_tcp(line, host, port, intake)).close()


@on_both_loops
async def test_intake_gets_what_nagle_holds_back_in_the_sender():
    line, intake, endpoint = await serve()
    with closing(endpoint), socket.create_connection(endpoint.address) as client:
        for turn in range(1, 60):
            for piece in (b"a", b"b", b"c"):
                client.sendall(piece)
            await intake.take_in()
            assert line.received == b"abc" * turn
            line.send(b"reply")  # makes the kernel delay its acknowledgements
            client.recv(9)


@on_both_loops
async def test_intake_skips_a_paused_client_which_loses_nothing():
    line, intake, endpoint = await serve()
    with closing(endpoint), socket.create_connection(endpoint.address) as client:
        await intake.take_in()
        line.clients[0].set_reading(False)
        client.setblocking(False)
        sent = 0
        with suppress(BlockingIOError):
            while True:
                sent += client.send(bytes(50_000))
        await intake.take_in()
        assert line.received == b""
        line.clients[0].set_reading(True)
        await intake.take_in()
        assert len(line.received) == sent


@on_both_loops
async def test_intake_returns_although_a_client_never_stops(monkeypatch):
    monkeypatch.setattr("lan.endpoints.intake.TIME_LIMIT", 0.2)
    line, intake, endpoint = await serve()
    with closing(endpoint), socket.create_connection(endpoint.address) as client:
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        line.receive = lambda _client, data: (line.received.extend(data), client.send(b"x"))
        client.send(b"x")
        await intake.take_in()
        assert line.received
