import jsonschema
import pytest

from fieldlab.labfile import LabFileError
from fieldlab.labfile.schema import lab_schema
from simulators.core.labtime import DAY

HEAD = "clock: {start: 2024-03-01}\ndevices: {a: {kind: u1601, id: A}}\nschedule:\n"


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("soon", "should be a mapping with at and one of"),
        ("{at: 1h}", "an entry takes one of power_off, power_on, fault, set, release"),
        ("{at: 1h, power_off: a, release: a.load.1}", "not both power_off and release"),
        ("{power_off: a}", "the key 'at' is missing"),
        ("{at: -1h, power_off: a}", "should be an offset such as 2h"),
        ("{at: 1h, power_off: [a, b]}", "unknown device 'b'"),
        ("{at: 1h, four: 1h, power_off: a}", "unknown key 'four'"),
        ("{at: 1h, for: 0, power_off: a}", "should be longer than 0"),
        ("{at: 1h, for: 1d, every: 1d, power_off: a}", "for should be shorter than every"),
        ("{at: 1h, for: 1h, power_on: a}", "for goes only with"),
        ("{at: 1h, fault: a, kind: silent}", "should be DEVICE.PORT"),
        ("{at: 1h, fault: a.com9, kind: silent}", "unknown port 'com9'"),
        ("{at: 1h, fault: a.com1, kind: mute}", "unknown fault 'mute'"),
        ("{at: 1h, fault: a.com1, kind: exception}", "for Modbus ports only"),
        ("{at: 1h, fault: a.com1, kind: delay, size: 1}", "has no option 'size'"),
        ("{at: 1h, fault: a.com1, kind: delay, seconds: long}", "'long' is not a duration"),
        ("{at: 1h, set: a.load.1}", "the key 'value' is missing"),
        ("{at: 1h, set: a.etot.1, value: 1}", "a.etot.1 is read-only"),
        ("{at: 1h, set: a.load.1, value: -1}", "takes 0 at least"),
        ("{at: 1h, set: a.load.1, value: {csv: none.csv}}", "none.csv"),
        ("{at: 1h, release: a.lode.1}", "unknown point 'lode.1'"),
    ],
)
def test_a_mistake_is_reported_at_its_line(load, entry, message):
    with pytest.raises(LabFileError) as caught:
        load(f"{HEAD}  - {{at: 0, power_on: a}}\n  - {entry}\n")
    (line,) = str(caught.value).split("\n")
    assert "lab.yaml:5: schedule[1]" in line
    assert message in line


def test_a_window_before_the_start_gets_a_warning(load):
    (warning,) = load(HEAD + "  - {at: 2023-03-01 06:00, for: 1h, power_off: a}").warnings
    assert warning.endswith("lab.yaml:4: warning: this entry of the schedule has ended before clock.start")


def test_the_schema_knows_the_schedule(load):
    entries = [
        "{at: 2h, for: 10m, power_off: [a]}",
        "{at: 03:00, for: 5m, every: 1d, fault: a.com1, kind: delay, seconds: 2s}",
        "{at: 2024-03-02, set: a.load.1, value: {sine: {amplitude: 1, period: 1d}}}",
    ]
    data, schema = load(HEAD + "".join(f"  - {entry}\n" for entry in entries)).document.data, lab_schema([])
    validator = jsonschema.Draft202012Validator(schema)
    validator.validate(data)
    assert not validator.is_valid(data | {"schedule": [{"at": 1, "power_of": "a"}]})


def test_a_start_relative_to_the_present(load):
    assert load("clock: {start: now-365d}\ndevices: {}").start_offset == -365 * DAY
    assert load("clock: {start: now + 1d}\ndevices: {}").start_offset == DAY
    with pytest.raises(LabFileError, match=r"lab\.yaml:1: clock\.start: '1y' is not a duration"):
        load("clock: {start: now-1y}\ndevices: {}")
