import csv
import io
from pathlib import Path

import pytest
from support.summator import station

from simulators.core.panel import Table

POLL = Path(__file__).parents[3] / "configs" / "poll.scr"


def test_a_power_failure_restarts_the_script_but_not_the_inputs(bench):
    logger = bench("#LOOP", "#LOG @c", "#WAIT TIME", "#PAUSE", "#RTS OFF", "#END")
    logger.set("ex.2", 1)
    logger.advance(2)
    assert (logger.get("logging"), logger.port.rts) == (0, False)
    logger.power(False)
    logger.advance("1h")
    logger.power(True)
    assert (logger.get("logging"), logger.port.rts, logger.get("ex.2")) == (1, True, 1)
    assert logger.logs() == [b"012", b"0"]


@pytest.mark.parametrize(("drift", "hours", "last"), [(3600, 25, b"03 09:05:09"), (-3600, 23, b"03 07:05:09")])
def test_a_drifting_clock_times_waits_stamps_and_names(bench, drift, hours, last):
    logger = bench("#LOOP", "#WAIT TIME 60M", "#FCHANGE", "#LOG @D @h:@m:@s", "#END", clock_drift=drift, naming="date")
    logger.advance("1d1s")
    assert (len(logger.logs()) - 1, logger.logs()[-1]) == (hours, last)
    assert logger.names()[-1] == f"250603-{hours - 16:02}0509.LOG"
    shown = logger.get("clock")
    logger.bench.restart()
    assert logger.get("clock") == shown


@pytest.mark.parametrize(
    ("body", "words"), [("/x", "loop in line 1 of its script never waits"), ("#WAIT TIME 5MS", "line 2 of its script")]
)
def test_it_says_why_it_is_awake(bench, body, words):
    assert words in bench("#LOOP", body, "#END").host.device.why_awake()


def test_data_does_not_disturb_a_timer(bench):
    logger = bench("#WAIT TIME 3", "#LOG T", "#PROCESS", "#WAIT BYTE", "#WAIT TIME 1", "#LOG B")
    logger.advance(1)
    logger.send(b"x")
    logger.advance(5)
    assert logger.logs() == [b"xBT"]


@pytest.mark.parametrize(("stop_bits", "per_second"), [(1, 110), (2, 100)])
def test_a_paced_port_sends_at_the_baud_rate(bench, stop_bits, per_second):
    script = (f"#f:STOPBITS {stop_bits}", "#LOOP 200", "/0123456789", "#END")
    logger = bench(*script, baud=1100, ports={"com": {"pace": True}})
    logger.advance(10)
    assert len(logger.port.take()) == pytest.approx(10 * per_second, abs=1)


def test_a_script_that_chases_its_own_rts_does_not_stop_the_clock(bench):
    script = ("#LOOP", "#WAIT CTSON", "#RTS OFF", "#WAIT CTSOFF", "#RTS ON", "#LOG .", "#END")
    logger = bench(*script, wires=[(("logger", "rts"), ("logger", "cts"), 0)])
    logger.advance(1)
    before = logger.get("bytes")
    logger.advance(1)
    assert logger.get("bytes") - before == pytest.approx(480, abs=2)


def test_the_panel_shows_where_each_process_stands(bench):
    logger = bench("; note", "  #WAIT DATA /go", "#PROCESS", "#LOOP", "/x", "#END", "#PROCESS", "#NOP")
    (table,) = [widget for widget in logger.host.device.panel() if isinstance(widget, Table)]
    assert table.rows == [
        [1, 2, "#WAIT DATA /go", "waits for data"],
        [2, 4, "#LOOP", "loops at the line's speed"],
        [3, None, "", "has ended"],
    ]


def test_the_demo_writes_a_table_a_day_and_outlasts_a_dead_meter(bench):
    logger = bench(POLL.read_text(), others=[station("B")], cables=[[("logger", "com"), ("b", "com2")]])
    logger.bench.set("b", "load.1", 12)
    logger.advance("9m")
    logger.bench.power("b", False)
    logger.advance("5m")
    logger.bench.power("b", True)
    logger.advance("1d")
    first, second = [list(csv.reader(io.StringIO(log.decode()))) for log in logger.logs("CSV")]
    assert first[0] == second[0] == ["Time", "Heat pump (kWh)", "Lights (kWh)", "Heat pump (kW)"]
    assert first[2][0] == "2025-06-02 08:10:10"
    assert [float(cell) for cell in first[2][1:]] == pytest.approx([1, 0, 12], abs=0.02)
    assert first[3] == ["2025-06-02 08:15:10", "", "", ""]
    assert len(first) == 289
    assert all(len(row) == 4 and all(row) for row in first[4:])
