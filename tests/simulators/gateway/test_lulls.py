"""Polls that are left out must not show, and must not cost."""

import pytest
from hypothesis import given, settings
from support.bacnet import FALSE, OUT_OF_SERVICE, TRUE, date_time
from support.lines import AUTOMATION, HISTORIES, LABS, OBJECTS, RELAYS, SLAVES, TICK, Line, Stairs, script
from support.modbus import mbap, pdu, rtu

ENDS = ("g", *SLAVES)
FAULTS = ("silent", "echo", "noise", "duplicate", "wrong_id")
QUIET = {
    "order": [*ENDS, *RELAYS],
    "objects": {"analog-input.1", "analog-input.3", "analog-input.4", "analog-output.1", "binary-output.1"},
    "automation": set(),
    "alarms": set(),
    "drift": 0,
    "poll": TICK,
    "timeout": TICK,
    "source": None,
    "stairs": Stairs(10**12),
    "signals": {},
    "wires": {},
    "schedule": [],
}


def act(line, action, *arguments):
    bench = line.bench
    match action, *arguments:
        case "set", point, value:
            bench.set(*point, value)
        case "power", name, on:
            bench.power(name, on)
        case "fault", name, (kind, options), count:
            line.port(name).add_fault(1, kind, None if kind == "unplug" else count, options)
        case "tap", name:
            line.port(name).traffic.listener = line.tapped[name].append
        case "attach", name if name != "g":
            line.probes.append((line.port(name), bench.probe(name, "rtu")))
        case "traffic", name:
            return line.port(name).traffic.recent()
        case "pass_through", unit, function:
            return bench.probe("g", "modbus").send(mbap(unit, pdu(function, 0, 1)))
        case "outside_master", name, unit, function:
            probe = bench.probe(name, "rtu")
            heard = probe.send(rtu(unit, pdu(function, 0, 1)))
            probe.hang_up()
            return heard
        case "out_of_service", target, out if bench["g"].powered:
            line.network.client().write(target, TRUE if out else FALSE, OUT_OF_SERVICE)
        case "synchronize", second:
            line.network.client().say(b"\x10\x06" + date_time(f"2024-01-01 00:00:0{second}"))
        case ("clear",):
            for name in ENDS:
                line.port(name).faults.remove()
                line.port(name).traffic.listener = None
            for port, probe in line.probes:
                port.detach(probe)
        case ("restart",):
            bench.restart()
    return None


def trace(lab, history, skipping):
    line, seen = Line(lab, skipping), []
    for delay, action in [*history, (30 * TICK, ("wait",))]:
        line.bench.advance(f"{delay}us")
        seen += [line.bench["g"].device.panel(), act(line, *action)]
    line.bench["g"].device.panel()  # which brings the trend logs up to date
    return {
        "changes": line.changes,
        "seen": seen,
        "traffic": {name: line.port(name).traffic.recent() for name in ENDS},
        "terminal": line.bench["g"].ports["terminal"].traffic.recent(),
        "bacnet": line.bench["g"].ports["bacnet"].traffic.recent(),
        "logs": line.bench["g"].device.state.logs,
        "tapped": line.tapped,
        "heard": [probe.take() for _, probe in line.probes],
    }


def assert_alike(lab, history=()):
    skipped, real = trace(lab, history, True), trace(lab, history, False)
    for part in real:
        assert skipped[part] == real[part], part


def events_in(lab, seconds, skipping=True):
    line = Line(lab, skipping)
    line.bench.advance(8)
    before = line.events()
    line.bench.advance(seconds)
    return line.events() - before


@settings(max_examples=25)
@given(LABS, HISTORIES)
def test_skipping_changes_nothing(lab, history):
    assert_alike(lab, history)


@pytest.mark.parametrize("order", [[*RELAYS, *ENDS], ["s2", "g", *RELAYS, "s3", "s1"]])
@pytest.mark.parametrize("target", [("s1", "c"), ("s2", "a"), ("g", "analog-output.1")])
@pytest.mark.parametrize("relay", RELAYS)
def test_a_change_in_any_round_of_a_poll_is_seen_by_the_same_requests(order, target, relay):
    assert_alike(QUIET | {"order": order, "stairs": Stairs(7 * TICK), "wires": {target: (relay, "a")}})


class AtCalls:
    """A signal that changes at the moment of each tenth call of CALLER."""

    def build(self, start, seed):
        self.first = start + 100
        return self

    def at(self, time):
        turns = (time - self.first) // 702_000
        return turns % 3, self.first + (turns + 1) * 702_000


CALLER = """10 a = call("mb_regread", 1, 4, 0) + 3 * call("mb_regread", 2, 4, 0) + call("bac_objread", 2, 1, 85)
if a <> b then print a else c = 0
b = a
c = 0
c = 0
c = 0
c = 0
c = 0
c = 0
c = 0
call("sleep", 69)
goto 10"""


@pytest.mark.parametrize("order", [[*ENDS, *RELAYS], [*RELAYS, *ENDS]])
@pytest.mark.parametrize("target", [("s2", "a"), ("g", "analog-value.1")])
@pytest.mark.parametrize("relay", [None, *RELAYS[:4]])
def test_a_change_in_any_round_of_the_scripts_calls_is_seen_by_the_same_calls(order, target, relay):
    lab = QUIET | {"order": order, "source": CALLER, "stairs": AtCalls()}
    lab |= {"wires": {target: (relay, "a")}} if relay else {"signals": {target: AtCalls()}}
    assert_alike(lab)


@pytest.mark.parametrize("device", ["g", "s1"])
@pytest.mark.parametrize("fault", [None, ("exception", {}), ("silent", {})])
@pytest.mark.parametrize("at", [14 * TICK, 100 + 2 * 702_000], ids=["poll", "call"])
def test_a_scheduled_failure_comes_before_the_requests_of_its_moment(device, fault, at):
    assert_alike(QUIET | {"source": CALLER, "schedule": [(device, fault, at)]})


@pytest.mark.parametrize("device", ["g", "s1"])
@pytest.mark.parametrize("kind", [*FAULTS, "unplug"])
def test_each_fault_meets_the_same_polls(device, kind):
    assert_alike(QUIET | {"schedule": [(device, (kind, {}), 14 * TICK)]})


def test_an_outside_masters_write_to_another_slave_ends_the_lull():
    history = [(20 * TICK, ("outside_master", "s3", 1, 6))]
    assert_alike(QUIET, history)
    assert trace(QUIET, history, True)["seen"][1] == rtu(1, pdu(6, 0, 1))


@pytest.mark.parametrize("source", [None, CALLER, script(['a = call("bac_objread", 2, 1, 85)'], 99)], ids=range(3))
def test_schedules_alarms_and_trends_act_at_the_moments_of_polls_as_they_would(source):
    automated = {"automation": set(AUTOMATION), "alarms": {"analog-input.1", "analog-output.1"}, "source": source}
    assert_alike(QUIET | automated | {"signals": {("s1", "a"): Stairs(20 * TICK)}}, [(90 * TICK, ("synchronize", 2))])


def test_a_slave_whose_process_has_died_is_missed_from_then_on():
    def survivors(skipping):
        line = Line(QUIET, skipping)
        line.bench.advance(2)
        line.bench["s1"].started = False
        line.bench.group.router.cut_power_of({"s1"})
        line.bench.advance(5)
        return line.bench.get("g", "d_err"), line.changes["g"], [line.port(end).traffic.recent() for end in ("g", "s2")]

    assert survivors(True) == survivors(False)
    assert survivors(True)[0] == 4


def test_the_scripts_calls_meet_the_polls_as_they_would():
    lab = QUIET | {"source": script(['a = call("mb_regread", 1, 4, 0)'], 103)}
    assert_alike(lab, [(1200 * TICK, ("traffic", "s3"))])


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"objects": set(OBJECTS)},
        {"source": script(['a = call("bac_objread", 0, 1, 85)', 'call("bac_objwrite", 1, 1, 85, 8, a)'], 100)},
        {"objects": set(), "source": script(['a = call("mb_regread", 1, 4, 0)'], 100)},
        {"source": script(['a = call("mb_regread", 2, 4, 9)', 'call("mb_regwrite", 3, 6, 0, 5)'], 100)},
    ],
    ids=["outputs", "exceptions and absent slaves", "objects in a script", "calls", "calls and polls"],
)
def test_what_only_repeats_costs_next_to_nothing(keys):
    assert events_in(QUIET | keys, 100) < events_in(QUIET | keys, 10, skipping=False)


def test_a_register_that_nobody_asks_for_wakes_nobody():
    assert events_in(QUIET | {"signals": {("s1", "b"): Stairs(TICK)}}, 10) == 100


def test_a_register_that_changes_faster_than_it_is_polled_costs_what_real_polls_do():
    lab = QUIET | {"signals": {("s1", "a"): Stairs(TICK // 2)}}
    assert events_in(lab, 10) == events_in(lab, 10, skipping=False)


@pytest.mark.parametrize(
    "action", [*(("fault", "s3", (kind, {}), None) for kind in FAULTS), ("tap", "s3"), ("attach", "s3")]
)
def test_polls_are_real_while_somebody_could_tell_and_no_longer(action):
    line = Line(QUIET, True)
    line.bench.advance(1)
    act(line, *action)
    line.bench.advance(1)
    assert line.bench["s3"].event_count > 100
    act(line, "clear")
    line.bench.advance(10)
    before = line.events()
    line.bench.advance("30d")
    assert line.events() == before
    frames = line.port("s3").traffic.recent()
    assert (len(frames), frames[-1].time - frames[0].time) == (1000, 99 * TICK)
    assert frames[-1].time == line.bench["g"].clock.now
