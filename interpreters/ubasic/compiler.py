"""Compiles statements to closures. A line's calls are taken out of its expressions, and run before them."""

from collections.abc import Callable
from typing import Any

from interpreters.ubasic.environment import GatewayAccess
from interpreters.ubasic.errors import FOR_DEPTH, GOSUB_DEPTH, STACK_DEPTH, WIDEST_TAB, BasicError, Fault
from interpreters.ubasic.evaluation import Evaluator
from interpreters.ubasic.handover import Action, Routine, hand_over
from interpreters.ubasic.memory import LETTERS, Memory, slot_of
from interpreters.ubasic.syntax import (
    Broken,
    Call,
    Command,
    Condition,
    Constant,
    For,
    If,
    Let,
    Node,
    Poke,
    Print,
    Program,
    Tab,
    Variable,
    is_text,
)
from interpreters.ubasic.values import wrap


class Compiler:
    """Makes one closure of each line. All of them work on this compiler's `memory`."""

    def __init__(self, program: Program, gateway: GatewayAccess) -> None:
        results = max((node.place + 1 for node in program.nodes if isinstance(node, Call)), default=0)
        self.memory = Memory(results, program.names)
        self._program = program
        self._gateway = gateway
        self._evaluator = Evaluator(self.memory, program.arrays)
        self._value = self._evaluator.value

    def routines(self) -> list[Routine]:
        """One for each line, and one that ends a program without END."""
        lines = enumerate(self._program.lines, 1)
        return [*(self._statement(line.statement, after) for after, line in lines), hand_over((), None)]

    def _statement(self, node: Node, after: int) -> Routine:
        if isinstance(node, Print):
            return self._print(node, after)
        actions = self._calls(node.condition if isinstance(node, If) else node)
        routine = _BUILDERS[node.keyword if isinstance(node, Command) else type(node)](self, node, after)
        return hand_over(actions, routine) if actions else routine

    # The gateway

    def _calls(self, node: Node) -> tuple[Action, ...]:
        return tuple(self._call(each) for each in node.walk() if isinstance(each, Call))

    def _call(self, node: Call) -> Action:
        gateway, memory, name, slot = self._gateway, self.memory, node.name, LETTERS + node.place
        getters = [self._value(argument) for argument in node.arguments]

        def peek() -> int:
            memory.numbers[slot] = gateway.peek(name)
            return 0

        def call() -> int | None:
            arguments = [get() for get in getters]
            memory.awaited = slot
            result = gateway.call(name, arguments)
            if result is None:
                return None
            memory.numbers[slot] = result
            return max(arguments[0], 0) * 1000 if name == "sleep" else 0

        return peek if node.is_peek else call

    def _print(self, node: Print, after: int) -> Routine:
        items = (*node.items, Constant("\r\n")) if node.ends_line else node.items
        return hand_over(
            tuple(each for item in items for each in (*self._calls(item), self._show(item))), lambda: after
        )

    def _show(self, item: Node) -> Action:
        write, is_tab = self._gateway.write, isinstance(item, Tab)
        get = self._value(item.width if isinstance(item, Tab) else item)

        def show() -> int:
            write(" " * min(get(), WIDEST_TAB) if is_tab else str(get()))
            return 0

        return show

    def _poke(self, node: Poke, after: int) -> Routine:
        get = self._value(node.value)

        def poke() -> int:
            self._gateway.poke(node.name, get())
            return 0

        return hand_over((poke,), lambda: after)

    # Variables

    def _let(self, node: Let, after: int) -> Routine:
        numbers, slot = self.memory.numbers, self._evaluator.plain_slot(node.target)
        if slot is None:
            return self._assignments([(node.target, self._value(node.value))], after)
        if fused := self._evaluator.sum_into(slot, node.value, after):
            return fused
        get, _, loose = self._evaluator.operand(node.value)

        def assign() -> int:
            numbers[slot] = get()
            return after

        def assign_wrapped() -> int:
            value = get()
            numbers[slot] = value if -0x3FFF_FFFF <= value <= 0x3FFF_FFFF else wrap(value)
            return after

        return assign_wrapped if loose else assign

    def _assignments(self, sources: list[tuple[Variable, Callable[[], Any]]], after: int) -> Routine:
        pairs = [(self._evaluator.setter(target), get) for target, get in sources]

        def assign() -> int:
            for put, get in pairs:
                put(get())
            return after

        return assign

    def _dim(self, node: Command, after: int) -> Routine:
        (array,) = _variables(node)
        assert array.index is not None
        size = self._value(array.index)

        def dimension() -> int:
            self.memory.dimension(array.name, size())
            return after

        return dimension

    def _push(self, node: Command, after: int) -> Routine:
        stack, getters = self.memory.stack, [self._value(argument) for argument in node.arguments]

        def push() -> int:
            if len(stack) + len(getters) > STACK_DEPTH:
                raise BasicError(Fault.OUT_OF_MEMORY)
            stack.extend([get() for get in getters])
            return after

        return push

    def _pop(self, node: Command, after: int) -> Routine:
        stack = self.memory.stack

        def top() -> int:
            if not stack:
                raise BasicError(Fault.POP_WITHOUT_PUSH)
            return stack.pop()

        return self._assignments([(target, top) for target in _variables(node)], after)

    def _read(self, node: Command, after: int) -> Routine:
        return self._assignments([(target, self._datum(is_text(target))) for target in _variables(node)], after)

    def _datum(self, textual: bool) -> Callable[[], int | str]:
        memory, data = self.memory, self._program.data

        def datum() -> int | str:
            if memory.data_read == len(data):
                raise BasicError(Fault.NOT_ENOUGH_DATA)
            value = data[memory.data_read]
            if isinstance(value, BasicError):
                raise BasicError(value.fault)
            if isinstance(value, str) != textual:
                raise BasicError(Fault.DATA_READ_TYPE_DIFF)
            memory.data_read += 1
            return value

        return datum

    def _restore(self, node: Command, after: int) -> Routine:
        def restore() -> int:
            self.memory.data_read = 0
            return after

        return restore

    # Flow

    def _if(self, node: If, after: int) -> Routine:
        holds, then = self._condition(node.condition), self._statement(node.then, after)
        if node.otherwise is None:
            fused = None if node.condition.joints else self._evaluator.guard(node.condition.relations[0], then, after)
            return fused or (lambda: then() if holds() else after)
        otherwise = self._statement(node.otherwise, after)
        return lambda: then() if holds() else otherwise()

    def _condition(self, node: Condition) -> Callable[[], bool]:
        first, *others = (self._evaluator.relation(relation) for relation in node.relations)
        links = [(joint == "and", other) for joint, other in zip(node.joints, others, strict=True)]

        def holds() -> bool:
            result = first()
            for both, other in links:
                result = result & other() if both else result | other()
            return result

        return holds if links else first

    def _for(self, node: For, after: int) -> Routine:
        loops, slot, put = self.memory.loops, slot_of(node.variable.name), self._evaluator.setter(node.variable)
        first, limit, step = self._value(node.first), self._value(node.limit), self._value(node.step)
        downward = node.downward

        def enter() -> int:
            put(first())
            loop = (slot, limit(), -step() if downward else step(), downward, after)
            if len(loops) == FOR_DEPTH:
                raise BasicError(Fault.FOR_STACK_TOO_DEEP)
            loops.append(loop)
            return after

        return enter

    def _next(self, node: Command, after: int) -> Routine:
        numbers, loops, own = self.memory.numbers, self.memory.loops, slot_of(_variables(node)[0].name)

        def repeat() -> int:
            if not loops:
                return after
            slot, limit, step, downward, body = loops[-1]
            if slot != own:
                return after
            value = numbers[slot] + step
            numbers[slot] = value if -0x3FFF_FFFF <= value <= 0x3FFF_FFFF else wrap(value)
            if value >= limit if downward else value <= limit:
                return body
            loops.pop()
            return after

        return repeat

    def _known_place(self, node: Command) -> int | None:
        (target,) = node.arguments
        is_number = isinstance(target, Constant) and not is_text(target)
        return self._program.labels.get(self._value(target)()) if is_number else None

    def _goto(self, node: Command, after: int) -> Routine:
        labels, target, known = self._program.labels, self._value(node.arguments[0]), self._known_place(node)

        def look_up() -> int:
            place = labels.get(target())
            if place is None:
                raise BasicError(Fault.UNKNOWN_LINENUMBER)
            return place

        return look_up if known is None else lambda: known

    def _gosub(self, node: Command, after: int) -> Routine:
        returns, known, look_up = self.memory.returns, self._known_place(node), self._goto(node, after)

        def enter() -> int:
            if len(returns) == GOSUB_DEPTH:
                raise BasicError(Fault.GOSUB_STACK_TOO_DEEP)
            returns.append(after)
            return look_up() if known is None else known

        return enter

    def _return(self, node: Command, after: int) -> Routine:
        returns = self.memory.returns

        def leave() -> int:
            if not returns:
                raise BasicError(Fault.GOSUB_STACK_INVALID)
            return returns.pop()

        return leave

    def _end(self, node: Command, after: int) -> Routine:
        return hand_over((), None)

    def _pass(self, node: Node, after: int) -> Routine:
        return lambda: after

    def _broken(self, node: Broken, after: int) -> Routine:
        def fail() -> int:
            raise BasicError(node.error.fault)

        return fail


def _variables(node: Command) -> list[Variable]:
    return [argument for argument in node.arguments if isinstance(argument, Variable)]


_BUILDERS: dict[object, Callable[[Compiler, Any, int], Routine]] = {
    Let: Compiler._let,
    If: Compiler._if,
    For: Compiler._for,
    Poke: Compiler._poke,
    Call: Compiler._pass,
    Broken: Compiler._broken,
    "data": Compiler._pass,
    "dim": Compiler._dim,
    "end": Compiler._end,
    "gosub": Compiler._gosub,
    "goto": Compiler._goto,
    "next": Compiler._next,
    "pop": Compiler._pop,
    "push": Compiler._push,
    "read": Compiler._read,
    "rem": Compiler._pass,
    "restore": Compiler._restore,
    "return": Compiler._return,
}
