"""The shipped profiles with their real clients, and a user's own."""

import math
import re

import pytest
from pymodbus.client import ModbusTcpClient
from sunspec2.modbus.client import SunSpecModbusClientDeviceTCP
from support.labbench import bench_of
from support.meters import Meter, import_sdm_modbus
from support.modbus import pdu

from fieldlab.compose.plan import Plan
from fieldlab.labfile import LabFileError, load_lab


@pytest.fixture
def lab(reuse_lab):
    devices = {
        "meter": {"kind": "modbus", "profile": "sdm630", "unit": 5, "values": {"import_energy": 1000}},
        "inverter": {"kind": "modbus", "profile": "sunspec-inverter", "functions": "all"},
    }
    return reuse_lab({"devices": devices})


def test_sdm_modbus_gets_every_value(lab, monkeypatch):
    sdm_modbus, meter = import_sdm_modbus(monkeypatch), lab["meter"]
    for power in (-3, 6.9):
        meter.set("power", power)
        meter.set("power_factor", 0.8)
        lab.advance("2h")
    host, port = meter.address("modbus")
    client = sdm_modbus.SDM630(host=host, port=port, unit=5, timeout=30)
    values = client.read_all() | client.read_all(sdm_modbus.registerType.HOLDING)
    client.disconnect()
    assert values.keys() == client.registers.keys()
    assert all(map(math.isfinite, values.values()))
    expected = {
        "l2_voltage": 230,
        "l31_voltage": 230 * math.sqrt(3),
        "l3_current": 12.5,
        "neutral_current": 0,
        "l1_power_active": 2300,
        "total_power_apparent": 8625,
        "total_power_reactive": 5175,
        "frequency": 50,
        "import_energy_active": 1013.8,
        "export_energy_active": 6,
        "total_energy_active": 1019.8,
        "l3_export_energy_active": 2,
        "l3_energy_reactive": 4.95,
        "maximum_export_demand_power_active": 3000,
        "total_power_factor": 0.8,
        "meter_id": 5,
        "baud": 2,
        "system_type": 3,
        "serial_number": 21000001,
    }
    assert {name: values[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("power", [0, 6.9, 690])
def test_pysunspec2_scans_the_inverter(lab, power):
    lab["inverter"].set("power", power)
    lab.advance("90m")
    host, port = lab["inverter"].address("modbus")
    client = SunSpecModbusClientDeviceTCP(slave_id=1, ipaddr=host, ipport=port, timeout=30)
    client.scan()
    common, inverter = client.models[1][0], client.models[103][0]
    assert (common.Mn.value, common.DA.value, inverter.St.value) == ("fieldlab", 1, 4 if power else 2)
    read = [getattr(inverter, name).cvalue for name in ("W", "AphB", "PhVphC", "Hz", "DCW")]
    assert read == pytest.approx([1000 * power, power / 0.69, 230, 50, 1000 * power / 0.97], rel=1e-3)
    assert (inverter.WH.value or 0, inverter.TmpOt.value) == (1500 * power, None)


def test_pymodbus_understands_the_further_functions(lab):
    host, port = lab["inverter"].address("modbus")
    with ModbusTcpClient(host, port=port, timeout=30) as client:
        assert client.read_device_information().information == {0: b"fieldlab", 1: b"modbus", 2: b"1"}
        assert client.report_device_id().identifier.startswith(b"\1\xfffieldlab modbus")
        assert client.diag_query_data(b"ping").message == b"ping"
        assert client.read_exception_status().status == 0


def test_nan_crosses_the_api_and_a_snapshot(lab):
    lab["meter"].set("frequency", math.nan)
    lab["meter"].set("power", 1)
    snapshot = lab.snapshot()
    lab.advance("1h")
    lab.restore(snapshot)
    lab.advance("30m")
    assert (lab["meter"].get("frequency"), lab["meter"].get("import_energy")) == (None, 1000.5)


def test_a_dead_phase_and_the_meters_refusals():
    meter = Meter(profile="sdm630", values={"power": 6.9})
    meter["l2_voltage"] = 0
    assert [meter[name] for name in ("l2_current", "total_power", "neutral_current")] == [0, 4600, 10]
    assert [meter.ask(each) for each in (pdu(4, 0, 82), pdu(4, 1, 2), pdu(6, 2, 0))] == [
        b"\x84\3",
        b"\x84\2",
        b"\x86\1",
    ]


OWN = """\
gaps: zero
quantities:
  power: {units: kW}
registers:
  watts: &input {number: 30001, type: int32, formula: power * 1000}
  half: {<<: *input, number: 30003, formula: watts / 2}
  energy: {number: 30007, integrates: power}
"""


def test_a_users_profile_is_read_and_the_lab_file_counts_for_more(tmp_path):
    (tmp_path / "own.yaml").write_text(OWN, encoding="utf-16")
    meter = Meter({"half": {"number": 30005, "value": 9}}, profile=tmp_path / "own.yaml", values={"power": 2})
    meter.advance("3h")
    assert meter.read(0, 7, 4).hex(" ", 2) == "0000 07d0 0000 0000 0009 0000 0006"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("gaps", "gap", ":1: unknown key 'gap'; did you mean 'gaps'?"),
        ("{units", "{unit", ":3: power: unknown key 'unit'; did you mean 'units'?"),
        ("integrates: power", "integrates: powr", ":7: energy: integrates: unknown register 'powr'"),
        ("30007", "30004", ":7: energy: number: 'half' and 'energy' both take address 3"),
        ("energy:", "half:", ":7: the key 'half' is already on line"),
        ("zero", "#" * (1 << 20), ": is larger than the limit of 1 MiB"),
        ("zero", "&a [*a]", ":1: the alias *a has no finished anchor"),
        ("zero", "[&a0 [1]" + "".join(f", &a{n + 1} [{f'*a{n},' * 9}]" for n in range(9)) + "]", "100,000 values"),
    ],
    ids=range(8),
)
def test_a_profiles_mistake_has_its_own_line(tmp_path, old, new, message):
    (tmp_path / "own.yaml").write_text(OWN.replace(old, new))
    with pytest.raises(LabFileError, match=f"own.yaml.*{re.escape(message)}"):
        bench_of(tmp_path, devices={"m": {"kind": "modbus", "profile": "own.yaml"}})


def test_a_misspelt_profile_is_named(tmp_path):
    with pytest.raises(LabFileError, match="unknown profile 'sdm360'; did you mean 'sdm630'"):
        bench_of(tmp_path, devices={"m": {"kind": "modbus", "profile": "sdm360"}})


def test_compose_mounts_the_files(tmp_path):
    (tmp_path / "own.yaml").write_text(OWN)
    (tmp_path / "map.csv").write_text("Register,Name\n40001,a\n")
    (lab := tmp_path / "lab" / "lab.yaml").parent.mkdir()
    lab.write_text("devices: {m: {kind: modbus, profile: ../own.yaml, register_table: ../map.csv}}")
    assert {"own.yaml", "map.csv"} < {path.name for path in Plan(load_lab(lab)).files.values()}
