"""Limits of the runtime that are too large to fill. Each is lowered, in a lab that is simulated in this process."""

import asyncio

import pytest
from support.simulation import calm_lab, simulate

from fieldlab import LabError
from fieldlab.control.inspection.journal import JournalQuery, journal
from fieldlab.runtime.coordinator.advancer import Goal
from fieldlab.runtime.protocol.requests import SwitchPower
from simulators.core.labtime import SECOND


def test_an_answer_has_the_last_entries_of_the_journal_and_says_since_when(tmp_path, monkeypatch):
    monkeypatch.setattr("fieldlab.control.inspection.journal.MOST_ENTRIES", 3)
    sim = calm_lab(tmp_path)

    async def play():
        await sim.start()
        for name, on in (("g0", False), ("g1", False), ("g0", True), ("g1", True)):
            await sim.control.run(sim.coordinator.advance(Goal(SECOND)))
            await sim.control.run(sim.service.ask(SwitchPower(name, on), changes=True))
        queries = (JournalQuery(), JournalQuery(since="2s"), JournalQuery(last=1))
        return [await sim.control.run(journal(sim.service, query)) for query in queries]

    cut, whole, last = simulate(play(), monkeypatch)
    assert [f"{each.device} {each.text}" for each in cut.entries] == ["g1 power off", "g0 power on", "g1 power on"]
    assert cut.kept_since == cut.entries[0].time
    assert (whole.entries, whole.kept_since) == (cut.entries, None)
    assert (last.entries, last.kept_since) == (cut.entries[-1:], None)


def test_output_to_a_stalled_process_is_lost_with_a_warning_and_the_lab_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr("fieldlab.runtime.protocol.link.LARGEST_BACKLOG", 1000)
    sim = calm_lab(tmp_path, every="20ms")

    async def play():
        await sim.start()
        await sim.control.run(sim.coordinator.set_speed(1))
        await asyncio.sleep(0.5)  # the cycle that follows a new speed would wait for the stalled process
        await sim.workers["g1",].stall(4)
        await sim.control.run(sim.coordinator.set_speed(0))
        await sim.control.run(sim.coordinator.advance(Goal(SECOND)))
        return (await sim.control.run(sim.service.devices()))[0]["warnings"]

    (warning,) = simulate(play(), monkeypatch)
    assert warning.startswith("output to 'g1' was lost: its process has stalled")


def test_a_terminal_that_types_at_a_stalled_process_is_closed(tmp_path, monkeypatch):
    monkeypatch.setattr("fieldlab.runtime.protocol.link.LARGEST_BACKLOG", 1000)
    sim = calm_lab(tmp_path, every=0)

    async def type_too_much():
        async with sim.service.live.terminal("g0", "com") as (send, feed):
            sim.workers["g0",].stalls += 1
            send(b"x" * 1000)
            assert feed._queue.empty()
            send(b"x")
            return await asyncio.wait_for(feed.get(), 1)

    async def play():
        await sim.start()
        return await sim.control.run(type_too_much())

    assert simulate(play(), monkeypatch) is None


def test_a_follower_too_many_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("fieldlab.runtime.coordinator.followers.MOST_FOLLOWERS", 2)
    sim = calm_lab(tmp_path)

    async def play():
        await sim.start()
        for name in "ab":
            await sim.control.run(sim.coordinator.add_follower(name, False))
        with pytest.raises(LabError, match="2 followers at most"):
            await sim.control.run(sim.coordinator.add_follower("c", False))

    simulate(play(), monkeypatch)
