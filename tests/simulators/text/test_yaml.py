import json
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulators.text.files import TextFileError
from simulators.text.yaml.reader import parse_yaml

seeded = settings(derandomize=True, deadline=None, max_examples=150)


@pytest.fixture(params=["with libyaml", "without"])
def parse(request, monkeypatch):
    if request.param == "without":
        monkeypatch.setitem(sys.modules, "yaml", None)
    return parse_yaml


def test_scalars_are_those_of_yaml_1_2(parse):
    text = "[Off, no, 12:00, 2024-03-01, 010, 0x1F, 0o17, 1e3, -.5, true, ~, '1', !!str 2, {1.10: a, 06:00: b}]"
    expected = ["Off", "no", "12:00", "2024-03-01", 10, 31, 15, 1000.0, -0.5, True, None, "1", "2"]
    assert parse(text)[0] == [*expected, {"1.10": "a", "06:00": "b"}]


def test_merges_keep_the_lines_of_their_anchors(parse):
    data, place, mistakes = parse("x: &x\n  a: 1\n  b: 2\ny:\n  <<: [*x, {a: 9, c: 3}]\n  b: 4\n")
    assert (data["y"], mistakes) == ({"a": 1, "b": 4, "c": 3}, [])
    assert {key: child.line for key, child in place.children["y"].children.items()} == {"a": 2, "b": 6, "c": 5}


def test_block_text_and_pasted_spaces(parse):
    data = parse("a:\n\xa0\xa0b:\xa0|\n    x\n    y\nc: >\n  x\n  y\n")[0]
    assert data == {"a": {"b": "x\ny\n"}, "c": "x y\n"}


def test_mistakes_that_do_not_stop_the_reading(parse):
    mistakes = parse("a: 1\na: 2\nb: !include x\n[c]: 1\n<<: 5\n")[2]
    assert [line for line, _ in mistakes] == [2, 3, 4, 5]
    assert mistakes[0][1] == "the key 'a' is already on line 1"


MULTIPLIED = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1},' * 10}]\n" for n in range(1, 10))
STACKED = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 50))


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("a:\n\tb: 1\n", 2, "spaces, not tabs"),
        ("a: 1\nb: [1, 2\n", 2, "not valid YAML"),
        ('a: 1\nb: "C:\\lab\\q"\n', 2, "single quotes"),
        ("a: 1\nb: \x07\n", 2, "U\\+0007"),
        ("a: 1\n---\nb: 2\n", 3, "one YAML document"),
        ("a: &a [*a]\n", 1, "no finished anchor"),
        pytest.param("[" * 5000, 1, "limit of 32 levels", id="deep"),
        pytest.param(STACKED, 32, "limit of 32 levels", id="deep through aliases"),
        pytest.param(MULTIPLIED, 7, "limit of 1,000,000 values", id="wide through aliases"),
    ],
)
def test_refusals(parse, text, line, message):
    with pytest.raises(TextFileError, match=message) as caught:
        parse(text)
    assert caught.value.line == line


values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text("ab.1 ", max_size=3), inner, max_size=3),
    max_leaves=10,
)


@seeded
@given(values)
def test_json_is_yaml(value):
    assert parse_yaml(json.dumps(value, indent=1))[0] == value


PIECES = [*"\n\n  []{},'\"|>#?!%\\\t", ": ", "- ", "a", "1", "&a ", "*a", "<<: ", "---", "%YAML 1.3", "\\U99999999"]


@seeded
@given(st.lists(st.sampled_from(PIECES), max_size=20).map("".join))
def test_any_text_gives_a_value_or_a_refusal(text):
    try:
        line = parse_yaml(text)[1].line
    except TextFileError as error:
        line = error.line
    assert 1 <= line <= text.count("\n") + 2
