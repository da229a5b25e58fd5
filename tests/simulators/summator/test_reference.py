import re
from pathlib import Path

import pytest
from support.summator import Site, station

from simulators.summator import U1601
from simulators.summator.commands import VOCABULARY
from simulators.summator.reference import document


def test_the_reference_in_the_docs_is_current():
    written = (Path(__file__).parents[3] / "docs" / "ecl.md").read_text(encoding="utf-8")
    assert written == document(), "run: python -m simulators.summator.reference > docs/ecl.md"


def test_help_explains_every_command_by_each_of_its_names():
    site = Site()
    overview, book = " ".join(site.ask("?")).split(), site.ask("? BOOK")
    for command in VOCABULARY.commands:
        heading = f"{command.name} {command.usage}".rstrip()
        assert command.name in overview
        assert heading in book
        assert {site.ask(f'? "{name}"')[0] for name in command.all_names} == {heading}


def test_the_stack_of_each_reading_is_as_the_reference_says():
    site, wrong = Site(), []
    for command in VOCABULARY.commands:
        if command.serve and not command.run and not command.must_assign and "[" not in command.stack:
            required = re.sub(r"<[^>]*>", "1", command.usage.partition("[")[0])
            size = site.ask(f"{command.name} {required},STKS,!")[-1]
            left = command.stack.partition(">>>")[2]
            if size.isdigit() and int(size) != len(left.replace("-", "").split()):
                wrong.append((command.name, command.stack, size))
    assert wrong == []


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_loaded_text_may_have_any_line_end(end):
    lines = ["# it's a comment", "A 1=1,REM x", "", "P 1='!\"a\rb\"'", "A 2=2", ""]
    site = Site(station("A", source=end.join(lines)))
    assert site.ask("A# 1..2,P 1") == ["1", "2", "a\rb"]
    assert [found.line for found in U1601.language.check(end.join([*lines, "Nonsense"]), None)] == [7]


def test_a_topic_can_be_abbreviated():
    assert Site().ask("?exten")[0] == "EXTENSIONS"


def test_german_names_and_short_forms_mean_the_same_as_the_english_ones():
    pairs = """
        AEINH:AUNIT AUFZ:ENUM BIS:TO DATUM:DATE DATUMFORMAT:DATEFORMAT DAUER:DURATION DAU:DURATION EEINH:EUNIT
        EGES:ETOT EGEST1:ETOTT1 EINAUS:ONOFF EMAXTAG:EMDAY EMAXJAHR:EMYEAR ERRKAN:ERRCHAN FLANKE:EDGE
        INTERVALL:INTERVAL INTERVALLQUELLE:INTERVALSOURCE JAHR:YEAR KANAL:CHANNEL KANALFIX:CFIX KENN:ID
        KOSTFAK2:COSTFAC2 LOESCHKANAL:ERACHANNEL LOESCHLISTE:ERALIST LONKANAL:LONCHANNEL PASSWORT:PASSWORD
        PEGEL:LEVEL PEINH:PUNIT PFAKTOR:PFACTOR PMAXTAG:PMDAY PULS:PULSE RELAIS:RELAY RELAISMODE:RELAYMODE
        RELAISNAME:RELAYNAME SETKENN:SETID SPRACHE:LANGUAGE TAG:DAY TARIF:TARIFF TARIFQUELLE:TARIFFSOURCE TASTE:KEY
        TEINH:TUNIT VON:FROM WTAG:WDAY ZEIT:TIME ZKONST:MCONST CHANN:CHANNEL LONMAXCHANN:LONMAXCHANNEL
    """
    expected = dict(pair.split(":") for pair in pairs.split())
    assert {name: VOCABULARY.by_name[name].name for name in expected} == expected
