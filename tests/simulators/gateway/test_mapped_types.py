"""Wide integers, strings and single bits as objects, and values that do not fit."""

from support.bacnet import AI, AO, RELIABILITY
from support.gateway import Plant


def plant_of(registers, objects, **keys):
    mapped = {key: {"modbus": {"unit": 1, **where}} for key, where in objects.items()}
    return Plant(objects=mapped, slaves={"meter": {"kind": "modbus", "registers": registers, **keys}})


def reliability(plant, target):
    return plant.network.client().read(target, RELIABILITY)[1]


def test_inputs_of_the_further_types():
    wide = {"number": 30001, "type": "int64", "byte_order": "little"}
    text = {"number": 30005, "type": "string", "length": 3}
    registers = {"wide": {**wide, "value": -(2**40)}, "text": {**text, "value": " 21.5"}}
    plant = plant_of(registers, {"analog-input.1": wide, "analog-input.2": text, "binary-input.1": {**wide, "bit": 40}})
    assert [plant[key] for key in ("analog-input.1", "analog-input.2", "binary-input.1")] == [-(2**40), 21.5, 1]
    plant["meter:text"] = "ERR"
    plant.advance(1)
    assert (plant["analog-input.2"], reliability(plant, (AI, 2))) == (21.5, 7)


def test_outputs_that_are_bits_leave_the_rest_of_their_word():
    bits = {f"binary-output.{bit}": {"number": 40001, "bit": bit} for bit in (0, 1)}
    plant = plant_of({"word": {"number": 40001, "value": 0x103}}, bits)
    assert plant["meter:word"] == 0x100
    gateway = plant.bench["gateway"]
    gateway.perform(lambda: [gateway.set(key, 1) for key in bits])
    plant.bench.settle()
    assert plant["meter:word"] == 0x103
    plant["meter:word"] = 0x201
    plant.advance(5)
    before = gateway.event_count
    plant.advance("1d")
    assert (plant["meter:word"], gateway.event_count - before < 50) == (0x203, True)


def test_a_value_that_does_not_fit_is_sent_as_the_nearest_and_shows_as_a_fault():
    plant = plant_of({"word": {"number": 40001}}, {"analog-output.1": {"number": 40001}})
    for value, sent, fault in [(70000, 65535, 7), (65535.4, 65535, 0), (1e6, 65535, 7), (-1, 0, 7), (3, 3, 0)]:
        plant["analog-output.1"] = value
        plant.advance(10)
        assert (plant["meter:word"], reliability(plant, (AO, 1))) == (sent, fault)


def test_reads_shrink_to_what_the_slave_allows():
    places = {f"analog-input.{n}": {"number": 30000 + n} for n in range(1, 8)}
    plant = plant_of({key: {**where, "value": 5} for key, where in places.items()}, places, max_read=2)
    plant.advance(3)
    assert ([plant[key] for key in places], reliability(plant, (AI, 7))) == ([5] * 7, 0)
