"""Power, loading, points, the LCD, the monitor and the panel."""

import msgspec
import pytest
from support.hcs import EVERY_LINK, House

from simulators.core.panel import Keys, Lamps, Log, Screen, Values
from simulators.core.points import PointError
from simulators.hcs import Hcs

KEEPS = """
IF Reset THEN Inc(Variable(0)); Log(1) END
IF Input(0)=ON AND Input(0)=EDGE THEN Timer(0) = ON; Timer(64) = ON; Output(0) = ON END
"""


@pytest.mark.parametrize(
    "interrupt",
    [
        lambda house: house.ask("21 00"),
        lambda house: house.load(KEEPS + "! edited"),
        lambda house: house.bench.restart(),
        lambda house: (house.power(False), house.advance("1h"), house.power(True)),
    ],
    ids=["reset", "load", "restart", "power"],
)
def test_variables_timers_and_the_log_outlive_what_outputs_do_not(interrupt):
    house = House(KEEPS)
    house["input.0"] = 1
    house.advance(130)
    interrupt(house)
    house.advance(60)
    points = ("variable.0", "log_size", "timer.0", "timer.64", "output.0", "input.0")
    assert [house[point] for point in points] == [2, 2, 190, 3, 0, 1]


def test_without_power_nothing_runs_but_the_house_goes_on():
    house = House("Output(0) = ON SEQUENTIAL IF Rings>=1 THEN OffHook END")
    house["phone.ringing"] = 1
    house.advance(5)
    house.power(False)
    assert (house["output.0"], house["phone.off_hook"], house.ask("21 04")) == (0, 0, "")
    house["input.1"] = 1
    house.load("Output(1) = Input(1)")
    house.advance(5)
    assert house["output.1"] == 0
    house.power(True)
    assert (house["output.0"], house["output.1"]) == (0, 1)


def test_a_set_clock_moves_time_tests_but_not_timers_and_outlives_a_restart():
    house = House("IF Time=8:00:MO THEN Timer(0) = ON END IF Time=23:00:WE THEN Output(0) = ON END")
    house.ask("21 05 00 50 59 22 04 15 03 95")
    house.bench.restart()
    house.advance(11)
    assert (house["output.0"], house["timer.0"], house["clock"]) == (1, 11, "1995-03-15 23:00:01")


def test_a_clock_that_gains_moves_time_tests_and_reports_until_it_is_corrected():
    house = House(
        "IF Time=9:00:TU THEN Output(0) = ON END IF Reset THEN Timer(64) = ON END", keys={"clock_drift": 3600}
    )
    house.advance("23h59m59s")
    assert house["output.0"] == 0
    house.advance(1)
    assert (house["output.0"], house["clock"], house["timer.64"]) == (1, "2025-06-03 09:00:00", 1440)
    house.ask("21 05 00 00 00 08 03 03 06 25")
    house.bench.restart()
    house.ask("21 03 02")
    house.advance(58)
    assert house.heard() == "24 80 00 00 01 08 03 03 06 25"


def test_state_of_version_1_keeps_its_clock_and_what_it_has_switched():
    stored = {"clock_offset": 5, "powerline": ["B1 ON", "A ALL UNITS OFF", "A3 DIM 2", "A2 OFF", "B1 OFF"]}
    state = msgspec.convert(Hcs.migrate(1, stored), Hcs.State)
    assert (state.clock.read(100), state.to_refresh) == (105, [16, 1])


@pytest.mark.parametrize("interrupt", [lambda house: house.ask("21 00"), lambda house: house.bench.restart()])
def test_the_pl_link_remembers_what_to_refresh(interrupt):
    house = House(EVERY_LINK + "IF Reset THEN Module(C2) = ON; Refresh = 1 END")
    interrupt(house)
    house.advance(121)
    assert house["powerline"] == ["C2 ON"] * 3


def test_a_dio_bit_is_low_while_either_side_holds_it_low():
    house, levels = House(EVERY_LINK), []
    for side, level in [("in", 1), ("out", 0), ("in", 1), ("in", 0), ("out", 1), ("host", 1), ("in", 1), ("host", 0)]:
        if side == "in":
            house["netbit.9"] = level
        elif side == "out":
            house.type(f"Netbyte(1) = {255 * level}")
        else:
            house.ask(f"21 23 09 00 0{level}")
        house.bench.restart()
        levels.append(house["netbit.9"])
    assert levels == [1, 0, 0, 0, 0, 0, 1, 0]


def test_only_a_finger_presses_a_button():
    house = House(EVERY_LINK + "Netbit(64) = ON; Netbit(65) = OFF")
    house["netbit.65"] = 1
    house.advance(1)
    assert (house["netbit.64"], house["netbit.65"]) == (0, 1)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("Inc(Variable(7))", "changes Variable(7) on nearly every pass"),
        ("Output(0) = Random(1)", "draws Random on nearly every pass"),
        ("Variable(2) = Second", "changes Variable(2)"),
        ("IF Second*0>1 THEN END", "reads the clock"),
    ],
)
def test_it_says_why_it_is_awake(source, words):
    house = House(source)
    house.advance(30)
    assert words in house.bench["house"].device.why_awake()


def test_a_full_log_loses_its_oldest_record():
    house = House("IFA Variable(0)<4100 THEN Inc(Variable(0)); Log(3) = Variable(0) END")
    house.advance(500)
    dump = house.host.send(b"\x21\x09")
    assert (len(dump), dump[:3]) == (4095 * 8 + 3, bytes([3, 6, 0]))


def test_random_follows_the_seed():
    first, again, other = (House('Console = "%P0 %P0", Random(255), Random(255)', seed=n)["console"] for n in (1, 1, 2))
    assert first == again != other


def test_network_strings_go_out_as_written():
    house = House(r'IF Second=1 THEN Network = "DIO0 P=%P0\n", 5 END')
    house.advance(2)
    assert house.network.take() == b"DIO0 P=5\\n\r"


def test_a_link_that_times_out_shows_nothing_new():
    house = House(EVERY_LINK)
    house["link.lcd0"] = "timeout"
    house.type('LCD(0) = "lost"')
    house["link.lcd0"] = "active"
    house.type('LCD(0) = "back"')
    assert house["lcd.0"][0] == "back".ljust(20)


@pytest.mark.parametrize(
    ("point", "value"), [("phone.caller", "123"), ("phone.keys", "12X"), ("phone.keys", "1" * 257), ("ir.0", 240)]
)
def test_a_point_refuses_what_cannot_be(point, value):
    with pytest.raises(PointError, match=point):
        House()[point] = value


@pytest.mark.parametrize(
    ("text", "screen"),
    [
        ("a" * 25, "a" * 20 + "/aaaaa//"),
        ("a" * 20 + r"\nb", "a" * 20 + "/b//"),
        (r"1\n2\n3\n4\n5", "2/3/4/5"),
        (r"\n\n\n" + "a" * 21, "//" + "a" * 20 + "/a"),
        (r"old\nold\e[2Jnew", "new///"),
        (r"old\fnew", "new///"),
        (r"\e[3;5Hx\e[Hy\e[9;99fz", "y//    x/" + " " * 19 + "z"),
        (r"\e[2B\e[3Ca\e[Ab\e[4Dc", "/ c  b/   a/"),
        (r"abcdef\e[3D\e[K", "abc///"),
        (r"abcdef\e[3D\e[1K", "    ef///"),
        (r"ab\ncd\nef\e[2;2H\e[J", "ab/c//"),
        (r"ab\e[s\n\nx\e[uc", "abc//x/"),
        (r"abc\rX\tY\bZ", "Xbc Z///"),
        (r"\e[=7h\x41\\\xdf\x07", "A\\°///"),
    ],
)
def test_lcd(text, screen):
    house = House(f'{EVERY_LINK}IF Reset THEN LCD(1) = "{text}" END')
    assert house["lcd.1"] == [line.ljust(20) for line in screen.split("/")]


@pytest.mark.parametrize(
    ("line", "answer"),
    [
        ("Variable(3)", "42"),
        ("level * 2 + 1", "85"),
        ("Level > 40 AND Time>=8:00:MO", "1"),
        ("? Level = 41", "0"),
        ("Level = 1; Inc(Level)", "ok"),
        ("Variablx\x7fe(3)\x1b[A", "42"),
        ("Levle", "error: unknown label or keyword 'Levle'; did you mean 'Level'?"),
        ("Wait(5)", "error: Wait works only in the sequential section"),
        ("Level 5", "error: expected the end of the line, found '5'"),
        ("1" * 600, "error: a line has 512 characters at most"),
        ("labels", "Level = Variable(3)"),
        ("status", "Clock         2025-06-02 08:00:00"),
        ("HELP", "Type XPRESS, or a command:"),
        ("keywords", "Values: ACfailed"),
    ],
)
def test_monitor(line, answer):
    assert House("DEFINE Level = Variable(3)\nIF Reset THEN Level = 42 END").type(line)[0].startswith(answer)


def test_the_monitor_acts_and_keeps_a_half_typed_line_below_console_lines():
    house = House('IF Output(4)=ON THEN Console = "noticed" END')
    assert house.console.send(b"Output(4) = ON\r\nHo") == b"Output(4) = ON\r\nok\r\n> Ho"
    house.advance(1)
    assert house.console.send(b"ur\n") == b"\r\nnoticed\r\n> Hour\r\n8\r\n> "


@pytest.mark.parametrize("line", ["(", '"', "IF", "?", "? ", "END", ";", "SEQUENTIAL", "\xff\x00", "Say"])
def test_the_monitor_outlives_nonsense(line):
    house = House()
    assert house.type(line)
    assert house.type("1+1") == ["2"]


def test_the_panel_shows_what_the_program_uses_under_its_labels():
    house = House(f"""{EVERY_LINK}DEFINE Bell = Input(7)
        DEFINE Porch = Module(E5)
        IF Bell=ON OR IRcode(3)=0 THEN Porch = ON; Output(2) = ON; Say"hello"; Log(1) = ADC(1) END
        SEQUENTIAL IF Rings>1 THEN OffHook; Variable(1) = DTMFdigit(9) END""")
    house["input.7"] = 1
    house.advance(1)
    panel = {widget.title: widget for widget in house.bench["house"].device.panel()}
    assert panel["Inputs"].points == {"Bell": "input.7"}
    assert panel["Outputs"].points == {"Output 2": "output.2"}
    assert panel["X-10 modules"].points == {"Porch (E5)": "x10.E5"}
    assert panel["Data log, latest first"].rows == [["06-02 08:00:00", 1, 0]]
    assert {"LCD 0", "LCD 1", "Speech", "Phone", "Caller's keypad", "Remote at IR-Link 1"} <= panel.keys()
    assert "Netbits" not in panel
    for widget in panel.values():
        named = [widget.point] if isinstance(widget, Screen | Log | Keys) else []
        for point in widget.points.values() if isinstance(widget, Lamps | Values) else named:
            assert house[point] is not None
