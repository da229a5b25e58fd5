"""Parses expressions, and checks that numbers and strings stand where they belong."""

import difflib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager

from interpreters.ubasic.environment import CALLS, PROCESS_VARIABLES, call_name
from interpreters.ubasic.errors import DEEPEST_NESTING, BasicError, Fault
from interpreters.ubasic.scanner import Token, scan
from interpreters.ubasic.syntax import (
    Call,
    Chain,
    Condition,
    Constant,
    Function,
    Join,
    Node,
    Relation,
    Variable,
    is_text,
)
from interpreters.ubasic.values import BUILTINS, RELATIONS, wrap

_PRODUCTS = ("*", "/", "%", "mod")
_SUMS_IN_CONDITIONS = ("+", "-", "&", "|", "xor", "shl", "shr")
_SUMS = (*_SUMS_IN_CONDITIONS, "and", "or")
_SPELLINGS = {"mod": "%", "and": "&", "or": "|"}
_SIGN_WARNING = (
    "the minus sign binds to its operand here, but a real gateway may negate all that follows it; add parentheses"
)


def _nearest(name: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(name[:100], known, n=1)
    return f"did you mean '{close[0]}'?" if close else f"there are: {', '.join(known)}"


class ExpressionParser:
    """For one line."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = scan(text)
        self.position = 0
        self.warnings: dict[str, None] = {}
        self._depth = 0
        self._calls = 0

    @property
    def token(self) -> Token:
        return self.tokens[self.position]

    def take(self) -> Token:
        token = self.token
        self.position += token.kind != "end"
        return token

    def sees(self, *symbols: str) -> bool:
        return self.token.kind == "symbol" and self.token.text in symbols

    def accept(self, *symbols: str) -> str | None:
        return self.take().text if self.sees(*symbols) else None

    def expect(self, symbol: str) -> None:
        if not self.accept(symbol):
            raise self.unexpected(f"'{symbol}'")

    def unexpected(self, wanted: str, fault: Fault = Fault.SYNTAX_ERROR) -> BasicError:
        return BasicError(fault, f"expected {wanted}, not {self.token} (column {self.token.column + 1})")

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > DEEPEST_NESTING:
            raise BasicError(Fault.SYNTAX_ERROR, f"a line nests {DEEPEST_NESTING} levels deep at most")
        yield
        self._depth -= 1

    def sees_text(self) -> bool:
        kind, text, _ = self.token
        is_function = kind == "symbol" and text in BUILTINS and BUILTINS[text].gives_text
        return is_function or kind == "text" or (kind == "variable" and text.endswith("$"))

    def value(self) -> Node:
        return self.string() if self.sees_text() else self.number()

    def number(self, sums: tuple[str, ...] = _SUMS) -> Node:
        signed = False

        def product() -> Node:
            nonlocal signed
            if signed:
                self.warnings[_SIGN_WARNING] = None
            return self._chain(factor, _PRODUCTS)

        def factor() -> Node:
            nonlocal signed
            has_sign, before = self.sees("-"), self.tokens[self.position - 1].text
            node = self._factor()
            # Only within a plain product does it make no difference what the sign covers.
            if has_sign and before in _PRODUCTS and self.sees(*_PRODUCTS) and (before, self.token.text) != ("*", "*"):
                self.warnings[_SIGN_WARNING] = None
            signed |= has_sign
            return node

        return self._chain(product, sums)

    def string(self) -> Node:
        parts = [self._string_part()]
        while self.accept("+"):
            parts.append(self._string_part())
        return Join(tuple(parts)) if len(parts) > 1 else parts[0]

    def condition(self) -> Condition:
        relations, joints = [self._relation()], []
        while joint := self.accept("and", "or"):
            joints.append(joint)
            relations.append(self._relation())
        return Condition(tuple(relations), tuple(joints))

    def variable(self) -> Variable:
        if self.token.kind != "variable":
            raise self.unexpected("a variable")
        name = self.take().text
        return Variable(name, self.in_parentheses() if self.sees("(") else None)

    def in_parentheses(self) -> Node:
        self.expect("(")
        with self.nested():
            node = self.number()
        self.expect(")")
        return node

    def call(self) -> Call:
        """After the keyword."""
        written = self._quoted_name()
        name, arguments = call_name(written), []
        with self.nested():
            while self.accept(","):
                arguments.append(self.value())
        self.expect(")")
        if name not in CALLS:
            raise BasicError(Fault.UNKNOWN_CALL_FUNCT, f"no function is called '{written}'; {_nearest(name, CALLS)}")
        if "".join("s" if is_text(argument) else "n" for argument in arguments) != CALLS[name]:
            count = len(CALLS[name])
            takes = "a string" if CALLS[name] == "s" else f"{count} number{'s' * (count != 1)}"
            raise BasicError(Fault.UNKNOWN_CALL_FUNCT_TYP, f"'{written}' takes {takes}")
        return Call(name, tuple(arguments), self._next_place())

    def process_variable(self) -> str:
        """After VPEEK or VPOKE."""
        name = self._quoted_name().lower()
        self.expect(")")
        if name not in PROCESS_VARIABLES:
            detail = f"no process variable is called '{name}'; {_nearest(name, PROCESS_VARIABLES)}"
            raise BasicError(Fault.UNKNOWN_PVAR_NAME, detail)
        return PROCESS_VARIABLES[name]

    def _quoted_name(self) -> str:
        self.expect("(")
        if self.token.kind != "text":
            raise self.unexpected("a name in quotes")
        return self.take().text

    def _next_place(self) -> int:
        self._calls += 1
        return self._calls - 1

    def _chain(self, operand: Callable[[], Node], symbols: tuple[str, ...]) -> Node:
        operands, operators = [operand()], []
        while symbol := self.accept(*symbols):
            operators.append(_SPELLINGS.get(symbol, symbol))
            operands.append(operand())
        return Chain(tuple(operands), tuple(operators)) if operators else operands[0]

    def _relation(self) -> Relation:
        textual = self.sees_text()
        left = self.string() if textual else self.number(_SUMS_IN_CONDITIONS)
        if symbol := self.accept(*RELATIONS):
            return Relation(symbol, left, self.string() if textual else self.number(_SUMS_IN_CONDITIONS))
        if textual:
            raise self.unexpected("a comparison")
        return Relation("<>", left, Constant(0))

    def _factor(self) -> Node:
        negative = False
        while sign := self.accept("-", "+"):
            negative ^= sign == "-"
        node = self._operand()
        if negative and isinstance(node, Constant):
            return Constant(wrap(-int(node.value)))
        return Chain((Constant(0), node), ("-",)) if negative else node

    def _operand(self) -> Node:
        if self.sees_text():
            raise self.unexpected("a number")
        if self.token.kind == "number":
            return Constant(self.take().number)
        if self.token.kind == "variable":
            return self.variable()
        if self.sees("("):
            return self.in_parentheses()
        if self.accept("call"):
            return self.call()
        if self.accept("vpeek"):
            return Call(self.process_variable(), (), self._next_place(), is_peek=True)
        if self.sees(*BUILTINS):
            return self._function()
        raise self.unexpected("a number")

    def _string_part(self) -> Node:
        if not self.sees_text():
            raise self.unexpected("a string")
        if self.token.kind == "text":
            return Constant(self.take().text)
        return self.variable() if self.token.kind == "variable" else self._function()

    def _function(self) -> Function:
        name, arguments = self.take().text, []
        with self.nested():
            for place, parameter in enumerate(BUILTINS[name].parameters):
                self.expect("," if place else "(")
                arguments.append(self.string() if parameter == "s" else self.number())
        self.expect(")")
        return Function(name, tuple(arguments))
