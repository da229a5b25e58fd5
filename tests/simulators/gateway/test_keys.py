"""Mistakes in a site's lab file."""

import json

import pytest

from fieldlab import LabError
from fieldlab.compose.plan import Plan
from fieldlab.labfile import LabFileError, load_lab

PLANT = {"analog-input.1": {}, "analog-value.1": {}, "binary-value.1": {}}
TO_VALUE = {"writes": ["analog-value.1"]}


def load(tmp_path, devices, wires=()):
    devices = {name: {"kind": "gateway", **keys} for name, keys in devices.items()}
    (tmp_path / "lab.yaml").write_text(json.dumps({"devices": devices, "wires": list(wires)}, indent=1))
    return load_lab(tmp_path / "lab.yaml")


@pytest.mark.parametrize(
    ("key", "keys", "message"),
    [
        ("trend-log.1", {"of": "analog-input.2"}, "of: unknown input, output or value 'analog-input.2'"),
        ("trend-log.1", {"of": "analog-input.1", "interval": "15ms"}, "interval: should be a multiple of 10ms"),
        ("trend-log.1", {"of": "analog-input.1", "size": 1_000_001}, "1000000"),
        ("trend-log.1", {"of": "analog-input.1", "intervall": 1}, "did you mean 'interval'"),
        ("trendlog.1", {"of": "analog-input.1"}, "did you mean 'trend-log'"),
        ("analog-input.2", {"interval": 1}, "'interval' does not apply to analog-input objects"),
        ("analog-input.2", {"time_delay": 1}, "time_delay: needs an alarm"),
        ("analog-input.2", {"high_limit": 1, "low_limit": 2}, "should not be above"),
        ("analog-input.2", {"high_limit": 1, "notification_class": 4}, "needs the object notification-class.4"),
        ("binary-input.1", {"high_limit": 1}, "does not apply to binary objects"),
        ("binary-output.1", {"alarm_value": 1}, "does not apply to outputs"),
        ("multi-state-input.1", {"alarm_values": [17]}, "from 1 to 16, not 17"),
        ("notification-class.1", {"recipients": ["nowhere"]}, "should be an IPv4 address"),
        ("notification-class.1", {"recipients": ["127.0.0.1"] * 65}, "at most 64"),
        ("calendar.1", {"dates": ["2025-02-30"]}, "there is no day 2025-02-30"),
        ("calendar.1", {"dates": ["01/02/2025"]}, "should be a date such as"),
        ("calendar.1", {"dates": ["01-01"] * 1001}, "at most 1000"),
        ("schedule.1", {"writes": ["analog-input.1"]}, "is an input"),
        ("schedule.1", {"writes": ["analog-value.1"] * 257}, "at most 256"),
        ("schedule.1", {"writes": ["analog-value.1", "binary-value.1"]}, "should all be"),
        ("schedule.1", {"writes": ["binary-value.1"], "default": 2}, "default: binary-value.1 has the states 0 to 1"),
        ("schedule.1", TO_VALUE | {"priority": 6}, "reserves 6"),
        ("schedule.1", {"weekly": {"mon-fri": {}, "friday": {}}}, "friday has its times already"),
        ("schedule.1", {"weekly": {"montag": {}}}, "should be days such as"),
        ("schedule.1", {"weekly": {"monday": {"7": 1}}}, "should be a time of day"),
        ("schedule.1", {"exceptions": [{"times": {}}]}, "give exactly one of these"),
        ("schedule.1", {"exceptions": [{"calendar": "calendar.1", "times": {}}]}, "unknown calendar 'calendar.1'"),
    ],
)
def test_a_wrong_object(tmp_path, key, keys, message):
    with pytest.raises(LabFileError) as error:
        load(tmp_path, {"g": {"objects": PLANT | {key: keys}}})
    assert message in str(error.value)
    assert len(str(error.value).splitlines()) == 1


SITE = {name: {"instance": number} for number, name in enumerate("ghi")} | {"twin": {"instance": 0}}


def wire(names, network=5):
    return {"bacnet": [name if "." in name else f"{name}.bacnet" for name in names], "network": network}


@pytest.mark.parametrize(
    ("wires", "message"),
    [
        ([wire(["g", "h.rtu"])], "h.rtu is no BACnet port"),
        ([wire(["g", "twin"])], "both have the device instance 0"),
        ([wire("gh"), wire("hi", 6)], "h.bacnet is already on the network"),
        ([wire("gh"), wire("ih")], "already has the router g.bacnet"),
        ([wire("gh", 65535)], "65534"),
        ([{"bacnet": ["g.bacnet", "h.bacnet"]}], "'network' is missing"),
    ],
)
def test_a_wrong_network(tmp_path, wires, message):
    with pytest.raises(LabFileError, match=message):
        load(tmp_path, SITE, wires)


def test_wires_with_one_router_and_number_are_one_network(tmp_path):
    assert [end.device for end in load(tmp_path, SITE, [wire("gh"), wire("gi")]).networks[5]] == ["g", "h", "i"]


def test_addresses_share_a_port_number_but_not_in_containers(tmp_path):
    def at(*hosts):
        return {f"g{n}": {"ports": {"bacnet": {"udp": 47808, "address": host}}} for n, host in enumerate(hosts)}

    with pytest.raises(LabError, match="a container cannot have an address of this machine"):
        Plan(load(tmp_path, at("127.0.0.2", "127.0.0.3")))
    with pytest.raises(LabFileError, match=r"47808 of 127\.0\.0\.2 is already used"):
        load(tmp_path, at("127.0.0.2", "127.0.0.2"))
    with pytest.raises(LabFileError, match="address: should be an IPv4 address"):
        load(tmp_path, at("localhost"))
