"""Text to tokens."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from interpreters.lines import split_lines

Kind = Literal["word", "number", "string", "time", "symbol", "comment", "bad", "end"]

_PLAIN = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "–": "-", "−": "-"})
_TOKEN = re.compile(
    r"""(?P<comment>!.*)
      | (?P<string>"(?:\\.|[^"\\])*+")
      | (?P<time>[0-9]+:[0-9]+(?::\w*)?)
      | (?P<number>[0-9]+\b)
      | (?P<word>\w+)
      | (?P<symbol><>|<=|>=|[-+*/=<>(),;])
      | (?P<bad>".*|[^\s\x1a\ufeff])""",
    re.VERBOSE,
)


class Token(NamedTuple):
    """A word, number, string or sign, with the place that a diagnostic names."""

    kind: Kind
    key: str
    """What the parser compares: the text in upper case. A string keeps its quotes, so it equals no keyword."""
    text: str
    line: int
    written: int
    """Where the text stands: for a token that a label stands for, the line of its DEFINE."""
    start: int = 0
    end: int = 0
    """Its columns in `line`, or those of the label that stands for it."""

    @property
    def shown(self) -> str:
        if self.kind == "end":
            return "the end of the text"
        text = self.text if len(self.text) <= 40 else self.text[:37] + "..."
        return f"'{text}'" if text.isprintable() else ascii(text)


def scan(source: str, comments: bool = False) -> Iterator[Token]:
    for number, line in enumerate(split_lines(source.translate(_PLAIN)), 1):
        for match in _TOKEN.finditer(line):
            if comments or match.lastgroup != "comment":
                kind: Kind = match.lastgroup  # type: ignore[assignment]
                yield Token(kind, match[0].upper(), match[0], number, number, *match.span())
