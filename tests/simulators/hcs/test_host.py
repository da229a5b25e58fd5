"""The HOST protocol, byte for byte."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.hcs import EVERY_LINK, House

from simulators.hcs.ports.hostcommands import LAYOUTS
from simulators.hcs.protocol.codec import LONGEST_TEXT, Decoder

PROGRAM = f"""{EVERY_LINK}DISPLAY Modules = B
IF Reset THEN Inc(Variable(100)) END
IF Input(9)=EDGE THEN Inc(Variable(101)) END
IF Input(20)=ON THEN Console = "hi" END
"""
NEW_PROGRAM = b"IF Reset THEN Variable(0) = 77 END\r\n\x1a".hex()

# For each command a dialogue. `request > reply` and `> what comes unasked` are hexadecimal.
# `+duration` advances, `point=value` sets, and `point?value` expects.
DIALOGUES = {
    0x00: ["21180001 > 2418", "2100 >", "variable.100?2", "output.0?0"],
    0x01: ["2101 > 2401", "x10.B1=1", "input.20=1", "+1", ">", "2108 > 24080000 248868690d00 2481420100"],
    0x02: [
        "211301000000 211602000000 2119010000 211c01 211f01 21210100000000 > 2413 2416 2419 241c 241f 2421",
        f"2102 > 24800000000802020625 2481420000 24820000 24830100 248400{'00' * 16} 24850000000000 24860001 24870000",
    ],
    0x03: [
        *("210301 > 2403", "+2", "> 24800001000802020625 24800002000802020625"),
        *("210302 > 2403", "+60", "> 24800000010802020625", "210300 > 2403", "+120", ">"),
    ],
    0x04: ["+61.25", "2104 > 24042501010802020625"],
    0x05: ["210500595923053112c6 > 2405", "+1", "2104 > 24040000000006010127", "clock?2027-01-01 00:00:00"],
    0x06: [
        "2106 > 5e",
        b"Wait(5)\x1a".hex() + "> 23",
        "variable.100?1",
        f"2106 {NEW_PROGRAM} 212400 > 5e 5e 2424004d00",
    ],
    0x07: ["210a010000 > 240a", "2107 > 2407", "log_size?0"],
    0x08: ["210a010000" * 257 + ">" + "240a" * 257, "2108 > 24080101"],
    0x09: ["2109 > ffffff", "210a010200 210a030400 2109 > 240a 240a 0102000602080000 0304000602080000 ffffff"],
    0x0A: ["+13h14m15s", "210afefeff 210aff0000 2109 > 240a 240a fefeff0602150e0f ffffff"],
    0x10: ["x10.B9=1", "> 2481420001", "21100080 > 2410", "x10.B1=1", "x10.P2=1", "> 2481500200"],
    0x11: ["x10.C4=1", "211123 211124 > 24112301 24112400"],
    0x12: [
        "2112000200 2112000300 2112010405 2112020506 2112300100 2112300000 >" + "2412" * 6,
        "powerline?['A1 ON', 'A1 OFF', 'A2 DIM 5', 'A3 BRIGHT 6', 'D ALL LIGHTS ON', 'D ALL UNITS OFF']",
    ],
    0x13: ["input.0=1", "211300000002 > 2413", "input.1=1", "input.207=1", "> 24821980"],
    0x14: ["input.207=1", "2114cf 211400 2114ff > 2414cf01 24140000 2414ff00"],
    0x15: [
        *("21150901 211409 > 2415 24140901", "input.9=0", "+1", "variable.101?1"),
        *("21150902 211409 > 2415 24140900", "+1", "variable.101?2"),
    ],
    0x16: ["211602000000 > 2416", "21180001 21180901 > 2418 2418 24830102"],
    0x17: ["21180501 211705 211706 > 2418 24170501 24170600"],
    0x18: ["2118cf01 2118d001 > 2418 2418", "output.207?1", "2118cf00 > 2418", "output.207?0"],
    0x19: ["2119020000 > 2419", "adc.0=1", "adc.9=258", f"> 248401 0000 0201 {'00' * 12}"],
    0x1A: ["adc.3=1000", "211a03 > 241a03e803"],
    0x1B: ["adc.3=5", "211b03ff0f 211a03 > 241b 241a03ff0f", "211b030010 211a03 > 241b 241a030500"],
    0x1C: ["211c02 211e0009 211e0507 > 241c 241e 241e 24850100070000"],
    0x1D: ["211e1fc8 211d1f > 241e 241d1fc8"],
    0x1E: ["211e0221 > 241e", "dac.2?33"],
    0x1F: ["211f04 > 241f", "link.dio0=error", "link.lcd1=error", "link.lcd1=timeout", "> 24862102 24862100"],
    0x20: ["212000 212051 212022 2120f0 > 24200001 24205101 24202200 2420f000"],
    0x21: ["21210000000080 > 2421", "netbit.0=1", "netbit.313=1", "> 24872702"],
    0x22: ["netbit.300=1", "21222c01 > 24222c0101"],
    0x23: ["21233f0101 > 2423", "netbit.319?1"],
    0x24: ["variable.127=-2", "21247f > 24247ffeff"],
    0x25: ["2125030080 > 2425", "variable.3?-32768"],
    0x30: [f"2130{b'TERM1 S=Hi!'.hex()}00 > 2430", f"lcd.1?{['Hi!'.ljust(20), *[' ' * 20] * 3]}"],
    0x31: [f"2131{b'Hello'.hex()}00 > 2431", "speech?['Hello']"],
}


@pytest.mark.parametrize("command", DIALOGUES, ids="{:02X}".format)
def test_command(command):
    house = House(PROGRAM)
    for step in DIALOGUES[command]:
        if ">" in step:
            request, reply = step.split(">")
            assert house.ask(request) == bytes.fromhex(reply).hex(" "), step
        elif step.startswith("+"):
            house.advance(step[1:])
        elif "?" in step:
            point, value = step.split("?")
            assert str(house[point]) == value
        else:
            point, value = step.split("=")
            house[point] = value


def test_every_command_has_a_dialogue():
    assert DIALOGUES.keys() == LAYOUTS.keys()


@pytest.mark.parametrize("broken", ["00 ff 24 0d", "21 7f", "21 18 05", "21 05 99 99 99 99 99 99 99 99"])
def test_what_cannot_be_a_request_costs_nothing_else(broken):
    assert House().ask(broken + "21 08") == "24 08 00 00"


@pytest.mark.parametrize("half", ["21", "21 25", "21 25 07 01", "21 05 00", "21 30 41 42"])
def test_half_a_request_is_given_up_after_half_a_second(half):
    house = House()
    assert house.ask(half) == ""
    house.advance(0.5)
    assert house.ask("21 08") == "24 08 00 00"
    assert house["variable.7"] == 0


@pytest.mark.parametrize("half", ["21", "21 05 00", "21 30 41 42"])
def test_a_request_taken_for_the_rest_of_a_broken_one_is_answered_late(half):
    house = House()
    house.ask(half + "21 08")
    house.advance(0.5)
    assert house.heard() == "24 08 00 00"


def test_the_bytes_of_a_broken_request_never_reset_or_erase():
    house = House(PROGRAM)
    house.ask("21 0a 01 00 00  21 05 21 00 21 07")
    house.advance(1)
    assert (house["variable.100"], house["log_size"]) == (1, 1)


def test_a_text_that_is_too_long_is_dropped_whole():
    house = House()
    assert house.host.send(b"\x21\x31" + b"!\x08" * LONGEST_TEXT + b"\0\x21\x08") == b"\x24\x08\0\0"
    assert house["speech"] == []


@pytest.mark.parametrize(
    ("upload", "answer", "cause"),
    [(b"Wait(5)", b"#", "line 1"), (b"! padding\n" * 30_000, b"@", "256 KiB")],
    ids=["faulty", "large"],
)
def test_a_refused_program_leaves_the_old_one_running(upload, answer, cause):
    house = House(PROGRAM)
    assert house.host.send(b"\x21\x06" + upload + b"\x1a") == b"^" + answer
    house["input.20"] = 1
    house.advance(1)
    assert house.host.take() == b"\x24\x88hi\r\0"
    assert cause in house.warnings[0]


@pytest.mark.parametrize(
    "start", ["", "21", "f1 90", "21 07 21 18 06 01", "f1 03 00 fd 41 42 43 44", "41 42 43 44 00 01"]
)
@pytest.mark.parametrize("piece", [1, 99])
def test_no_byte_of_a_binary_upload_is_a_request(start, piece):
    house = House(PROGRAM)
    house.ask("21 0a 01 00 00  21 06")
    upload = bytes.fromhex(start + "1a 21 07 21 18 06 01 1a 21 00 fe")
    assert [house.host.send(upload[at : at + piece]) for at in range(0, len(upload), piece)][-1] == b""
    assert house.fall_silent() == b"#"
    assert (house["log_size"], house["output.6"], house["variable.100"]) == (1, 0, 1)
    assert "does not run compiled bytecode" in house.warnings[0]
    assert house.ask("21 08") == "24 08 01 00"


def test_an_empty_upload_is_refused():
    house = House()
    house.ask("21 06 1a")
    assert house.fall_silent() == b"#"
    assert "empty" in house.warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_an_upload_in_any_encoding_is_loaded_with_its_warnings(encoding):
    house = House()
    text = "! Küche\r\nIF Timer(0)>40000 THEN END\r\nVariable(0) = 7\r\n"
    assert house.host.send(b"\x21\x06" + text.encode(encoding) + b"\x1a") == b"^^"
    assert house["variable.0"] == 7
    assert "line 2" in house.warnings[0]


NOISE = st.lists(st.sampled_from([0x21, 0x21, 0, 1, *LAYOUTS]) | st.integers(0, 255), max_size=60).map(bytes)


def decoded(pieces):
    decoder = Decoder(LAYOUTS)
    requests = [request for piece in pieces for request in decoder.feed(piece)] + list(decoder.expire())
    assert not decoder.is_within_request
    return requests


@given(NOISE, st.sampled_from([b"", b"\x21\x30" + b"x" * (LONGEST_TEXT - 5)]))
def test_any_bytes_decode_the_same_whole_and_one_by_one(noise, start):
    data = start + noise
    assert decoded([data]) == decoded(bytes([byte]) for byte in data)


@given(st.lists(st.tuples(st.integers(0, 255), st.integers(0, 0xFFFF)), max_size=10))
def test_arguments_may_hold_any_byte(writes):
    data = b"".join(b"\x21\x25" + bytes([number]) + value.to_bytes(2, "little") for number, value in writes)
    assert [request.arguments for request in decoded([data])] == writes


@given(NOISE)
def test_the_port_answers_after_any_bytes(noise):
    house = House(PROGRAM)
    house.host.send(noise + b"\x1a")
    house.fall_silent()
    house.advance(0.5)
    assert house.ask("21 25 00 34 12 21 24 00").endswith("24 25 24 24 00 34 12")
