"""Finds what would fail later, without running the program.

An error is a line that is no valid statement, or a jump to nowhere. What fails only by its values is a warning, so
that a lab can run such a program and show the failure.
"""

from collections.abc import Iterator

from interpreters.diagnostics import Diagnostic
from interpreters.ubasic.errors import FOR_DEPTH, LONGEST_STRING
from interpreters.ubasic.parser import parse
from interpreters.ubasic.syntax import (
    Broken,
    Call,
    Chain,
    Command,
    Constant,
    For,
    Let,
    Node,
    Program,
    Variable,
    is_text,
)

_OBJECT_TYPES = (0, 1, 2, 3, 4, 5, 13, 14, 19)
_PROPERTIES = (17, 81, 85, 103)
_PRESENT_VALUE, _RESERVED_PRIORITY = Constant(85), Constant(6)
_INPUTS = (Constant(0), Constant(3), Constant(13))
_ARGUMENTS: dict[str, list[tuple[int, str, range | tuple[int, ...]]]] = {
    "datetime": [(0, "field", range(8))],
    "mb_regread": [(0, "unit", range(1, 248)), (1, "function code", (1, 2, 3, 4))],
    "mb_regwrite": [(0, "unit", range(248)), (1, "function code", (5, 6, 15, 16))],
    "bac_objread": [(0, "object type", _OBJECT_TYPES), (2, "property", _PROPERTIES)],
    "bac_objwrite": [(0, "object type", _OBJECT_TYPES), (2, "property", _PROPERTIES)],
    "readretain": [(0, "address", range(64))],
    "writeretain": [(0, "address", range(64))],
}


def check(source: str) -> list[Diagnostic]:
    program = parse(source)
    survey = _Survey(program)
    found = []
    for place, line in enumerate(program.lines):
        nodes = list(line.statement.walk())
        warnings = [*line.warnings, *(warning for node in nodes for warning in survey.warnings(node))]
        if line.number is not None and (first := program.labels[line.number]) != place:
            warnings.append(f"the number {line.number} is on line {program.lines[first].source_line} too, which wins")
        found += [Diagnostic(line.source_line, error) for node in nodes for error in _errors(program, node)]
        found += [Diagnostic(line.source_line, warning, "warning") for warning in dict.fromkeys(warnings)]
    return found


def _errors(program: Program, node: Node) -> Iterator[str]:
    match node:
        case Broken(error):
            yield str(error)
        case Command("gosub", (target,)) if is_text(target):
            yield "UNKNOWN_LINENUMBER: GOSUB takes a line number; the gateway has no named subroutines"
        case Command("goto" | "gosub", (Constant(number),)) if number not in program.labels:
            yield f"UNKNOWN_LINENUMBER: there is no line {number}"


class _Survey:
    """What the program does anywhere. Give `warnings` the nodes in the order of the text."""

    def __init__(self, program: Program) -> None:
        nodes = program.nodes
        self._program = program
        self._keywords = {node.keyword for node in nodes if isinstance(node, Command)}
        self._counters = {node.variable.name for node in nodes if isinstance(node, For)}
        self._repeated = _names(program.arguments("next"))
        self._assigned = _names([node.target for node in nodes if isinstance(node, Let)] + program.arguments("read"))
        self._open_loops: list[str] = []
        self._declarations = [node for node in program.arguments("dim") if isinstance(node, Variable)]
        self._sizes: dict[str, float] = {}
        for each in self._declarations:
            size = int(each.index.value) if isinstance(each.index, Constant) else float("inf")
            self._sizes[each.name] = max(size, self._sizes.get(each.name, 0))
        self._declared = {id(each) for each in self._declarations}
        # With a broken line, what seems to be missing may be in it.
        self._is_whole = not any(isinstance(node, Broken) for node in nodes)

    def warnings(self, node: Node) -> Iterator[str]:
        yield from self._values(node)
        if self._is_whole:
            yield from self._missing(node)
            yield from self._loops(node)

    def _values(self, node: Node) -> Iterator[str]:
        match node:
            case Chain(operands, operators):
                links = zip(operators, operands[1:], strict=True)
                if any(symbol in ("/", "%") and operand == Constant(0) for symbol, operand in links):
                    yield "DIVISION_BY_ZERO when this runs"
            case Let(_, Constant(str(text))) if len(text) > LONGEST_STRING:
                yield f"STRING_TO_LARGE when this runs: a string holds {LONGEST_STRING} characters"
            case Variable(name, Constant(int(index))) if name in self._sizes and id(node) not in self._declared:
                if not 0 <= index < self._sizes[name]:
                    yield f"ARRAY_OUT_OF_RANGE when this runs: {name} has no element {index}"
            case Call(name, arguments):
                is_command = name == "bac_objwrite" and arguments[0] not in _INPUTS and arguments[2] == _PRESENT_VALUE
                if is_command and arguments[3] == _RESERVED_PRIORITY:
                    yield f"{name} will fail: BACnet reserves priority 6 for minimum on and off times"
                for place, what, valid in _ARGUMENTS.get(name, ()):
                    if isinstance(given := arguments[place], Constant) and given.value not in valid:
                        known = f"{valid[0]} to {valid[-1]}" if isinstance(valid, range) else str(valid)[1:-1]
                        yield f"{name} will fail: the {what} is {given.value}, and can be {known}"

    def _missing(self, node: Node) -> Iterator[str]:
        match node:
            case Variable(name, index) if name not in self._sizes:
                if index:
                    yield f"SYNTAX_ERROR when this runs: no DIM makes {name} an array"
                elif is_text(node) and name not in self._assigned:
                    yield f"STRINGVAR_NOT_INIT when this runs: nothing sets {name}"
            case Command("read") if not self._program.data:
                yield "NOT_ENOUGH_DATA when this runs: there is no DATA"
            case Command("return") if "gosub" not in self._keywords:
                yield "GOSUB_STACK_INVALID when this runs: there is no GOSUB"
            case Command("pop") if "push" not in self._keywords:
                yield "POP_WITHOUT_PUSH when this runs: there is no PUSH"

    def _loops(self, node: Node) -> Iterator[str]:
        match node:
            case For(Variable(name)) if name not in self._repeated:
                yield f"FOR {name} has no NEXT {name}"
            case For(Variable(name), step=step, downward=downward):
                if name not in self._open_loops:
                    self._open_loops.append(name)
                if len(self._open_loops) > FOR_DEPTH:
                    yield f"FOR_STACK_TOO_DEEP when this runs: loops nest {FOR_DEPTH} deep"
                if isinstance(step, Constant) and int(step.value) < 0 and not downward:
                    yield "a negative STEP does not turn TO around; count down with DOWNTO"
            case Command("next", (Variable(name),)):
                if name not in self._counters:
                    yield f"NEXT {name} has no FOR {name}, and does nothing"
                elif name in self._open_loops:
                    self._open_loops.remove(name)


def _names(nodes: list[Node]) -> set[str]:
    return {node.name for node in nodes if isinstance(node, Variable)}
