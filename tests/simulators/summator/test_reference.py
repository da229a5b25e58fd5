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
