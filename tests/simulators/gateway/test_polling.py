import pytest
from pydantic import ValidationError
from support.bacnet import AI, AO, BO, FALSE, OUT_OF_SERVICE, RELIABILITY, STATUS_FLAGS, TRUE, enumerated, flags, real
from support.gateway import FLOW, Plant
from support.modbus import METER, mbap, pdu

from simulators.gateway import Gateway

LEVEL = {"unit": 7, "table": "input", "address": 12, "type": "int16", "scale": 0.1}


def inputs(*mappings):
    return {f"analog-input.{number}": {"modbus": mapping} for number, mapping in enumerate(mappings, 1)}


def reliability(plant, target):
    return plant.network.client().read(target, RELIABILITY)[1]


def test_inputs_follow_their_registers_once_a_period():
    plant = Plant(poll="5s")
    assert (plant["analog-input.1"], plant["binary-input.1"]) == (3.25, 1)
    plant["meter:flow"] = 21.3
    plant.advance("4.999s")
    assert plant["analog-input.1"] == 3.25
    plant.advance("1ms")
    assert plant["analog-input.1"] == 21.3


def test_neighbours_share_a_request_until_one_address_is_wrong():
    plant = Plant(objects=inputs(LEVEL, FLOW))
    assert (plant.requests(), plant["analog-input.1"]) == ([b"\7" + pdu(4, 10, 3)], -4.2)
    plant = Plant(objects=inputs(LEVEL, FLOW, {**LEVEL, "address": 13}))
    assert [reliability(plant, (AI, number)) for number in (1, 2, 3)] == [0, 0, 7]
    assert (plant["analog-input.2"], plant["d_err"]) == (3.25, 8)


def test_an_output_is_written_when_it_changes_and_not_again():
    plant = Plant()
    plant.requests()
    plant.network.client().write((AO, 1), real(1e6), priority=4)
    assert plant["meter:target"] == 65535
    plant.advance("5s")
    assert [frame for frame in plant.requests() if frame[1] > 4] == [b"\7" + pdu(6, 0, 65535)]


def test_only_a_commanded_output_is_put_right():
    plant = Plant()
    plant["binary-output.1"] = 1
    plant["meter:valve"], plant["meter:target"] = 0, 1
    plant.advance("1s")
    assert (plant["meter:valve"], plant["meter:target"]) == (1, 1)


def test_a_dead_slave_shows_and_gets_its_outputs_when_it_is_back():
    plant = Plant()
    client = plant.network.client()
    plant.bench.power("meter", False)
    plant["binary-output.1"] = 1
    plant.advance("5s")
    assert (reliability(plant, (AI, 1)), reliability(plant, (BO, 1)), plant["d_err"]) == (12, 12, 6)
    assert (client.read((AI, 1)), client.read((AI, 1), STATUS_FLAGS)) == (real(3.25), flags(fault=True))
    plant.bench.power("meter", True)
    plant.advance("5s")
    assert (reliability(plant, (AI, 1)), reliability(plant, (BO, 1)), plant["d_err"]) == (0, 0, 0)
    assert plant["meter:valve"] == 1


def test_one_dead_slave_on_a_line_leaves_the_others_alone():
    slaves = {"meter": METER, "other": {**METER, "unit": 8}}
    plant = Plant(objects=inputs({**FLOW, "unit": 1}, FLOW, {**FLOW, "unit": 8}), slaves=slaves)
    plant["other:flow"] = 9
    plant.advance("3s")
    assert [plant[f"analog-input.{number}"] for number in (1, 2, 3)] == [0, 3.25, 9]
    assert plant["d_err"] == 4


@pytest.mark.parametrize(
    ("device", "kind", "shown", "d_err"),
    [
        ("meter", "exception", 7, 8),
        ("gateway", "exception", 7, 8),
        ("meter", "corrupt", 12, 6),
        ("meter", "split", 0, 0),
    ],
)
def test_a_fault_on_the_line_shows_while_it_lasts(device, kind, shown, d_err):
    plant = Plant(objects=inputs(FLOW))
    plant.fault(device, "rtu", kind, count=1)
    plant.advance("1.5s")
    assert (reliability(plant, (AI, 1)), plant["d_err"]) == (shown, d_err)
    plant.advance("1s")
    assert (reliability(plant, (AI, 1)), plant["d_err"]) == (0, 0)


def test_a_register_that_is_no_state_is_a_fault():
    plant = Plant(objects={"multi-state-input.1": {"states": ["A"], "modbus": LEVEL}})
    assert (plant["multi-state-input.1"], reliability(plant, (13, 1))) == (1, 9)


def test_out_of_service_cuts_an_object_off_from_its_register():
    plant = Plant()
    client = plant.network.client()
    for target, value in (((AI, 1), real(99)), ((BO, 1), enumerated(1))):
        client.write(target, TRUE, OUT_OF_SERVICE)
        client.write(target, value)
    plant.advance("3s")
    assert (plant["analog-input.1"], plant["meter:valve"]) == (99, 0)
    for target in ((AI, 1), (BO, 1)):
        client.write(target, FALSE, OUT_OF_SERVICE)
    plant.advance("1s")
    assert (plant["analog-input.1"], plant["meter:valve"]) == (3.25, 1)


def test_commands_outlast_a_restart():
    plant = Plant()
    plant.network.client().write((AO, 1), real(7), priority=3)
    plant["meter:target"] = 0
    plant.bench.restart()
    assert (plant["analog-output.1"], plant["meter:target"]) == (7, 7)


def test_tcp_requests_pass_through_in_order():
    plant = Plant()
    client = plant.bench.probe("gateway", "modbus")
    requests = mbap(7, pdu(6, 0, 5), 1) + mbap(7, pdu(3, 0, 1), 2) + mbap(7, pdu(3, 9, 1), 3) + mbap(7, b"\x41", 4)
    replies = mbap(7, pdu(6, 0, 5), 1) + mbap(7, b"\3\2\0\5", 2) + mbap(7, b"\x83\2", 3) + mbap(7, b"\xc1\1", 4)
    assert client.send(requests) == replies
    assert client.send(mbap(255, pdu(3, 0, 1))) == mbap(255, b"\x83\x0a")
    assert (client.send(mbap(0, pdu(6, 0, 8))), plant["meter:target"]) == (mbap(0, pdu(6, 0, 8)), 8)
    plant.fault("gateway", "modbus", "exception", count=1, code=6)
    assert (client.send(mbap(7, pdu(6, 0, 1))), plant["meter:target"]) == (mbap(7, b"\x86\6"), 8)


@pytest.mark.parametrize(
    ("objects", "message"),
    [
        ({"analog-inptu.1": {}}, "did you mean 'analog-input'"),
        ({"analog-input": {}}, "needs an instance"),
        ({"analog-input.1": {"name": "X"}, "binary-input.1": {"name": "X"}}, "must be unique"),
        ({"analog-output.1": {"modbus": FLOW}}, "cannot be written"),
        ({"binary-value.1": {"value": 2}}, "0 or 1"),
        ({"binary-value.1": {"units": "volts"}}, "does not apply"),
        ({"multi-state-value.1": {"states": ["A"], "value": 0}}, "from 1 to 1"),
    ],
)
def test_a_wrong_object_is_refused(objects, message):
    (problem,) = Gateway.check(Gateway.Config(kind="gateway", objects=objects))
    assert message in problem.message


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"objects": {"analog-input.1": {"units": "kilowats"}}}, "did you mean 'kilowatts'"),
        ({"advertise": "host.example"}, "IPv4"),
        ({"poll": 0}, "10ms"),
    ],
)
def test_a_wrong_key_is_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        Gateway.Config(kind="gateway", **keys)
