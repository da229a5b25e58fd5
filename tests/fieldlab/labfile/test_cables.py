"""What `check` says of the ends of a cable, and of the endpoints' keys."""

import json

import pytest

from fieldlab.labfile import LabFileError, load_lab

PORTS = {"modbus": "rtu", "gateway": "rtu", "sdlogger": "com", "u1601": "com2"}
SLAVE, GATEWAY, LOGGER = {"kind": "modbus"}, {"kind": "gateway"}, {"kind": "sdlogger", "baud": 19200}


def warnings(folder, *ends):
    devices = dict(zip("abc", ends, strict=False))
    wires = [{"serial": [f"{name}.{PORTS[keys['kind']]}" for name, keys in devices.items()]}] * (len(ends) > 1)
    (folder / "lab.yaml").write_text(json.dumps({"devices": devices, "wires": wires}))
    return [each.partition("lab.yaml:1: warning: ")[2] for each in load_lab(folder / "lab.yaml").warnings]


@pytest.mark.parametrize(
    ("ends", "words"),
    [
        ((SLAVE, GATEWAY, SLAVE), "a.rtu and c.rtu both have the unit 1"),
        ((GATEWAY, SLAVE | {"line": {"baud": 19200, "parity": "even"}}), "b.rtu has 19200 baud and even parity"),
        ((GATEWAY, SLAVE | {"line": {"framing": "ascii"}}), "b.rtu speaks modbus-ascii"),
        (({"kind": "u1601"}, LOGGER), "a.com2 runs at 9600 baud 8N1, but b.com has 19200 baud"),
    ],
)
def test_ends_that_clash_are_named(tmp_path, ends, words):
    (warning,) = warnings(tmp_path, *ends)
    assert words in warning


def test_ends_that_fit_or_may_fit_are_not(tmp_path):
    assert warnings(tmp_path, GATEWAY, SLAVE, SLAVE | {"unit": 2, "line": {"stop_bits": 2}}) == []
    assert warnings(tmp_path, {"kind": "u1601", "setup": ["SETCOM2 = 19200"]}, LOGGER) == []


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"line": {"data_bits": 7}}, "RTU needs 8 data bits"),
        ({"ports": {"modbus": {"strict": True}}}, "not strict"),
        ({"ports": {"modbus": {"idle_timeout": 0}}}, "longer than 0"),
        ({"ports": {"modbus": {"max_clients": 257}}}, "256"),
    ],
)
def test_a_key_that_cannot_work_is_refused(tmp_path, keys, words):
    with pytest.raises(LabFileError, match=words):
        warnings(tmp_path, SLAVE | keys)
