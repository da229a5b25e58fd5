"""Out_Of_Service cuts an object off from the lab and the script, and joins it again."""

import pytest
from support.bacnet import AI, AO, AV, FALSE, OUT_OF_SERVICE, TRUE, Network, real
from support.gateway import site
from support.labbench import bench_of, slave


def wired(tmp_path, objects, wires=(), **keys):
    devices = {"g": {"kind": "gateway", "objects": objects, **keys}, "m": slave("a")}
    bench = bench_of(tmp_path, devices=devices, wires=list(wires))
    return bench, Network(bench["g"].ports["bacnet"], bench.settle).client()


@pytest.mark.parametrize(("key", "target"), [("analog-input.1", (AI, 1)), ("analog-value.1", (AV, 1))])
@pytest.mark.parametrize(("wait", "afterwards"), [("1s", 10), ("2m", 20)])
def test_a_signal_is_held_and_comes_back_also_if_it_is_steady(tmp_path, key, target, wait, afterwards):
    bench, client = wired(tmp_path, {key: {}}, signals={key: {"steps": [[0, 10], ["1m", 20]]}})
    client.write(target, TRUE, OUT_OF_SERVICE)
    client.write(target, real(99))
    bench.advance(wait)
    bench.restart()
    assert client.read(target) == real(99)
    client.write(target, FALSE, OUT_OF_SERVICE)
    assert client.read(target) == real(afterwards)


def test_a_wire_keeps_the_last_value_in_service_and_then_follows_again(tmp_path):
    bench, client = wired(tmp_path, {"analog-output.1": {}}, [{"from": "g.analog-output.1", "to": "m.a"}])
    bench.set("g", "analog-output.1", 10)
    client.write((AO, 1), TRUE, OUT_OF_SERVICE)
    client.write((AO, 1), real(55))
    bench.restart()
    assert (bench.get("m", "a"), bench.get("g", "analog-output.1")) == (10, 55)
    client.write((AO, 1), FALSE, OUT_OF_SERVICE)
    assert bench.get("m", "a") == 55


def test_the_scripts_command_waits_and_it_reads_what_the_client_simulates():
    source = 'call("sleep", 1000)\ncall("bac_objwrite", 2, 1, 85, 3, 700)\nprint call("bac_objread", 2, 1, 85)'
    plant, client = site({"analog-value.1": {}}, source=source)
    client.write((AV, 1), TRUE, OUT_OF_SERVICE)
    client.write((AV, 1), real(5), priority=8)
    plant.advance(2)
    assert plant["terminal"] == ["500"]
    client.write((AV, 1), FALSE, OUT_OF_SERVICE)
    assert plant["analog-value.1"] == 7


def test_the_script_cannot_command_at_the_reserved_priority():
    plant, _ = site({"analog-value.1": {}}, source='print call("bac_objwrite", 2, 1, 85, 6, 700)')
    plant.advance(1)
    assert (plant["terminal"], plant["analog-value.1"]) == (["-3"], 0)
