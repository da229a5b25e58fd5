from pathlib import Path

from support.summator import Site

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
