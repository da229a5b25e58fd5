import json
from datetime import datetime

import jsonschema
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.toykind import Toy, install

from fieldlab.errors import LabError
from fieldlab.labfile import End, Wire, demo_path, load_lab
from fieldlab.labfile.schema import lab_schema
from simulators.core.labtime import MILLISECOND, SECOND, from_datetime

LAB = """\
name: Küche
seed: 7
clock: {start: 2024-03-01 06:00:00, speed: 0}
control: {port: 9000}
x-toy: &toy {kind: toy, poll: 250ms}
devices:
  a:
    <<: *toy
    station: 1
    ports:
      com1: {tcp: 4001, telnet: 0, pty: tty/a}
      air: {udp: 4001, broadcast: 127.255.255.255}
    registers:
      limit: {address: 1}
    signals:
      load.1: 36
      load.2: {sine: {mean: 20, amplitude: 5, period: 24h}}
      load.3: {csv: load.csv, column: kW}
      mode: {daily: {06:00: Low, 22:00: Off}}
      limit: {steps: [[0, 1], [1h, 2]], repeat: 2h}
  b-2: {kind: toy, program: main.toy, ports: {com1: {tcp: 0}}}
wires:
  - {from: a.relay, to: [b-2.input, a.input]}
  - {from: a.load.1, to: b-2.load.1, every: 5s}
  - {serial: [a.com2, b-2.com1]}
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    install(tmp_path / "site", monkeypatch, toy="support.toykind:Toy", broken="no_such_package:Kind")
    (tmp_path / "LOAD.CSV").write_text("time,kW\n0,1\n")
    (tmp_path / "Main.toy").write_bytes("温度を記録\r\nodd\r\n".encode("cp932"))

    def load(text, saved_as="utf-8", **options):
        (tmp_path / "plant.yaml").write_bytes(text.encode(saved_as))
        return load_lab(tmp_path / "plant.yaml", **options)

    return load


@pytest.fixture
def mistakes(load, tmp_path):
    def mistakes(text, **options):
        with pytest.raises(LabError) as caught:
            load(text, **options)
        return str(caught.value).replace(f"{tmp_path}/", "").split("\n")

    return mistakes


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp850"])
def test_a_whole_lab(load, tmp_path, encoding):
    lab = load(LAB.replace("\n", "\r\n"), encoding)
    assert (lab.name, lab.seed, lab.speed, lab.control_port, lab.names) == ("Küche", 7, 0, 9000, ("a", "b-2"))
    assert lab.start == from_datetime(datetime(2024, 3, 1, 6))
    a, b = lab.devices.values()
    assert (a.kind, a.config.poll, a.config.ports["com1"].pty) == (Toy, 250 * MILLISECOND, tmp_path / "tty/a")
    assert a.signals["mode"].build(lab.start, "").at(lab.start)[0] == "Low"
    assert (b.program, b.program_encoding, b.program_path) == ("温度を記録\nodd\n", "cp932", tmp_path / "Main.toy")
    assert lab.wires == [
        Wire(End("a", "relay"), End("b-2", "input"), SECOND),
        Wire(End("a", "relay"), End("a", "input"), SECOND),
        Wire(End("a", "load.1"), End("b-2", "load.1"), 5 * SECOND),
    ]
    assert lab.cables == [(End("a", "com2"), End("b-2", "com1"))]
    assert lab.warnings == [f"{tmp_path}/Main.toy:2: warning: odd line"]
    assert lab.locate("a", ("registers", "limit", "label")) == f"{tmp_path}/plant.yaml:14"


def test_defaults_and_empty_keys(load):
    lab = load("devices:\n  1:\n    kind: TOY\n    ports:\n    signals:\nwires:\n")
    assert (lab.name, lab.seed, lab.start, lab.speed, lab.control_port) == ("plant", 0, None, 1, 8470)
    assert lab.devices["1"].config.kind == "toy"


def test_a_lab_file_names_its_own_code_page(load):
    assert load("encoding: cp1251\nname: Цех\ndevices: {}\n", "cp1251").name == "Цех"


def test_json_with_another_folder(load, tmp_path):
    (tmp_path / "elsewhere.json").write_text(json.dumps(load(LAB).document.data))
    (tmp_path / "site" / "main.toy").write_text("other")
    (tmp_path / "site" / "load.csv").write_text("t,kW\n0,5\n")
    assert load_lab(tmp_path / "elsewhere.json", tmp_path / "site").devices["b-2"].program == "other"


def test_only_leaves_the_other_devices_unread(load, mistakes):
    text = LAB.replace("b-2: {kind: toy", "b-2: {kind: broken")
    lab = load(text, only=["a"])
    assert (list(lab.devices), lab.names, len(lab.wires), len(lab.cables)) == (["a"], ("a", "b-2"), 3, 1)
    assert mistakes(text, only=["b2"]) == ["plant.yaml:6: devices: unknown device 'b2'; did you mean 'b-2'?"]


CHANGES = [
    ("seed: 7", "sede: 7", 2, "unknown key 'sede'; did you mean 'seed'?"),
    ("2024-03-01", "03/01/2024", 3, "ambiguous"),
    ("speed: 0", "speed: -1", 3, "clock.speed: should be greater than or equal to 0, not -1"),
    ("250ms", "soon", 5, "a.poll: 'soon' is not a duration"),
    ("station: 1", "singals: 1", 9, "did you mean 'signals'?"),
    ("station: 1", "ports: {}", 10, "the key 'ports' is already on line 9"),
    ("com1: {tcp: 4001", "com3: {tcp: 4001", 11, "unknown port 'com3'"),
    ("telnet: 0", "telent: 0", 11, "did you mean 'telnet'?"),
    ("telnet: 0", "telnet: 70000", 11, "65535"),
    ("telnet: 0", "telnet: 9000", 11, "the TCP port 9000 is already used by the control API"),
    ("udp: 4001", "tcp: 4002", 12, "a udp port takes udp, address, broadcast, not tcp"),
    ("127.255.255.255", "all", 12, "IPv4"),
    ("address: 1", "address: 1, lable: x", 14, "did you mean 'label'?"),
    ("address: 1", "address: 13", 14, "a.registers.limit.address: is reserved"),
    ("address: 1", "label: x", 14, "the key 'address' is missing"),
    ("load.1: 36", "laod.1: 36", 16, "unknown point 'laod.1'; did you mean 'load.1'?"),
    ("load.1: 36", "relay: 1", 16, "read-only"),
    ("load.1: 36", "load.1: much", 16, "takes a number, not 'much'"),
    ("load.1: 36", "load.1: -1", 16, "takes 0 at least"),
    ("load.2: {sine", "label: {sine", 17, "a sine signal gives numbers"),
    ("mean: 20", "maen: 20", 17, "did you mean 'mean'?"),
    ("load.csv", "lod.csv", 18, "no such file; did you mean 'LOAD.CSV'?"),
    ("22:00: Off", "22:00: Of", 19, "takes one of Off, Low, High"),
    ("b-2: {kind: toy", "b-2: {kind: tyo", 21, "unknown kind 'tyo'; did you mean 'toy'?"),
    ("b-2: {kind: toy", "b-2: {kind: broken", 21, "cannot be loaded"),
    ("b-2: {kind: toy", "b-2: {kind: toy, station: 1", 21, "the devices 'a' and 'b-2' both have the station 1"),
    ("main.toy", "main.toy, source: x", 21, "not both"),
    ("main.toy", "main.toy, encoding: klingon", 21, "unknown encoding"),
    ("{tcp: 0}", "{telnet: 4001}", 21, "already used by a.com1"),
    ("{tcp: 0}", "{pty: x/../tty/a}", 21, "already used by a.com1"),
    ("b-2", "b/2", 21, "a device's name"),
    ("from: a.relay", "from: aa.relay", 23, "unknown device 'aa'; did you mean 'a'?"),
    ("from: a.relay", "from: a", 23, "should be DEVICE.POINT"),
    ("a.input]", "a.relay]", 23, "read-only"),
    ("a.input]", "a.load.1]", 23, "already driven by the signal on line 16"),
    ("to: b-2.load.1", "to: b-2.input", 24, "already driven by the wire from a.relay"),
    ("from: a.load.1", "from: a.label", 24, "cannot follow the text point a.label"),
    ("from: a.load.1", "from: b-2.load.1", 24, "cannot follow itself"),
    ("to: b-2.load.1", "to: {}", 24, "should be text, not a mapping"),
    ("a.com2,", "a.net,", 25, "needs a serial one"),
    ("b-2.com1]}", "b-2.com1]}\n  - serial: [a.com2, a.com1]", 26, "already on the cable on line 25"),
    ("{tcp: 0}", "4002", 21, "should be a mapping with keys from: tcp, telnet"),
    ("a.com2, ", "", 25, "at least 2"),
]


@pytest.mark.parametrize(("right", "wrong", "line", "message"), CHANGES)
def test_one_mistake_gives_one_line(mistakes, right, wrong, line, message):
    (found,) = mistakes(LAB.replace(right, wrong))
    assert found.startswith(f"plant.yaml:{line}: ")
    assert message in found


def test_no_mistake_hides_another(mistakes):
    chosen = [CHANGES[index] for index in (0, 2, 3, 7, 10, 13, 15, 20, 23, 33, 39)]
    text = LAB
    for right, wrong, _, _ in chosen:
        text = text.replace(right, wrong)
    assert [int(found.split(":")[1]) for found in mistakes(text)] == [line for _, _, line, _ in chosen]


def test_mistakes_in_programs_and_csv_have_their_own_lines(mistakes, tmp_path):
    (tmp_path / "Main.toy").write_text("fine\nbad\n")
    (tmp_path / "LOAD.CSV").write_text("time,kW\n0,1\n1,lots\n")
    more = '  c:\n    kind: toy\n    source: |\n\n      bad\n  d: {kind: toy, source: "fine\\nbad"}\nwires:'
    assert mistakes(LAB.replace("wires:", more)) == [
        "LOAD.CSV:3: the point takes a number, not 'lots'",
        "Main.toy:2: bad line",
        "plant.yaml:26: bad line",
        "plant.yaml:27: d.source, line 2: bad line",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "should be a mapping"),
        ("name: x", "the key 'devices' is missing"),
        ("devices: [a]", "should be a mapping, not a list"),
        ('{"devices": {}, "devices": {}}', "already on line 1"),
        pytest.param('{"devices": ' + "[" * 40 + "]" * 40 + "}", "limit of 32 levels", id="deep JSON"),
    ],
)
def test_files_that_are_no_lab(mistakes, text, message):
    (found,) = mistakes(text)
    assert found.startswith("plant.yaml:1: ") and message in found


def test_the_schema_takes_a_good_lab_and_refuses_a_bad_one(load):
    schema = lab_schema([])
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    data = load(LAB).document.data
    validator.validate(data)
    validator.validate(load_lab(demo_path()).document.data)
    for right, wrong in [("station", "staton"), ("telnet", "telent"), ('"toy"', '"tyo"'), ("mean", "maen")]:
        assert not validator.is_valid(json.loads(json.dumps(data).replace(right, wrong)))


WORDS = ["", "a", "a.com1", "kind", "toy", "csv", "steps", "daily", "values", "repeat", "serial", "1h", "\0", "~x"]
junk = st.recursive(
    st.sampled_from([None, True, 0, -1, 1.5, 10**400, float("inf"), *WORDS]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(WORDS), inner, max_size=2),
    max_leaves=4,
)


def places(value):
    for key, child in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(child, dict | list):
            yield from places(child)


@settings(
    derandomize=True, deadline=None, max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
@given(st.integers(0, 1000), junk)
def test_any_value_anywhere_gives_a_lab_or_located_mistakes(load, tmp_path, index, value):
    data = load(LAB).document.data
    choices = list(places(data))
    parent, key = choices[index % len(choices)]
    parent[key] = value
    try:
        assert load(json.dumps(data, indent=1)).path.name == "plant.yaml"
    except LabError as error:
        assert all(line.split(":")[1].isdigit() for line in str(error).split("\n"))
