import asyncio
import logging
import socket
from urllib.parse import urlsplit

import aiomqtt
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.programs import require
from support.wires import Member, until

from lan.bus import BusError
from lan.bus.broker import start_broker
from lan.bus.mqtt import MqttBus
from lan.bus.packets import PacketError, PacketSplitter, leading_messages, plain_message, topic_of


@pytest.fixture
async def broker(caplog):
    broker = await start_broker("127.0.0.1")
    broker.port = urlsplit(broker.url).port
    yield broker
    await broker.close()
    assert [record for record in caplog.get_records("call") if record.levelno >= logging.WARNING] == []


@pytest.fixture
async def listener(broker):
    member = await Member(MqttBus(broker.url, "listener")).open("t", "gone")
    yield member
    await member.bus.close()


def packet(kind, body):
    return bytes([kind, len(body)]) + body


def texts(*items):
    return b"".join(len(item).to_bytes(2) + item for item in items)


async def connect_by_hand(broker, will, keepalive=0, then=b""):
    reader, writer = await asyncio.open_connection("127.0.0.1", broker.port)
    header = texts(b"MQTT") + bytes([4, 0x06]) + keepalive.to_bytes(2)
    writer.write(packet(0x10, header + texts(b"hand", b"gone", will)) + then)
    assert await reader.readexactly(4) == bytes([0x20, 2, 0, 0])
    return reader, writer


async def test_it_listens_on_the_given_address_alone(broker):
    listening = [c.laddr for c in psutil.Process().net_connections() if c.status == "LISTEN"]
    assert [address.ip for address in listening if address.port in (broker.port, 1883)] == ["127.0.0.1"]


async def test_a_taken_port_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(BusError, match=f"127.0.0.1:{port}: Address already in use"):
            await start_broker("127.0.0.1", port)


async def test_a_newcomer_gets_only_the_retained_messages_that_it_asks_for(broker, listener):
    async with aiomqtt.Client("127.0.0.1", broker.port) as first:
        await first.publish("mine", b"wanted", qos=1, retain=True)
        await first.publish("t", b"stray", qos=1, retain=True)
        await until(lambda: listener.heard)
    async with aiomqtt.Client("127.0.0.1", broker.port) as newcomer:
        await newcomer.subscribe("mine")
        assert (await anext(newcomer.messages)).payload == b"wanted"


async def test_messages_follow_subscriptions_as_they_come_and_go(broker, listener):
    async with aiomqtt.Client("127.0.0.1", broker.port) as client:
        await client.publish("lab/a", b"early")
        await client.subscribe([("lab/+", 0), ("lab/#", 0), ("end", 0)])
        await client.publish("lab/a", b"once")
        await client.unsubscribe(["lab/+", "lab/#"])
        await client.publish("lab/a", b"late")
        await client.publish("end", b"end")
        assert [(await anext(client.messages)).payload for _ in range(2)] == [b"once", b"end"]


async def test_mosquittos_clients_can_listen_and_speak(broker, listener):
    where = ["-h", "127.0.0.1", "-p", str(broker.port)]
    sub = await asyncio.create_subprocess_exec(require("mosquitto_sub"), *where, "-v", "-t", "#", "-C", "1", stdout=-1)
    while sub.returncode is None:
        pub = await asyncio.create_subprocess_exec(require("mosquitto_pub"), *where, "-t", "t", "-m", "hello")
        assert await pub.wait() == 0
    assert await sub.stdout.read() == b"t hello\n"
    await until(lambda: ("t", b"hello") in listener.heard)


async def test_the_last_words_of_a_dying_client_come_before_its_will(broker, listener):
    _, writer = await connect_by_hand(broker, b"will", then=packet(0x30, texts(b"t") + b"first"))
    writer.write(packet(0x30, texts(b"t") + b"x") * 500)
    writer.close()
    await until(lambda: ("gone", b"will") in listener.heard)
    assert listener.heard == [("t", b"first"), *[("t", b"x")] * 500, ("gone", b"will")]


async def test_a_silent_client_is_dropped(broker, listener):
    reader, writer = await connect_by_hand(broker, b"will", keepalive=1)
    assert await reader.read() == b""
    await until(lambda: listener.heard == [("gone", b"will")])
    writer.close()


async def test_a_second_connection_with_one_id_ends_the_first_before_it_speaks(broker, listener):
    old_reader, old_writer = await connect_by_hand(broker, b"old")
    _, writer = await connect_by_hand(broker, b"new", then=packet(0x30, texts(b"t") + b"hello"))
    assert await old_reader.read() == b""
    await until(lambda: listener.heard == [("gone", b"old"), ("t", b"hello")])
    old_writer.close()
    writer.close()


@pytest.mark.parametrize("nonsense", [b"\x30\xff\xff\xff\xff\xff", b"\x30\x02\x00\x09", b"\x30\x03\x00\x01#"])
async def test_a_malformed_packet_ends_only_its_own_connection(broker, listener, nonsense):
    reader, writer = await connect_by_hand(broker, b"will")
    writer.write(nonsense)
    assert await reader.read() == b""
    await until(lambda: listener.heard == [("gone", b"will")])
    writer.close()


@settings(derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([b"\x30", b"\x00", b"\x01", b"\x03", b"\x80", b"\xff", b"t"]), max_size=40))
def test_packets_are_the_same_whole_and_byte_by_byte(pieces):
    def split(chunks):
        splitter, found = PacketSplitter(), []
        try:
            for chunk in chunks:
                splitter.feed(chunk)
                while whole := splitter.next_packet():
                    found += [whole, topic_of(*whole)]
        except PacketError as error:
            found.append(str(error))
        return found

    assert split(pieces) == split([b"".join(pieces)])


@pytest.mark.parametrize("size", [0, 122, 123, 16_378, 16_379, 3_000_000])
def test_a_message_is_read_as_it_was_written(size):
    packet = plain_message("tö", bytes(size))
    assert leading_messages(packet * 2 + packet[:-1]) == ([("tö", bytes(size))] * 2, 2 * len(packet))


@pytest.mark.parametrize("kinds", [(0x31, 0x30), (0x33, 0x32)], ids=["QoS 0", "QoS 1"])
async def test_retained_and_plain_messages_of_one_topic_keep_their_order(broker, listener, kinds):
    def publish(number):
        kind = kinds[number % 2]
        return packet(kind, texts(b"t") + (number + 1).to_bytes(2) * bool(kind & 2) + b"%d" % number)

    _, writer = await connect_by_hand(broker, b"", then=b"".join(map(publish, range(20))))
    await until(lambda: len(listener.heard) == 20)
    assert listener.heard == [("t", b"%d" % number) for number in range(20)]
    async with aiomqtt.Client("127.0.0.1", broker.port) as newcomer:
        await newcomer.subscribe("t")
        assert (await anext(newcomer.messages)).payload == b"18"
    writer.close()
