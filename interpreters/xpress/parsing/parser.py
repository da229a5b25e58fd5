"""Parsing statements. After a fault the parser goes on at the next statement, so that all faults are found."""

import re
from collections.abc import Callable, Mapping

from interpreters.xpress.environment import X10
from interpreters.xpress.nodes import Command, Expression, Extent, Hardware, If, Label, Number, Statement, Truth
from interpreters.xpress.parsing.cursor import Cursor, ParseError
from interpreters.xpress.parsing.expressions import DEEPEST, ExpressionParser
from interpreters.xpress.scanner import Token
from interpreters.xpress.templates import Template
from interpreters.xpress.values import HOUSECODES
from interpreters.xpress.vocabulary import (
    ACTIONS,
    BUTTONS,
    DECLARATIONS,
    KEYWORDS,
    ON_UNLESS_ON,
    READINGS,
    SECTIONS,
    STEPS,
    VARIABLE,
    Action,
    Form,
)

LONGEST_STRING = 255
_BLOCK_ENDS = frozenset({"ELSE", "END", *SECTIONS, ""})
_RESUME_AT = frozenset({";", "IF", "IFA", *_BLOCK_ENDS})
_MODULE_STATES = {"ON": ON_UNLESS_ON, "TRUE": ON_UNLESS_ON, "ONA": X10.ON, "OFF": X10.OFF, "FALSE": X10.OFF}
_NOT_DIALLED = re.compile(r"[^0-9*#A-D,]")

Operands = tuple[int, tuple[Expression, ...], Template | None]


class Parser(ExpressionParser):
    """Reads IFs and actions. Each action is read in the form that the vocabulary gives it."""

    def __init__(self, cursor: Cursor, hardware: Hardware, labels: Mapping[str, Label]) -> None:
        super().__init__(cursor, hardware, labels)
        self._open_ifs = 0
        self._forms: dict[Form, Callable[[Action], Operands]] = {
            "call": self._call,
            "assign": self._assignment,
            "switch": self._switch,
            "optional": self._optional_assignment,
            "module": self._module,
            "variable": self._variable,
            "house": self._house,
            "text": self._text,
            "say": self._say,
            "dial": self._dial,
            "modem": self._modem,
        }

    def sections(self) -> tuple[tuple[Statement, ...], tuple[Statement, ...]]:
        """The continuous and the sequential statements."""
        continuous: list[Statement] = []
        sequential: list[Statement] = []
        self.cursor.accept("BEGIN")
        self.cursor.accept("CONTINUOUS")
        while True:
            (sequential if self.may_wait else continuous).extend(self._block())
            token = self.cursor.take()
            if token.kind == "end" or self.report.full:
                return tuple(continuous), tuple(sequential)
            if token.key == "SEQUENTIAL" and not self.may_wait:
                self.may_wait = True
            elif token.key in SECTIONS:
                self.report.error(token.line, f"{token.key} is out of place: the order is {', '.join(SECTIONS)}")
            else:
                self.report.error(token.line, f"{token.key} without an IF")

    def _block(self) -> tuple[Statement, ...]:
        cursor, statements = self.cursor, []
        while cursor.next.key not in _BLOCK_ENDS and not self.report.full:
            token = cursor.take()
            try:
                if token.key != ";":
                    statements.append(self._if(token) if token.key in ("IF", "IFA") else self._command(token))
            except ParseError as error:
                self._recover(error, _RESUME_AT)
        return tuple(statements)

    def _recover(self, error: ParseError, stops: frozenset[str]) -> None:
        cursor = self.cursor
        self.report.error(error.line, error.message)
        cursor.skip_line(cursor.previous.line, stops)
        while cursor.previous.key in (",", "AND", "OR") and cursor.next.key not in stops:
            cursor.skip_line(cursor.next.line, stops)

    def _if(self, opening: Token) -> If:
        cursor = self.cursor
        if self._open_ifs >= DEEPEST:
            self._skip_if()
            raise ParseError(opening.line, f"IFs can be nested {DEEPEST} deep at most")
        condition: Expression = Truth(0)
        try:
            condition = self.condition()
            cursor.expect("THEN")
        except ParseError as error:
            self._recover(error, _RESUME_AT | {"THEN"})
            cursor.accept("THEN")
        extent = self._extent(opening)
        self._open_ifs += 1
        then = self._block()
        otherwise = self._block() if cursor.accept("ELSE") else ()
        while cursor.next.key == "ELSE":
            self.report.error(cursor.take().line, f"the {opening.key} of line {opening.line} already has an ELSE")
            self._block()
        self._open_ifs -= 1
        if not cursor.accept("END"):
            self.report.error(opening.line, f"missing END for this {opening.key}")
        return If(opening.key == "IFA", condition, then, otherwise, extent=extent)

    def _extent(self, first: Token) -> Extent:
        last = self.cursor.previous
        return Extent(first.line, first.start, last.end if last.line == first.line else None)

    def _skip_if(self) -> None:
        depth = 1
        while depth and not self.cursor.at_end:
            key = self.cursor.take().key
            depth += (key in ("IF", "IFA")) - (key == "END")

    def _command(self, token: Token) -> Command:
        action = ACTIONS.get(token.key)
        if action is None:
            raise self._not_an_action(token)
        index, values, text = self._forms[action.form](action)
        self.note_use(token, index, action.waits)
        if token.key == "NETBIT" and index in BUTTONS:
            self.report.warn(token.line, f"netbit {index} is a button of an LCD-Link, so setting it has no effect")
        return Command(token.key, index, values, text, extent=self._extent(token))

    def _not_an_action(self, token: Token) -> ParseError:
        if token.key in DECLARATIONS:
            return ParseError(token.line, f"{token.key} must come before BEGIN")
        if token.key in READINGS or token.key == "TIME":
            return ParseError(token.line, f"{KEYWORDS[token.key]} can only be read")
        if token.kind == "word" and token.key not in KEYWORDS:
            return self.unknown(token)
        return ParseError(token.line, f"expected an action, found {token.shown}")

    # The forms in which actions are written

    def _target(self, action: Action) -> int:
        index = self.index(action.index) if action.index else 0
        self.cursor.expect("=")
        return index

    def _call(self, action: Action) -> Operands:
        values: list[Expression] = []
        for bounds in action.values:
            self.cursor.expect("," if values else "(")
            values.append(self.value(bounds))
        if values:
            self.cursor.expect(")")
        return 0, tuple(values), None

    def _assignment(self, action: Action) -> Operands:
        return self._target(action), (self.value(action.values[0]),), None

    def _switch(self, action: Action) -> Operands:
        index, value = self._target(action), self.value()
        if not isinstance(value, Truth | Number) or value.value not in (0, 1):
            raise ParseError(self.cursor.previous.line, f"{action.name} can only be set to ON or OFF")
        return index, (value,), None

    def _optional_assignment(self, action: Action) -> Operands:
        assert action.index
        return self.index(action.index), (self.value() if self.cursor.accept("=") else Number(0),), None

    def _module(self, action: Action) -> Operands:
        cursor, address = self.cursor, self._target(action)
        if cursor.next.key in _MODULE_STATES:
            return address, (Number(_MODULE_STATES[cursor.take().key]), Number(1)), None
        if cursor.next.key not in ("DIM", "BRIGHT"):
            raise cursor.expected("ON, OFF, ONA, DIM or BRIGHT")
        function = X10[cursor.take().key]
        cursor.expect("(")
        steps = self.value(STEPS)
        cursor.expect(")")
        return address, (Number(function), steps), None

    def _variable(self, action: Action) -> Operands:
        self.cursor.expect("(")
        token = self.cursor.next
        if token.kind == "word" and token.key not in KEYWORDS:
            raise self.unknown(token)
        if not self.cursor.accept("VARIABLE"):
            raise self.cursor.expected("a variable")
        index = self.index(VARIABLE)
        self.cursor.expect(")")
        self.note_use(token, index, False)
        return index, (), None

    def _house(self, action: Action) -> Operands:
        self.cursor.expect("(")
        if self.cursor.next.key not in list(HOUSECODES):
            raise self.cursor.expected("a housecode from A to P")
        address = 16 * HOUSECODES.index(self.cursor.take().key)
        self.cursor.expect(")")
        return address, (), None

    def _text(self, action: Action) -> Operands:
        return self._target(action), *self._filled_string()

    def _say(self, action: Action) -> Operands:
        self.cursor.accept("=")
        return 0, *self._filled_string()

    def _dial(self, action: Action) -> Operands:
        self.cursor.expect("(")
        keys = self._string().upper()
        if wrong := _NOT_DIALLED.search(keys):
            raise ParseError(self.cursor.previous.line, f"cannot dial {wrong[0]!a}: only 0-9, *, #, A-D and a comma")
        self.cursor.expect(")")
        return 0, (), Template(keys)

    def _modem(self, action: Action) -> Operands:
        self._target(action)
        text = self._string()
        if not text.upper().startswith("AT"):
            self.report.warn(self.cursor.previous.line, "a modem ignores a string that does not start with AT")
        return 0, (), Template(text.replace("%", "%%"))

    def _string(self) -> str:
        if self.cursor.next.kind != "string":
            raise self.cursor.expected("a string in double quotes")
        token = self.cursor.take()
        if len(token.text) - 2 > LONGEST_STRING:
            raise ParseError(token.written, f"a string has {LONGEST_STRING} characters at most")
        return token.text[1:-1]

    def _filled_string(self) -> tuple[tuple[Expression, ...], Template]:
        text, line = self._string(), self.cursor.previous.line
        values = []
        while self.cursor.accept(","):
            values.append(self.value())
        try:
            template = Template(text)
        except ValueError as error:
            raise ParseError(line, str(error)) from None
        if len(values) != template.value_count:
            complain = self.report.error if len(values) < template.value_count else self.report.warn
            complain(line, f"the string prints {template.value_count} value(s), but is given {len(values)}")
        return tuple(values), template
