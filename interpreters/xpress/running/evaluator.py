"""Expressions as closures.

Whatever reads a timer or the clock tells the scope when its result can next change. A comparison knows better
than the bare reading: `Timer(3)>=90` holds still for 90 seconds.
"""

from collections.abc import Callable
from functools import partial

from interpreters.xpress.environment import Waiting
from interpreters.xpress.nodes import (
    Arithmetic,
    Comparison,
    EdgeTest,
    Expression,
    Logic,
    Not,
    Number,
    Read,
    TimeTest,
    Truth,
    reads,
)
from interpreters.xpress.scope import Scope
from interpreters.xpress.values import COMPARISONS, DAY, HOUR, MINUTE, OPERATIONS, SECOND, wrap
from interpreters.xpress.vocabulary import READINGS, Bounds

Value = Callable[[], int]

_MIRRORED = {"=": "=", "<>": "<>", "<": ">", ">": "<", "<=": ">=", ">=": "<="}
_CLOCK_HANDS = {"SECOND": (SECOND, 60), "MINUTE": (MINUTE, 60), "HOUR": (HOUR, 24)}
_COMPARED_SPECIALLY = ("TIMER", "IRCODE", *_CLOCK_HANDS)
_THURSDAY = 4
"""Days from a Sunday to 1 January 1970."""


def _is(node: Expression, *keywords: str) -> bool:
    return isinstance(node, Read) and node.keyword in keywords


def _next_turn(value: int, limit: int, end: int) -> int:
    """The next count, below `end` or else that, at which a comparison of a rising value with a limit can change."""
    return min(limit if value < limit else limit + 1 if value == limit else end, end)


class Evaluator:
    """Makes closures of expressions. Those that read the time also lower the scope's horizon."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.waits: list[Callable[[], Waiting]] = []
        """What must be waited for before the closures made so far can be called. The caller takes them away."""

    def value(self, node: Expression) -> Value:
        match node:
            case Number(constant) | Truth(constant):
                return lambda: constant
            case Read():
                return self._reading(node)
            case Arithmetic():
                return self._arithmetic(node)
        test = self.test(node)
        return lambda: int(test())

    def bounded(self, node: Expression, bounds: Bounds) -> Value:
        value = self.value(node)
        return value if isinstance(node, Number) else lambda: bounds.clamp(value())

    def test(self, node: Expression) -> Value:
        """Gives something that is true or false."""
        scope = self.scope
        match node:
            case Comparison(operator, left, right):
                return self._comparison(operator, left, right)
            case Logic():
                return self._logic(node)
            case Not(term):
                inner = self.test(term)
                return lambda: not inner()
            case TimeTest():
                return self._time_test(node)
            case EdgeTest(keyword, index):
                edge = (keyword, index, 0)
                return lambda: edge in scope.happenings
            case Read("TIMER", number):
                return partial(scope.controller.timers.is_running, number)
            case Read("IRCODE", code):
                return lambda: bool(scope.receivers(code))
        return self.value(node)

    def _reading(self, node: Read) -> Value:
        reading, scope = READINGS[node.keyword], self.scope
        if node.argument is None or reading.argument is None:
            read = partial(reading.run, scope, node.index)
        else:
            argument = self.bounded(node.argument, reading.argument)
            read = partial(lambda: reading.run(scope, argument()))
        result = 0

        def draw() -> int:
            nonlocal result
            if not scope.is_between_passes:
                result = read()
            return result

        if not reading.waits:
            return draw if node.keyword == "RANDOM" else read

        def fetch() -> Waiting:
            nonlocal result
            result = yield from read()
            return None

        self.waits.append(fetch)
        return lambda: result

    def _arithmetic(self, node: Arithmetic) -> Value:
        first, controller = self.value(node.first), self.scope.controller
        rest = [(OPERATIONS[operator], self.value(operand)) for operator, operand in node.rest]

        def calculate() -> int:
            result = first()
            for operation, operand in rest:
                try:
                    result = wrap(operation(result, operand()))
                except ZeroDivisionError:
                    controller.warn(f"line {node.line}: division by zero gives 0")
                    result = 0
            return result

        return calculate

    def _logic(self, node: Logic) -> Value:
        decisive, terms = node.operator == "OR", node.terms
        if not decisive:
            # Reading ACfailed clears it, so it is read only once the other terms hold.
            terms = tuple(sorted(terms, key=lambda term: any(read.keyword == "ACFAILED" for read in reads(term))))
        tests = [self.test(term) for term in terms]

        def decide() -> int:
            for test in tests:
                if bool(test()) is decisive:
                    return decisive
            return not decisive

        return decide

    def _comparison(self, operator: str, left: Expression, right: Expression) -> Value:
        if isinstance(left, Truth) or (_is(right, *_COMPARED_SPECIALLY) and not _is(left, "TIMER", "IRCODE")):
            operator, left, right = _MIRRORED[operator], right, left
        if isinstance(right, Truth) and operator in ("=", "<>"):
            test, wanted = self.test(left), bool(right.value) == (operator == "=")
            return lambda: bool(test()) is wanted
        if isinstance(right, Read) and right.keyword == "IRCODE":
            code, comparison = right.index, self._comparison_of_values(operator, left, right)
            return lambda: bool(self.scope.receivers(code)) and comparison()
        return self._comparison_of_values(operator, left, right)

    def _comparison_of_values(self, operator: str, left: Expression, right: Expression) -> Value:
        compare, scope = COMPARISONS[operator], self.scope
        if not isinstance(left, Read) or left.keyword not in _COMPARED_SPECIALLY:
            first, second = self.value(left), self.value(right)
            return lambda: compare(first(), second())
        limit = self.value(right)
        if left.keyword == "IRCODE":
            return lambda: any(compare(unit, limit()) for unit in scope.receivers(left.index))
        if left.keyword in _CLOCK_HANDS:
            return self._hand_comparison(compare, *_CLOCK_HANDS[left.keyword], limit)
        other = right.index if isinstance(right, Read) and right.keyword == "TIMER" else left.index
        return self._timer_comparison(compare, left.index, other, limit)

    def _timer_comparison(self, compare: Callable[[int, int], bool], number: int, other: int, limit: Value) -> Value:
        scope, timers = self.scope, self.scope.controller.timers

        def test() -> int:
            if not (timers.is_running(number) and timers.is_running(other)):
                return False
            value, bound = timers.value(number), limit()
            if value <= bound:
                scope.holds_until(timers.time_of(number, bound + (value == bound)))
            return compare(value, bound)

        return test

    def _hand_comparison(self, compare: Callable[[int, int], bool], unit: int, count: int, limit: Value) -> Value:
        scope, controller = self.scope, self.scope.controller

        def test() -> int:
            local_time, bound = controller.local_time, limit()
            into_turn = local_time % (unit * count)
            value = into_turn // unit
            scope.holds_until(controller.time_at(local_time - into_turn + unit * _next_turn(value, bound, count)))
            return compare(value, bound)

        return test

    def _time_test(self, node: TimeTest) -> Value:
        controller, days = self.scope.controller, node.days
        on_the_minute = self._hand_comparison(COMPARISONS[node.operator], MINUTE, DAY // MINUTE, lambda: node.minute)
        return lambda: on_the_minute() and (controller.local_time // DAY + _THURSDAY) % 7 + 1 in days
