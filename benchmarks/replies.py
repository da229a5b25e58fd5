"""Round trips, each beside a bare server."""

import socket
import statistics
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress

import aiomqtt
import uvloop

from benchmarks.baselines.responder import NO_DELAY
from benchmarks.tools import (
    Exchange,
    Row,
    asking,
    baseline,
    ecl,
    lewis,
    median_ms,
    mosquitto,
    peers,
    start,
    start_without_skipping,
    summator,
)

READ_HOLDING_0 = bytes.fromhex("0001 0000 0006 01 03 0000 0001")
READ_ANALOG_VALUE_1 = bytes.fromhex("810a0011 0104 0005010c 0c00800001 1955")


def serial() -> Iterator[Row]:
    with ExitStack() as stack:
        station = {"a": summator("A", signals={"load.1": 36})}
        lab = stack.enter_context(start(station, speed=1))
        servers = [
            stack.enter_context(baseline("echo")),
            stack.enter_context(baseline("instrument", python=peers() / "python")),
        ]
        others = [stack.enter_context(asking(server.address, b"Etot# 1\n", b"\n")) for server in servers]
        # A station keeps its answer to a repeated request until the value can change, unless skipping is off.
        unskipping = stack.enter_context(start_without_skipping(station, speed=1))
        askers = [stack.enter_context(ecl(each, "a", "Etot# 1")) for each in (lab, unskipping)]
        ours, interpreted, echo, instrument = median_ms(*askers, *others)
    with lewis() as (_, exchange):
        (julabo,) = median_ms(exchange, rounds=1, each=50)
    work = "`Etot# 1` over TCP, interpreted"
    yield Row(work, interpreted, "ms", 2, echo, "echo on uvloop", relative=True)
    yield Row(work, interpreted, "ms", None, instrument, "sinstruments")
    yield Row(work, interpreted, "ms", None, julabo, "Lewis")
    yield Row("The same, repeated and answered from memory", ours, "ms", 1.5, echo, "echo on uvloop", relative=True)


def modbus() -> Iterator[Row]:
    meter = {"kind": "modbus", "unit": 1, "registers": {"r": {"table": "holding", "address": 0, "value": 7}}}
    with ExitStack() as stack:
        lab, bare = stack.enter_context(start({"meter": meter}, speed=1)), stack.enter_context(baseline("modbus"))
        addresses = (lab["meter"].address("modbus"), bare.address)
        ours, theirs = median_ms(
            *(stack.enter_context(asking(each, READ_HOLDING_0, b"\x02\0\x07")) for each in addresses)
        )
    yield Row("Modbus TCP read", ours, "ms", 1.2, theirs, "pymodbus", relative=True)


def _read_property(stack: ExitStack, address: tuple[str, int]) -> Exchange:
    client = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    client.bind(("127.0.0.1", 0))
    client.settimeout(1)
    request = bytearray(READ_ANALOG_VALUE_1)

    def exchange() -> None:
        request[8] = (request[8] + 1) % 256  # a new invoke ID
        client.sendto(request, address)
        assert client.recv(1500)[6] == 0x30

    for _ in range(30):
        with suppress(TimeoutError):
            exchange()
            break
    return exchange


def bacnet() -> Iterator[Row]:
    gateway = {"kind": "gateway", "instance": 1, "objects": {"analog-value.1": {"name": "v", "value": 7}}}
    with ExitStack() as stack:
        lab, bare = stack.enter_context(start({"g": gateway}, speed=1)), stack.enter_context(baseline("bacnet"))
        ours, theirs = median_ms(
            _read_property(stack, lab["g"].address("bacnet")), _read_property(stack, bare.address), each=100
        )
    yield Row("BACnet ReadProperty", ours, "ms", 1.2, theirs, "bacpypes3", relative=True)


async def _bare_request_ms(port: int) -> float:
    samples = []
    async with aiomqtt.Client("127.0.0.1", port, socket_options=NO_DELAY) as client:
        await client.subscribe("bare/reply")
        for _ in range(2000):
            began = time.perf_counter()
            await client.publish("bare/request", b"Etot# 1")
            await anext(client.messages)
            samples.append(time.perf_counter() - began)
    return statistics.median(samples) * 1000


def lan() -> Iterator[Row]:
    with mosquitto() as port, baseline("responder", port, stdout=subprocess.PIPE) as responder:
        responder.stdout.readline()
        bare = uvloop.run(_bare_request_ms(port))
        pair = {"a": summator("A"), "b": summator("B", signals={"load.1": 36})}
        with (
            start(pair, processes="each", speed=1, broker=f"mqtt://127.0.0.1:{port}") as lab,
            ecl(lab, "a", "B:Etot# 1") as ask,
        ):
            (ours,) = median_ms(ask, each=200)
    yield Row("`B:Etot# 1` across processes, on Mosquitto", ours, "ms", 1.5, bare, "aiomqtt", relative=True)
