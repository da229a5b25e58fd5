import statistics
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from simulators.core.config import ProblemError
from simulators.core.labtime import DAY, HOUR, MINUTE, from_datetime
from simulators.signals.specs import parse_signal

START = from_datetime(datetime(2024, 3, 1, 6))


def build(given, folder=None, seed="1"):
    return parse_signal(given, folder).build(START, seed)


def trace(signal, count):
    """Hours from the start and values, following each announced change."""
    time, rows = START, []
    while time is not None and len(rows) < count:
        value, change = signal.at(time)
        rows.append(((time - START) / HOUR, value))
        time = change
    return rows


@pytest.mark.parametrize(("given", "value"), [(36, 36), ("Off", "Off"), (True, 1), ({"constant": 1.5}, 1.5)])
def test_constant(given, value):
    assert build(given).at(START + DAY) == (value, None)


def test_a_sine_is_sampled_at_the_start_of_each_step():
    sine = build({"sine": {"mean": 20, "amplitude": 5, "period": "24h"}})
    assert sine.at(START + 14 * MINUTE) == (20, START + 15 * MINUTE)
    assert sine.at(START + 6 * HOUR)[0] == pytest.approx(25)
    assert statistics.mean(value for _, value in trace(sine, 96)) == pytest.approx(20)


def test_a_sine_with_a_peak_or_a_phase():
    wave = {"amplitude": 1, "period": "24h", "step": "1h"}
    assert max(trace(build({"sine": wave | {"peak": "14:00"}}), 24), key=lambda row: row[1]) == (8, 1)
    assert build({"sine": wave | {"phase": 90}}).at(START) == (1, START + HOUR)


@pytest.mark.parametrize(
    "given",
    [
        {"steps": [[0, 1], ["1h", 2]], "repeat": "2h"},
        {"steps": [[3600, 2], [0, 1]], "repeat": True},
        {"steps": {"0": 1, "1:00": 2, "repeat": 7200}},
        {"steps": {"values": [{"at": 0, "value": 1}, {"offset": "60m", "value": 2}], "period": "2h"}},
        {"steps": [{"0s": 1}, {"1h": 2}], "repeat": "2h"},
    ],
)
def test_steps_in_each_shape(given):
    assert trace(build(given), 5) == [(0, 1), (1, 2), (2, 1), (3, 2), (4, 1)]


def test_steps_have_no_value_before_the_first():
    steps = {"steps": {"1h": 5, "2h": 0}}
    assert trace(build(steps), 9) == [(0, None), (1, 5), (2, 0)]
    assert trace(build(steps | {"repeat": "4h"}), 5) == [(0, None), (1, 5), (2, 0), (5, 5), (6, 0)]


@pytest.mark.parametrize(
    "rows", [{"07:30": 1, "22:00": 0}, [["10 pm", 0], ["7:30:00", 1]], [{"time": "7h30", "value": 1}, [22, 0]]]
)
def test_daily_holds_over_midnight(rows):
    assert trace(build({"daily": rows}), 4) == [(0, 0), (1.5, 1), (16, 0), (25.5, 1)]


def test_noise_follows_its_seed_and_its_distribution():
    def values(keys, seed="1"):
        return [value for _, value in trace(build({"noise": keys}, seed=seed), 4000)]

    normal = values({"mean": 10, "deviation": 2})
    assert normal == values({"mean": 10, "sigma": 2}) != values({"mean": 10, "deviation": 2}, seed="2")
    assert (statistics.mean(normal), statistics.stdev(normal)) == pytest.approx((10, 2), abs=0.1)
    assert abs(statistics.correlation(normal[1:], normal[:-1])) < 0.05
    for even in values({"min": 3, "max": 5}), values({"mean": 4, "amplitude": 1}):
        assert 3 <= min(even) < 3.01 and 4.99 < max(even) <= 5
    assert min(values({"deviation": 1, "min": 0})) == 0


@pytest.mark.parametrize(
    ("times", "keys", "expected"),
    [
        (["2024-03-01 07:00", "2024-03-01 08:00"], {}, [(0, None), (1, 1), (2, 2)]),
        (["2024-03-01 05:00", "2024-03-01 08:00"], {"scale": 10}, [(0, 10), (2, 20)]),
        (["2019-03-01 07:00", "2019-03-01 08:00"], {"align": "start"}, [(0, 1), (1, 2)]),
        (["2024-02-01 07:00", "2024-02-01 08:00"], {"repeat": "1d"}, [(0, 2), (1, 1), (2, 2), (25, 1)]),
        (["07:00", "08:00"], {}, [(0, 2), (1, 1), (2, 2), (25, 1)]),
        (["07:00", "08:00"], {"repeat": False}, [(0, None), (1, 1), (2, 2)]),
        (["0", "3600"], {"repeat": True}, [(0, 1), (1, 2), (2, 1), (3, 2)]),
    ],
)
def test_csv(tmp_path, times, keys, expected):
    (tmp_path / "P.CSV").write_text(f"time,kW\n{times[0]},1\n{times[1]},2\n")
    assert trace(build({"csv": "p.csv", **keys}, tmp_path), 4) == expected
    assert trace(build({"csv": {"file": "p.csv", **keys}}, tmp_path), 4) == expected


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"sinus": {}}, "did you mean 'sine'"),
        ({"sine": 5}, "should be a mapping"),
        ({"sine": {"amplitude": 1, "period": 0}}, "longer than 0"),
        ({"sine": {}, "noise": {}}, "not both"),
        ({"steps": []}, "at least one"),
        ({"steps": [1, 2]}, "a row is"),
        ({"steps": {"1h": 1, "60m": 2}}, "same time"),
        ({"steps": {"0": 1, "2h": 2}, "repeat": "1h"}, "repeat should be longer"),
        ({"daily": {"25:00": 1}}, "not a time of day"),
        ({"noise": {"mean": 1}}, "give deviation"),
        ({"noise": {"min": 2, "max": 1}}, "no value"),
        (float("nan"), "a number or text"),
    ],
)
def test_mistakes(given, message):
    with pytest.raises((ProblemError, ValidationError), match=message):
        parse_signal(given)


minutes = st.dictionaries(st.integers(0, 1439), st.integers(), min_size=1, max_size=6)
signals = st.one_of(
    st.builds(lambda period: {"sine": {"amplitude": 1, "period": period}}, st.integers(1, 10**6)),
    st.builds(lambda step: {"noise": {"deviation": 1, "step": step}}, st.integers(1, 10**6)),
    st.builds(lambda rows: {"daily": {f"{at // 60}:{at % 60}": value for at, value in rows.items()}}, minutes),
    st.builds(
        lambda rows, repeat: {"steps": {f"{at}m": value for at, value in rows.items()}, "repeat": repeat},
        minutes,
        st.sampled_from([True, False, "1d"]),
    ),
)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(signals, st.integers(START - DAY, START + 400 * DAY))
def test_a_value_holds_until_the_announced_change(given, time):
    signal = build(given)
    value, change = signal.at(time)
    last = time + 999 * DAY if change is None else change - 1
    assert last >= time
    assert signal.at(last) == (value, change) == build(given).at(time)
