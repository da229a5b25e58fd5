"""The summator as a device of the lab: its keys, its program, stored state, wires and panel."""

import msgspec
import pytest
from support.summator import Site, set_fault, station

from fieldlab import LabError
from simulators.core.config import ProblemError
from simulators.summator import U1601


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Etot 1=x", "Syntax error"),
        ("B:Etot 1=2", "cannot address another"),
        ("PAUSE 1", "cannot pause"),
        ("1,DOWHILE 1", "has not ended"),
    ],
)
def test_a_failing_setup_line_is_named(line, message):
    with pytest.raises(ProblemError, match=message) as caught:
        Site(station("A", "A 1=1", line), station("B"))
    assert caught.value.path == ("setup", 1)


def test_the_check_of_setup_passes_over_mistakes_in_the_programs_that_it_stores():
    config = U1601.Config(kind="u1601", setup=["P 1='Etot 99'", "Etot 99"])
    assert [problem.path for problem in U1601.check(config)] == [("setup", 1)]


def test_a_wrong_id_is_refused(start_lab):
    with pytest.raises(LabError, match="Z5"):
        start_lab({"a": {"kind": "u1601", "id": "Z5"}})


def test_setup_runs_again_only_when_edited_and_answered_writes_are_kept(start_lab, plug, tmp_path):
    seen = []
    for setup in (["A++ 1"], ["A++ 1"], ["A++ 1=10"]):
        with start_lab({"a": {"kind": "u1603", "setup": setup, "source": "A++ 2"}}, state=tmp_path) as lab:
            seen += plug(lab["a"]).ecl("A++ 3,A## 1..3")
    assert seen == ["1;1;1", "1;1;2", "11;1;3"]


def test_loading_replaces_the_programs_of_the_last_file_and_a_failing_one_changes_nothing():
    site = Site(station("A", "P 1=kept", source="H 1='A++ 1'\nP 2=old"))
    host = site.bench["a"]
    site.set("load.1", 36)
    host.perform(lambda: host.load("H 2='A++ 2'"))
    with pytest.raises(ProblemError, match="line 2: Error: Division by zero"):
        host.perform(lambda: host.load("H 3='A++ 3'\n1,0,/"))
    site.advance("1s")
    assert site.ask("A## 1..3,PLIST*,Etot# 1,PWR *") == ["0;5;0", "P 1 = 'kept'", "0.01"]


def test_a_program_that_is_loaded_without_power_runs_at_power_on():
    site = Site()
    site.bench.power("a", False)
    site.bench["a"].load("A 1=4")
    site.bench.power("a", True)
    assert site.ask("A# 1") == ["4"]


def test_s0_pulses_over_a_wire_carry_energy_and_power_to_another_station():
    wire = (("a", "relay.3"), ("b", "input.1"), 1_000_000)
    site = Site(station("A", "S0PCH 1=1,S0PDELTA 1=0.1"), station("B", "MCONST 1=10"), wires=[wire])
    site.set("load.1", 90)
    site.advance("1h1s")
    assert (site.get("B:etot.1"), site.get("B:pmom.1")) == (90, 90)


@pytest.mark.parametrize("skipping", [True, False])
def test_no_s0_pulse_is_lost_when_a_cycle_adds_energy_at_the_moment_of_a_pulse(skipping):
    sender = station("A", "S0PCH 1=1,S0PDELTA 1=0.01", "H 1='Etot- 1,0.05,>,IFF,DELTA 1=0.1'")
    site = Site(sender, station("B"), wires=[(("a", "relay.3"), ("b", "input.1"), 1_000_000)], skipping=skipping)
    site.set("load.1", 36)
    site.advance(60.1)
    assert (site.get("etot.1"), site.get("B:etot.1")) == (0.7, 0.7)


def test_a_sleeping_program_follows_a_station_in_another_process(start_lab):
    steps = {"steps": [[0, 10], ["20h", 50]]}
    devices = {
        "a": {"kind": "u1601", "id": "A", "setup": ["H 1='B:Pmom- 1,30,>,IFF,TIME-,86400,MOD,Etot 9=.'"]},
        "b": {"kind": "u1601", "id": "B", "signals": {"load.1": steps}},
    }
    lab = start_lab(devices, at="2025-06-02 00:00:00", processes="each")
    lab.advance("1d")
    assert lab["a"].get("etot.9") == 20 * 3600


@pytest.mark.parametrize(
    "payload",
    [{"ask": "x"}, {"ask": 1, "call": {"name": "ETOT"}}, {"ask": 1, "call": {"name": "DUP"}}, {"answer": 9}, {}],
)
def test_a_malformed_frame_does_no_harm(payload):
    site = Site(station("A"), station("B"))
    site.bench["b"].lan.send(1, payload)
    site.bench.settle()
    assert site.ask("B:A# 1") == ["0"]


@pytest.mark.parametrize("kind", ["u1600", "u1601", "u1602", "u1603"])
def test_every_point_reads_and_the_panel_names_only_points_that_exist(kind):
    site = Site(station("A", "DELTA 1=5", kind=kind))
    site.advance("30m")
    host = site.bench["a"]
    points = {name: host.get(name) for name, _, _ in host.points}
    assert points["etot.1"] == 5
    panel = msgspec.to_builtins(host.device.panel())
    named = [w["point"] for w in panel if "point" in w]
    named += [point for w in panel if isinstance(w.get("points"), dict) for point in w["points"].values()]
    assert set(named) <= set(points)
    assert panel[-1]["series"] == {"01 Channel-1": [20, 0]}


@pytest.mark.parametrize(
    ("kind", "port", "fault", "errors"),
    [
        ("u1601", "com1", "silent", [14]),
        ("u1601", "com2", "delay", [15]),
        ("u1601", "lan", "silent", [17]),
        ("u1601", "lan", "unplugged", [17, 21, 22]),
        ("u1600", "lan", "silent", [21, 22]),
        ("u1600", "com2", "silent", []),
    ],
)
def test_a_fault_on_a_port_is_a_station_error_that_a_sleeping_program_sees(kind, port, fault, errors):
    site = Site(station("A", "SETCOM2=ECL+HP", "H 1='ERRSTAT--,DUP,IFF,A 1=.'", kind=kind))
    site.advance("1m")
    set_fault(site.bench["a"], fault, port)
    site.advance("1s")
    set_fault(site.bench["a"], "none", port)
    assert site.ask("A# 1,ERRSTAT-,!") == [str(sum(1 << number - 1 for number in errors)), "0"]


def test_an_unplugged_lan_is_an_error_of_both_sides():
    site = Site(station("A"), station("B"))
    set_fault(site.bench["a"], "unplugged")
    assert site.ask("BUSL#,BUSR#,BUS.") == ["-1", "-1", "1;0;0;0;0;1;1"]


def test_a_pulse_train_that_the_filter_stops_gives_a_warning():
    site = Site()
    site.set("pulse_rate.2", 60)
    assert site.bench["a"].warnings == [
        "pulse_rate.2 is not counted above 50 Hz: its pulses are shorter than PULSE (10 ms)"
    ]


def test_devkey_needs_no_rights():
    site = Site(station("A", "PASSWORD 1 0=7 7 0 0"))
    assert site.ask("A# 1") == ["No access authority"]
    assert site.ask(f"DEVKEY={99_999_999 - site.number('DEVKEY#'):.0f},A# 1") == ["0"]


@pytest.mark.parametrize(
    "line",
    [
        *("DELTA 1 2=3", "HBREAK-", "ERRLIST 1", "PLIST*", "HLIST*", "PWR| 1", "PASSWORD|", "DATEFOR|", "SYSOPEN-"),
        *("ALL B", "DIR A", "DIRS B", "1,INDIR-", "SS_", "MONBEG 1 24 25=2", "SUWI 4", "SOREL 1", "DLVAL 1", "DD|"),
        *("1,SHL 2", "1,BIN2BCD", "DELI+", r"! a\000", r"TX2 \-a", "SYSOPEN?", "0,! %:ZZ", "Etot% %_zz 1"),
    ],
)
def test_the_u1600_lacks_a_form_when_it_is_typed_and_when_it_is_checked(line):
    assert Site(station("A", kind="u1600")).ask(line) == ["Error: Function not available"]
    assert len(U1601.language.check(line, "u1600")) == 1
    assert U1601.language.check(line, "u1601") == []
