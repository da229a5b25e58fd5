import asyncio
import socket
from urllib.parse import quote

import aiomqtt
import psutil
import pytest
from support.mosquitto import Mosquitto, free_port
from support.wires import Member, on_both_loops, until

from lan.bus import BusError, mqtt
from lan.bus.broker import start_broker
from lan.bus.mqtt import MqttBus

PASSWORD = "p@ss/wörd#?%"


@on_both_loops
async def test_it_rejoins_after_the_broker_restarts_and_repeats_nothing(tmp_path):
    with Mosquitto(tmp_path) as broker:
        member = await Member(MqttBus(broker.url, "one")).open("t")
        broker.stop()
        for _ in range(3):
            member.bus.publish("t", b"lost")
        broker.start()
        await until(lambda: member.connections == 2)
        member.bus.publish("t", b"again")
        await until(lambda: member.heard)
        await member.bus.close()
    assert member.heard == [("t", b"again")]


async def test_retained_messages_are_ignored(tmp_path):
    with Mosquitto(tmp_path) as broker:
        async with aiomqtt.Client("127.0.0.1", broker.port) as other:
            await other.publish("t", b"old", qos=1, retain=True)
        member = await Member(MqttBus(broker.url, "one")).open("t")
        member.bus.publish("t", b"new")
        await until(lambda: member.heard)
        await member.bus.close()
    assert member.heard == [("t", b"new")]


@on_both_loops
async def test_password_and_tls(tmp_path):
    with Mosquitto(tmp_path, login=("lab user", PASSWORD), tls=True) as broker:
        trust = f"?ca={quote(str(broker.certificate))}"

        def url(password, query=trust):
            return f"mqtts://lab%20user:{quote(password, safe='')}@127.0.0.1:{broker.port}{query}"

        member = await Member(MqttBus(url(PASSWORD), "one")).open("t")
        messages = [("t", b"small"), ("t", bytes(8_000_000)), ("t", b"last")]
        for message in messages:
            member.bus.publish(*message)
        await until(lambda: len(member.heard) == 3)
        assert member.heard == messages
        await member.bus.close()

        for bad_url, cause in [(url("secret"), "Not authorized"), (url("secret", ""), "certificate verify failed")]:
            with pytest.raises(BusError, match=f"{broker.url}: .*{cause}") as refusal:
                await Member(MqttBus(bad_url, "two")).open()
            assert "secret" not in str(refusal.value)


@on_both_loops
async def test_an_absent_broker_is_named():
    url = f"mqtt://127.0.0.1:{free_port()}"
    with pytest.raises(BusError, match=f"^cannot connect to the broker {url}: Connection refused$"):
        await Member(MqttBus(url, "one")).open()


@on_both_loops
async def test_a_silent_server_is_given_up_and_its_connection_closed(monkeypatch):
    monkeypatch.setattr(mqtt, "CONNECT_TIMEOUT", 0.5)
    with socket.create_server(("127.0.0.1", 0)) as server:
        with pytest.raises(BusError, match="no MQTT broker answers"):
            await Member(MqttBus(f"mqtt://127.0.0.1:{server.getsockname()[1]}", "one")).open()
        reader, writer = await asyncio.open_connection(sock=server.accept()[0])
        assert b"MQTT" in await reader.read()
        writer.close()


@on_both_loops
async def test_nagle_is_off_at_both_ends():
    broker = await start_broker("127.0.0.1")
    member = await Member(MqttBus(broker.url, "one")).open()
    port = int(broker.url.rpartition(":")[2])
    ends = [c for c in psutil.Process().net_connections() if c.raddr and port in (c.laddr.port, c.raddr.port)]
    assert len(ends) == 2
    for end in ends:
        with socket.fromfd(end.fd, end.family, end.type) as sock:
            assert sock.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
    await member.bus.close()
    await broker.close()


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("localhost:1883", "write mqtt://HOST:PORT"),
        ("http://me:secret@localhost", "write mqtt://HOST:PORT"),
        ("mqtt://me:secret@localhost:port", "port is invalid"),
        ("mqtt://me:secret/1@localhost", "percent-encode"),
        ("mqtt://me:1/secret@localhost", "percent-encode"),
        ("mqtts://localhost?cafile=x", "unknown option 'cafile'"),
        ("mqtt://localhost?ca=x", "need mqtts://"),
        ("mqtts://me:secret@localhost?ca=absent.pem", "cannot read absent.pem"),
    ],
)
def test_a_faulty_url_is_explained_without_its_password(url, cause):
    with pytest.raises(BusError, match=cause) as refusal:
        MqttBus(url, "one")
    assert "secret" not in str(refusal.value)


async def test_a_missing_client_certificate_is_named(tmp_path):
    settings = [f"cafile {tmp_path / 'broker.crt'}", "require_certificate true"]
    with Mosquitto(tmp_path, tls=True, settings=settings) as broker, pytest.raises(BusError, match="certificate"):
        await Member(MqttBus(f"{broker.url}?ca={broker.certificate}", "one")).open()
