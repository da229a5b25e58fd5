"""Prints docs/ecl.md."""

from interpreters.ecl.help.reference import markdown
from simulators.summator.commands import VOCABULARY

_INTRODUCTION = """\
The language of the [summators](summator.md). Typing `?` at a station gives the same texts. Any length between a short
form and the full name is accepted, and German and English names mix freely.

This page is made from the command declarations: `python -m simulators.summator.reference > docs/ecl.md`."""


def document() -> str:
    return markdown(VOCABULARY, _INTRODUCTION)


if __name__ == "__main__":
    print(document(), end="")
