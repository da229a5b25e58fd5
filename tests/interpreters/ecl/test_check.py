import pytest

from simulators.summator import U1601

check = U1601.language.check


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Etto 1", "unknown command 'Etto'"),
        ("greet", "unknown command 'greet'"),
        ("DUP#", "DUP does not take the extension '#'"),
        ("H 3='Etot@ 1'", "in H 3: Error: Extension cannot be used"),
        ("P 1='DO \"nope 1\"'", "in P 1: in DO: Syntax error"),
        ("1,IF,ENDIF,ENDIF", "ENDIF without IF"),
        ("1,IF,ELSE,ELSE", "ELSE without IF"),
        ("FORI 1,NEXTJ", "NEXTJ without its loop"),
        ("ALL,ALL", "ALL within ALL"),
        ("IF 7h61", "time/date"),
        ("Etot", "use ETOT <channels>"),
        ("Etot 65", "takes 1 to 64"),
        ("Z9:Etot 1", "no Z9"),
        ("1," * 65, "130 characters"),
    ],
)
def test_a_mistake_is_found_with_its_line(line, message):
    (found,) = check(f"# a comment\n\n{line}\n", None)
    assert (found.line, found.severity) == (3, "error")
    assert message in found.message


def test_sound_programs_pass():
    source = """
        P 1=‘@@ greet,! “hello”’
        H 1='greet,B:elsewhere,IF 7h,ALL-,TARIFF=2,ELSE,ALL –,TARIFF=1'
        FORI 1..3,Etot Boiler,NEXTI,FORI 4
    """
    assert check(source, None) == []


def test_an_open_string_is_a_warning():
    assert [found.severity for found in check("P 1='1,!", None)] == ["warning"]


def test_the_model_matters():
    assert check("FIXE 2,B 1=2", "u1601") == []
    assert ["U1600 has no" in found.message for found in check("FIXE 2\nB 1=2\nC:B 1=2", "u1600")] == [True, True]
    with pytest.raises(ValueError, match="u1601"):
        check("", "u9")
