"""The classes of a text's tokens, for an editor."""

import re
from collections.abc import Iterator

from interpreters.debugging import Span, SpanKind
from interpreters.lines import split_lines
from interpreters.sdscript.operands import BLANKS
from interpreters.sdscript.parser import CONTROL

_BEFORE_DATA = ("#WAIT DATA", "#F:OMIT", "#F:ENCODE")
_LOG_PIECE = re.compile(r"@.?|[^@]+", re.DOTALL)
_WORD = re.compile(r"[^ \t]+")

_Piece = tuple[int, int, SpanKind]


def tokens(source: str) -> list[Span]:
    lines = enumerate(split_lines(source), 1)
    return [Span(number, *piece) for number, line in lines for piece in _pieces(line) if piece[0] < piece[1]]


def _pieces(line: str) -> Iterator[_Piece]:
    start = len(line) - len(line.lstrip(BLANKS + "\ufeff"))
    if line.startswith(";", start):
        yield start, len(line), "comment"
    elif control := CONTROL.match(line, start):
        keyword, rest = " ".join(control[1].upper().split()), control.start(2)
        yield *control.span(1), "keyword"
        if keyword == "#LOG":
            yield from (
                (*each.span(), "name" if each[0][0] == "@" else "string") for each in _LOG_PIECE.finditer(line, rest)
            )
        elif keyword in _BEFORE_DATA:
            yield from _data(line, len(line) - len(control[2].lstrip(BLANKS)))
        else:
            yield from (
                (*each.span(), "number" if each[0][0].isdigit() else "name") for each in _WORD.finditer(line, rest)
            )
    elif line.startswith(("/", ":"), start):
        yield from _data(line, start)


def _data(line: str, start: int) -> Iterator[_Piece]:
    has_sign = line.startswith(("/", ":"), start)
    yield start, start + has_sign, "operator"
    yield start + has_sign, len(line), "number" if line.startswith(":", start) else "string"
