"""The demo tells its story, and the commands that it prints work."""

import csv
import io
import subprocess
from datetime import timedelta

import pytest
from support.programs import require
from support.wire import cli

from fieldlab import Lab
from fieldlab.labfile import demo_path


@pytest.fixture(scope="module")
def demo():
    """At ten tomorrow morning, with the kiln at its usual power."""
    with Lab.start(demo_path()) as lab:
        midnight = lab.now.replace(hour=0, minute=0, second=0)
        lab.advance(5)
        assert lab["meter"].get("power") >= 29, "the printed mbpoll command must soon read the kiln's power"
        lab["a"].set("load.1", 36)
        lab.advance(midnight + timedelta(days=1, hours=10) - lab.now)
        yield lab


def test_a_peak_in_the_workshop_switches_the_offices_heating_off(demo):
    assert (demo["a"].get("relay.1"), demo["house"].get("output.0")) == (1, 0)
    assert "SHEDDING LOADS" in demo["house"].get("lcd.0")[3]


def test_the_history_leads_from_the_heating_to_the_power_that_switched_it_off(demo):
    closed = demo["a"].history("relay.1")[-1]
    assert (closed.value, closed.cause) == (1, "H 1")
    assert demo["house"].history("input.0")[-1].origin == {"point": "a.relay.1"}
    assert demo["house"].history("output.0")[-1].value == 0
    assert sum(demo["a"].history(f"pmom.{n}", until=closed.time)[-1].value for n in (1, 2, 3)) > 65


def test_the_logger_writes_the_offices_readings_for_a_spreadsheet(demo):
    rows = list(csv.reader(io.StringIO(demo["logger"].read_file(min(demo["logger"].files())).decode())))
    assert rows[0] == ["Time", "Heat pump (kWh)", "Lights (kWh)", "Heat pump (kW)"]
    assert float(rows[3][1]) > float(rows[2][1]) > 0


def test_the_printed_modbus_commands_read_the_kilns_power(demo):
    require("mbpoll")
    lines = cli("status", "--url", demo.url).stdout.splitlines()
    commands = [line[line.index("mbpoll") :].split() for line in lines if "mbpoll" in line]
    assert len(commands) == 2
    for command in commands:
        output = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout
        assert float(output.split()[-1]) == pytest.approx(36)


def test_the_gateway_sheds_the_humidifier_while_the_kiln_is_over_its_limit(demo):
    for load, humidifier in ((45, 0), (36, 1)):
        demo["a"].set("load.1", load)
        demo.advance("5m")
        assert demo["meter"].get("humidifier") == humidifier


def test_the_gateway_trends_the_kiln_and_raises_an_alarm_while_it_stays_high(demo):
    records = demo["gateway"].get("trend-log.1")
    for load, state in ((45, "high-limit"), (36, "normal")):
        demo["a"].set("load.1", load)
        demo.advance("15m")
        assert demo["gateway"].get("analog-input.1.event_state") == state
    assert demo["gateway"].get("trend-log.1") == records + 2
