"""A place in a list of tokens, and the faults found so far."""

from collections.abc import Collection, Sequence

from interpreters.diagnostics import Diagnostic
from interpreters.xpress.scanner import Token

MOST_DIAGNOSTICS = 1000


class ParseError(Exception):
    """Ends one statement. The parser notes it and goes on with the next."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line
        self.message = message


class Report:
    """The errors and warnings of one text, each once, and only so many."""

    def __init__(self) -> None:
        self._found: dict[Diagnostic, None] = {}
        self._errors = 0

    def error(self, line: int, message: str) -> None:
        self._errors += 1
        if self._errors <= MOST_DIAGNOSTICS:
            self._found[Diagnostic(line, message)] = None
        elif self._errors == MOST_DIAGNOSTICS + 1:
            self._found[Diagnostic(line, f"more than {MOST_DIAGNOSTICS} errors: the rest are not shown")] = None

    def warn(self, line: int, message: str) -> None:
        if len(self._found) < MOST_DIAGNOSTICS:
            self._found[Diagnostic(line, message, "warning")] = None

    @property
    def full(self) -> bool:
        return self._errors > MOST_DIAGNOSTICS

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return sorted(self._found, key=lambda found: found.line)


class Cursor:
    """The parser's place. The tokens always finish with one of the kind `end`."""

    def __init__(self, tokens: Sequence[Token], report: Report) -> None:
        last = tokens[-1].line if tokens else 1
        self.tokens = [*tokens, Token("end", "", "", last, last)]
        self.position = 0
        self.report = report

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    @property
    def previous(self) -> Token:
        return self.tokens[max(self.position - 1, 0)]

    @property
    def at_end(self) -> bool:
        return self.next.kind == "end"

    def take(self) -> Token:
        token = self.tokens[self.position]
        self.position += token.kind != "end"
        return token

    def accept(self, key: str) -> bool:
        found = self.tokens[self.position].key == key
        self.position += found
        return found

    def expect(self, key: str) -> None:
        if not self.accept(key):
            raise self.expected(key if key.isalpha() else f"'{key}'")

    def expected(self, what: str) -> ParseError:
        """What is missing at the end of a line is that line's fault, not the next one's."""
        token, line = self.next, self.previous.line
        if token.line > line:
            return ParseError(line, f"expected {what}, found the end of the line")
        if token.written == self.previous.written:
            line = token.written  # within a label, the fault is its DEFINE's
        if token.kind == "bad" and token.key.startswith('"'):
            return ParseError(line, "the string has no closing quote")
        return ParseError(line, f"expected {what}, found {token.shown}")

    def skip_line(self, line: int, stops: Collection[str] = ()) -> None:
        while not self.at_end and self.next.line <= line and self.next.key not in stops:
            self.position += 1

    def number(self, what: str) -> int:
        if self.next.kind != "number":
            raise self.expected(what)
        token = self.take()
        digits = token.text.lstrip("0") or "0"
        if len(digits) > 5 or int(digits) > 0xFFFF:
            raise ParseError(token.written, f"the number {token.shown} is out of range: values have 16 bits")
        return int(digits)
