"""The classes of a text's tokens, for an editor."""

from interpreters.debugging import Span, SpanKind
from interpreters.lines import split_lines
from interpreters.ubasic.scanner import TOKEN

_KINDS: dict[str | None, SpanKind] = {
    "remark": "comment",
    "number": "number",
    "text": "string",
    "variable": "name",
    "symbol": "operator",
}


def tokens(source: str) -> list[Span]:
    spans: list[Span] = []
    for number, line in enumerate(split_lines(source), 1):
        for found in TOKEN.finditer(line):
            kind = _KINDS.get(found.lastgroup)
            if kind == "operator" and found[0][0].isalpha():
                kind = "keyword"
            elif kind == "number" and (not spans or spans[-1].line < number):
                kind = "label"
            if kind:
                spans.append(Span(number, *found.span(), kind))
    return spans
