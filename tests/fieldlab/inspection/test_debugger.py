"""Programs, breakpoints and running to a line, as a client gets them."""

from datetime import timedelta

import pytest
from support.recorded import COUNTING, START, at
from support.wire import Wire, wait_until

from fieldlab import LabError, Place
from fieldlab.client.http import Http

SECOND = timedelta(seconds=1)


def assert_all_stand_at_the_stop(lab):
    """The summator counts one kWh in each second."""
    assert (lab.now, lab.speed) == (lab.stopped_at.time, 0)
    assert lab["a"].get("etot.1") == pytest.approx((lab.now - START).total_seconds(), abs=0.011)


def test_running_to_a_line_gives_its_pass_and_leaves_no_breakpoint(placed):
    stop = placed["g"].run_to(4)
    assert at(5) <= stop.time == placed.now < at(5) + SECOND
    assert [(step.line, step.variables.get("b")) for step in stop.steps if step.line == 4] == [(4, 10)]
    assert (placed.stopped_at, placed["g"].breakpoints) == (None, [])
    with pytest.raises(LabError, match="line 2 of 'g' has not run by"):
        placed["g"].run_to(2, within="1m")
    assert placed.now == stop.time + 60 * SECOND
    assert placed["a"].run_to("H 1").steps[-1].stack is not None


def test_a_breakpoint_stops_each_advance_for_all_devices(placed):
    placed["g"].set_breakpoints(2)
    for count in (1, 2):
        with pytest.raises(LabError, match=f"breakpoint at line 2 of 'g' at 2025-06-02 08:0{count}"):
            placed.advance("1d")
        assert_all_stand_at_the_stop(placed)
        assert placed.stopped_at.steps[-1].variables["n"] == count
    with pytest.raises(LabError, match="breakpoint at line 2"):
        placed["g"].run_to(4)
    placed.clear_breakpoints()
    placed.advance("1h")
    assert placed.stopped_at is None


@pytest.mark.parametrize("speed", [0.5, 1, 1e6])
def test_a_breakpoint_stops_a_running_clock_at_the_same_moment(placed, speed):
    due = placed["g"].run_to(2).time
    placed.reset()
    placed["g"].set_breakpoints(2)
    placed.advance_to(due - timedelta(milliseconds=50))
    placed.speed = speed
    wait_until(lambda: placed.speed == 0)
    assert placed.stopped_at.time == due
    assert_all_stand_at_the_stop(placed)


def test_a_line_that_a_client_makes_run_is_a_stop_too(placed):
    placed["a"].edit_program("P 1", "1,2,+,!")
    placed["a"].set_breakpoints("P 1")
    with Wire(placed["a"].address("com1")) as wire:
        assert wire.ecl("P 1") == ["3"]
    wait_until(lambda: Http(placed.url).call("GET", "/api/clock")["stop"])
    assert placed.stopped_at.program == "P 1"
    placed.advance(1)


def test_breakpoints_outlast_power_loads_and_restores_but_no_reset(lab):
    gateway, snapshot = lab["g"], lab.snapshot()
    gateway.set_breakpoints(2, 4)
    with pytest.raises(LabError, match="99"):
        gateway.set_breakpoints(99)
    for change in (
        lambda: (gateway.power_off(), gateway.power_on()),
        lambda: gateway.load(COUNTING),
        lambda: lab.restore(snapshot),
    ):
        change()
        with pytest.raises(LabError, match="breakpoint at line 2"):
            lab.advance("2m")
    gateway.load("a = 1\n")
    gateway.set_breakpoints(*gateway.breakpoints, 1)
    assert gateway.breakpoints == [Place("", 2), Place("", 4), Place("", 1)]
    lab.reset()
    assert (gateway.breakpoints, lab.stopped_at) == ([], None)
    lab.advance("10m")


def test_what_a_device_cannot_do_is_refused(lab):
    for attempt in (
        lambda: lab["m"].run_to(1),
        lambda: lab["m"].set_breakpoints(1),
        lambda: lab["m"].control_program("run"),
    ):
        with pytest.raises(LabError, match="'m' runs no program"):
            attempt()
    with pytest.raises(LabError, match="100"):
        lab["g"].set_breakpoints(*[1] * 101)
    with pytest.raises(LabError, match="X 9"):
        lab["a"].control_program("halt", "X 9")
    assert (lab.journal(), lab["m"].programs()) == ([], [])


def test_programs_are_shown_coloured_and_controlled(lab):
    lab["g"].control_program("halt")
    assert [(program.text, program.state) for program in lab["g"].programs()] == [(COUNTING, "halted")]
    assert [entry.text for entry in lab.journal()] == ["halt the program, by hand"]
    spans = Http(lab.url).call("POST", "/api/devices/g/programs/tokens", {"source": "print 5"})
    assert [(span["start"], span["kind"]) for span in spans] == [(0, "keyword"), (6, "number")]


def test_the_commands(lab, command):
    assert "In- 5,Rel 1=." in command("programs", "a", "h1")
    assert "P 2" in command("program", "a", "edit", "P 2", "1,!")
    assert "running" in command("program", "g", "restart")
    assert command("break", "g", "2") == command("break") == "line 2 of g\n"
    with pytest.raises(LabError, match="breakpoint"):
        command("advance", "1h")
    assert "standing still at the breakpoint at line 2 of g" in command("speed")
    assert "n=1" in command("steps")
    assert command("break", "--clear") == "no breakpoints\n"
    assert "b=10" in command("run-to", "g", "4")
