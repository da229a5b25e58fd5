"""What a lab's runtime keeps for callers and for dead processes does not grow for ever."""

import asyncio

import pytest
from fuzz.inprocess import running
from fuzz.inputs import SAMPLE_LAB

from fieldlab.errors import UnavailableError
from fieldlab.labfile import load_lab
from fieldlab.runtime.coordinator import advances
from fieldlab.runtime.coordinator.advancer import Goal
from fieldlab.runtime.protocol.link import MOST_RETIRED, Link
from lan.bus.memory import MemoryHub


async def test_an_advance_beyond_those_that_may_wait_is_refused_and_moves_nothing(monkeypatch):
    monkeypatch.setattr(advances, "MOST_ADVANCES", 3)
    lab = load_lab(SAMPLE_LAB)
    async with running(lab, {"all": lab.names}) as (service, _, _):
        start = service.time.now
        *reached, refusal = await asyncio.gather(
            *(service.coordinator.advance(Goal(1000)) for _ in range(4)), return_exceptions=True
        )
        assert (reached, service.time.now) == ([start + 1000, start + 2000, start + 3000], start + 3000)
        with pytest.raises(UnavailableError, match="3 advances run or wait already"):
            raise refusal


def test_only_the_latest_dead_processes_are_remembered():
    link = Link(MemoryHub().connect(), "lab", "control.0")
    for number in range(MOST_RETIRED + 1):
        link.retire(f"worker-{number}")
    assert [link.has_retired(f"worker-{number}") for number in (0, 1, MOST_RETIRED)] == [False, True, True]
