"""No message on a lab's topics raises an exception or stops a device, whatever is wrong with it."""

import asyncio
from dataclasses import replace

import msgspec
from fuzz.inprocess import running
from fuzz.inputs import SAMPLE_LAB, edited_json

from fieldlab.labfile import load_lab
from fieldlab.runtime.protocol import messages as m
from interpreters.ecl.calls import Call
from simulators.engine.messages import CableData, CableRts, LanAddress, LanFrame, WireValue

_LAB = replace(load_lab(SAMPLE_LAB, only=("a", "b")), names=("a", "b"))
_ASK = {"ask": 1, "store": True, "call": msgspec.to_builtins(Call("A", "", [1.0], [5.0]))}
_LETTERS = [
    LanFrame(2, _ASK, source="b", target="a"),
    WireValue("load.1", 5, source="b", target="a"),
    CableData("com2", "1,!\r", source="b", target="a"),
    CableRts("com2", True, source="b", target="a"),
    LanAddress(9, source="b"),
]
_MESSAGES = [
    *(m.Mail("two", 1000, [letter]) for letter in _LETTERS),
    m.RunGrant(1, 0, 0, {"one": m.WorkerProgress(0, (0, 0))}, {"one": _LETTERS[1:2]}),
    m.Hello("two", m.WorkerInfo(["b", "b"], True), 1, {}, True, False, 0, 0, ["a", "b"]),
    m.Call(1, "device", {"name": "a", "operation": "set", "arguments": {"point": "load.1", "value": 1}}),
    m.Call(1, "each", {"operation": "load", "arguments": {"source": "A 1=2"}}),
    m.Call(1, "start", {"now": 0, "origin": 0, "reason": "resume", "records": {"a": "{}"}}),
    m.Call(1, "verify", {"records": {"a": "{}"}}),
    m.Call(1, "freeze", {"cycle": 1, "roster": {"one": m.WorkerInfo(["a"], True)}}),
    m.Call(1, "attach", {"session": 1, "name": "a", "port": "com1"}),
    m.Call(1, "attach", {"session": 1, "name": "stranger", "port": "com1"}),
    m.Call(1, "attach", {"session": 1, "name": "a", "port": "com9"}),
    m.Call(1, "device", {"name": "a", "operation": "traffic", "arguments": {"port": "com9"}}),
    m.Call(1, "device", {"name": "a", "operation": "address", "arguments": {"port": "com9", "via": None}}),
    m.Reply(1, "one", standing=m.WorkerProgress(0), mail=_LETTERS[1:2]),
    m.Tapped([{"device": "a", "port": "com1", "time": 0, "direction": "rx", "data": "00", "peer": ""}]),
    *(m.Terminal(1, "x"), m.Thaw(0, 0), m.Hurry(1), m.Gone("two"), m.Refusal("no"), m.Claim("x", False), m.Rollcall()),
]
_DOCUMENTS = [msgspec.json.encode(message) for message in _MESSAGES]
SEEDS = [bytes([number]) for number in range(len(_DOCUMENTS))]
_TURNS = 12


async def _publish(payloads):
    async with running(_LAB, {"one": ["a"], "two": ["b"]}) as (service, hub, errors), service.live.tap(["a.com1"]):
        stranger = hub.connect()
        await stranger.open([], print, lambda: None, ("", b""))
        for payload in payloads:
            for topic in ("part/one", "control"):
                stranger.publish(f"{_LAB.name}/v1/{topic}", payload)
        for _ in range(_TURNS):
            await asyncio.sleep(0)
        for error in errors:
            raise error


def run(data):
    asyncio.run(_publish([data, edited_json(_DOCUMENTS, data)]))
