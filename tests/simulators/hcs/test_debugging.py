"""The program as the debugger sees it."""

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.debugging import Debugger
from support.hcs import EVERY_LINK, House
from support.hcsprograms import programs

from fieldlab.kinds import SECOND, ProgramRequestError

SOURCE = """DEFINE Lamp = Output(3)
BEGIN
IF Input(0)=ON THEN
  Lamp = ON; Inc(Variable(1))
END
SEQUENTIAL
Wait(100)
IF Input(1)=ON THEN Variable(2) = 7 END
Wait(50)
"""


def debug(source=SOURCE, **keys):
    house = House(source, **keys)
    return house, Debugger(house.bench, "house")


def test_a_pass_has_its_statements_and_the_variables_after_each():
    house, debugger = debug()
    debugger.watch(4)
    assert debugger.events_in("30d") < 20
    house["input.0"] = 1
    house.advance(1)
    assert debugger.steps("line", "start", "end", "text") == [
        (3, 0, 19, "IF Input(0)=ON THEN"),
        (4, 2, 11, "Lamp = ON"),
        (4, 13, 29, "Inc(Variable(1))"),
    ]
    assert [(each["Lamp"], each["Variable(1)"]) for each in debugger.steps("variables")] == [(0, 0), (1, 0), (1, 1)]


def test_a_tracer_that_comes_during_a_wait_of_rounds_that_are_left_out():
    house, debugger = debug()
    house.advance(3611)
    assert debugger.program().line == 9
    house.advance(5)
    assert debugger.program().line == 7
    debugger.watch(8)
    house.advance(30)
    assert (debugger.times, debugger.steps("line")) == ([3625 * SECOND, 3640 * SECOND], [3, 8, 9])
    debugger.watch()
    assert (debugger.events_in("1d") < 20, len(debugger.passes)) == (True, 2)


def test_halt_run_and_restart():
    house, debugger = debug()
    debugger.control("halt")
    house["input.0"] = 1
    assert (debugger.events_in("1d") < 5, house["output.3"], debugger.program().state) == (True, 0, "halted")
    debugger.control("run")
    house.advance(1)
    house["input.0"] = 0
    assert (house["output.3"], debugger.program().state) == (1, "running")
    debugger.control("restart")
    assert (house["output.3"], house["variable.1"]) == (0, 1)
    debugger.control("halt")
    house.bench.restart()
    assert debugger.program().state == "running"


def test_a_tracer_outlasts_power_and_loads():
    house, debugger = debug()
    house.power(False)
    debugger.watch(3)
    assert debugger.program().state == "stored"
    house.power(True)
    debugger.load("\n\nOutput(1) = 1 +\n 2")
    assert (debugger.steps("line"), debugger.steps("text", index=1)) == ([3, 7], ["Output(1) = 1 +"])


@pytest.mark.parametrize("line", [1, 5, 99])
def test_a_line_without_a_statement_is_refused(line):
    with pytest.raises(ProgramRequestError, match=f"line {line} holds no statement"):
        debug()[1].watch(line)


def watched(source, choice, skipping):
    house, debugger = debug(EVERY_LINK + source, skipping=skipping)
    house.advance(3.3)
    if choice is not None:
        lines = [line for line in range(1, 60) if holds_statement(debugger, line)]
        debugger.watch(*lines[choice % len(lines) :][:1] if lines else ())
    seen = []
    for point in ("input.0", "variable.0", "input.1"):
        house.advance(4.75)
        seen += [msgspec.json.encode(debugger.mounted.device.snapshot()), debugger.program()]
        house[point] = 1
    return seen, debugger.passes


def holds_statement(debugger, line):
    try:
        return debugger.mounted.device.find_place(str(line))
    except ProgramRequestError:
        return None


@settings(max_examples=20)
@given(programs(), st.integers(0, 20))
def test_tracing_changes_nothing_and_skipping_changes_no_trace(source, choice):
    skipped = watched(source, choice, True)
    assert skipped == watched(source, choice, False)
    assert skipped[0] == watched(source, None, True)[0]


def test_each_line_of_a_pass_is_the_cause_of_its_own_change():
    house, debugger = debug(
        "IF Input(0)=ON THEN\nOutput(1) = ON; Output(2) = ON\nOutput(2) = OFF; Output(1) = ON\nModule(A1) = ON END\n"
        'SEQUENTIAL\nIF Input(0)=ON THEN OffHook\nDialStr("12") END'
    )
    points = ("output.1", "output.2", "x10.A1", "phone.dialed")
    debugger.record(*points)
    house["input.0"] = 1
    house.advance(5)
    house.type("Output(1) = OFF")
    house.ask("21 18 02 01")
    assert [debugger.causes(point)[-2:] for point in points[:3]] == [
        [(1, "line 2"), (0, "client on console")],
        [(1, "client on host")],
        [(1, "line 4")],
    ]
    assert debugger.causes("phone.dialed")[-1] == ("12", "line 7")


def recorded(source, skipping):
    house, debugger = debug(EVERY_LINK + source, skipping=skipping)
    house.advance(1.3)
    points = ("output.0", "output.1", "variable.0", "variable.1", "netbit.0", "x10.A1", "timer_on.0", "phone.off_hook")
    debugger.record(*points)
    for point in ("input.0", "variable.0", "phone.ringing"):
        house[point] = 1
        house.advance(4)
    return [debugger.changes(point) for point in points]


@settings(max_examples=20)
@given(programs())
def test_skipping_changes_no_cause(source):
    assert recorded(source, True) == recorded(source, False)
