"""Parsing values and conditions.

From the loosest binding to the tightest: OR, AND, NOT, comparisons, + and -, * and /, a sign.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from interpreters.xpress.nodes import (
    Arithmetic,
    Comparison,
    EdgeTest,
    Expression,
    Hardware,
    Label,
    Logic,
    Not,
    Number,
    Read,
    TimeTest,
    Truth,
    parts,
)
from interpreters.xpress.parsing.cursor import Cursor, ParseError
from interpreters.xpress.parsing.labels import unknown_word
from interpreters.xpress.parsing.needs import shortcoming
from interpreters.xpress.scanner import Token
from interpreters.xpress.values import COMPARISONS, MODULES, OPERATIONS, wrap
from interpreters.xpress.vocabulary import KEYWORDS, MODULE, READINGS, TRUTHS, Bounds

DEEPEST = 40
_LARGEST_MEANT = 10**15
_ADDRESSES = {name: address for address, name in enumerate(MODULES)}
_DAYS = {name: frozenset({day}) for day, name in enumerate(("SU", "MO", "TU", "WE", "TH", "FR", "SA"), 1)} | {
    "DY": frozenset(range(1, 8)),
    "WK": frozenset(range(2, 7)),
    "EN": frozenset({1, 7}),
}


def _constant(value: int, meant: int) -> Number:
    value = wrap(value)
    return Number(value, None if meant == value else min(max(meant, -_LARGEST_MEANT), _LARGEST_MEANT))


def _folded(operator: str, left: Number, right: Number) -> Number:
    operation = OPERATIONS[operator]
    meant = operation(left.meant or left.value, right.meant or right.value)
    return _constant(operation(left.value, right.value), meant)


def _wrapped_constants(node: Expression) -> Iterator[Number]:
    if isinstance(node, Number) and node.meant is not None:
        yield node
    elif isinstance(node, Arithmetic):
        for part in parts(node):
            yield from _wrapped_constants(part)


class ExpressionParser:
    """Reads values and conditions, and notes in `used` each keyword that it meets."""

    def __init__(self, cursor: Cursor, hardware: Hardware, labels: Mapping[str, Label]) -> None:
        self.cursor = cursor
        self.report = cursor.report
        self.may_wait = False
        self.used: dict[tuple[str, int], str] = {}
        self._hardware = hardware
        self._labels = labels
        self._depth = 0
        self._shortcomings: set[str] = set()

    def condition(self) -> Expression:
        line = self.cursor.next.line
        groups = [[self._negation()]]
        while self.cursor.next.key in ("AND", "OR"):
            if self.cursor.take().key == "OR":
                groups.append([])
            groups[-1].append(self._negation())
        if len(groups) > 1 and any(len(group) > 1 for group in groups):
            self.report.warn(line, "AND is mixed with OR without brackets; AND is taken first")
        terms = [group[0] if len(group) == 1 else Logic("AND", tuple(group)) for group in groups]
        return terms[0] if len(terms) == 1 else Logic("OR", tuple(terms))

    def value(self, bounds: Bounds | None = None) -> Expression:
        """A constant must lie within the bounds."""
        node = self._chain(("+", "-"), lambda: self._chain(("*", "/"), self._factor))
        if bounds and isinstance(node, Number) and node.value not in bounds:
            raise ParseError(self._blamed(), f"the {bounds.what} {node.meant or node.value} is out of range: {bounds}")
        return node

    def index(self, bounds: Bounds) -> int:
        """A constant in brackets."""
        self.cursor.expect("(")
        if bounds is MODULE:
            index = self._address()
        else:
            with self._nested():
                node = self.value(bounds)
            if not isinstance(node, Number):
                raise ParseError(self._blamed(), f"the {bounds.what} must be a constant number")
            index = node.value
        self.cursor.expect(")")
        return index

    def note_use(self, token: Token, index: int, waits: bool) -> None:
        self.used[token.key, index] = ""
        if waits and not self.may_wait:
            self.report.error(token.line, f"{KEYWORDS[token.key]} works only in the sequential section")
        message = shortcoming(self._hardware, token.key, index)
        if message and message not in self._shortcomings:
            self._shortcomings.add(message)
            self.report.warn(token.line, message)

    def unknown(self, token: Token) -> ParseError:
        return unknown_word(token, self._labels)

    def _blamed(self) -> int:
        """The line at fault for what was just read: that of a DEFINE only if it holds the keyword too."""
        return max(self.cursor.previous.written, self.cursor.tokens[max(self.cursor.position - 2, 0)].written)

    @contextmanager
    def _nested(self) -> Iterator[None]:
        if self._depth >= DEEPEST:
            raise ParseError(self.cursor.previous.line, f"an expression can be nested {DEEPEST} deep at most")
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1

    def _address(self) -> int:
        token = self.cursor.next
        name = token.key[:1] + token.key[1:].lstrip("0")
        if name not in _ADDRESSES:
            if token.kind != "word":
                raise self.cursor.expected("a module from A1 to P16")
            raise ParseError(token.written, f"the module {token.shown} is out of range: A1 to P16")
        self.cursor.take()
        return _ADDRESSES[name]

    def _negation(self) -> Expression:
        if self.cursor.accept("NOT"):
            with self._nested():
                return Not(self._negation())
        return self._time_test() if self.cursor.accept("TIME") else self._comparison()

    def _comparison(self) -> Expression:
        left = self.value()
        if self.cursor.next.key not in COMPARISONS:
            return left
        operator = self.cursor.take()
        if not self.cursor.accept("EDGE"):
            right = self.value()
            self._check_wrapping(operator, left, right)
            return Comparison(operator.key, left, right)
        if not isinstance(left, Read) or left.keyword not in ("INPUT", "NETBIT") or operator.key not in ("=", "<>"):
            raise ParseError(operator.line, "only an Input or a Netbit can be tested for EDGE, with = or <>")
        test = EdgeTest(left.keyword, left.index)
        return test if operator.key == "=" else Not(test)

    def _check_wrapping(self, operator: Token, left: Expression, right: Expression) -> None:
        """A variable wraps as the constant does, so the two can still be tested for equality."""
        for side, other in ((left, right), (right, left)):
            other_wraps = not isinstance(other, Read) or other.keyword == "VARIABLE"
            for constant in _wrapped_constants(side):
                if operator.key not in ("=", "<>") or not other_wraps or wrap(constant.meant or 0) != constant.value:
                    message = f"{constant.meant} is compared as {constant.value}: values run from -32768 to 32767"
                    self.report.warn(operator.line, message)

    def _time_test(self) -> Expression:
        if self.cursor.next.key not in COMPARISONS:
            raise self.cursor.expected("a comparison after Time")
        operator = self.cursor.take().key
        if self.cursor.next.kind != "time":
            raise self.cursor.expected("a time such as 18:30:DY")
        token = self.cursor.take()
        hour, minute, day = [*token.key.split(":"), ""][:3]
        if len(hour) > 2 or len(minute) > 2 or int(hour) > 23 or int(minute) > 59:
            raise ParseError(token.written, f"the time {token.shown} is out of range: 00:00 to 23:59")
        if day not in _DAYS:
            raise ParseError(token.written, f"the time {token.shown} must end in a day: {', '.join(_DAYS)}")
        return TimeTest(operator, int(hour) * 60 + int(minute), _DAYS[day])

    def _chain(self, operators: tuple[str, str], operand: Callable[[], Expression]) -> Expression:
        first, line = operand(), self.cursor.previous.line
        rest: list[tuple[str, Expression]] = []
        while self.cursor.next.key in operators:
            operator, node = self.cursor.take().key, operand()
            if not rest and isinstance(first, Number) and isinstance(node, Number) and (node.value or operator != "/"):
                first = _folded(operator, first, node)
            else:
                rest.append((operator, node))
        return Arithmetic(first, tuple(rest), line) if rest else first

    def _factor(self) -> Expression:
        cursor, token = self.cursor, self.cursor.next
        if token.kind == "number":
            number = cursor.number("a number")
            return _constant(number, number)
        if token.key in TRUTHS:
            return Truth(TRUTHS[cursor.take().key])
        if token.key in READINGS:
            return self._reading()
        if token.key in ("(", "-", "+"):
            with self._nested():
                return self._bracketed() if cursor.take().key == "(" else self._signed(token)
        if token.kind == "word" and token.key not in KEYWORDS:
            raise self.unknown(cursor.take())
        raise cursor.expected("a value")

    def _bracketed(self) -> Expression:
        node = self.condition()
        self.cursor.expect(")")
        return node

    def _signed(self, sign: Token) -> Expression:
        node = self._factor()
        if isinstance(node, Number):
            return _folded(sign.key, Number(0), node)
        return Arithmetic(Number(0), ((sign.key, node),), sign.line)

    def _reading(self) -> Expression:
        token = self.cursor.take()
        reading = READINGS[token.key]
        index = self.index(reading.index) if reading.index else 0
        argument = None
        if reading.argument:
            self.cursor.expect("(")
            with self._nested():
                argument = self.value(reading.argument)
            self.cursor.expect(")")
        self.note_use(token, index, reading.waits)
        return Read(token.key, index, argument)
