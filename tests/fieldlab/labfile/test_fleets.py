"""Entries with `count` and `{n}`."""

import re
from pathlib import Path

import jsonschema
import pytest
from ruamel.yaml import YAML

from fieldlab.labfile import LabFileError
from fieldlab.labfile.schema import lab_schema

SLAVE = "kind: modbus, registers: {r: {table: holding, address: 0}, s: {table: holding, address: 1}}"
SITE = f"""\
devices:
  g: {{kind: gateway}}
  a{{n}}: {{count: 3, {SLAVE}, unit: "{{n+10}}", ports: {{modbus: {{tcp: 15001}}, rtu: {{tcp: 0, pty: "tty{{n}}"}}}}}}
  b{{n:02}}: {{count: 3, {SLAVE}, unit: "{{n}}"}}
  c{{n}}: {{count: 2, kind: gateway, instance: "{{n+2000}}"}}
"""


def test_names_values_and_port_numbers_count_up(load):
    lab = load(SITE)
    assert lab.names == ("g", "a1", "a2", "a3", "b01", "b02", "b03", "c1", "c2")
    assert lab.fleets["b{n:02}"] == ["b01", "b02", "b03"]
    third = lab.devices["a3"].config
    assert (third.unit, third.ports["modbus"].tcp, third.ports["rtu"].tcp) == (13, 15003, 0)
    assert third.ports["rtu"].pty.name == "tty3"
    assert lab.locate("a3", ("unit",)).endswith("lab.yaml:3")
    assert list(load(SITE, only=["b02"]).devices) == ["b02"]


def test_the_mark_needs_no_quotes_where_it_stands_alone(load):
    assert load("devices:\n  m{n}:\n    count: 2\n    kind: modbus\n    unit: {n}\n").devices["m2"].config.unit == 2


def test_devices_with_an_address_each_share_their_udp_port(load):
    lab = load("devices:\n  g{n}: {count: 2, kind: gateway, ports: {bacnet: {udp: 47808, address: '127.0.0.{n+1}'}}}")
    endpoints = lab.devices["g2"].config.ports["bacnet"]
    assert (endpoints.address, endpoints.udp) == ("127.0.0.3", 47808)


@pytest.mark.parametrize(
    ("wire", "expected"),
    [
        ("{from: 'a{n}.r', to: 'b{n:02}.s'}", "a1.r>b01.s a2.r>b02.s a3.r>b03.s"),
        ("{from: 'a{n}.r', to: 'a{n+1}.s'}", "a1.r>a2.s a2.r>a3.s"),
        ("{from: b01.r, to: [b02.r, 'a{n}.s']}", "b01.r>b02.r b01.r>a1.s b01.r>a2.s b01.r>a3.s"),
        ("{serial: ['a{n}.rtu', 'b{n:02}.rtu']}", "a1.rtu>b01.rtu a2.rtu>b02.rtu a3.rtu>b03.rtu"),
        ("{serial: [g.rtu, 'a{n}.rtu']}", "g.rtu>a1.rtu>a2.rtu>a3.rtu"),
        ("{bacnet: [g.bacnet, 'c{n}.bacnet'], network: 7}", "g.bacnet>c1.bacnet>c2.bacnet"),
    ],
)
def test_a_wire_is_repeated_or_takes_the_whole_fleet(load, wire, expected):
    lab = load(f"{SITE}wires: [{wire}]")
    connections = [*((wire.source, wire.target) for wire in lab.wires), *lab.cables, *lab.networks.values()]
    assert " ".join(">".join(map(str, ends)) for ends in connections) == expected


def test_the_schedule_acts_on_each_device(load):
    lab = load(SITE + "schedule: [{at: '{n}h', set: 'a{n}.r', value: '{n}'}, {at: 1h, power_off: ['c{n}', g]}]")
    assert [lab.schedule[f"a{n}"][0].action.written for n in (1, 2, 3)] == [1, 2, 3]
    assert {name: len(entries) for name, entries in lab.schedule.items()} == dict.fromkeys(
        ["a1", "a2", "a3", "c1", "c2", "g"], 1
    )


MANY = f"devices:\n  m{{n}}:\n    count: 300\n    <<: {{{SLAVE}}}\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (MANY + "    unti: 1", "5: m{n}: unknown key 'unti'"),
        (MANY + "    unit: '{n}'", "5: m{n}.unit: should be less than or equal to"),
        (MANY + "    ports: {modbus: {tcp: 65500}}", "5: m{n}.ports.modbus.tcp: should be less than or equal to 65535"),
        (MANY + "    ports: {rtu: {pty: tty}}", "5: m{n}.ports.rtu.pty: the path"),
        (MANY + "    signals: {q: 1}", "5: m{n}.signals: unknown point 'q'"),
        (MANY + "  m7: {kind: modbus}", "2: m{n}: its device 'm7' has the name of another"),
        (MANY + "wires:\n- {from: 'm{n}.q', to: 'm{n}.r'}", "6: wires[0].from: unknown point 'q'"),
        (MANY + "wires:\n- {from: 'm{n}.r', to: m1.s}", "6: wires[0].to: m1.s is already driven"),
        (MANY + "wires:\n- from: m1.s\n  to:\n  - m{n}.r\n  - m{n}.q", "9: wires[0].to[1]: unknown point 'q'"),
        (MANY + "wires:\n- {from: 'n{n}.r', to: m1.s}", "6: wires[0].from: unknown fleet 'n{n}'; did you mean 'm{n}'"),
        (MANY + "wires:\n- {from: 'm{n}.r', to: 'm{n+300}.s'}", "6: wires[0]: there is no n"),
        (MANY + "wires:\n- {from: m{n}.r, to: m1.s}", "6: not valid YAML: expected ',' or '}', but got '{'; put"),
        (MANY + "schedule:\n- {at: 1h, fault: 'm{n}.rtu', kind: mute}", "6: schedule[0]"),
        (SITE + "wires:\n- serial: ['a{n}.rtu', 'c{n}.rtu']", "7: wires[0]: is repeated for each n"),
        ("devices:\n  m{n}: {kind: modbus}", "2: m{n}: a name with {n} needs the key 'count'"),
        ("devices:\n  m: {kind: modbus, count: 2}", "2: m.count: a fleet needs {n} in its name"),
        ("devices:\n  m {n}: {kind: modbus, count: 9}", "2: m {n}: a device's name has"),
        ("devices:\n  m{n}: {count: 0}\nschedule: [{at: 1, power_off: 'm{n}'}]", "2: m{n}.count: should be a whole"),
        ("devices:\n  g: {kind: hcs}\n  m{n}: {count: 10000}", "3: m{n}.count: takes the lab past the limit of 10,000"),
        (f"devices:\n  m{{n}}: {{count: 9999, source: {'x' * 20_000}}}", "2: m{n}: written out, the fleets pass the"),
    ],
    ids=lambda value: value[-40:],
)
def test_a_mistake_is_reported_once_at_its_line(load, text, expected):
    with pytest.raises(LabFileError) as caught:
        load(text)
    (mistake,) = str(caught.value).splitlines()
    assert f"lab.yaml:{expected}" in mistake


def test_a_warning_is_given_once(load):
    assert len(load(MANY + "wires: [{serial: ['m{n}.rtu']}]").warnings) == 1


def test_the_example_in_the_docs(load):
    page = (Path(__file__).parents[3] / "docs" / "fleets.md").read_text()
    lab = load(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    assert (len(lab.cables[0]), lab.devices["meter200"].config.ports["modbus"].tcp, lab.warnings) == (201, 15200, [])


def test_the_schema_knows_fleets():
    validator = jsonschema.Draft202012Validator(lab_schema([]))
    assert validator.is_valid(YAML(typ="safe").load(SITE))
    assert not validator.is_valid({"devices": {"m{n}": {"count": 2, "kind": "modbus", "unit": "n"}}})


def test_each_copy_has_its_own_noise_and_wire(start_lab):
    registers = {name: {"table": "holding", "address": address} for address, name in enumerate("rs")}
    meter = {"count": 12, "kind": "modbus", "registers": registers, "signals": {"r": {"noise": {"min": 0, "max": 6e4}}}}
    lab = start_lab({"m{n}": meter}, [{"from": "m{n}.r", "to": "m{n+1}.s"}], processes=3)
    lab.advance("1h")
    values = [device.values() for device in lab.devices.values()]
    assert len({each["r"] for each in values}) == 12
    assert [each["s"] for each in values[1:]] == [each["r"] for each in values[:-1]]
