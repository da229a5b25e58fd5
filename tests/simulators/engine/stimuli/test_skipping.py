"""Samples and changes that are left out cannot be told from those that are not."""

import random
import struct

import pytest
from support import gossip
from support.labbench import bench_of, records, slave

from simulators.core.labtime import SECOND
from simulators.engine.events import LAST_ROUND

STEADY = {"kind": "u1601", "id": "A", "signals": {"load.1": 36}}
WIRES = [{"from": "a.pmom.1", "to": "m.p"}, {"from": "a.etot.1", "to": "m.e"}]
READ_ALL = struct.pack(">HHHBBHH", 1, 0, 6, 1, 3, 0, 16)


pytestmark = pytest.mark.usefixtures("gossip_kind")


def random_lab(chance):
    def load():
        step = chance.choice([0.7, 7, 60, 200])
        rows = [[n * step, chance.choice([0, 0.5, 36, 900])] for n in range(4)]
        return {"steps": rows, "repeat": 4 * step}

    def wire(source, *targets):
        return {"from": source, "to": list(targets), "every": chance.choice([1, 1, 0.25, 7, 60])}

    setup = chance.choice([[], [], ["H 1='DVSUM 1..2,DVIRT 13='"], ["H 1='DVSUM 1,DVIRT 2='"]])
    devices = {
        "a": {"kind": "u1601", "id": "A", "setup": setup, "signals": {"load.1": load(), "load.2": load()}},
        "b": {"kind": "u1601", "id": "B"},
        "g": gossip.gossip(),
        "h": gossip.gossip(),
        "m": slave("p", "e", "s", "n", signals={"n": {"noise": {"amplitude": 5, "step": 11}}}),
        "k": slave("p", "e", "s", "n"),
    }
    wires = [wire("a.pmom.1", "m.p"), wire(f"a.etot.{chance.choice([1, 2, 13])}", "m.e"), wire("g.seconds", "m.s")]
    further = [wire("a.pmom.2", "b.load.1"), wire("b.etot.1", "k.e"), wire("m.s", "h.heard"), wire("a.pmom.13", "k.p")]
    further += [wire("m.n", "b.load.2"), {"serial": ["m.rtu", "h.com"]}]
    schedule = [
        {"at": 100, "for": 45, "every": 300, "power_off": chance.choice("am")},
        {"at": 60, "for": 60, "every": 240, "set": chance.choice(["m.e", "m.n", "a.load.1"]), "value": 3},
    ]
    return {
        "devices": dict(chance.sample(list(devices.items()), len(devices))),
        "wires": wires + [each for each in further if chance.random() < 0.3],
        "schedule": [each for each in schedule if chance.random() < 0.3],
    }


def stop_when(bench, device, point, seconds):
    """As an advance to a condition does: the time of the event that changes the point."""
    mounted, events, first = bench[device], bench.group.events, bench.get(device, point)
    mounted.after_event = lambda: mounted.get(point) != first and events.interrupt()
    end = events.now + seconds * SECOND
    stopped = not events.run((end, LAST_ROUND), float("inf"))
    mounted.after_event = None
    bench.advance(0 if stopped else (end - events.now) / SECOND)
    return events.now


def play(bench, chance):
    client = bench.probe("m", "modbus")
    actions = [
        lambda: bench.set("m", chance.choice("pesn"), 77),
        lambda: bench.set("m", chance.choice("pesn"), {"steps": [[0, 1], [13, 2]], "repeat": 30}),
        lambda: bench["m"].perform(lambda: bench["m"].release(chance.choice("pesn"))),
        lambda: client.send(struct.pack(">HHHBBHH", 1, 0, 6, 1, 6, 4 * chance.randrange(4), 0x4000)),
        lambda: bench.set("a", "load.1", chance.choice([0, 50])),
        lambda: bench.power(chance.choice("amg"), chance.random() < 0.6),
        lambda: bench["m"].port("modbus").add_fault(1, "silent", 1, {}),
        lambda: bench["a"].port("lan").add_fault(2, "disconnect", 1, {}),
        lambda: stop_when(bench, "m", chance.choice("pesn"), 90),
        bench.restart,
    ]
    for _ in range(10):
        bench.advance(chance.choice([0.3, 1, 59, 60, 120, 187.5]))
        yield client.send(READ_ALL), [bench.get("b", "etot.1"), bench.get("b", "etot.2"), bench.get("h", "diary")]
        yield {name: {key: bytes(raw) for key, raw in records(bench)[name].state.items()} for name in "mk"}
        result = chance.choice(actions)()
        yield result if isinstance(result, int | bytes) else None


@pytest.mark.parametrize("seed", range(25))
def test_skipping_changes_nothing(tmp_path, seed):
    lab, traces = random_lab(random.Random(seed)), []
    for skipping in (True, False):
        with bench_of(tmp_path, skipping, **lab) as bench:
            traces.append(list(play(bench, random.Random(seed))))
    assert traces[0] == traces[1]


def test_a_month_of_wires_into_registers_takes_few_events(tmp_path):
    with bench_of(tmp_path, devices={"a": STEADY, "m": slave("p", "e")}, wires=WIRES) as bench:
        bench.advance("30d")
        assert (bench.get("m", "p"), bench.get("m", "e")) == (36, 30 * 24 * 36)
        assert bench["m"].event_count < 100


def test_a_target_that_reacts_costs_only_the_changes_of_a_value_that_holds(tmp_path):
    devices, wires = {"a": STEADY, "h": gossip.gossip()}, [{"from": "a.pmom.1", "to": "h.heard"}]
    with bench_of(tmp_path, devices=devices, wires=wires) as bench:
        bench.advance("1h")
        assert bench.get("h", "heard") == 36
        assert bench.group.events.next_moment()[0] > bench.group.events.now + 3600 * SECOND


def test_a_change_and_its_way_back_undo_a_value_set_by_hand(tmp_path):
    devices, wires = {"g": gossip.gossip(), "m": slave("s")}, [{"from": "g.seconds", "to": "m.s"}]
    with bench_of(tmp_path, devices=devices, wires=wires) as bench:
        bench.advance(5)
        bench.set("m", "s", 77)
        bench.advance(60)
        assert bench.get("m", "s") == 5


def test_a_run_that_is_broken_off_anywhere_leaves_every_target_up_to_date(tmp_path):
    devices = {"g": gossip.gossip(), "h": gossip.gossip(every=50), "m": slave("x", "y")}
    wires = [{"from": "g.seconds", "to": "m.x", "every": 7}, {"from": "h.seconds", "to": "m.y", "every": 11}]
    with bench_of(tmp_path, devices=devices, wires=wires) as bench:
        events = bench.group.events
        origin = events.now
        for turns in range(1, 60):
            end = (events.now + 1000 * SECOND, LAST_ROUND)
            for _ in range(turns):
                events.run(end, 0)
            bench.advance(0)
            passed = (events.now - origin) // SECOND
            assert (bench.get("m", "x"), bench.get("m", "y")) == (passed // 7 * 7 % 60, passed // 11 * 11 % 60)


@pytest.mark.parametrize("seed", range(15))
def test_polls_that_are_left_out_meet_the_schedule_as_real_ones_do(tmp_path, seed):
    chance = random.Random(seed)
    objects = {"analog-input.1": {"modbus": {"unit": 1, "table": "holding", "address": 0, "type": "float64"}}}
    devices = [("g", {"kind": "gateway", "objects": objects}), ("m", slave("x"))]
    actions = [{"power_off": "m"}, {"power_off": "g"}, {"set": "m.x", "value": 5}]
    actions += [{"fault": port, "kind": kind} for port in ("m.rtu", "g.rtu") for kind in ("silent", "corrupt")]
    schedule = [{"at": chance.randrange(40), "for": chance.randint(1, 9), "every": 40, **each} for each in actions]
    lab = {"devices": dict(chance.sample(devices, 2)), "wires": [{"serial": ["g.rtu", "m.rtu"]}]}
    lab["schedule"], traces = chance.sample(schedule, 2), []
    for skipping in (True, False):
        with bench_of(tmp_path, skipping, **lab) as bench:
            bench.advance(100)
            traces.append([bench[name].port("rtu").traffic.recent() for name in "gm"])
    assert traces[0] == traces[1]
    assert len(traces[0][0]) > 20


@pytest.mark.parametrize("type", ["uint16", "int16", "uint32", "int32", "float32", "float64"])
@pytest.mark.parametrize("keys", [{}, {"scale": 0.1}, {"word_order": "little"}])
def test_a_signal_packs_a_register_as_its_type_says(tmp_path, type, keys):
    wave = {"sine": {"amplitude": 1e39, "period": 4, "step": 1, "mean": 2.6}}
    signals = {"x": wave, "y": {"noise": {"amplitude": 100, "step": 1}}}
    registers = {name: {"table": "input", "address": 4 * n, "type": type, **keys} for n, name in enumerate("xy")}
    with bench_of(tmp_path, devices={"m": {"kind": "modbus", "registers": registers, "signals": signals}}) as bench:
        mounted, origin = bench["m"], bench.group.events.now
        for _ in range(4):
            for name, register in mounted.blueprint.config.registers.items():
                value, _ = mounted.blueprint.signals[name].build(origin, f"{mounted.seed}/{name}").at(mounted.clock.now)
                assert mounted.device.state.raw[name] == register.pack(value)
            bench.advance(1)


@pytest.mark.parametrize("feeds", ["", "H 2='DVSUM 2,DVIRT 13='"])
@pytest.mark.parametrize("point", ["etot.1", "pmom.1"])
def test_a_source_at_rest_shows_at_once_what_a_sleeping_program_does_to_it(tmp_path, point, feeds):
    meter = {**STEADY, "setup": ["H 1='mm,3,==,if,Pfactor 1=7200,Etot 1=5'", feeds]}
    meter["signals"] = {"load.1": 0 if point == "etot.1" else 36}
    # The sample of a fed channel runs a cycle that is due, which the next wire's sample then sees.
    wires = [{"from": "a.etot.13", "to": "m.x"}, {"from": f"a.{point}", "to": "h.heard"}]
    lab = {"devices": {"a": meter, "h": gossip.gossip(), "m": slave("x")}, "wires": wires}
    diaries = []
    for skipping in (True, False):
        with bench_of(tmp_path, skipping, **lab) as bench:
            bench.advance(185)
            diaries.append(bench.get("h", "diary"))
    assert diaries[0] == diaries[1]
    assert int(diaries[0][-1].split()[0]) >= bench.group.events.now - 5 * SECOND


@pytest.mark.parametrize("setup", [[], ["H 1='Pmom- 1,50,>,Rel 1=.'"]], ids=["plain", "with a program"])
def test_signals_that_have_the_queue_to_themselves_give_what_single_events_do(tmp_path, setup):
    def wave(step):
        return {"sine": {"mean": 50, "amplitude": 40, "period": 96, "step": step}}

    signals = {"load.1": wave(2), "load.2": wave(2), "analog.3": {"steps": [[0, 0], [301, 0.5]]}, "load.4": wave(50)}
    lab = {"devices": {"a": {"kind": "u1601", "setup": setup, "signals": signals}}}
    with bench_of(tmp_path, **lab) as whole, bench_of(tmp_path, **lab) as cut:
        whole.advance(1000)
        for _ in range(1000):
            cut.advance(1)
        assert records(whole) == records(cut)
        assert whole.get("a", "etot.1") == pytest.approx(50 / 3.6, rel=0.03)
