from pathlib import Path

import pytest

from interpreters.ubasic.check import check


def findings(source):
    return [(each.line, each.severity, each.message) for each in check(source)]


def test_every_faulty_line_is_reported_although_none_is_reached():
    found = findings('end\nprint 1 +\nif a then gosub 50\ncall("mb_regred", 1, 2, 3)\ncall("datetime")')
    assert [(line, severity) for line, severity, _ in found] == [(line, "error") for line in (2, 3, 4, 5)]
    assert "expected a number, not the end of the line" in found[0][2]
    assert "there is no line 50" in found[1][2]
    assert "did you mean 'mb_regread'" in found[2][2]
    assert "takes 1 number" in found[3][2]


@pytest.mark.parametrize(
    ("source", "warning"),
    [
        ("a = -2 + 3", "minus sign"),
        ("a = 8 / -b * 2", "minus sign"),
        ("1 rem\n1 rem", "on line 1 too"),
        ("remainder = 5", "this is a comment"),
        ('call("bac_objwrite", 4, 1, 85, 6, 1)', "reserves priority 6"),
        ("print 1 / 0", "DIVISION_BY_ZERO"),
        ("print a$", "nothing sets a$"),
        ("dim a(2)\na(2) = 1", "no element 2"),
        ("a(2) = 1", "no DIM"),
        ("read a", "no DATA"),
        ("return", "no GOSUB"),
        ("pop a", "no PUSH"),
        ("next i", "no FOR"),
        ("for i = 1 to 2", "no NEXT"),
        ("for i = 9 to 1 step -1\nnext i", "DOWNTO"),
        ("".join(f"for {each}=1 to 2\n" for each in "abcde") + "".join(f"next {each}\n" for each in "edcba"), "DEEP"),
        ("print ab", "between them"),
        (f'a$ = "{"x" * 65}"', "STRING_TO_LARGE"),
        ('a = call("bac_objread", 5, 3, 11)', "the property is 11"),
    ],
)
def test_what_is_suspect_gets_a_warning(source, warning):
    ((_, severity, message),) = findings(source)
    assert severity == "warning"
    assert warning in message


@pytest.mark.parametrize("expression", ["-2", "-2 * 3", "(-2) + 3", "3 + -2", "3 * -2", "-7 / 2", "abs(-2) + 1"])
def test_a_sign_that_cannot_matter_gets_none(expression):
    assert findings(f"if a > -1 and -1 < b then a = {expression}") == []


def test_the_demo_script_is_clean():
    assert findings((Path(__file__).parents[3] / "configs" / "shed.bas").read_text()) == []
