"""The key `record`."""

import pytest

from fieldlab import LabError
from fieldlab.labfile import load_lab

DEVICES = """devices:
  a: {kind: u1601, id: A}
  m{n}: {count: 2, kind: modbus, registers: {r1: {table: holding, address: 0}, r2: {table: holding, address: 1}}}
"""


def load(tmp_path, record, devices=DEVICES, **options):
    (tmp_path / "lab.yaml").write_text(f"{devices}record:\n  - a.tariff\n  - {record}\n")
    return load_lab(tmp_path / "lab.yaml", **options)


@pytest.mark.parametrize(
    ("record", "points"),
    [
        ("a.relay.*", "a.relay.1 a.relay.2 a.relay.3 a.relay.4 a.relay.5 a.relay.6"),
        ("m{n}.r1", "m1.r1 m2.r1"),
        ("m{n}.r{n}", "m1.r1 m2.r2"),
        ("'*.r2'", "m1.r2 m2.r2"),
        ("{points: [m2.*], every: 5s}", "m2.r1 m2.r2"),
    ],
)
def test_patterns(tmp_path, record, points):
    found = load(tmp_path, record).record
    assert [f"{name}.{point}" for name in found for point in found[name]] == ["a.tariff", *points.split()]


def test_the_last_entry_for_a_point_counts(tmp_path):
    assert load(tmp_path, "{points: a.tariff, every: 5s, keep: 10}").record["a"]["tariff"] == (5_000_000, 10)


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ("a.rely.*", "'a.rely.*' matches no point"),
        ("a.disp*", "matches no point that has a number or a text"),
        ("a.rely.1", "did you mean 'relay.1'"),
        ("a.display", "a list of lines"),
        ("x*.r1", "matches no device"),
        ("b.r1", "unknown device 'b'"),
        ("x{n}.r1", "unknown fleet"),
        ("a", "should be DEVICE.POINT"),
        ("5", "should be DEVICE.POINT"),
        ("{points: a.tariff, every: 0}", "every"),
        ("{points: a.tariff, keep: 1000001}", "keep"),
    ],
)
def test_a_mistake_is_reported_at_its_line(tmp_path, record, message):
    with pytest.raises(LabError) as raised:
        load(tmp_path, record)
    assert str(raised.value).startswith(f"{tmp_path / 'lab.yaml'}:6: record[1]")
    assert message in str(raised.value)


def test_a_process_trusts_that_a_pattern_matches_in_another(tmp_path):
    assert load(tmp_path, "'*.r2'", only=["a"]).record.keys() == {"a"}


def test_the_recorded_points_are_limited(tmp_path):
    with pytest.raises(LabError, match="100,000 points at most"):
        load(tmp_path, "h{n}.*", DEVICES + "  h{n}: {count: 100, kind: hcs}\n")
