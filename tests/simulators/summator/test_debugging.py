"""The P, Q and H programs as the debugger sees them."""

import pytest
from support.debugging import Debugger
from support.summator import Site, station

from fieldlab.kinds import SECOND, ProgramRequestError

CALLING = ("H 1='In- 5,IF,2,P 3,ENDIF'", "P 3='3,*,A 1=.'")


def debug(*setup, others=(), skipping=True, **keys):
    site = Site(station("A", *setup, **keys), *others, skipping=skipping)
    return site, Debugger(site.bench, "a")


def states(debugger):
    return {each.name: each.state for each in debugger.mounted.device.programs()}


def test_the_programs_are_listed_wherever_they_come_from():
    site, debugger = debug("H 10='1,DROP'", source="H 2='A 1=4'")
    site.ask("Q 1='5',P 0='6'")
    site.advance(1)
    assert list(states(debugger).items()) == [
        *((name, "running") for name in ("H 2", "H 10")),
        *((name, "stored") for name in ("P 0", "Q 1", "")),
    ]
    assert (debugger.program("H 2").text, debugger.program("H 2").variables) == ("A 1=4", {"A 1": 4})


def test_a_pass_has_the_stack_and_the_programs_that_it_calls():
    site, debugger = debug(*CALLING)
    debugger.watch("p3")
    assert debugger.events_in("2d") < 300
    site.set("input.5", 1)
    site.advance(0.5)
    assert debugger.steps("program", "start", "text", "stack") == [
        ("H 1", 0, "In- 5", (1,)),
        ("H 1", 6, "IF", ()),
        ("H 1", 9, "2", (2,)),
        ("H 1", 11, "P 3", (2,)),
        ("P 3", 0, "3", (2, 3)),
        ("P 3", 2, "*", (6,)),
        ("P 3", 4, "A 1=.", ()),
        ("H 1", 15, "ENDIF", ()),
    ]
    assert debugger.steps("variables")[5:7] == [{}, {"A 1": 6}]


@pytest.mark.parametrize(
    "setup",
    [
        CALLING,
        ("H 1='Etot- 1,0.1,>,IF,P 3'", "P 3='1'"),
        ("H 1='B:Etot- 1,0.1,>,IF,sum'", "P 3='@@ sum,1,2,FORI,I'"),
        ("H 1='PAUSE 7,DO \"P 3\"'", "P 3='1'"),
    ],
)
def test_skipping_changes_no_trace(setup):
    found = []
    for skipping in (True, False):
        site, debugger = debug(*setup, others=[station("B")], skipping=skipping)
        for point in ("load.1", "B:load.1"):
            site.set(point, 36)
        site.advance(3.1)
        debugger.watch("P 3")
        site.advance(10)
        site.set("input.5", 1)
        site.advance(2)
        found.append(debugger.passes)
    assert found[0] == found[1] != []


def test_a_tracer_that_comes_during_a_pause_sees_the_rest_of_the_run():
    site, debugger = debug("H 1='P 1,8'", "P 1='PAUSE 10,DO \"7\"'")
    site.advance(5)
    debugger.watch("H 1")
    site.advance(5.3)
    assert debugger.times == [10.2 * SECOND]
    assert debugger.steps("program", "start", "text") == [("P 1", 9, 'DO "7"'), ("P 1", 9, "7"), ("H 1", 4, "8")]


def test_a_request_that_is_answered_from_memory_reaches_its_program_each_time():
    site, debugger = debug("P 3='1,!'")
    site.ask("P 3")
    debugger.watch("P 3")
    assert [site.ask("P 3"), site.ask("P 3")] == [["1"], ["1"]]
    assert debugger.steps("program", index=1) == ["com1", "P 3", "P 3"]


def test_halt_run_and_restart():
    site, debugger = debug("H 1='A++ 1'", "H 2='1,IFF,A++ 2'")
    site.advance(1)
    debugger.control("halt", "H 1")
    debugger.control("halt", "H 2")
    assert debugger.events_in(60) < 5
    assert (states(debugger)["H 1"], site.ask("A## 1..2")) == ("halted", ["5;1"])
    debugger.control("run", "H 2")
    site.advance(1)
    assert site.ask("A## 1..2") == ["5;1"]
    debugger.control("restart", "H 2")
    site.advance(1)
    assert site.ask("A## 1..2,HBREAK") == ["5;2"]
    assert states(debugger)["H 2"] == "halted"
    debugger.control("run", "H 2")
    assert states(debugger) == {"H 1": "halted", "H 2": "running"}
    site.bench.restart()
    assert states(debugger)["H 1"] == "running"


def test_a_program_that_is_halted_in_a_pause_does_not_go_on():
    site, debugger = debug("H 1='PAUSE 5,Rel 1=1'")
    site.advance(1)
    debugger.control("halt", "H 1")
    site.advance(60)
    assert site.get("relay.1") == 0


def test_an_error_shows_while_each_run_ends_in_it():
    site, debugger = debug("H 1='1,A 1,/'")
    site.advance(1)
    site.bench.restart()
    assert (states(debugger), debugger.program("H 1").error.message) == ({"H 1": "failed"}, "Error: Division by zero")
    assert debugger.mounted.health.program_error == "H 1: Error: Division by zero"
    site.ask("A 1=2")
    site.advance(1)
    assert debugger.mounted.health.program_error is None
    assert (states(debugger), debugger.program("H 1").error.severity) == ({"H 1": "running"}, "warning")


def test_one_program_is_edited_and_the_others_stay():
    site, debugger = debug("P 1='@@ lamp,Rel 2=1'", source="H 2='Rel 1=1'")
    debugger.edit("h3", "lamp\n")
    site.advance(1)
    assert (site.get("relay.1"), site.get("relay.2")) == (1, 1)
    debugger.edit("H 2", "")
    assert list(states(debugger)) == ["H 3", "P 1", ""]


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda debugger: debugger.watch("H 7"), "H 7 is empty.*H 1, P 3"),
        (lambda debugger: debugger.watch("H 40"), "no program H 40"),
        (lambda debugger: debugger.watch("12"), "such as 'H 1'"),
        (lambda debugger: debugger.control("run", "P 3"), "only when it is called"),
        (lambda debugger: debugger.edit("H 1", "1\n2"), "one line"),
        (lambda debugger: debugger.edit("H 1", "Rell 1=1"), "unknown command"),
    ],
)
def test_refusals(ask, message):
    _, debugger = debug(*CALLING)
    with pytest.raises(ProgramRequestError, match=message):
        ask(debugger)
    assert debugger.program("H 1").text == "In- 5,IF,2,P 3,ENDIF"


@pytest.mark.parametrize("skipping", [True, False])
def test_causes(skipping):
    others = [station("B", "H 4='In- 1,IFF,A:Rel 3=1'")]
    site, debugger = debug("H 1='In- 5,Rel 1=.'", "H 2='Rel- 1,Rel 2=.'", others=others, skipping=skipping)
    points = [f"relay.{number}" for number in range(1, 7)]
    debugger.record(*points)
    site.advance(1)
    site.set("input.5", 1)
    site.set("B:input.1", 1)
    site.ask("A:Rel 4=1", site.bench.probe("b", "com2"))
    site.port.send(b"PAUSE 1,Rel 5=1\r")
    site.advance(2)
    site.ask("S0PULSE 4=1")
    site.advance(2)
    causes = ["H 1", "H 2", "H 4 of b", "client on com2 of b", "client on com1", "S0 pulse"]
    assert [debugger.causes(point)[0] for point in points] == [(1, cause) for cause in causes]
    remote = debugger.changes("relay.3")[0][2]
    assert (remote.device, remote.program, remote.line) == ("b", "H 4", 1)
