import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.sdscript import Recorder

from interpreters.sdscript import MODELS, find_model, parse


def findings(text, model=4, severity="error", encoding="utf-8"):
    diagnostics = parse(text, MODELS[model], encoding)[1]
    return [(each.line, each.message) for each in diagnostics if each.severity == severity]


def error_lines(text, model=4, **options):
    return [line for line, _ in findings(text, model, **options)]


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("hello", "starts with"),
        (":0G", "hexadecimal"),
        (":0D ; CR", "a line of its own"),
        ("#LOPP", "did you mean #LOOP"),
        ("#WAIT EX10N", "did you mean #WAIT EX1ON"),
        ("#WAIT EX5ON", "unknown"),
        ("#WAIT", "unknown"),
        ("#WAIT CLOCK 12:00", "syntax is not documented"),
        ("#LSTOP", "#PAUSE"),
        ("#WAIT TIME 60001MS", "60000MS"),
        ("#WAIT TIME 60001", "60000S"),
        ("#WAIT TIME 1000M", "999M"),
        ("#WAIT TIME 1.5S", "whole number"),
        ("#WAIT TIME 1H", "MS, S or M"),
        ("#WAIT BYTE 60001", "60000"),
        ("#WAIT BYTE -1", "a number"),
        ("#WAIT BYTE ３", "a number"),
        ("#WAIT DATA", "/text or :hex"),
        ("#WAIT DATA OK", "/text or :hex"),
        ("#WAIT DATA /", "at least one byte"),
        ("#WAIT CTSON 1", "end of the line"),
        ("#LOOP 60001\n#END", "60000"),
        ("#LOOP 2", "no #END"),
        ("#LOOP\n#PROCESS", "no #END"),
        ("#END", "no #LOOP"),
        ("#LOG @y", "unknown code '@y'"),
        ("#LOG 5@", "@@"),
        ("#RTS", "ON or OFF"),
        ("#f:ENCODE", "a character"),
        ("#f:ENCODE /", "//"),
        ("#f:ENCODE :", "/:"),
        ("#f:EX1 OUT", "IN"),
        ("#f:OMIT /0123456789A", "limit of 10"),
        ("#f:LFEXT DATA", "limit of 3"),
        ("#f:LFEXT ../", "cannot hold '.'"),
        ("#f:LFEXT A+B", "cannot hold '+'"),
        (";" + "x" * 127, "limit of 127"),
    ],
)
def test_a_mistake_is_named_once_with_its_line(line, says):
    ((number, message),) = findings(f"; first\n\n{line}\n")
    assert number == 3
    assert says in message


@pytest.mark.parametrize(
    "line",
    [
        *("#WAIT TIME 60000MS", "#WAIT TIME 60000S", "#WAIT TIME 999M", "#WAIT BYTE 60000", "#LOOP 60000\n#END"),
        *("/" + "x" * 126, "\t #NOP \t", "  ; note", "#f:EX2 IN", "#f:OMIT /01234\n#f:OMIT :1 2 3 4 5", "/", "#LOG"),
    ],
)
def test_what_is_within_the_rules_draws_no_word(line):
    assert parse(line)[1] == []


@pytest.mark.parametrize(("model", "limit"), [(1, 256), (2, 256), (3, 512), (4, 512)])
def test_lines_are_counted_without_comments_and_blanks(model, limit):
    full = "; note\n\n#NOP\n" * limit
    assert findings(full, model) == []
    ((line, message),) = findings(full + "#NOP\n#NOP", model)
    assert line == 3 * limit + 1
    assert str(limit) in message


@pytest.mark.parametrize(("model", "limit"), [(1, 512), (2, 512), (3, 1024), (4, 1024)])
def test_data_waits_and_log_text_share_one_limit(model, limit):
    four = f"/{'a' * 32}\n:{'0d' * 32}\n#WAIT DATA /{'b' * 32}\n#LOG {'@n' * 16}\n"
    full = four * (limit // 128)
    assert findings(full, model) == []
    ((line, message),) = findings(full + ":0\n:0", model)
    assert line == limit // 32 + 1
    assert str(limit) in message


def test_data_is_counted_in_the_bytes_of_its_encoding():
    text = f"/{'温' * 32}\n" * 8
    assert error_lines(text, 1, encoding="cp932") == []
    assert error_lines(text, 1, encoding="utf-8") == [6]
    assert error_lines(text, 1, encoding="cp1252") == list(range(1, 9))


@pytest.mark.parametrize(
    ("line", "first_model"),
    [
        *[(f"#LOG @{code}", 3) for code in "YMDhms"],
        *[("#LOG @c@r@n@@Y", 1), ("#WAIT CTSOFF", 1), ("#f:LFEXT TXT", 1), ("#f:OMIT :0D", 3)],
        *[("#WAIT EX3ON", 3), ("#WAIT EX4OFF", 3), ("#WAIT EX1ON", 4), ("#WAIT EX2OFF", 4), ("#f:EX1 IN", 4)],
        *[("#PAUSE", 4), ("#RESUME", 4)],
    ],
)
def test_older_models_lack_features(line, first_model):
    assert [model for model in MODELS if not findings(line, model)] == list(range(first_model, 5))


def test_nesting_and_processes_stop_at_eight():
    assert error_lines("#LOOP 2\n" * 8 + "#END\n" * 8) == []
    assert error_lines("#LOOP 2\n" * 10 + "#END\n" * 10) == [9]
    assert error_lines("#f:LFEXT A\n" + "#PROCESS\n#NOP\n" * 8) == []
    assert error_lines("#NOP\n" + "#PROCESS\n" * 8) == [9]


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("#WAIT CTS OFF", "#WAIT CTSOFF"),
        ("#WAIT EX2 on", "#WAIT EX2ON"),
        ("#WAIT EX10FF", "#WAIT EX1OFF"),
        ("#WAIT CTS", "#WAIT CTSON or #WAIT CTSOFF"),
        ("#WAIT CST OFF", "#WAIT CTSOFF"),
        ("#WAITTIME 3", "#WAIT TIME"),
    ],
)
def test_a_hint_keeps_the_level(line, meant):
    assert parse(line)[1][0].message.endswith(f"did you mean {meant}?")


@pytest.mark.parametrize("text", ["#LOOP ever\n#END", "#RTS On", "#f:EX1 in", "#WAIT TIME 5ms"])
def test_a_word_in_lower_case_is_a_warning(text):
    assert [each.severity for each in parse(text)[1]] == ["warning"]


@pytest.mark.parametrize("text", ["#nop", "  /x", "#f:STOPBITS 3", "#f:LFEXT A\n#f:LFEXT B", ";" + "温" * 60])
def test_what_a_real_logger_may_read_otherwise_is_a_warning(text):
    assert [each.severity for each in parse(text)[1]] == ["warning"]


@pytest.mark.parametrize(
    ("code", "byte"),
    [("$", b"$"), ("AB", b"A"), ("/:", b":"), ("//", b"/"), ("/ ", b" "), (":9", b"\t"), (":1b2", b"\33")],
)
def test_the_escape_character(code, byte):
    assert parse(f"#f:ENCODE {code}")[0].escape == byte


def test_models_by_name():
    assert [find_model(name).number for name in (None, "2", "SD logger 3")] == [4, 2, 3]
    with pytest.raises(ValueError, match="1, 2, 3 and 4"):
        find_model("5")


@pytest.mark.parametrize("line", ["?", "#LOOP", "#WAIT DATA /x", "#LOOP\n/x\n#END"])
def test_a_huge_file_gets_a_bounded_answer(line):
    assert 1 <= len(parse(f"{line}\n" * 20_000)[1]) <= 1010


WORDS = st.sampled_from(
    [
        *("#LOOP", "#END", "#WAIT", "TIME", "DATA", "BYTE", "CTSON", "EX1OFF", "#LOG", "#RTS", "ON", "#FCHANGE"),
        *(
            "#PROCESS",
            "#NOP",
            "#PAUSE",
            "#f:OMIT",
            "#f:ENCODE",
            "#f:LFEXT",
            "/",
            ":",
            ";",
            "@",
            "@c",
            "%",
            "0",
            "2",
            "MS",
        ),
    ]
)
LINES = st.lists(st.tuples(WORDS | st.text(max_size=3), st.sampled_from(["", " ", " "])).map("".join), max_size=4)


@settings(max_examples=200)
@given(st.lists(LINES.map("".join), max_size=8), st.sampled_from(["utf-8", "cp932", "cp850"]))
def test_any_text_is_judged_and_what_passes_runs(lines, encoding):
    text = "\n".join(lines)
    script, diagnostics = parse(text, encoding=encoding)
    assert all(1 <= each.line <= len(script.lines) for each in diagnostics)
    passing = [line for line in lines if not findings(line)]
    if not findings("\n".join(passing)):
        logger = Recorder(*passing)
        logger.receive(b"020")
        assert logger.machine.received == 3


@given(st.binary(min_size=1, max_size=40), st.sampled_from(["", " ", "\t"]), st.booleans())
def test_hex_data_goes_out_as_written(data, gap, upper):
    digits = gap.join(f"{byte:x}" if gap else f"{byte:02x}" for byte in data)
    assert Recorder(":" + (digits.upper() if upper else digits)).sent == data
