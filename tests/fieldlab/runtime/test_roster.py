"""When a call's silence means that a part is gone, and when it does not."""

import asyncio

import pytest

from fieldlab.runtime.coordinator.roster import Roster
from fieldlab.runtime.protocol import messages as m
from fieldlab.runtime.protocol.link import Link
from lan.bus.memory import MemoryHub

HELLO = m.Hello("one", m.WorkerInfo(["a"], False), 1, {}, True, False, 0, 0, ["a"])


@pytest.fixture
async def ends():
    """A roster, its one part's link, and the calls that reach that part."""
    hub, calls = MemoryHub(), asyncio.Queue()
    control, part = Link(hub.connect(), "lab", m.CONTROL), Link(hub.connect(), "lab", "one")
    roster = Roster(control, ["a"], lambda _: None)
    roster.least_patience = 0
    await control.open({m.Hello: roster.on_hello, m.Reply: roster.on_reply}, lambda: None)
    await part.open({m.Call: calls.put_nowait}, lambda: None)
    roster.on_hello(HELLO)
    return roster, part, calls


async def test_a_call_that_a_reconnection_has_lost_ends_at_once_and_is_not_repeated(ends):
    roster, part, calls = ends
    lost = asyncio.create_task(roster.call(["one"], "save", patience=3600))
    await calls.get()
    part.send(m.CONTROL, HELLO)
    probe = await calls.get()
    part.send(m.CONTROL, m.Reply(probe.id, "one"))
    assert (await lost, probe.method, calls.empty(), roster.homes) == ({}, "ping", True, {"a": "one"})


async def test_a_short_call_waits_with_the_long_one_ahead_of_it(ends):
    roster, part, calls = ends
    both = asyncio.gather(roster.call(["one"], "start", patience=3600), roster.call(["one"], "ping", patience=0.01))
    assert not (await asyncio.wait([both], timeout=0.6))[0]
    for _ in range(2):
        part.send(m.CONTROL, m.Reply((await calls.get()).id, "one"))
    assert [list(replies) for replies in await both] == [["one"], ["one"]]
