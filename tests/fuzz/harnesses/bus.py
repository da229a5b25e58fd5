"""No message on a lab's topics raises an exception or stops a device, whatever is wrong with it."""

import asyncio
from dataclasses import replace

import msgspec
from fuzz.inprocess import running
from fuzz.inputs import SAMPLE_LAB, edited_json

from fieldlab.labfile import load_lab
from fieldlab.runtime.protocol import messages as m
from fieldlab.runtime.protocol import requests as r
from interpreters.ecl.calls import Call
from simulators.engine.messages import CableData, CableRts, LanAddress, LanFrame, WireValue
from simulators.engine.state.record import Record

_LAB = replace(load_lab(SAMPLE_LAB, only=("a", "b")), names=("a", "b"))
_ASK = {"ask": 1, "store": True, "call": msgspec.to_builtins(Call("A", "", [1.0], [5.0]))}
_DEVICE_MESSAGES = [
    LanFrame(2, _ASK, source="b", target="a"),
    WireValue("load.1", 5, source="b", target="a"),
    CableData("com2", "1,!\r", source="b", target="a"),
    CableRts("com2", True, source="b", target="a"),
    LanAddress(9, source="b"),
]
_REQUESTS = [
    r.SetPoint("a", "load.1", 1),
    r.LoadProgram("a", "A 1=2"),
    r.Start(0, 0, "resume", outage=r.Outage("why", 0)),
    r.Verify({"a": Record("u1601", 1, 0, 0, True)}),
    r.Freeze(1, lost=["two"]),
    r.Regroup({"one": r.Member(["a"], True)}, ["one"]),
    *(r.Attach(1, "a", "com1"), r.Attach(1, "stranger", "com1"), r.Attach(1, "a", "com9")),
    *(r.GetTraffic("a", "com9"), r.OpenEndpoint("a", "com9", None), r.GetStatuses("stranger")),
]
_MESSAGES = [
    *(m.Mail([message]) for message in _DEVICE_MESSAGES),
    *(m.Call(1, msgspec.Raw(msgspec.json.encode(request))) for request in _REQUESTS),
    m.RunGrant(1, 1, 0, 0, {"one": m.WorkerProgress(0, (0, 0))}, {"one": {"two": 1}}),
    m.Reply(1, report=m.Report(m.WorkerProgress(0), {"two": 1})),
    m.Tapped([{"device": "a", "port": "com1", "time": 0, "direction": "rx", "data": "00", "peer": ""}]),
    *(m.Terminal(1, "x"), m.Thaw(0, 0), m.Thawed(), m.Hurry(1)),
    *(m.Hello("three", m.VERSION), m.Gone("two"), m.Gone("two", ended=True), m.Refusal("no"), m.Dismissal("one")),
    *(m.Claim("x", False), m.Rollcall(m.VERSION), m.Echo("one"), m.Segment("two", "one", 5, 5, True, True)),
]
_DOCUMENTS = [msgspec.json.encode(message) for message in _MESSAGES]
SEEDS = [bytes([number]) for number in range(len(_DOCUMENTS))]
_TURNS = 12


async def _publish(payloads):
    async with running(_LAB, {"one": ["a"], "two": ["b"]}) as (service, hub, errors), service.live.tap(["a.com1"]):
        stranger = hub.connect()
        await stranger.open([], print, lambda: None, ("", b""))
        for number, payload in enumerate(payloads):
            for topic, target in (("part/one", "one"), ("control", "control.0")):
                head = msgspec.json.encode(m.Segment(f"stranger-{number}", target, 0, 0))
                for packet in (payload, b"%s\n%s\n" % (head, payload)):
                    stranger.publish(f"{_LAB.name}/v1/{topic}", packet)
        for _ in range(_TURNS):
            await asyncio.sleep(0)
        for error in errors:
            raise error


def run(data):
    asyncio.run(_publish([data, edited_json(_DOCUMENTS, data)]))
