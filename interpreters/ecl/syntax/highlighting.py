"""The classes of a text's tokens, for an editor."""

from interpreters.debugging import Span
from interpreters.ecl.syntax.scanner import TYPOGRAPHY, scan


def tokens(source: str) -> list[Span]:
    spans = []
    for number, written in enumerate(source.split("\n"), 1):
        line = written.translate(TYPOGRAPHY).rstrip()
        if line.lstrip().startswith("#"):
            spans.append(Span(number, line.index("#"), len(line), "comment"))
        for statement in scan(line):
            if statement.name.upper() in ("REM", "@"):
                spans.append(Span(number, *statement.span, "comment"))
            else:
                spans += [Span(number, *mark) for mark in statement.marks]
    return spans
