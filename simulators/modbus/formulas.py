"""Formulas: arithmetic on the names of registers, in Python's notation. The text is parsed, and never run."""

import ast
import math
import operator
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from simulators.text.names import unknown

LONGEST = 500
DEEPEST = 24

Lookup = Callable[[str], float]
_Term = Callable[[Lookup], float]
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
_OF_ONE: dict[str, Callable[..., float]] = {
    "abs": abs,
    "round": lambda value: float(round(value)),
    "floor": lambda value: float(math.floor(value)),
    **{name: getattr(math, name) for name in ("sqrt", "sin", "cos", "tan", "acos", "degrees", "radians")},
}
_OF_SEVERAL: dict[str, Callable[..., float]] = {"min": min, "max": max}


class FormulaError(Exception):
    """Text that is no formula."""


class Formula(NamedTuple):
    """`names` are those that it looks up."""

    term: _Term
    names: frozenset[str]

    def evaluate(self, lookup: Lookup) -> float:
        """NaN where arithmetic has no answer, as for a division by zero."""
        try:
            return self.term(lookup) + 0.0  # which also turns -0 into 0
        except (ArithmeticError, ValueError):
            return math.nan


def just(name: str) -> Formula:
    """For a name that a formula could not spell, such as one with a space."""
    return Formula(lambda lookup: lookup(name), frozenset([name]))


@lru_cache(maxsize=1024)
def parse(text: str) -> Formula:
    if len(text) > LONGEST:
        raise FormulaError(f"is longer than the limit of {LONGEST} characters")
    names: set[str] = set()
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(" ".join(text.split()), mode="eval")
        return Formula(_term(tree.body, names, 0), frozenset(names))
    except (SyntaxError, ValueError, OverflowError, RecursionError, MemoryError):
        raise FormulaError(f"{text!r:.60} is neither a register's name nor a formula") from None


def _term(node: ast.expr, names: set[str], depth: int) -> _Term:
    if depth > DEEPEST:
        raise FormulaError(f"is nested deeper than the limit of {DEEPEST} levels")

    def terms(*nodes: ast.expr) -> list[_Term]:
        return [_term(each, names, depth + 1) for each in nodes]

    match node:
        case ast.Constant(int(value) | float(value)):
            number = float(value)
            return lambda _: number
        case ast.Name(name):
            names.add(name)
            return lambda lookup: lookup(name)
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return _applied(_OPERATORS[type(sign)], terms(operand))
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return _applied(_OPERATORS[type(sign)], terms(left, right))
        case ast.Compare(left, [relation], [right]) if type(relation) in _OPERATORS:
            return _applied(_OPERATORS[type(relation)], terms(left, right))
        case ast.IfExp(test, body, other):
            holds, then, otherwise = terms(test, body, other)
            return lambda lookup: then(lookup) if holds(lookup) else otherwise(lookup)
        case ast.Call(ast.Name(name), arguments, []):
            if name not in _OF_ONE and name not in _OF_SEVERAL:
                raise FormulaError(unknown("function", name, [*_OF_ONE, *_OF_SEVERAL]))
            if not arguments or (name in _OF_ONE) != (len(arguments) == 1):
                raise FormulaError(f"{name} takes {'one value' if name in _OF_ONE else 'two values or more'}")
            return _applied(_OF_ONE.get(name) or _OF_SEVERAL[name], terms(*arguments))
    raise FormulaError(
        f"{ast.unparse(node)!r:.60} cannot stand in a formula, which has numbers, names, + - * / // % **, "
        "single comparisons, functions and `A if TEST else B`"
    )


def _applied(function: Callable[..., float], operands: list[_Term]) -> _Term:
    if len(operands) == 1:
        (only,) = operands
        return lambda lookup: function(only(lookup))
    if len(operands) == 2:
        left, right = operands
        return lambda lookup: function(left(lookup), right(lookup))
    return lambda lookup: function(*[each(lookup) for each in operands])
