from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.gateway import run

from interpreters.ubasic.check import check
from interpreters.ubasic.errors import DEEPEST_NESTING, Fault
from interpreters.ubasic.machine import Machine
from interpreters.ubasic.parser import parse

SCRIPTS = sorted(Path(__file__).with_name("scripts").glob("*.bas"))
FAILURES = [
    ("a = (1", "SYNTAX_ERROR"),
    ("a = 1 : b = 2", "SYNTAX_ERROR"),
    ('print ("x")', "SYNTAX_ERROR"),
    ('a = "x"', "SYNTAX_ERROR"),
    ("a$ = 1", "SYNTAX_ERROR"),
    ('print "open', "SYNTAX_ERROR"),
    ("a = 1.5", "SYNTAX_ERROR"),
    ("a = 1 < 2", "SYNTAX_ERROR"),
    ("if (1 = 1) then end", "SYNTAX_ERROR"),
    ("dim a(2)\na = 1", "SYNTAX_ERROR"),
    ("print a(1)", "SYNTAX_ERROR"),
    ("for i = 1 step 2", "FOR_WITHOUT_TO"),
    ("input a", "UNKNOWN_STATEMENT"),
    ("then", "UNKNOWN_STATEMENT"),
    ('call("beep")', "UNKNOWN_CALL_FUNCT"),
    ('call("sleep")', "UNKNOWN_CALL_FUNCT_TYP"),
    ('call("sleep", "1")', "UNKNOWN_CALL_FUNCT_TYP"),
    ('a = vpeek("x")', "UNKNOWN_PVAR_NAME"),
    ('vpoke("x") = 1', "UNKNOWN_PVAR_NAME"),
    ("if 1 end else end", "SHORT_IF_WITH_ELSE"),
    ("gosub 1\n1 gosub 2\n2 rem\ngosub 2", "GOSUB_STACK_TOO_DEEP"),
    ("\n".join(f"for {name} = 1 to 2" for name in "abcde"), "FOR_STACK_TOO_DEEP"),
    ("return", "GOSUB_STACK_INVALID"),
    ("dim a(2)\nprint a(2)", "ARRAY_OUT_OF_RANGE"),
    ('dim a$(2)\na$(-1) = ""', "ARRAY_OUT_OF_RANGE"),
    ("dim a(5000)\ndim b(5000)", "OUT_OF_MEMORY"),
    ("dim a$(0x7FFFFFFF)", "OUT_OF_MEMORY"),
    ("data 1\nread a, b", "NOT_ENOUGH_DATA"),
    ("goto 7", "UNKNOWN_LINENUMBER"),
    ('gosub "name"', "UNKNOWN_LINENUMBER"),
    ("speed = 1", "UNKNOWN_VARIABLE"),
    (f'a$ = "{"x" * 64}"\na$ = a$ + "x"', "STRING_TO_LARGE"),
    ('data "x"\nread a', "DATA_READ_TYPE_DIFF"),
    ("print len(a$)", "STRINGVAR_NOT_INIT"),
    ("a = 1 % a", "DIVISION_BY_ZERO"),
    ("pop a", "POP_WITHOUT_PUSH"),
]


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_a_script_prints_what_its_comments_say(script):
    source = script.read_text(encoding="utf-8")
    expected = "".join(line[6:] + "\n" for line in source.splitlines() if line.startswith("REM > "))
    assert run(source) == (expected, True)


@pytest.mark.parametrize(("source", "name"), FAILURES)
def test_an_error_ends_the_program_at_its_line(source, name):
    printed, succeeded = run(f'print "before";\n\n{source}\nprint "after"')
    assert printed.startswith(f"before\nerror {name} at sourceline: {source.count(chr(10)) + 3} (")
    assert (printed.count("\n"), succeeded) == (2, False)


@pytest.mark.parametrize("name", ["total", "ending", "letter", "iface", "data1", "printer(2)", "format$", "length"])
def test_a_long_name_is_unknown_whatever_keyword_it_starts_with(name):
    assert "UNKNOWN_VARIABLE" in run(f"if 1 then {name} = 1")[0]


def test_statements_without_blanks_are_no_long_names():
    assert run("leta=1\nfori=1to2\nifa=1thenprinti\nnexti\nifabs(a)=1printa") == ("1\n2\n1\n", True)


def test_read_fails_when_it_comes_to_a_faulty_data_line():
    printed, _ = run("read a\nprint a\nread a\nprint a\nend\ndata 4\ndata 1, 2.5\ndata 7")
    assert printed == "4\nerror SYNTAX_ERROR at sourceline: 3 (0?)\n"


def test_every_error_is_tried():
    assert {name for _, name in FAILURES} == {fault.name for fault in Fault}


@pytest.mark.parametrize(
    ("source", "ending"),
    [
        ("pop a", "1 (0?)"),
        ("5 gosub 70\npop a\n70 return", "2 (70?)"),
        ("0 goto 9\n8 rem\n9\npop a", "4 (9?)"),
        ('1 a = call("sleep", 5) / 0\n2 end', "1 (1?)"),
        ("1 for i = 1 to 2\ngoto 1", "1 (1?)"),
        ("1 push 1\ngoto 1", "1 (1?)"),
        ("rem" + " " * 32768, "1 (0?)"),
    ],
    ids=range(7),
)
def test_an_error_names_the_last_line_number_passed(source, ending):
    assert run(source)[0].endswith(f" at sourceline: {ending}\n")


def test_a_line_that_is_not_reached_does_no_harm():
    assert run("print 1\nend\n%%%") == ("1\n", True)


def test_the_deepest_and_the_longest_expressions_run():
    deep = "1+1+1+1*1*1*(" * DEEPEST_NESTING + "1" + ")" * DEEPEST_NESTING
    assert run(f"print {deep}\nprint {'+'.join('1' * 10_000)}") == (f"{3 * DEEPEST_NESTING + 1}\n10000\n", True)
    for hostile in ("print " + "(" * 9000, "if 1 then " * 3000, "print " + "9" * 9000, "print " + "abs(" * 5000):
        assert "SYNTAX_ERROR" in run(hostile)[0]


def test_the_trace_shows_lines_and_changed_variables():
    lines = []
    assert run('dim t(2)\n\n10 t(1) = 4\nif t(1) then n$ = "x"\nk = 2', lines.append) == ("", True)
    assert [line.strip() for line in lines] == [
        *("1: dim t(2)", "3: 10 t(1) = 4", "t(1) = 4"),
        *('4: if t(1) then n$ = "x"', 'n$ = "x"', "5: k = 2", "k = 2"),
    ]


def _signed(value):
    return int.from_bytes((value % 2**32).to_bytes(4), signed=True)


def _quotient(left, right):
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


MODEL = {
    "*": lambda left, right: left * right,
    "/": _quotient,
    "%": lambda left, right: left - _quotient(left, right) * right,
    "+": lambda left, right: left + right,
    "-": lambda left, right: left - right,
    "&": lambda left, right: left & right,
    "|": lambda left, right: left | right,
    "xor": lambda left, right: left ^ right,
    "shl": lambda left, right: left << right if 0 <= right < 32 else 0,
    "shr": lambda left, right: left >> right if 0 <= right < 32 else -(left < 0),
}
NUMBERS = st.integers(-9, 40) | st.integers(-(2**31), 2**31 - 1) | st.sampled_from([-(2**31), 2**31 - 1, 2**30])
RANKS = st.sampled_from([list(MODEL)[:3], list(MODEL)[3:]])
TREES = st.recursive(
    NUMBERS | st.sampled_from("ab"),
    lambda tree: RANKS.flatmap(
        lambda rank: st.tuples(tree, st.lists(st.tuples(st.sampled_from(rank), tree), min_size=1, max_size=5))
    ),
    max_leaves=12,
)


def _text(tree):
    if not isinstance(tree, tuple):
        return str(tree)
    return "(" + " ".join([_text(tree[0]), *(f"{symbol} {_text(operand)}" for symbol, operand in tree[1])]) + ")"


def _value(tree, variables):
    if not isinstance(tree, tuple):
        return variables.get(tree, tree)
    result = _value(tree[0], variables)
    for symbol, operand in tree[1]:
        result = _signed(MODEL[symbol](result, _value(operand, variables)))
    return result


@given(TREES, NUMBERS, NUMBERS)
def test_the_specialised_closures_agree_with_plain_32_bit_arithmetic(tree, a, b):
    printed, _ = run(f"a={a}\nb={b}\nc={_text(tree)}\nif {_text(tree)} = c then print c, {_text(tree)}")
    try:
        expected = _value(tree, {"a": a, "b": b})
    except ZeroDivisionError:
        assert "DIVISION_BY_ZERO" in printed
    else:
        assert printed == f"{expected} {expected}\n"


@pytest.mark.parametrize(
    "form", ["if a {} 2 then print a;", "if a + 0 {} 2 print a;", "if a {} 2 then print a; else rem"]
)
def test_each_comparison_in_all_of_its_compiled_forms(form):
    expected = {"=": "2", "<>": "13", "<": "1", ">": "3", "<=": "12", ">=": "23"}
    assert {each: run(f"for a = 1 to 3\n{form.format(each)}\nnext a")[0] for each in expected} == expected


class Quiet:
    def write(self, text):
        assert isinstance(text, str)

    def call(self, name, arguments):
        return len(arguments)

    def peek(self, name):
        return 0

    def poke(self, name, value):
        assert isinstance(value, int)


WORDS = (
    'let dim for to downto step next if then else goto gosub return end print tab push pop data read restore rem " '
    'call("sleep", vpeek("l_err") vpoke("d_err") and or mod len( mid$( chr$( a b a$ a( a$( 0 1 10 "x" ( ) , ; : = < + -'
)
LINES = st.lists(st.sampled_from(WORDS.split()), max_size=8).map(" ".join) | st.text(max_size=12)


@given(st.lists(LINES, max_size=6))
def test_any_text_is_checked_and_run_without_an_exception(lines):
    for source in ("\n".join(lines), *lines):
        errors = [each for each in check(source) if each.severity == "error"]
        machine = Machine(parse(source), Quiet())
        for _ in range(5):
            if machine.resume() is None:
                break
        assert errors or "UNKNOWN_STATEMENT" not in (machine.error or "")
