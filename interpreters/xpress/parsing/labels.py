"""DEFINE: a label stands for the tokens that it was given."""

import difflib
from collections.abc import Iterable, Mapping

from interpreters.xpress.nodes import Label
from interpreters.xpress.parsing.cursor import Cursor, ParseError, Report
from interpreters.xpress.scanner import Token
from interpreters.xpress.values import COMPARISONS, HOUSECODES, MODULES, OPERATIONS
from interpreters.xpress.vocabulary import DECLARATIONS, KEYWORDS, SECTIONS

MOST_LABELS = 512
LONGEST_NAME = 32
LONGEST_BODY = 1000
MOST_TOKENS = 250_000
_ADDRESSES = {"MODULE": frozenset(MODULES), "ALLLIGHTSON": frozenset(HOUSECODES), "ALLUNITSOFF": frozenset(HOUSECODES)}
_CONTINUED_BY = frozenset({"AND", "OR", ",", "(", *OPERATIONS})
_ENDED_BY = frozenset({*DECLARATIONS, *SECTIONS, ""})


def define(cursor: Cursor, labels: dict[str, Label]) -> None:
    if cursor.next.kind != "word" or cursor.next.line > cursor.previous.line:
        raise cursor.expected("a label")
    name = cursor.take()
    if name.key in KEYWORDS:
        raise ParseError(name.line, f"{name.shown} is a keyword, and cannot be a label")
    if name.key in labels:
        raise ParseError(name.line, f"the label {name.shown} is already defined")
    if len(name.text) > LONGEST_NAME:
        cursor.report.error(name.line, f"a label has {LONGEST_NAME} characters at most")
    if len(labels) >= MOST_LABELS:
        raise ParseError(name.line, f"a program has {MOST_LABELS} labels at most")
    cursor.expect("=")
    written = []
    while cursor.next.key not in _ENDED_BY and (
        cursor.next.line == cursor.previous.line or cursor.previous.key in _CONTINUED_BY
    ):
        written.append(cursor.take())
    while written and written[-1].key == ";":
        written.pop()
    if not written:
        raise cursor.expected("an expression or an action")
    body = expand(_balanced(written, cursor.report), labels, LONGEST_BODY, "a label")
    if _needs_brackets(body):
        body = [body[0]._replace(kind="symbol", key="(", text="("), *body]
        body.append(body[0]._replace(key=")", text=")"))
    labels[name.key] = Label(name.text, tuple(body))


def _balanced(written: list[Token], report: Report) -> list[Token]:
    """Reports and mends brackets that do not match, or each line that uses the label would be blamed."""
    depth = 0
    mended: list[Token] = []
    for token in written:
        if token.key == ")" and not depth:
            report.error(token.line, "this ')' has no '('")
        else:
            depth += (token.key == "(") - (token.key == ")")
            mended.append(token)
    if depth:
        report.error(written[-1].line, "expected ')', found the end of the DEFINE")
    return [*mended, *[written[-1]._replace(kind="symbol", key=")", text=")")] * depth] or written


def _needs_brackets(body: list[Token]) -> bool:
    """A sum or a compound condition counts as one term wherever its label is used."""
    depth, outermost = 0, set()
    for token in body:
        depth += (token.key == "(") - (token.key == ")")
        if not depth:
            outermost.add(token.key)
    if outermost & {"IF", "IFA", ";"}:
        return False
    if outermost & {"AND", "OR"}:
        return True
    return bool(outermost & OPERATIONS.keys()) and not outermost & {",", *COMPARISONS}


def expand(
    tokens: Iterable[Token], labels: Mapping[str, Label], most: int = MOST_TOKENS, what: str = "a program"
) -> list[Token]:
    result: list[Token] = []
    for token in tokens:
        label = labels.get(token.key)
        if label is None or _is_address(token, result):
            result.append(token)
        else:
            result += [Token(*part[:3], token.line, part.written, token.start, token.end) for part in label.body]
        if len(result) > most:
            raise ParseError(token.line, f"too long: {what} has {most} words and symbols at most, labels written out")
    return result


def _is_address(token: Token, before: list[Token]) -> bool:
    """In `Module(A1)`, A1 is a module even where a label has that name."""
    return len(before) > 1 and before[-1].key == "(" and token.key in _ADDRESSES.get(before[-2].key, ())


def unknown_word(token: Token, labels: Mapping[str, Label]) -> ParseError:
    names = KEYWORDS | {key: label.name for key, label in labels.items()}
    nearest = difflib.get_close_matches(token.key[:LONGEST_NAME], names, n=1, cutoff=0.75)
    if nearest == [token.key]:
        return ParseError(token.written, f"the label {token.shown} is used before its DEFINE")
    hint = f"; did you mean '{names[nearest[0]]}'?" if nearest else ""
    return ParseError(token.written, f"unknown label or keyword {token.shown}{hint}")
