"""The script as the debugger sees it."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.bacnet import AV, real
from support.debugging import Debugger
from support.gateway import OBJECTS, Plant
from support.lines import LABS, TICK, Line

from fieldlab.kinds import MINUTE, Diagnostic, ProgramRequestError
from interpreters.debugging import LONGEST_PASS
from interpreters.ubasic.machine import SHOWN_ELEMENTS

COUNTING = '10 call("sleep", 60000)\nn = n + 1\nif n < 5 goto 10\n\n  b = n * 2\nend'
WAITING = '10 a = call("bac_objread", 2, 1, 85)\nif a < 3000 goto 20\nb = a\n20 {}\ngoto 10'


def debug(source, **keys):
    plant = Plant(source, **{"objects": {"analog-value.1": {"value": 20}}, "slaves": {}} | keys)
    return plant, Debugger(plant.bench, "gateway")


@pytest.mark.parametrize("before", [0, 270])
def test_a_pass_is_reported_in_its_time_although_the_machine_has_run_ahead(before):
    plant, debugger = debug(COUNTING)
    plant.advance(before)
    debugger.watch(5)
    plant.advance("1h")
    assert debugger.times == [5 * MINUTE + 1700]
    assert debugger.steps("line", "start", "text") == [
        (2, 0, "n = n + 1"),
        (3, 0, "if n < 5 goto 10"),
        (5, 2, "b = n * 2"),
        (6, 0, "end"),
    ]
    assert debugger.steps("variables")[1:3] == [{"b": 0, "n": 5}, {"b": 10, "n": 5}]
    assert not debugger.passes[0][1].is_cut


def test_the_first_statements_and_their_arrays_are_traced_by_a_tracer_that_comes_after_the_start():
    plant, debugger = debug('dim a(3)\na(1) = 7\nb$ = "x"\na(1) = a(1) + 1\nprint a(1)\ncall("sleep", 9000)\nend')
    debugger.watch(2)
    plant.advance(1)
    assert debugger.steps("variables")[:4] == [{}, {"a(1)": 7}, {"a(1)": 7, "b$": "x"}, {"a(1)": 8, "b$": "x"}]
    assert (debugger.steps("line")[-1], plant["terminal"]) == (6, ["8"])


def test_the_line_and_variables_are_those_of_lab_time():
    plant, debugger = debug(COUNTING)
    plant.advance(90)
    assert (debugger.program().line, debugger.program().variables) == (1, {"b": 0, "n": 1})
    plant.advance("1h")
    assert (debugger.program().state, debugger.program().line) == ("ended", None)


def test_a_long_pass_and_a_large_array_are_cut():
    plant, debugger = debug("dim a(3000)\nfor i = 1 to 2999\na(i) = 1\nnext i\nb = 1\nfor i = 1 to 3000\nnext i")
    debugger.watch(5)
    plant.advance(5)
    ((_, found),) = debugger.passes
    assert (len(found.steps), found.is_cut, found.steps[LONGEST_PASS - 1].line) == (2 * LONGEST_PASS, True, 5)
    assert len(found.steps[-1].variables) == 2 + SHOWN_ELEMENTS


@pytest.mark.parametrize("rest", ['call("sleep", 70)', "rem", 'c = call("datetime", 6)'])
def test_a_line_that_does_not_run_leaves_the_script_asleep(rest):
    plant, debugger = debug(WAITING.format(rest))
    debugger.watch(3)
    assert debugger.events_in("30d") < 400
    plant["analog-value.1"] = 31
    plant.advance("0.08s")
    assert [(line, variables["b"]) for line, variables in debugger.steps("line", "variables") if line < 4] == [
        (1, 0),
        (2, 0),
        (3, 3100),
    ]


def test_halt_run_and_restart():
    plant, debugger = debug(COUNTING)
    plant.advance(90)
    debugger.control("halt")
    plant.advance("1h")
    assert (debugger.program().state, debugger.program().variables["n"]) == ("halted", 1)
    debugger.control("run")
    plant.advance(31)
    assert (debugger.program().state, debugger.program().variables["n"]) == ("running", 2)
    debugger.control("restart")
    assert debugger.program().variables["n"] == 0
    debugger.control("halt")
    plant.bench.power("gateway", False)
    with pytest.raises(ProgramRequestError, match="no power"):
        debugger.control("run")
    plant.bench.power("gateway", True)
    assert debugger.program().state == "running"


def test_an_error_shows_at_its_line_and_ends_the_pass():
    plant, debugger = debug("s = 0\nq = 5 / s\n")
    debugger.watch(1)
    plant.advance(1)
    assert (debugger.program().state, debugger.program().error) == ("failed", Diagnostic(2, "DIVISION_BY_ZERO"))
    assert debugger.steps("line") == [1, 2]
    plant.bench.restart()
    plant.advance(1)
    assert debugger.mounted.health.program_error == "line 2: DIVISION_BY_ZERO"
    debugger.watch(1).load("a = 1")
    plant.advance(1)
    assert (debugger.mounted.health.program_error, debugger.steps("text", index=1)) == (None, ["a = 1"])


@pytest.mark.parametrize(("place", "message"), [(4, "line 4 holds no statement.*line 5"), ("H 1", "number of a line")])
def test_a_place_without_a_statement_is_refused(place, message):
    with pytest.raises(ProgramRequestError, match=message):
        debug(COUNTING)[1].watch(place)


def watched(lab, skipping, line, delay):
    site = Line(lab, skipping)
    debugger = Debugger(site.bench, "g")
    site.bench.advance(f"{delay}us")
    if line:
        debugger.watch(min(line, lab["source"].count("\n")))
    shown = []
    for _ in range(3):
        site.bench.advance(f"{13 * TICK + 50}us")
        shown.append(debugger.program())
    return site.changes, shown, debugger.passes


@settings(max_examples=15)
@given(LABS.filter(lambda lab: lab["source"]), st.integers(1, 7), st.integers(0, 20 * TICK))
def test_tracing_changes_nothing_and_skipping_changes_no_trace(lab, line, delay):
    skipped = watched(lab, True, line, delay)
    assert skipped == watched(lab, False, line, delay)
    assert skipped[:2] == watched(lab, True, None, delay)[:2]


@pytest.mark.parametrize("rest", ['call("sleep", 70)', 'c = call("datetime", 2)'])
def test_a_line_that_wakes_up_is_reached_alike_with_and_without_skipping(rest):
    found = []
    for skipping in (True, False):
        plant, debugger = debug(WAITING.format(rest), skipping=skipping)
        debugger.watch(3)
        plant.advance("1.03011s")
        plant["analog-value.1"] = 31
        plant.advance("0.15s")
        found.append(debugger.passes)
    assert found[0] == found[1] != []


def test_causes():
    schedule = {"writes": ["analog-value.2"], "default": 16, "weekly": {"sunday": {"13:46": 21}}}
    objects = OBJECTS | {"analog-value.2": {"high_limit": 20}, "schedule.1": schedule}
    source = 'call("bac_objwrite", 2, 1, 85, 9, 100)\ncall("bac_objwrite", 2, 1, 85, 9, 200)\ncall("sleep", -1)'
    plant = Plant(source, objects)
    points = ("analog-value.1", "analog-value.2", "analog-value.2.in_alarm", "analog-input.1", "l_err")
    debugger = Debugger(plant.bench, "gateway").record(*points)
    slave = Debugger(plant.bench, "meter").record("valve")
    plant["meter:flow"] = 8
    plant.advance(60)
    plant.network.client().write((AV, 1), real(3), priority=1)
    plant["binary-output.1"] = 1
    assert [debugger.causes(point) for point in points] == [
        [(1, "line 1"), (2, "line 2"), (3, "client on bacnet")],
        [(21, "schedule.1")],
        [(1, "alarm of analog-value.2")],
        [(8, "poll of Modbus unit 7")],
        [(-3, "line 3")],
    ]
    assert slave.causes("valve") == [(1, "gateway on rtu")]


def recorded(lab, skipping):
    site = Line(lab, skipping)
    site.bench.advance(1.05)
    points = ["l_err", "d_err", *lab["objects"]]
    debugger = Debugger(site.bench, "g").record(*points)
    site.bench.advance(4)
    return [debugger.changes(point) for point in points]


@settings(max_examples=15)
@given(LABS)
def test_skipping_changes_no_cause(lab):
    assert recorded(lab, True) == recorded(lab, False)
