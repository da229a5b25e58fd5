"""The protocol under seeded trouble, against the trace of one process. FIELDLAB_SCHEDULES sets how many seeds run."""

import asyncio
import json
import logging
import os
import random
from datetime import datetime

import pytest
from support.gossip import tangle
from support.simulation import Network, SimulatedLab, calm_lab, simulate

from fieldlab.errors import StoppedError, UnavailableError
from fieldlab.labfile import load_lab
from fieldlab.runtime.coordinator.advancer import Goal
from fieldlab.runtime.protocol.placement import blueprint_of, topology_of
from fieldlab.runtime.protocol.requests import GetPoint, GetTraffic, SetPoint
from simulators.core.labtime import SECOND, from_datetime
from simulators.engine.bench import Bench

SCHEDULES = int(os.environ.get("FIELDLAB_SCHEDULES", "200"))
BATCH = 50
START = datetime(2025, 6, 2, 8)
HALF = 20 * SECOND
PATIENCE = 20
RECORD = ["g1.level", "g3.level", "*.heard", {"points": "g0.seconds", "every": 17}]


@pytest.fixture(autouse=True)
def _no_exception_is_logged(caplog):
    yield
    assert [each.getMessage() for each in caplog.get_records("call") if each.exc_info] == []


def load(folder, devices, wires, record=()):
    clock = {"start": str(START), "patience": PATIENCE}
    (folder / "lab.yaml").write_text(json.dumps({"clock": clock, "devices": devices, "wires": wires, "record": record}))
    return load_lab(folder / "lab.yaml")


def history_of(device):
    series = {name: track.series for name, track in device.recorder.tracks.items()}
    return {name: [*zip(each.times, each.values, each.causes, strict=True)] for name, each in series.items()}


def in_one_process(lab):
    """Each device's diary, and its history."""
    topology = topology_of(lab)
    blueprints = [blueprint_of(lab, name) for name in lab.names]
    with Bench(blueprints, start=START, wires=topology.wires, cables=topology.cables) as bench:
        bench.advance(HALF / SECOND)
        bench.set("g2", "heard", 5)
        bench.advance(HALF / SECOND)
        return {name: bench.get(name, "diary") for name in lab.names}, {
            name: history_of(bench[name]) for name in lab.names
        }


def downstream(lab, sources):
    """The devices that can tell whether these have power."""
    stations = {name for name, spec in lab.devices.items() if spec.config.address}
    links = [({wire.source.device}, {wire.target.device}) for wire in lab.wires] + [(stations, stations)]
    links += [({end.device for end in cable},) * 2 for cable in lab.cables]
    found = set(sources)
    for _ in links:
        found = found.union(*(targets for senders, targets in links if senders & found))
    return found


class Schedule:
    def __init__(self, seed, lab):
        self.chance = chance = random.Random(seed)
        names, count = chance.sample(lab.names, 5), chance.randint(2, 5)
        self.shares = [tuple(names[index::count]) for index in range(count)]
        network = Network(
            chance,
            loss=chance.choice([0, 0.01, 0.1]),
            repeats=chance.choice([0, 0.1]),
            longest_delay=chance.choice([0, 0.01, 0.5]),
            largest_packet=chance.choice([1 << 30, 1 << 30, 800]),
        )
        self.supervised = chance.random() < 0.6
        self.sim = SimulatedLab(lab, self.shares, network, self.supervised)
        self.killed, self.failures = set(), []
        self._mishaps = [self.stall, self.stall_coordinator, self.disconnect, self.restart_broker]
        self._mishaps += [self.kill] * (chance.random() < 0.4)

    async def stall(self):
        await self.sim.workers[self.chance.choice(self.shares)].stall(self.chance.choice([0.1, 10, 2 * PATIENCE]))

    async def stall_coordinator(self):
        await self.sim.control.stall(self.chance.choice([0.1, 3 * PATIENCE]))

    async def disconnect(self):
        process = self.chance.choice([self.sim.control, *self.sim.workers.values()])
        await self.sim.network.cut_off([process.bus], self.chance.choice([0.05, 1, 12]), tell=True)

    async def restart_broker(self):
        await self.sim.network.cut_off(list(self.sim.network.buses), self.chance.choice([0.1, 8]), tell=False)

    async def kill(self):
        share = self.chance.choice(self.shares)
        self.killed.update(share)
        await self.sim.kill(share)

    async def trouble(self):
        """Each mishap comes after some packets, so that it meets the lab at work however slowly that goes."""

        async def strike(mishap, packets):
            while self.sim.network.packets < packets and not self._is_calm:
                await asyncio.sleep(0.003 if self.sim.network.loss == 0 else 0.05)
            await mishap()

        packets, count = self.sim.network.packets, self.chance.randint(1, 3)
        await asyncio.gather(
            *(strike(self.chance.choice(self._mishaps), packets + self.chance.randrange(80)) for _ in range(count))
        )

    async def with_trouble(self, work):
        self._is_calm = False
        trouble = asyncio.create_task(self.trouble())
        await work
        self._is_calm = True
        await trouble
        await self.all_are_back()

    async def call(self, make):
        """As a patient user would: again after each failure."""
        while True:
            try:
                return await self.sim.control.run(make())
            except UnavailableError as error:
                self.failures.append(str(error))
                await asyncio.sleep(1)

    async def advance_to(self, target):
        coordinator = self.sim.coordinator
        await self.call(lambda: coordinator.advance(Goal(to=target)))
        assert coordinator.time.now == target

    async def all_are_back(self):
        while True:
            await self.call(lambda: self.sim.coordinator.advance(Goal(0)))
            statuses = await self.call(self.sim.service.devices)
            if all(each["state"] == "running" for each in statuses):
                return {each["name"]: each["warnings"] for each in statuses}
            await asyncio.sleep(1)

    async def read(self, request):
        return await self.call(lambda: self.sim.service.ask(request))

    async def diaries(self):
        return {name: await self.read(GetPoint(name, "diary")) for name in self.sim.lab.names}

    def histories(self):
        """Taken from the workers' memory, since asking for them would take longer than the advances."""
        groups = [process.worker._group for process in self.sim.workers.values()]
        return {name: history_of(device) for group in groups for name, device in group.devices.items()}

    async def play(self):
        sim, origin = self.sim, from_datetime(START)
        await sim.start()
        await self.with_trouble(self.advance_to(origin + HALF))
        untouched_until = origin + HALF * (not sim.lost)
        await self.call(lambda: sim.service.ask(SetPoint("g2", "heard", 5), changes=True))
        await self.with_trouble(self.advance_to(origin + 2 * HALF))
        return await self.diaries(), await self.all_are_back(), untouched_until


def before(time, diary):
    return [line for line in diary if int(line.split()[0]) < time]


def changes_before(time, history):
    return {point: [change for change in changes if change[0] < time] for point, changes in history.items()}


def check_advances(seed, folder, monkeypatch):
    lab = load(folder, *tangle(seed), RECORD if seed % 2 else ())
    schedule, (expected, recorded) = Schedule(seed, lab), in_one_process(lab)
    assert seed % 2 == 0 or len(recorded["g0"]["seconds"]) == 3
    diaries, warnings, untouched_until = simulate(schedule.play(), monkeypatch, schedule.chance.choice([1e-5, 0.003]))
    lost, histories = schedule.sim.lost, schedule.histories()
    if schedule.supervised:
        assert lost == schedule.killed, "only what has died is taken for dead"
    assert {name for name in lab.names if warnings[name]} == lost
    assert all("without power from" in warning for name in lost for warning in warnings[name])
    assert all("'g" in failure for failure in schedule.failures), "a failure names a device"
    for name in lab.names:
        if name not in downstream(lab, lost):
            assert diaries[name] == expected[name], name
            assert histories[name] == recorded[name], name
        elif name not in lost:
            assert before(untouched_until, diaries[name]) == before(untouched_until, expected[name]), name
            assert changes_before(untouched_until, histories[name]) == changes_before(untouched_until, recorded[name])


@pytest.mark.parametrize("first", range(0, SCHEDULES, BATCH))
def test_an_advance_gives_the_trace_of_one_process(first, tmp_path, monkeypatch):
    for seed in range(first, min(first + BATCH, SCHEDULES)):
        try:
            check_advances(seed, tmp_path, monkeypatch)
        except BaseException as error:
            error.add_note(f"seed {seed}")
            raise


@pytest.mark.parametrize("seed", range(30))
def test_a_new_coordinator_finishes_the_advance_of_one_that_was_killed(seed, tmp_path, monkeypatch):
    lab = load(tmp_path, *tangle(seed), RECORD)
    schedule, origin = Schedule(seed, lab), from_datetime(START)
    sim = schedule.sim

    async def play():
        await sim.start()
        await schedule.advance_to(origin + HALF)
        await schedule.call(lambda: sim.service.ask(SetPoint("g2", "heard", 5), changes=True))
        advance, packets = sim.control.run(sim.coordinator.advance(Goal(HALF))), sim.network.packets + 2 * seed
        while sim.network.packets < packets and not advance.done():
            await asyncio.sleep(0.001)
        sim.control.kill()
        await asyncio.sleep(schedule.chance.choice([0, 10]))
        await sim.start_coordinator()
        await schedule.advance_to(origin + 2 * HALF)
        return await schedule.diaries(), schedule.histories()

    assert simulate(play(), monkeypatch) == in_one_process(lab)


@pytest.mark.parametrize("seed", range(30))
def test_with_a_free_clock_a_cable_carries_each_byte_once_and_in_order(seed, tmp_path, monkeypatch):
    devices = {f"g{n}": {"kind": "gossip", "every": "50ms" if n < 2 else 0} for n in range(5)}
    schedule = Schedule(seed, load(tmp_path, devices, [{"serial": ["g0.com", "g1.com"]}]))
    schedule.sim = sim = SimulatedLab(schedule.sim.lab, [("g0", "g2"), ("g1", "g3", "g4")], schedule.sim.network, True)
    schedule.shares, schedule._mishaps = sim._shares, [schedule.stall, schedule.disconnect, schedule.restart_broker]

    async def play():
        await sim.start()
        await schedule.call(lambda: sim.coordinator.set_speed(1))
        await schedule.with_trouble(asyncio.sleep(10))
        await schedule.call(lambda: sim.coordinator.set_speed(0))
        return [await schedule.read(GetTraffic(name, "com")) for name in ("g0", "g1")]

    def data(frames, direction):
        return [frame["data"] for frame in frames if frame["direction"] == direction]

    one, other = simulate(play(), monkeypatch)
    assert 10 < len(one) < 1000
    assert (data(one, "tx"), data(one, "rx")) == (data(other, "rx"), data(other, "tx"))


def test_a_slow_worker_is_named_and_past_the_patience_fails_the_advance(tmp_path, monkeypatch, caplog):
    sim = calm_lab(tmp_path, PATIENCE)

    async def play():
        await sim.start()
        advance = sim.control.run(sim.coordinator.advance(Goal(3600 * SECOND)))
        await asyncio.sleep(0.1)
        stall = asyncio.create_task(sim.workers["g1",].stall(3 * PATIENCE))
        await asyncio.sleep(PATIENCE / 2)
        assert (advance.done(), sim.service.clock()["waiting_for"]) == (False, ["g1"])
        assert [each["state"] for each in await sim.control.run(sim.service.devices())] == ["running", "stalled"]
        with pytest.raises(UnavailableError, match=r"failed at 2025.*'g1'.*not answered for 20"):
            await advance
        failed_at = sim.coordinator.time.now
        await stall
        diaries = [await sim.control.run(sim.service.ask(GetPoint(name, "diary"))) for name in sim.lab.names]
        assert sim.coordinator.time.now == failed_at
        assert all(0 <= failed_at - int(diary[-1].split()[0]) <= 3 * SECOND for diary in diaries)

    with caplog.at_level(logging.WARNING):
        simulate(play(), monkeypatch)
    assert "waiting for 'g1'" in caplog.text


def test_an_advance_that_waits_for_a_slow_worker_can_be_stopped(tmp_path, monkeypatch):
    sim = calm_lab(tmp_path, PATIENCE)

    async def play():
        await sim.start()
        advance = sim.control.run(sim.coordinator.advance(Goal(3600 * SECOND), "mine"))
        await asyncio.sleep(0.1)
        stall = asyncio.create_task(sim.workers["g1",].stall(PATIENCE / 2))
        await sim.control.run(sim.coordinator.stop_advance("mine"))
        assert (stall.done(), type(advance.exception())) == (False, StoppedError)

    simulate(play(), monkeypatch)


def test_a_worker_that_only_its_peer_cannot_reach_is_named(tmp_path, monkeypatch):
    sim = calm_lab(tmp_path, PATIENCE)

    async def play():
        await sim.start()
        bus = sim.workers["g0",].bus
        publish = bus.publish
        bus.publish = lambda topic, payload: topic.endswith("control") and publish(topic, payload)
        with pytest.raises(UnavailableError, match="gave up waiting for 'g"):
            await sim.control.run(sim.coordinator.advance(Goal(3600 * SECOND)))

    simulate(play(), monkeypatch)
