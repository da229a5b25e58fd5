"""What every bus promises, in memory, on the embedded broker and on Mosquitto."""

import uuid
from contextlib import AsyncExitStack, asynccontextmanager

import pytest
from support.mosquitto import Mosquitto
from support.wires import Member, on_both_loops, until

from lan.bus.broker import start_broker
from lan.bus.memory import MemoryHub
from lan.bus.mqtt import MqttBus


@pytest.fixture(params=["memory", "embedded", "mosquitto"])
def network(request, tmp_path):
    @asynccontextmanager
    async def start():
        async with AsyncExitStack() as stack:
            hub, url = MemoryHub(), None
            if request.param == "embedded":
                broker = await start_broker("127.0.0.1")
                stack.push_async_callback(broker.close)
                url = broker.url
            elif request.param == "mosquitto":
                url = stack.enter_context(Mosquitto(tmp_path, settings=["max_queued_messages 0"])).url

            async def join(*topics, **options):
                bus = MqttBus(url, uuid.uuid4().hex) if url else hub.connect()
                stack.push_async_callback(bus.close)
                return await Member(bus).open(*topics, **options)

            yield join

    return start


@on_both_loops
async def test_a_burst_arrives_whole_and_in_order_although_its_sender_closes(network):
    async with network() as join:
        listener, bystander = await join("a", "b", "gone"), await join("gone")
        sender = await join(will=("gone", b"lost"))
        burst = [("ab"[number % 2], b"%d" % number) for number in range(3000)]
        burst[10:10] = [("a", bytes(range(256)) * 40_000), ("b", b"")]
        for message in burst:
            sender.bus.publish(*message)
        assert listener.heard == []
        sender.bus.publish("gone", b"sender")
        await sender.bus.close()
        await until(lambda: bystander.heard and ("gone", b"sender") in listener.heard)
        listener.bus.publish("gone", b"last")
        await until(lambda: len(bystander.heard) > 1 and ("gone", b"last") in listener.heard)
        assert listener.heard == [*burst, ("gone", b"sender"), ("gone", b"last")]
        assert bystander.heard == [("gone", b"sender"), ("gone", b"last")]
        assert listener.connections == 1


@on_both_loops
async def test_a_failing_handler_is_logged_and_survived(network, caplog):
    async with network() as join:
        member = await join("t")
        member.bus.publish("t", b"poison")
        member.bus.publish("t", b"food")
        await until(lambda: member.heard == [("t", b"food")])
    assert "cannot digest this" in caplog.text


async def test_a_closed_bus_neither_sends_nor_hears(network):
    async with network() as join:
        closed, other = await join("t"), await join("t")
        await closed.bus.close()
        closed.bus.publish("t", b"lost")
        other.bus.publish("t", b"heard")
        await until(lambda: other.heard)
        assert (closed.heard, other.heard) == ([], [("t", b"heard")])
