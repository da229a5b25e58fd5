import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.sdscript import Recorder

from interpreters.skipping import NEVER


def test_text_keeps_its_blanks_and_gains_no_line_end():
    assert Recorder("/ a\t;#/ ", ":abc 1", "/").sent == b" a\t;#/ \xab\x0c\x01"


@pytest.mark.parametrize(
    ("time", "seconds"), [("", 1), ("7", 7), ("S", 1), ("M", 60), ("MS", 0.001), ("250MS", 0.25), ("999 M", 59940)]
)
def test_wait_time(time, seconds):
    logger = Recorder(f"#WAIT TIME {time}", "/x")
    logger.advance(seconds - 1e-6)
    assert logger.sent == b""
    logger.advance(1e-6)
    assert logger.sent == b"x"


def test_counted_loops_take_no_time():
    assert Recorder("#LOOP 2", "/a", "#LOOP 3", "/b", "#END", "#LOOP 1", "/c", "#END", "#END").sent == b"abbbc" * 2
    assert Recorder("#LOOP 60000", "/x", "#END", "/.").sent == b"x" * 60000 + b"."
    assert Recorder(*["#LOOP 60000"] * 8, "#NOP", *["#END"] * 8, "/.").sent == b"."


@pytest.mark.parametrize("count", ["", " 0", " EVER"])
def test_endless_loops(count):
    logger = Recorder(f"#LOOP{count}", "#WAIT TIME", "/x", "#END", "/never")
    logger.advance(70_000)
    assert logger.sent == b"x" * 70_000


@pytest.mark.parametrize(
    ("between", "joined"),
    [("", True), ("; note", True), ("#WAIT TIME 0", True), ("#WAIT BYTE 0", True), ("#NOP", False), ("#RTS ON", False)],
)
def test_waits_for_data_are_joined_unless_a_statement_parts_them(between, joined):
    logger = Recorder("#WAIT DATA /OK", between, "#WAIT DATA :0D", "/!")
    logger.receive(b"OK-\r")
    assert logger.sent == (b"" if joined else b"!")
    logger.receive(b"OK\r")
    assert logger.sent == b"!"


def test_waits_are_not_joined_across_a_loop_or_process():
    logger = Recorder("#WAIT DATA /a", "#LOOP 2", "#WAIT DATA /b", "#END", "#WAIT DATA /c", "/1")
    logger.receive(b"a-b-b-c")
    assert logger.sent == b"1"
    logger = Recorder("#WAIT DATA /a", "#PROCESS", "#WAIT DATA /b", "/2")
    logger.receive(b"b")
    assert logger.sent == b"2"


def test_a_wait_sees_only_what_comes_after_its_start():
    logger = Recorder("#WAIT TIME", "#LOOP", "#WAIT DATA /ABA", "#LOG !", "#END")
    logger.receive(b"ABAAB")
    logger.advance(1)
    logger.receive(b"A-AABABA")
    assert logger.files == [b"ABAABA-AABA!BA"]


def test_omitted_bytes_still_count_and_only_received_bytes_are_doubled():
    logger = Recorder("#WAIT BYTE 3", "#LOG $x", "#WAIT DATA /x", "#LOG !", "/$", "#f:OMIT /x", "#f:ENCODE $")
    logger.receive(b"$x$ax")
    assert (logger.files, logger.sent) == ([b"$$$$$xa!"], b"$")


def test_omit_comes_before_encode():
    logger = Recorder("#f:ENCODE $", "#f:OMIT /$")
    logger.receive(b"a$b")
    assert logger.files == [b"ab"]


def test_log_codes():
    logger = Recorder("#LOOP 2", "#LOG  @c 100% @Y@M@D @h@m@s @@c@r@n", "#LOG @c;", "#WAIT TIME 2", "#FCHANGE", "#END")
    logger.advance(2)
    assert logger.files == [b" 0 100% 091231 235958 @c\r\n0;", b" 1 100% 100101 000000 @c\r\n1;"]


def test_the_log_counter_wraps():
    logger = Recorder("#LOOP", "#WAIT BYTE", "#LOG @c", "#END")
    process = logger.machine.processes[0]
    process.log_counts = [4294967295] * len(process.log_counts)
    logger.receive(b"ab")
    assert logger.files == [b"a4294967295b0"]


def test_a_pause_holds_from_the_next_byte_and_spares_log_text():
    logger = Recorder("#LOOP", "#WAIT DATA /(", "#PAUSE", "#LOG ...", "#WAIT DATA /)", "#RESUME", "#END")
    logger.receive(b"a(secret)b")
    assert logger.files == [b"a(...b"]


def test_processes_react_in_the_order_of_the_script():
    logger = Recorder(
        *("#WAIT TIME 1", "#WAIT TIME 1", "/1", "#WAIT BYTE 2", "#LOG 1"),
        *("#PROCESS", "#WAIT TIME 2", "/2", "#WAIT DATA /b", "#LOG 2"),
    )
    logger.advance(2)
    logger.receive(b"abc")
    assert (logger.sent, logger.files) == (b"12", [b"ab12c"])


@pytest.mark.parametrize("name", ["CTS", "EX1", "EX2", "EX3", "EX4"])
def test_signals_are_waited_for_by_level(name):
    logger = Recorder(f"#WAIT {name}OFF", "/a", f"#WAIT {name}ON", f"#WAIT {name}ON", "/b", f"#WAIT {name}OFF", "/c")
    assert logger.sent == b"a"
    logger.set(name, True)
    assert logger.sent == b"ab"
    logger.set(name, False)
    assert logger.sent == b"abc"


@pytest.mark.parametrize("body", [["/abcd"], ["/abcd", "#LOG x"], ["#WAIT CTSOFF", "#LOOP 2", "/ab", "#END"]])
def test_a_loop_that_never_waits_runs_at_the_speed_of_the_line(body):
    logger = Recorder("#LOOP", *body, "#END")
    logger.advance(10)
    assert 10_000 <= len(logger.sent) <= 10_060


def test_vast_counted_loops_fall_back_to_the_speed_of_the_line():
    logger = Recorder(*["#LOOP 60000"] * 8, "/" + "x" * 100, *["#END"] * 8)
    at_once = len(logger.sent)
    logger.advance(10)
    assert at_once < 2_000_000
    assert len(logger.sent) - at_once == 10_000


def test_a_loop_without_effect_sleeps_until_something_changes():
    logger = Recorder(
        *("#LOOP", "#WAIT EX1ON", "#RESUME", "#END", "#PROCESS", "#LOOP", "#WAIT EX1OFF", "#PAUSE", "#END"),
        *("#PROCESS", "#LOOP", "#END"),
    )
    for level, data in [(False, b"a"), (True, b"b"), (False, b"c"), (True, b"d")]:
        logger.set("EX1", level)
        logger.advance(1)
        logger.receive(data)
        assert logger.machine.horizon == NEVER
    assert logger.files == [b"bd"]


def test_a_sleeping_loop_undoes_what_another_process_does():
    logger = Recorder("#LOOP", "#RTS ON", "#END", "#PROCESS", "#WAIT BYTE", "#RTS OFF")
    logger.receive(b"x")
    assert logger.rts == [False, True]


LETTERS = st.text("ab\0", min_size=1, max_size=4).map(str.encode)
WAITS = st.tuples(st.just("data"), LETTERS) | st.tuples(st.just("bytes"), st.integers(1, 6))
REACTIONS = st.lists(st.sampled_from(["#LOG <>", "#FCHANGE", "#PAUSE", "#RESUME", "/x"]), max_size=2)
PROCESSES = st.lists(st.lists(st.tuples(WAITS, REACTIONS), min_size=1, max_size=3), min_size=1, max_size=4)


def as_script(processes):
    yield from ("#f:OMIT :00", "#f:ENCODE b")
    for process in processes:
        yield from ("#PROCESS", "#LOOP")
        for (kind, what), reactions in process:
            yield f"#WAIT DATA :{what.hex()}" if kind == "data" else f"#WAIT BYTE {what}"
            yield from ("#NOP", *reactions)
        yield "#END"


def byte_by_byte(processes, data):
    """The rules, written down as plainly as they can be."""
    files, sent, paused = [b""], b"", False
    places, seen = [0] * len(processes), [b""] * len(processes)
    for byte in (bytes([each]) for each in data):
        files[-1] += b"" if paused else {b"\0": b"", b"b": b"bb"}.get(byte, byte)
        for number, process in enumerate(processes):
            seen[number] += byte
            (kind, what), reactions = process[places[number] % len(process)]
            if seen[number].endswith(what) if kind == "data" else len(seen[number]) == what:
                places[number], seen[number] = places[number] + 1, b""
                for reaction in reactions:
                    files += [b""] * (reaction == "#FCHANGE")
                    files[-1] += b"<>" * (reaction == "#LOG <>")
                    sent += b"x" * (reaction == "/x")
                    paused = {"#PAUSE": True, "#RESUME": False}.get(reaction, paused)
    return files, sent


@settings(max_examples=150)
@given(PROCESSES, st.lists(st.text("aab\0", max_size=9).map(str.encode), min_size=4, max_size=20))
def test_the_files_do_not_depend_on_how_the_input_is_cut(processes, packets):
    data = b"".join(packets)
    for cut in (packets, [data], [bytes([byte]) for byte in data]):
        logger = Recorder(*as_script(processes))
        for packet in cut:
            logger.receive(packet)
        assert (logger.files, logger.sent) == byte_by_byte(processes, data)
