import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.bacnet import ACK, AV, BV, PRIORITY_ARRAY, PROGRAM, context, enumerated, real
from support.gateway import Plant
from support.modbus import damaged, pdu, rtu

STATE, CHANGE, LOCATION, REASON, DESCRIPTION = 92, 90, 91, 100, 29
RUN, HALT, RESTART, UNLOAD = (enumerated(request) for request in (2, 3, 4, 5))
COUNTER = '10 n = n + 1\nprint n\ncall("sleep", 1000)\ngoto 10'


def results(*calls, **keys):
    """Each call's result and l_err."""
    plant = Plant("\n".join(f'print call({call}), vpeek("l_err")' for call in calls), **keys)
    plant.advance("10s")
    return [tuple(map(int, line.split())) for line in plant["terminal"]]


def test_the_clock_fields():
    found = results(*(f'"datetime", {field}' for field in range(9)))
    assert found == [*((value, 0) for value in (13, 45, 10, 49510, 2025, 6, 1, 0)), (-3, -3)]


def test_registers_are_read_and_written_with_every_function():
    reads = [f'"mb_regread", 7, {where}' for where in ("1, 3", "2, 0", "3, 0", "4, 12")]
    writes = [f'"mb_regwrite", 7, {what}' for what in ("5, 3, 0", "15, 2, 9", "6, 0, -1", "16, 1, 5")]
    again = [f'"mb_regread", 7, {where}' for where in ("1, 3", "1, 2", "3, 0", "3, 1")]
    values = [1, 1, 500, 65494, 0, 0, 0, 0, 0, 1, 65535, 5]
    assert results(*reads, *writes, *again, objects={}) == [(value, 0) for value in values]


def test_failed_modbus_calls_and_a_broadcast():
    calls = ['"mb_regread", 7, 3, 9', '"mb_regread", 8, 3, 0', '"mb_regread", 7, 6, 0', '"mb_regwrite", 0, 6, 0, 4']
    assert results(*calls, '"mb_regread", 7, 3, 0', objects={}) == [(2, -5), (-4, -4), (-3, -3), (0, 0), (4, 0)]


@pytest.mark.parametrize(
    ("reply", "printed"),
    [
        (rtu(9, b"\3\2\0\5"), "5 0"),
        (rtu(9, b"\x83\4"), "4 -5"),
        (damaged(rtu(9, b"\3\2\0\5")), "-6 -6"),
        (damaged(rtu(9, b"\3\2\0\4")) + rtu(9, b"\3\2\0\5"), "5 0"),
        (b"\xff\0" + rtu(9, b"\3\2\0\5"), "5 0"),
        (rtu(9, b"\3\2\0\5")[:4], "-6 -6"),
        (rtu(8, b"\3\2\0\5"), "-4 -4"),
        (rtu(9, b"\3\4\0\5\0\6"), "-4 -4"),
        (b"", "-4 -4"),
    ],
)
def test_timeout_exception_and_bad_crc_are_told_apart(reply, printed):
    plant = Plant('print call("mb_regread", 9, 3, 1), vpeek("l_err")', objects={}, slaves={})
    plant.advance("1ms")
    assert plant.requests() == [b"\x09" + pdu(3, 1, 1)]
    plant.bench["gateway"].ports["rtu"].from_cable(reply)
    plant.advance("1s")
    assert plant["terminal"] == [printed]


def test_properties_are_read_and_written():
    expected = {
        '"bacn_objread", 0, 1, 85': 325,
        '"bac_objread", 2, 1, 17': 3,
        '"bac_objread", 19, 1, 85': 2,
        '"bac_objwrite", 2, 1, 85, 9, -1234': 0,
        '"bac_objwrite", 2, 1, 85, 12, 1': 0,
        '"bac_objread", 2, 1, 85': -1234,
        '"bac_objwrite", 13, 1, 85, 0, 2': 0,
        '"bac_objread", 13, 1, 85': 2,
        '"bac_objwrite", 5, 1, 81, 8, 1': 0,
        '"bac_objwrite", 5, 1, 103, 8, 7': 0,
        '"bac_objread", 5, 1, 81': 1,
        '"bac_objread", 5, 1, 103': 7,
    }
    assert results(*expected) == [(value, 0) for value in expected.values()]


def test_wrong_object_calls_give_their_codes():
    expected = {
        '"bac_objread", 0, 2, 85': -1,
        '"bac_objread", 0, 1, 11': -2,
        '"bac_objread", 8, 42, 85': -3,
        '"bac_objwrite", 2, 2, 85, 8, 0': -1,
        '"bac_objwrite", 19, 1, 85, 8, 4': -3,
        '"bac_objwrite", 2, 1, 85, 17, 0': -3,
        '"readretain", 64': -3,
        '"writeretain", -1, 0': -3,
    }
    assert results(*expected) == [(code, code) for code in expected.values()]


@pytest.mark.parametrize(("value", "read"), [(1.005, 101), (-0.125, -13), (25.624, 2562), (1e30, 2**31 - 1)])
def test_analog_values_are_rounded_to_hundredths(value, read):
    assert results('"bac_objread", 2, 1, 85', objects={"analog-value.1": {"value": value}}) == [(read, 0)]


def test_the_script_and_the_network_see_one_object():
    plant = Plant(f'call("bac_objwrite", 2, 1, 85, 9, 1250)\ncall("bac_locwrite", "{"x" * 50}")')
    plant.advance("1s")
    client = plant.network.client()
    assert client.read((AV, 1), PRIORITY_ARRAY, 9) == real(12.5)
    assert client.read((PROGRAM, 1), LOCATION)[3:].decode() == plant["program.location"] == "x" * 40


def test_process_variables_are_poked():
    plant = Plant('vpoke("l_err") = 7\nvpoke("b_err") = 16\nprint vpeek("l_err"), vpeek("D_ERR")')
    plant.advance("5s")
    assert (plant["terminal"], plant["l_err"], plant["d_err"]) == (["7 16"], 7, 16)


def test_retained_variables_outlast_all_but_a_cold_start():
    plant = Plant('print call("checkretain"), call("readretain", 63)\ncall("writeretain", 63, -9)')
    reinitialize = lambda cold: plant.network.client().request(20, context(0, int(not cold)))  # noqa: E731
    for restart in (plant.cycle_power, plant.bench.restart, lambda: reinitialize(False), lambda: reinitialize(True)):
        plant.advance("1s")
        restart()
    plant.advance("1s")
    assert plant["terminal"] == ["0 0", "1 -9", "1 -9", "1 -9", "0 0"]


def test_a_statement_takes_a_tenth_of_a_millisecond_and_sleep_its_time():
    plant = Plant('for i = 1 to 4999\nnext i\nprint "a"; call("sleep", 250); "b"')
    port = plant.bench.probe("gateway", "terminal")
    for duration, output in (("500ms", b""), ("100us", b"a"), ("249.9ms", b""), ("100us", b"0b\r\n")):
        plant.advance(duration)
        assert port.take() == output
    assert plant["terminal"] == ["a0b"]


def test_the_program_object_halts_continues_and_restarts():
    plant = Plant(COUNTER)
    client = plant.network.client()
    for request, state in ((RUN, 2), (HALT, 4), (RUN, 2), (RESTART, 2), (UNLOAD, 0)):
        assert client.write((PROGRAM, 1), request, CHANGE) == ACK
        plant.advance("1.6s")
        assert client.read((PROGRAM, 1), STATE) == enumerated(state)
    assert plant["terminal"] == ["1", "2", "3", "4", "1", "2"]
    assert client.write((PROGRAM, 1), enumerated(6), CHANGE) == (2, 37)


def test_a_halt_during_a_modbus_call_keeps_its_result():
    plant = Plant('print call("mb_regread", 9, 3, 0)', objects={})
    plant.advance("0.5s")
    plant["program.change"] = "halt"
    plant.advance("5s")
    assert plant["terminal"] == []
    plant["program.change"] = "run"
    assert plant["terminal"] == ["-4"]


@pytest.mark.parametrize(
    ("source", "state", "reason"), [("end", "idle", 0), ("7 pop a", "halted", 3), (None, "idle", 0)]
)
def test_why_a_program_has_stopped(source, state, reason):
    plant = Plant(source)
    plant.advance("1s")
    client = plant.network.client()
    assert (plant["program.state"], client.read((PROGRAM, 1), REASON)) == (state, enumerated(reason))
    assert client.read((PROGRAM, 1), DESCRIPTION).endswith(b"POP_WITHOUT_PUSH at sourceline: 1 (7?)") == bool(reason)


def test_loading_a_program_keeps_subscriptions():
    plant = Plant("10 goto 10")
    client, host = plant.network.client(), plant.bench["gateway"]
    client.subscribe((BV, 1))
    host.perform(lambda: host.load('call("bac_objwrite", 5, 1, 85, 8, 1)'))
    plant.advance("1s")
    assert client.notified() == [enumerated(0), enumerated(1)]


def test_a_waiting_loop_costs_no_events_and_wakes_on_time():
    plant = Plant('10 if call("bac_objread", 5, 1, 85) = 0 goto 10\nprint "go"', objects={"binary-value.1": {}})
    plant.advance("365d")
    assert plant.bench["gateway"].event_count < 20
    plant["binary-value.1"] = 1
    plant.advance("199us")
    assert plant["terminal"] == []
    plant.advance("1us")
    assert plant["terminal"] == ["go"]


STATEMENTS = st.sampled_from(
    [
        'a = call("bac_objread", 0, 1, 85)',
        'a = call("bac_objread", 2, 1, 85) + call("sleep", 3)',
        'a = call("bac_objread", 0, 1, 103) + vpeek("d_err")',
        'a = call("bac_objread", 0, 9, 85)',
        'a = call("datetime", 2)',
        'a = call("readretain", 0)',
        'if a <> b then print a, call("mb_regread", 7, 3, 0)',
        "if a <> b then print a, c",
        "b = a",
        "c = (c + 1) % 3",
        "t(c) = a",
        'call("sleep", 7)',
        'call("bac_objwrite", 4, 1, 85, 8, a & 1)',
        'call("bac_objwrite", 2, 1, 85, 16, 100)',
        'call("writeretain", 0, a & 3)',
        'call("bac_locwrite", str$(a))',
    ]
)
CHANGES = st.sampled_from(
    [("meter:flow", 7.77), ("analog-value.1", 3.33), ("retain.0", 5), ("power", False), ("power", True)]
    + [("program.change", request) for request in ("halt", "run")]
)


class Sawtooth:
    """A signal whose changes fall on the moments at which statements run."""

    def build(self, start, seed):
        return self

    def at(self, time):
        return time // 300_000 % 3, time - time % 300_000 + 300_000


@settings(max_examples=40)
@given(st.lists(STATEMENTS, max_size=6), st.lists(st.tuples(st.integers(1, 6000), CHANGES), max_size=4), st.booleans())
def test_skipping_changes_nothing(statements, changes, with_signal):
    def trace(skipping):
        source = "\n".join(["dim t(3)", '10 call("sleep", 1)', *statements, "goto 10"])
        signals = {"analog-value.1": Sawtooth()} if with_signal else {}
        plant, seen = Plant(source, signals=signals, skipping=skipping, poll="200ms", timeout="100ms"), []
        for ticks, (point, value) in [*changes, (5000, ("retain.1", 1))]:
            plant.advance(f"{ticks * 100}us")
            seen.append(plant.bench["gateway"].device.panel())
            if point == "power":
                plant.bench.power("meter", value)
            else:
                plant[point] = value
        return seen, [plant.bench["gateway"].ports[port].traffic.recent() for port in ("rtu", "terminal")]

    assert trace(True) == trace(False)
