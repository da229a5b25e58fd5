"""Splits a line into statements: `ID:name+ext argument ... = value ...`, with `,` or `;` between them."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from interpreters.debugging import SpanKind

TYPOGRAPHY = str.maketrans("‘’“”–−\u00a0", "''\"\"-- ")
"""Undoes what a word processor does to quotes and dashes."""
_PREFIX = re.compile(r"([A-Za-z][A-Za-z0-9]?):( ?:)?")
_HEAD = re.compile(
    r"""(?P<number>[-+]?\.?[0-9][^\s,;]*)
      | (?P<operator>(?:![ ]?=|[<>=]=|\*\*|&&|\|\||\^\^|~~)(?=\s*(?:[,;]|$)))
      | (?P<name>[A-Za-z][A-Za-z0-9]*|[-+*/&|^~<>!?@])(?P<ext>[-!+#.*/^$_?|@%&~]*)""",
    re.VERBOSE,
)
_QUOTED = r"""(?P<quote>["'])(?P<text>(?:\\.|\\$|(?!(?P=quote))[^\\])*)(?P<closed>(?P=quote))?"""
_ARGUMENT = re.compile(_QUOTED + r"|[^\s,;=]+", re.DOTALL)
_VALUE = re.compile(_QUOTED + r"|[^\s,;]+", re.DOTALL)
_QUOTE_ESCAPE = re.compile(r"""\\(["'])|(\\\\)""")
_SET_NAME = re.compile(r"(?:A[AE]|E[NV]|ERR|ERIS|L[AIOR])\b", re.IGNORECASE)
_NUMBER_START = re.compile(r"[-+]?\.?[0-9]")
_BLANKS = re.compile(r"\s*")
_RANGE_END = re.compile(r"(?:^|[-+])(?:[0-9]+|[vV][1-8])$")
_RANGE_START = re.compile(r"[0-9]|[vV][1-8]")


class Token(NamedTuple):
    """An argument or a value. `quoted` tells the string "i" from the variable i."""

    text: str
    quoted: bool = False


@dataclass(slots=True)
class Statement:
    """One command or number of a line as it is written, before its name is looked up."""

    address: str = ""
    """In upper case."""
    logs_on: bool = False
    name: str = ""
    """Empty if the statement only switches the address."""
    is_number: bool = False
    ext: str = ""
    args: list[Token] = field(default_factory=list)
    values: list[Token] | None = None
    unclosed: bool = False
    """A string runs to the end of the line."""
    marks: list[tuple[int, int, SpanKind]] = field(default_factory=list, compare=False)
    """The columns of its pieces, and what each is."""

    @property
    def span(self) -> tuple[int, int]:
        return self.marks[0][0], self.marks[-1][1]


def scan(line: str) -> list[Statement]:
    """Never fails: what makes no sense becomes a statement with a name that no command has."""
    statements: list[Statement] = []
    position = _skip(line, 0)
    if line.startswith("#", position):
        return statements
    while (position := _skip(line, position)) < len(line):
        if line[position] in ",;":
            position += 1
            continue
        statement = Statement()
        statements.append(statement)
        if prefix := _PREFIX.match(line, position):
            statement.address, statement.logs_on = prefix[1].upper(), bool(prefix[2])
            statement.marks.append((*prefix.span(), "label"))
            position = prefix.end()
            if statement.logs_on or line[position : position + 1].strip() in ("", ",", ";"):
                continue
        position = _scan_parameters(line, _scan_head(line, position, statement), statement)
    return statements


def _skip(line: str, position: int) -> int:
    blanks = _BLANKS.match(line, position)
    return blanks.end() if blanks else position


def _scan_head(line: str, position: int, statement: Statement) -> int:
    head = _HEAD.match(line, position)
    if head is None:
        statement.name = line[position]
        statement.marks.append((position, position + 1, "operator"))
        return position + 1
    statement.name = head["number"] or head["name"] or head["operator"].replace(" ", "")
    statement.is_number = head["number"] is not None
    statement.ext = head["ext"] or ""
    if _SET_NAME.match(line, head.end()):
        # The star of an enumeration such as *ERR is no extension.
        statement.ext = statement.ext.rstrip("*")
    end = head.start("ext") + len(statement.ext) if head["name"] else head.end()
    kind: SpanKind = "number" if statement.is_number else "keyword" if statement.name[0].isalpha() else "operator"
    statement.marks.append((position, end, kind))
    return end


def _scan_parameters(line: str, position: int, statement: Statement) -> int:
    tokens = statement.args
    while True:
        position = _skip(line, position)
        if statement.values is None and line.startswith("=", position):
            tokens = statement.values = []
            statement.marks.append((position, position + 1, "operator"))
            position += 1
            continue
        match = (_ARGUMENT if statement.values is None else _VALUE).match(line, position)
        if match is None:
            return position
        position = match.end()
        kind: SpanKind = "string" if match["quote"] else "number" if _NUMBER_START.match(match[0]) else "name"
        statement.marks.append((*match.span(), kind))
        statement.unclosed = bool(match["quote"]) and not match["closed"]
        written = match["text"] if match["quote"] else match[0]
        tokens.append(Token(_QUOTE_ESCAPE.sub(lambda escape: escape[1] or escape[2], written), bool(match["quote"])))
        _join_range(tokens)


def _join_range(tokens: list[Token]) -> None:
    """The manual often prints `1 .. 4` for `1..4`."""
    if len(tokens) >= 3 and tokens[-2] == Token(".."):
        first, _, last = tokens[-3:]
        if not first.quoted and not last.quoted and _RANGE_END.search(first.text) and _RANGE_START.match(last.text):
            tokens[-3:] = [Token(f"{first.text}..{last.text}")]
