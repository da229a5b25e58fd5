"""Wires that leave samples out, across processes that stall, and with advances that are stopped anywhere."""

import asyncio
import json
import random
from contextlib import suppress

import pytest
from support.gossip import gossip
from support.labbench import START, slave
from support.simulation import Network, SimulatedLab, simulate

from fieldlab.errors import StoppedError
from fieldlab.labfile import load_lab
from fieldlab.runtime.coordinator.advancer import Goal
from fieldlab.runtime.protocol.requests import GetValues, SetPoint
from simulators.core.labtime import SECOND, from_datetime


@pytest.mark.parametrize("seed", range(10))
def test_a_register_is_up_to_date_wherever_an_advance_ends(tmp_path, monkeypatch, seed):
    chance = random.Random(seed)
    devices = {"g": gossip(every=170), "h": gossip(every=230), "m": slave("x", "y", "z")}
    wires = [{"from": "g.seconds", "to": "m.x"}, {"from": "h.seconds", "to": "m.y", "every": 7}]
    wires += [{"from": "m.z", "to": f"{name}.heard"} for name in "gh" if chance.random() < 0.5]
    wires += [{"from": "g.level", "to": "m.z"}]
    (tmp_path / "lab.yaml").write_text(json.dumps({"clock": {"start": str(START)}, "devices": devices, "wires": wires}))
    shares = chance.choice([[("g",), ("h",), ("m",)], [("g", "m"), ("h",)], [("g", "h"), ("m",)]])

    async def play():
        network = Network(chance, loss=0, repeats=0.1, longest_delay=chance.choice([0.01, 0.3]), largest_packet=1 << 30)
        sim = SimulatedLab(load_lab(tmp_path / "lab.yaml"), shares, network, True)
        await sim.start()
        for _ in range(6):
            before = sim.coordinator.time.now
            await sim.control.run(sim.service.ask(SetPoint("m", "x", 99), changes=True))
            goal = Goal(chance.choice([60, 600, 1234]) * SECOND)
            advance = sim.control.run(sim.coordinator.advance(goal))
            await sim.workers[chance.choice(shares)].stall(chance.choice([0.1, 1, 3]))
            await asyncio.wait([advance], timeout=chance.choice([0.1, 2, 100]))
            await sim.control.run(sim.coordinator.stop_advance())
            with suppress(StoppedError):
                await advance
            now, values = sim.coordinator.time.now, await sim.control.run(sim.service.ask(GetValues("m")))
            passed = (now - from_datetime(START)) // SECOND
            assert values["x"] == (passed % 60 if now // SECOND > before // SECOND else 99)
            assert values["y"] == passed // 7 * 7 % 60

    simulate(play(), monkeypatch, chance.choice([1e-5, 0.003]))
