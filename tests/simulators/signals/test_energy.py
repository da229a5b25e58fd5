"""What a summator counts when its load follows an export."""

from datetime import timedelta
from itertools import accumulate

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.labbench import START, bench_of, records, resume

from fieldlab.labfile import load_lab
from simulators.signals.specs import parse_signal

FIRST = START.replace(hour=0) + timedelta(days=1)


def stamped(header, row, values, minutes):
    step = timedelta(minutes=minutes)
    lines = (row.format(FIRST + n * step, FIRST + (n + 1) * step, value) for n, value in enumerate(values))
    return "\n".join([header, *lines, ""])


def days(values, minutes):
    count = 1440 // minutes
    return ",".join(map(str, [*values, *[0] * count][:count]))


def with_a_hole(wh, minutes):
    header, *lines = stamped("time,Wh", "{0},{2}", [0, 0, 0, *[0] * 9, *wh], minutes).splitlines()
    return "\n".join([header, *lines[:4], *lines[12:]])


# Each takes the Wh of each interval and its minutes, and gives a file and its keys.
SHAPES = {
    "energy": lambda wh, m: (stamped("Start,Interval (kWh)", "{0},{2}", [each / 1000 for each in wh], m), {}),
    "power": lambda wh, m: (stamped("time,P [W]", "{0},{2}", [each * 60 / m for each in [*wh, 0]], m), {}),
    "readings": lambda wh, m: (stamped("time,Meter reading (Wh)", "{0},{2}", accumulate([7_000_000, *wh]), m), {}),
    "end-stamps": lambda wh, m: (stamped("Interval end;W", "{1};{2}", [each * 60 // m for each in wh], m), {}),
    "two-ways": lambda wh, m: (
        stamped("From,To,Way,Interval,Unit", "{0},{1},In,{2},Wh\n{0},{1},Out,77,Wh", wh, m),
        {"where": {"Way": "In"}},
    ),
    "blocks": lambda wh, m: (
        stamped("Out\ntime,Wh", "{0},5", wh, m) + stamped("In\ntime,Wh", "{0},{2}", wh, m),
        {"channel": "In", "values": "energy"},
    ),
    "hole": lambda wh, m: (with_a_hole(wh, m), {"values": "energy"}),
    "row-a-day": lambda wh, m: (
        f"Day,{','.join(f'{at // 60}:{at % 60:02}' for at in range(0, 1440, m))}\n{FIRST:%Y-%m-%d},{days(wh, m)}",
        {"unit": "Wh", "values": "energy"},
    ),
    "nem12": lambda wh, m: (f"100,NEM12\n200,N,E1,1,E1,N1,S,WH,{m},\n300,{FIRST:%Y%m%d},{days(wh, m)},A,,,\n900", {}),
    "offsets": lambda wh, m: (
        "time,Interval Wh\n"
        + "".join(
            f"{FIRST + timedelta(minutes=n * m - 60 * (n > 1)) + timedelta(hours=2)}+0{2 - (n > 1)}:00,{each}\n"
            for n, each in enumerate(wh)
        ),
        {},
    ),
    "energyplus": lambda wh, m: (
        stamped("Date/Time,Facility [J](TimeStep)", " {1:%m/%d  %H:%M:%S},{2}", [each * 3600.0 for each in wh], m),
        {"values": "energy"},
    ),
}


def summator(folder, text, keys, **lab):
    (folder / "p.csv").write_text(text)
    return bench_of(folder, devices={"a": {"kind": "u1601", "signals": {"load.1": {"csv": "p.csv", **keys}}}}, **lab)


@pytest.mark.parametrize("shape", SHAPES)
@settings(derandomize=True, deadline=None, max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(wh=st.lists(st.integers(0, 50_000), min_size=3, max_size=20), minutes=st.sampled_from([5, 15, 30, 60]))
def test_etot_is_the_files_own_sum(tmp_path, shape, wh, minutes):
    bench = summator(tmp_path, *SHAPES[shape](wh, minutes))
    bench.advance("4d")
    assert bench.get("a", "etot.1") == pytest.approx(sum(wh) / 1000, abs=0.011)


DAY_OF_SIX = stamped("time,Wh", "{0},{2}", [1000, 500, 3000, 1500], 360)


@pytest.mark.parametrize("repeat", [True, "1d"])
def test_a_repeated_file_gives_its_energy_each_time(tmp_path, repeat):
    bench = summator(tmp_path, DAY_OF_SIX, {"align": "start", "repeat": repeat})
    bench.advance("3d")
    assert bench.get("a", "etot.1") == pytest.approx(18, abs=0.011)


def test_a_file_is_read_alike_by_hand_by_the_schedule_and_after_a_restart(tmp_path):
    signal = {"csv": "p.csv"}
    schedule = [
        {"at": "1h", "set": "a.load.2", "value": signal},
        {"at": 0, "for": "5d", "set": "a.load.3", "value": signal},
    ]
    bench = summator(tmp_path, DAY_OF_SIX, {}, schedule=schedule)
    bench.set("a", "load.4", signal)
    bench.advance("1d")
    resume(bench, records(bench), 86400)
    bench.advance("2d")
    assert [bench.get("a", f"etot.{n}") for n in (1, 2, 3, 4)] == pytest.approx([6] * 4, abs=0.011)


@pytest.mark.parametrize(
    ("clock", "keys", "is_warned"),
    [("{}", "", True), ("{}", "align: start", False), ("{}", "repeat: 1d", False), ("{start: 2024-03-02}", "", False)],
)
def test_a_file_that_lies_in_the_past_is_warned_of(tmp_path, clock, keys, is_warned):
    (tmp_path / "p.csv").write_text(DAY_OF_SIX)
    (tmp_path / "lab.yaml").write_text(
        f"clock: {clock}\ndevices:\n  a:\n    kind: u1601\n"
        f"    signals: {{load.1: &p {{csv: p.csv, {keys}}}, load.2: *p}}"
    )
    lab = load_lab(tmp_path / "lab.yaml")
    assert ["`align: start`" in each and "`clock.start`" in each for each in lab.warnings] == [True] * is_warned
    (summary,) = lab.summaries
    assert summary.startswith("a.load.1 and 1 more follow p.csv: column 2 'Wh'") and summary.endswith("total 6 kWh")


def test_stored_state_knows_a_signal_without_the_keys_of_meaning(tmp_path):
    assert "encoding=None, scale=1, file=" in repr(parse_signal({"csv": "p.csv"}, tmp_path))
    assert "unit='W'" in repr(parse_signal({"csv": "p.csv", "unit": "W"}, tmp_path))
