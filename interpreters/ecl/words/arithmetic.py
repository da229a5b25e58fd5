"""The stack, operators and mathematical functions."""

import math
import operator
from collections.abc import Callable

from interpreters.ecl.calls import whole
from interpreters.ecl.commands import Group, Instruction
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.machine import STACK_DEPTH, Machine
from interpreters.ecl.values import drift
from interpreters.ecl.values.drift import Drifting
from interpreters.ecl.values.numbers import WORD, finite, nearest

stack = Group("Stack")
operators = Group("Operators")
functions = Group("Mathematical functions")


def _count(machine: Machine, instruction: Instruction) -> int:
    return whole(machine.argument(instruction.args[0]), 0, STACK_DEPTH) if instruction.args else 1


@stack.word("DUP DU", "[<count>]", "Copies the top of the stack.", stack="a >>> a a")
def _dup(machine: Machine, instruction: Instruction) -> None:
    count = _count(machine, instruction)
    machine.stack.extend([machine.peek(1)] * count)


@stack.word("DROP DR", "[<count>]", "Discards the top of the stack.", stack="a >>> -")
def _drop(machine: Machine, instruction: Instruction) -> None:
    for _ in range(_count(machine, instruction)):
        machine.take()


@stack.word("SWAP SW", "", "Exchanges the top two values.", stack="a b >>> b a")
def _swap(machine: Machine, instruction: Instruction) -> None:
    machine.stack.extend((machine.take(), machine.take()))


@stack.word("PICK", "[<depth>]", "Copies a value to the top. Depth 1 is the top itself.", stack="[depth] >>> value")
def _pick(machine: Machine, instruction: Instruction) -> None:
    machine.stack.append(machine.peek(whole(machine.operand(instruction), 1, STACK_DEPTH)))


@stack.word("STKS", "", "Counts the values on the stack.", stack="- >>> count")
def _size(machine: Machine, instruction: Instruction) -> None:
    machine.stack.append(float(len(machine.stack)))


_DRIFT_RULES: dict[str, drift.Rule] = {
    "+": drift.adding,
    "-": drift.subtracting,
    "*": drift.multiplying,
    "/": drift.dividing,
    "ABS": drift.dropping_sign,
    "INT": drift.truncating,
    "INTR": drift.rounding,
    **dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), drift.comparing),
    **dict.fromkeys(("MIN", "MAX"), drift.choosing),
    **dict.fromkeys(("MOD", "FRAC"), drift.wrapping),
    **dict.fromkeys(("SQRT", "EXP", "LOG", "LOG10", "DEG", "RAD"), drift.monotonic),
}


def _calculate(function: Callable[..., float], operands: list[float]) -> float:
    try:
        return finite(float(function(*operands)))
    except ZeroDivisionError:
        raise EclError(Code.DIVISION) from None
    except OverflowError:
        raise EclError(Code.TOO_LARGE) from None
    except ValueError:
        raise EclError(Code.RANGE) from None


def _calculation(group: Group, names: str, effect: str, summary: str, function: Callable[..., float]) -> None:
    rule = _DRIFT_RULES.get(names)
    count = len(effect.partition(">>>")[0].replace("-", "").split())

    def run(machine: Machine, instruction: Instruction) -> None:
        operands = [machine.take()] if count else []
        if count == 2:
            operands.insert(0, machine.take())
        if not count or (type(operands[0]) is not Drifting and type(operands[-1]) is not Drifting):
            machine.stack.append(_calculate(function, operands))
            return
        try:
            value, holds = drift.follow(rule, function, _calculate(function, operands), operands)
        except EclError:
            machine.local.holds_for(drift.stillness(*operands))
            raise
        machine.local.holds_for(holds)
        machine.stack.append(value)

    group.add(names, "", summary, run, None, stack=effect, modern="BCD" in names)


def _word(value: float) -> int:
    return nearest(value) & WORD


def _modulo(a: float, b: float) -> float:
    if not b:
        raise ZeroDivisionError
    return math.fmod(a, b)


def _to_bcd(value: float) -> int:
    return int(str(whole(value, 0, 99_999_999)), 16)


def _shift(names: str, direction: str, shift: Callable[[int, int], int]) -> None:
    @operators.word(names, "[<bits>]", f"Shifts a 32-bit word {direction}.", stack="a [bits] >>> word", modern=True)
    def run(machine: Machine, instruction: Instruction) -> None:
        bits = min(whole(machine.operand(instruction), 0, WORD), 32)
        machine.stack.append(float(shift(_word(machine.pop()), bits) & WORD))


_OPERATORS: list[tuple[str, str, str, Callable[..., float]]] = [
    ("+", "a b >>> a+b", "Adds.", operator.add),
    ("-", "a b >>> a-b", "Subtracts.", operator.sub),
    ("*", "a b >>> a*b", "Multiplies.", operator.mul),
    ("/", "a b >>> a/b", "Divides.", operator.truediv),
    ("**", "a b >>> power", "Raises a to the power of b.", math.pow),
    ("&", "a b >>> 0|1", "Logical AND. Any value but 0 is true.", lambda a, b: bool(a and b)),
    ("|", "a b >>> 0|1", "Logical OR.", lambda a, b: bool(a or b)),
    ("^ ~", "a >>> 0|1", "Logical NOT.", operator.not_),
    ("&&", "a b >>> word", "AND of two 32-bit words.", lambda a, b: _word(a) & _word(b)),
    ("||", "a b >>> word", "OR of two 32-bit words.", lambda a, b: _word(a) | _word(b)),
    ("^^ ~~", "a >>> word", "Inverts the bits of a 32-bit word.", lambda a: _word(a) ^ WORD),
    ("XOR", "a b >>> word", "Exclusive OR of two 32-bit words.", lambda a, b: _word(a) ^ _word(b)),
    ("<", "a b >>> 0|1", "Whether a is less than b.", operator.lt),
    ("<=", "a b >>> 0|1", "Whether a is at most b.", operator.le),
    (">", "a b >>> 0|1", "Whether a is greater than b.", operator.gt),
    (">=", "a b >>> 0|1", "Whether a is at least b.", operator.ge),
    ("==", "a b >>> 0|1", "Whether a equals b.", operator.eq),
    ("!=", "a b >>> 0|1", "Whether a differs from b.", operator.ne),
    ("BIN2BCD", "a >>> word", "Packs the decimal digits into four bits each.", _to_bcd),
    ("BCD2BIN", "word >>> a", "Unpacks binary-coded decimal digits.", lambda a: int(f"{_word(a):x}")),
]
_FUNCTIONS: list[tuple[str, str, str, Callable[..., float]]] = [
    ("ABS", "x >>> y", "The value without its sign.", abs),
    ("INT", "x >>> y", "The whole part.", math.trunc),
    ("INTR", "x >>> y", "The nearest whole number.", nearest),
    ("FRAC", "x >>> y", "The part after the decimal point.", lambda x: math.modf(x)[0]),
    ("MIN", "a b >>> y", "The smaller of two values.", min),
    ("MAX", "a b >>> y", "The larger of two values.", max),
    ("MOD", "a b >>> y", "The remainder of a/b, with the sign of a.", _modulo),
    ("SQRT", "x >>> y", "The square root.", math.sqrt),
    ("SIN", "x >>> y", "The sine of an angle in radians.", math.sin),
    ("COS", "x >>> y", "The cosine of an angle in radians.", math.cos),
    ("ASIN", "x >>> y", "The arc sine, in radians.", math.asin),
    ("ACOS", "x >>> y", "The arc cosine, in radians.", math.acos),
    ("DEG", "x >>> y", "Radians to degrees.", math.degrees),
    ("RAD", "x >>> y", "Degrees to radians.", math.radians),
    ("EXP", "x >>> y", "e to the power of x.", math.exp),
    ("LOG", "x >>> y", "The natural logarithm.", math.log),
    ("LOG10", "x >>> y", "The logarithm to base 10.", math.log10),
    ("PI", "- >>> pi", "The circle constant.", lambda: math.pi),
]

for _declaration in _OPERATORS:
    _calculation(operators, *_declaration)
_shift("SHL", "left", operator.lshift)
_shift("SHR", "right", operator.rshift)
for _declaration in _FUNCTIONS:
    _calculation(functions, *_declaration)
