"""The books under a clock that is set, drifts or follows the radio."""

from datetime import datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.summator import Site, set_fault, station

from simulators.summator.metering.periods import MOST_CLOSED_RUNS

STARTS = [datetime(2024, 12, 31, 23, 40), datetime(2024, 3, 30, 23, 59, 58), datetime(2024, 10, 26, 22)]
LOADS = [0, 9, 36]
steps = st.sampled_from([1, 2, 20, 899, 3600, 4000, 86_390, 86_400, 3 * 86_400, 400 * 86_400])
settings_of_the_clock = st.one_of(
    st.tuples(steps, st.sampled_from([1, -1]), st.sampled_from(["TIME={0},DATE={1}", "DATE={1},TIME={0}", "TIME={0}"])),
    st.sampled_from(["UTCTZ=0", "UTCTZ=1", "UTCTZ=-11", "UTCDST=1", "UTCDST=0", "UTCSH=1", "restart"]),
)
histories = st.lists(
    st.tuples(st.sampled_from(LOADS), st.sampled_from([0, 1, 3, 1200, 1201, 9000, 90_000]), settings_of_the_clock),
    min_size=1,
    max_size=8,
)


def numbers(site, line):
    return [float(text) for text in site.ask(line)]


def typed(site, setting):
    if isinstance(setting, str):
        return setting
    seconds, sign, form = setting
    target = datetime(1990, 1, 1) + timedelta(seconds=site.number("TIME^") + sign * seconds)
    return form.format(f"{target:%H:%M:%S}", f"{target:%d.%m.%Y}")


@settings(max_examples=60)
@given(st.sampled_from(STARTS), st.sampled_from([0, 2, -3600]), histories)
def test_no_setting_loses_energy_closes_a_period_twice_or_makes_up_power(start, drift, history):
    site = Site(station("A", "CMODE 1=2", "ANAFACTOR 1=40", "FORMAT=1 4", clock_drift=drift), start=start)
    closed, energies = [], [0.0, 0.0, 0.0]

    def watch_closings():
        """The registers keep too few periods to tell, and their times are shown in the present zone."""
        device = site.bench["a"].device
        periods, close = device.station.ledger.periods, device.station.ledger.periods._close

        def closing(kind, key, *rest):
            close(kind, key, *rest)
            closed.append((kind, key))
            energies[kind] += device.state.meters[1].periods[kind][0].value

        periods._close = closing

    watch_closings()
    for load, seconds, setting in history:
        site.set("analog.1", load / 40)
        site.advance(seconds)
        site.ask("Etot 1")
        if setting == "restart":
            site.bench.restart()
            watch_closings()
        else:
            assert site.ask(typed(site, setting)) == []
    total = sum(load * seconds / 3600 for load, seconds, _ in history)
    assert len(closed) == len(set(closed))
    for energy, running in zip(energies, numbers(site, "Eday# 1,Emon# 1,Eyear# 1"), strict=True):
        assert energy + running == pytest.approx(total, abs=1e-5)
    assert sum(numbers(site, "Eint# 1 * **")) == pytest.approx(total, abs=1e-2)
    powers = numbers(site, "Pint# 1 * **,Pday# 1 *,Pmon# 1 *,Pyear# 1 *,Pmax# 1 *,PmDay# 1 *,PmYear# 1 *")
    assert min(powers) >= 0
    assert max(powers) <= max(load for load, _, _ in history) + 0.01
    for line in site.ask("Eday^^# 1 *,Emon^^# 1 *,Eint^^# 1 * **"):
        begins, ends, _ = map(float, line.split(";"))
        assert begins <= ends + 3600, "at most the hour that comes twice lies between them"


def test_a_nightly_synchronisation_over_a_slow_lan_is_one_step():
    master = station("A", "H 1='IF 0:00:10,ALL-,TIME=x:x:x,DATE=x.x.x'")
    site = Site(master, station("B", clock_drift=-20), start=datetime(2024, 3, 4))
    set_fault(site.bench["a"], "delay")
    site.set("B:load.1", 36)
    site.advance("3d1h")
    set_fault(site.bench["a"], "none")
    assert numbers(site, "B:Eday# 1 1..4") == pytest.approx([864, 864, 864, 0], abs=0.2)
    assert numbers(site, "B:Pday# 1 1..3,B:Pmax# 1") == pytest.approx([36] * 4, abs=0.05)


def test_intervals_and_programs_follow_a_drifting_clock():
    site = Site(station("A", "H 1='IF 7h,A 1=t_'", clock_drift=-864))
    site.set("load.1", 35.64)
    site.advance(3637)
    assert site.ask("TIME,Eint/# 1 1,Pint# 1 1,A# 1") == ["07:00:00", "01.03.24;07:00:00;9", "35.64", "3636.4"]


def test_a_radio_clock_stops_the_drift_while_it_is_heard():
    site = Site(station("A", "UTCTZ=1", "SETCOM2=DCF77", clock_drift=10))
    site.advance("2d")
    assert site.ask("TIME") == ["06:00:00"]
    assert site.bench["a"].event_count < 20
    set_fault(site.bench["a"], "silent", "com2")
    site.advance("1d")
    set_fault(site.bench["a"], "none", "com2")
    assert site.ask("TIME") == ["06:00:10"]
    site.advance("1m")
    assert site.ask("TIME") == ["06:01:00"]
    site.bench.power("a", False)
    site.advance("1d")
    site.bench.power("a", True)
    assert site.ask("TIME") == ["06:01:10"]
    site.advance("1m")
    assert site.ask("TIME,SETCOM2=ECL") == ["06:02:00"]
    site.advance("1d")
    assert site.ask("TIME") == ["06:02:10"]


def test_state_that_has_only_stamps_gives_the_same_registers_and_closes_no_day_again():
    site = Site(station("A", "Eday 2=0"))
    site.set("load.1", 36)
    site.set("load.2", 9)
    site.advance("65h")
    site.ask("Emon 2=0")
    site.advance("3h")
    line = "Pint//# 1 * **,Pday//# 1..2 *,Pmon//# 1..2,Pmax/# 1 *,PmDay/# 1 *,Etot//# 1"
    before = site.ask(line)
    state = site.bench["a"].device.state
    state.calendar.period_since, state.calendar.closed_keys, state.calendar.interval_since = [], [], 0
    state.logger.lasted = []
    for meter in state.meters.values():
        meter.by_power, meter.set_since = type(meter.by_power)(), {}
        for entry in filter(None, [*meter.highest, *meter.periods[0], *meter.peaks[0]]):
            entry.lasted = None
    site.bench.restart()
    assert site.ask(line) == before
    site.ask("TIME//=22:00 3.3.24")
    site.advance("3h")
    assert numbers(site, "Eday# 1 0..1") == [180, 864]


def test_the_oldest_closed_days_are_forgotten():
    site = Site()
    for _ in range(MOST_CLOSED_RUNS + 5):
        site.advance(1)
        site.ask("TIME-,172800,+,TIME=.")
    assert len(site.bench["a"].device.state.calendar.closed_keys[0]) == MOST_CLOSED_RUNS
