"""From a text to a program, or to all that is wrong with it."""

from functools import lru_cache
from itertools import islice

from interpreters.xpress.nodes import Expression, Label, Program, Read, Statement
from interpreters.xpress.parsing.cursor import Cursor, ParseError, Report
from interpreters.xpress.parsing.header import Header
from interpreters.xpress.parsing.labels import MOST_TOKENS, expand
from interpreters.xpress.parsing.parser import Parser
from interpreters.xpress.scanner import scan
from interpreters.xpress.values import HOUSECODES, MODULES
from interpreters.xpress.vocabulary import ACTIONS, KEYWORDS, READINGS

_ADDRESSES = frozenset({*MODULES, *HOUSECODES})


@lru_cache(maxsize=8)
def compile_program(source: str) -> Program:
    """Never raises. A program that has errors must not be run."""
    report = Report()
    tokens = list(islice(scan(source), MOST_TOKENS + 1))
    if len(tokens) > MOST_TOKENS:
        report.error(tokens[-1].line, f"too long: a program has {MOST_TOKENS} words and symbols at most")
        tokens = []
    cursor = Cursor(tokens, report)
    header = Header(cursor)
    header.read()
    try:
        body = expand(tokens[cursor.position :], header.labels)
    except ParseError as error:
        report.error(error.line, error.message)
        body = []
    parser = Parser(Cursor(body, report), header.hardware, header.labels)
    continuous, sequential = parser.sections()
    for label in header.labels.values():
        if isinstance(meaning := _check_label(label, header, report), Read):
            parser.used[meaning.keyword, meaning.index] = label.name
    return Program(header.hardware, header.labels, continuous, sequential, parser.used, tuple(report.diagnostics))


def _check_label(label: Label, header: Header, report: Report) -> Expression | None:
    """Find the faults of a label that may never be used. It can be a fragment, such as `Dim(4)`, so syntax is none."""
    parser = Parser(Cursor(label.body, Report()), header.hardware, header.labels)
    parser.may_wait = True
    for before, token in zip((label.body[0], *label.body), label.body, strict=False):
        is_name = token.kind == "word" and not (before.key == "(" and token.key[1:].isdigit())
        if is_name and token.key not in KEYWORDS and token.key not in _ADDRESSES:
            unknown = parser.unknown(token)
            report.error(unknown.line, unknown.message)
            return None
    try:
        meaning = parser.condition()
    except ParseError as error:
        if "out of range" in error.message:
            report.error(error.line, error.message)
        return None
    return meaning if parser.cursor.at_end else None


def compile_line(text: str, program: Program) -> tuple[Statement, ...] | Expression:
    """What a person types: actions, or else a value or condition, which a leading `?` asks for. Raises ParseError."""
    text = text.strip()
    tokens = expand(scan(text.removeprefix("?")), program.labels)
    first = tokens[0].key if tokens else ""
    assigns = any(token.key == "=" for token in tokens)
    is_action = first in ("IF", "IFA") or (first in ACTIONS and (assigns or first not in READINGS))
    parser = Parser(Cursor(tokens, Report()), program.hardware, program.labels)
    result: tuple[Statement, ...] | Expression
    if is_action and not text.startswith("?"):
        result, _ = parser.sections()
        if parser.may_wait:
            raise ParseError(1, "SEQUENTIAL belongs in a program")
    else:
        result = parser.condition()
        if not parser.cursor.at_end:
            raise parser.cursor.expected("the end of the line")
    for found in parser.report.diagnostics:
        if found.severity == "error":
            raise ParseError(found.line, found.message)
    return result
