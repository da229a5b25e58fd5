"""Compiles expressions to closures.

Speed comes from making few calls:

- A variable, a constant and a call's result are slots of one list, which the closure above them reads itself.
- Sums, products and bit operations commute with wrapping to 32 bits. Their results stay *loose*, and are wrapped
  only where the true value matters: in a variable, a comparison, a division or an argument.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from interpreters.ubasic.errors import BasicError, Fault
from interpreters.ubasic.handover import Routine
from interpreters.ubasic.memory import LETTERS, Memory, slot_of
from interpreters.ubasic.syntax import Call, Chain, Constant, Function, Join, Node, Relation, Variable, is_text
from interpreters.ubasic.values import BUILTINS, OPERATORS, RELATIONS, divide, fitting, remainder, wrap

_TAKE_LOOSE = ("+", "-", "*", "&", "|", "xor")
_LONGEST_NESTED_CHAIN = 3


class Operand(NamedTuple):
    """A compiled expression. With a `slot`, its user can read the value there and save the call of `get`."""

    get: Callable[[], Any]
    slot: int | None = None
    loose: bool = False


class Evaluator:
    """Makes a closure of each expression. It expects the results of calls to be in memory already."""

    def __init__(self, memory: Memory, arrays: set[str]) -> None:
        self._memory = memory
        self._arrays = arrays

    def value(self, node: Node) -> Callable[[], Any]:
        return _exact(self.operand(node)).get

    def operand(self, node: Node) -> Operand:
        match node:
            case Constant(int(number)):
                return self._slot(self._memory.constant(number))
            case Constant(text):
                return Operand(lambda: text)
            case Call():
                return self._slot(LETTERS + node.place)
            case Variable():
                return self._variable(node)
            case Chain():
                return self._chain(node)
            case Join():
                parts = [self.value(part) for part in node.parts]
                return Operand(lambda: fitting("".join([part() for part in parts])))
        assert isinstance(node, Function)
        compute, arguments = BUILTINS[node.name].compute, [self.value(each) for each in node.arguments]
        return Operand(lambda: compute(*[argument() for argument in arguments]))

    def relation(self, node: Relation) -> Callable[[], bool]:
        return self._apply(RELATIONS[node.operator], _exact(self.operand(node.left)), _exact(self.operand(node.right)))

    def guard(self, node: Relation, then: Routine, after: int) -> Routine | None:
        """A whole IF in one closure, where it compares with a variable or a constant."""
        numbers = self._memory.numbers
        (get, left, _), right = _exact(self.operand(node.left)), self.operand(node.right).slot
        if right is None:
            return None
        if left is None:
            return {
                "=": lambda: then() if get() == numbers[right] else after,
                "<>": lambda: then() if get() != numbers[right] else after,
                "<": lambda: then() if get() < numbers[right] else after,
                ">": lambda: then() if get() > numbers[right] else after,
            }.get(node.operator)
        return {
            "=": lambda: then() if numbers[left] == numbers[right] else after,
            "<>": lambda: then() if numbers[left] != numbers[right] else after,
            "<": lambda: then() if numbers[left] < numbers[right] else after,
            ">": lambda: then() if numbers[left] > numbers[right] else after,
            "<=": lambda: then() if numbers[left] <= numbers[right] else after,
            ">=": lambda: then() if numbers[left] >= numbers[right] else after,
        }[node.operator]

    def sum_into(self, target: int, node: Node, after: int) -> Routine | None:
        """A whole assignment in one closure, where its last operation adds a variable or a constant."""
        if not isinstance(node, Chain) or node.operators[-1] != "+":
            return None
        numbers, right = self._memory.numbers, self.operand(node.operands[-1]).slot
        if right is None:
            return None
        head = Chain(node.operands[:-1], node.operators[:-1]) if len(node.operators) > 1 else node.operands[0]
        get, left, _ = self.operand(head)

        def add_to_result() -> int:
            value = get() + numbers[right]
            numbers[target] = value if -0x3FFF_FFFF <= value <= 0x3FFF_FFFF else wrap(value)
            return after

        if left is None:
            return add_to_result

        def add() -> int:
            value = numbers[left] + numbers[right]
            numbers[target] = value if -0x3FFF_FFFF <= value <= 0x3FFF_FFFF else wrap(value)
            return after

        return add

    def plain_slot(self, variable: Variable) -> int | None:
        """The slot of a numeric variable that no DIM can turn into an array."""
        is_plain = not (variable.index or is_text(variable) or variable.name in self._arrays)
        return slot_of(variable.name) if is_plain else None

    def setter(self, variable: Variable) -> Callable[[Any], None]:
        memory, name, slot = self._memory, variable.name, slot_of(variable.name)
        textual = is_text(variable)
        scalars: list[Any] = memory.texts if textual else memory.numbers

        def set_scalar(value: Any) -> None:
            if name in memory.arrays:
                raise BasicError(Fault.SYNTAX_ERROR)
            scalars[slot] = fitting(value) if textual else value

        if variable.index is None:
            return set_scalar
        index = self.value(variable.index)

        def set_element(value: Any) -> None:
            at = index()
            array = memory.array(name, at)
            if array[at] != value:
                array[at] = fitting(value) if textual else value
                memory.array_changes += 1

        return set_element

    def _slot(self, slot: int) -> Operand:
        numbers = self._memory.numbers
        return Operand(lambda: numbers[slot], slot)

    def _variable(self, variable: Variable) -> Operand:
        memory, name, slot = self._memory, variable.name, slot_of(variable.name)
        if self.plain_slot(variable) is not None:
            return self._slot(slot)
        scalars = memory.texts if is_text(variable) else memory.numbers

        def scalar() -> int | str:
            if name in memory.arrays:
                raise BasicError(Fault.SYNTAX_ERROR)
            value = scalars[slot]
            if value is None:
                raise BasicError(Fault.STRINGVAR_NOT_INIT)
            return value

        if variable.index is None:
            return Operand(scalar)
        index = self.value(variable.index)

        def element() -> Any:
            at = index()
            return memory.array(name, at)[at]

        return Operand(element)

    def _chain(self, chain: Chain) -> Operand:
        links = list(zip(chain.operators, chain.operands[1:], strict=True))
        if len(links) > _LONGEST_NESTED_CHAIN:
            return self._long_chain(chain.operands[0], links)
        left = self.operand(chain.operands[0])
        for symbol, node in links:
            if symbol in ("/", "%") and isinstance(node, Constant) and int(node.value) > 0:
                left = Operand(self._by_constant(symbol, left, int(node.value)))
                continue
            right = self.operand(node)
            if symbol not in _TAKE_LOOSE:
                left, right = _exact(left), _exact(right)
            left = Operand(self._arithmetic(symbol, left, right), loose=True)
        return left

    def _long_chain(self, first: Node, links: list[tuple[str, Node]]) -> Operand:
        """A loop, where nested closures would run out of stack."""
        start, operations = self.value(first), [(OPERATORS[symbol], self.value(node)) for symbol, node in links]

        def fold() -> int:
            result: int = start()
            for operate, right in operations:
                result = operate(result, right())
                if not -0x3FFF_FFFF <= result <= 0x3FFF_FFFF:
                    result = wrap(result)
            return result

        return Operand(fold)

    def _by_constant(self, symbol: str, left: Operand, divisor: int) -> Callable[[], int]:
        """For small positive numbers Python's own division is the right one."""
        numbers, get, slot = self._memory.numbers, left.get, left.slot
        if slot is not None and symbol == "/":
            return lambda: x // divisor if (x := numbers[slot]) >= 0 else divide(x, divisor)
        if slot is not None:
            return lambda: x % divisor if (x := numbers[slot]) >= 0 else remainder(x, divisor)
        if symbol == "/":
            return lambda: x // divisor if 0 <= (x := get()) <= 0x3FFF_FFFF else divide(wrap(x), divisor)
        return lambda: x % divisor if 0 <= (x := get()) <= 0x3FFF_FFFF else remainder(wrap(x), divisor)

    def _arithmetic(self, symbol: str, left: Operand, right: Operand) -> Callable[[], int]:
        numbers = self._memory.numbers
        (get_first, first, _), (get_second, second, _) = left, right
        inlined: dict[str, Callable[[], int]] = {}
        if first is not None and second is not None:
            inlined = {
                "+": lambda: numbers[first] + numbers[second],
                "-": lambda: numbers[first] - numbers[second],
                "*": lambda: numbers[first] * numbers[second],
                "&": lambda: numbers[first] & numbers[second],
            }
        elif first is not None:
            inlined = {"+": lambda: numbers[first] + get_second(), "-": lambda: numbers[first] - get_second()}
        elif second is not None:
            inlined = {
                "+": lambda: get_first() + numbers[second],
                "-": lambda: get_first() - numbers[second],
                "&": lambda: get_first() & numbers[second],
            }
        return inlined.get(symbol) or self._apply(OPERATORS[symbol], left, right)

    def _apply(self, operate: Callable[[Any, Any], Any], left: Operand, right: Operand) -> Callable[[], Any]:
        numbers = self._memory.numbers
        (get_first, first, _), (get_second, second, _) = left, right
        if first is not None and second is not None:
            return lambda: operate(numbers[first], numbers[second])
        if first is not None:
            return lambda: operate(numbers[first], get_second())
        if second is not None:
            return lambda: operate(get_first(), numbers[second])
        return lambda: operate(get_first(), get_second())


def _exact(operand: Operand) -> Operand:
    get = operand.get
    # Python compares numbers below 2**30 fastest.
    return Operand(lambda: x if -0x3FFF_FFFF <= (x := get()) <= 0x3FFF_FFFF else wrap(x)) if operand.loose else operand
