"""The classes of a text's tokens, for an editor."""

from interpreters.debugging import Span, SpanKind
from interpreters.xpress.scanner import scan
from interpreters.xpress.vocabulary import KEYWORDS

_KINDS: dict[str, SpanKind] = {
    "comment": "comment",
    "string": "string",
    "time": "number",
    "number": "number",
    "symbol": "operator",
}


def tokens(source: str) -> list[Span]:
    spans, labels, before = [], set(), ""
    for token in scan(source, comments=True):
        kind = _KINDS.get(token.kind)
        if token.kind == "word":
            if before == "DEFINE":
                labels.add(token.key)
            kind = "keyword" if token.key in KEYWORDS else "label" if token.key in labels else "name"
        elif token.key.startswith('"'):
            kind = "string"
        if kind:
            spans.append(Span(token.line, token.start, token.end, kind))
        before = token.key
    return spans
