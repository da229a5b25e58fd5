"""Statements as closures. A routine that waits returns a `Waiting`, which its caller must run. Others return None."""

from collections.abc import Callable, Sequence

from interpreters.skipping import NEVER
from interpreters.xpress.environment import Waiting
from interpreters.xpress.nodes import Command, EdgeTest, Expression, If, Read, Statement, parts, reads
from interpreters.xpress.running.blocks import Block, Part, Routine, Wrapper
from interpreters.xpress.running.evaluator import Evaluator
from interpreters.xpress.scope import Scope
from interpreters.xpress.vocabulary import ACTIONS

_AFRESH, _WAS_FALSE, _WAS_TRUE = range(3)


def _is_momentary(condition: Expression) -> bool:
    """Whether it reads something that holds for one pass only."""
    match condition:
        case EdgeTest() | Read("CIDNEW" | "IRCODE" | "RESET" | "ACFAILED"):
            return True
    return any(map(_is_momentary, parts(condition)))


class Builder:
    """Makes closures of blocks, and gives each IF in them a place in `memory`."""

    def __init__(self, scope: Scope, notes_display_writes: bool = False) -> None:
        self.memory = bytearray()
        """What each IF found last. Those inside a block lie side by side."""
        self._scope = scope
        self._evaluator = Evaluator(scope)
        self._notes_display_writes = notes_display_writes
        self._waiting_routines = 0
        self._blocks: list[Block] = []
        self._relinks: list[Callable[[], None]] = []

    def block(self, statements: Sequence[Statement]) -> Block:
        before = self._waiting_routines
        found = []
        for statement in statements:
            *waits, routine = self._if(statement) if isinstance(statement, If) else self._command(statement)
            if isinstance(statement, Command) and ACTIONS[statement.keyword].waits:
                routine = self._noting_line(statement, routine)
            found.append(Part(statement, [self._noting_line(statement, each) for each in waits], routine))
        self._blocks.append(Block(found, self._waiting_routines > before))
        return self._blocks[-1]

    def wrap(self, wrapper: Wrapper) -> None:
        """Do so in every block, in place of the wrapper before."""
        for block in self._blocks:
            block.wrap(wrapper)
        for relink in self._relinks:
            relink()

    def _noting_line(self, statement: Statement, routine: Routine) -> Routine:
        scope, line = self._scope, statement.extent.line

        def begin_to_wait() -> Waiting | None:
            scope.waiting_line = line
            return routine()

        return begin_to_wait

    def _take_waits(self) -> list[Routine]:
        waits: list[Routine] = [*self._evaluator.waits]
        self._evaluator.waits.clear()
        self._waiting_routines += len(waits)
        return waits

    def _command(self, command: Command) -> list[Routine]:
        action, scope, template = ACTIONS[command.keyword], self._scope, command.text
        run, leading = action.run, (scope, command.index) if action.index else (scope,)
        self._waiting_routines += action.waits
        if template is None:
            values = list(map(self._evaluator.bounded, command.values, action.values))
            return [*self._take_waits(), lambda: run(*leading, *[value() for value in values])]
        values = list(map(self._evaluator.value, command.values))
        is_noted = self._notes_display_writes and command.keyword == "LCD"
        period = NEVER if is_noted and template.has_fixed_layout else template.period

        def write() -> Waiting | None:
            scope.holds_within(period)
            numbers = [value() for value in values]
            if is_noted:
                scope.display_writes.append((command.index, template, numbers))
            return run(*leading, template.fill(scope.controller.local_time, numbers))

        return [*self._take_waits(), write]

    def _if(self, node: If) -> list[Routine]:
        memory, test, waits = self.memory, self._evaluator.test(node.condition), self._take_waits()
        own = len(memory)
        memory.append(_AFRESH)
        then_block = self.block(node.then)
        middle = len(memory)
        else_block = self.block(node.otherwise)
        then, otherwise = then_block.entry, else_block.entry
        end = len(memory)
        always = node.always
        in_then, in_else, in_both = slice(own + 1, middle), slice(middle, end), slice(own + 1, end)
        fresh_then, fresh_else = bytes(middle - own - 1), bytes(end - middle)
        fresh_both = fresh_then + fresh_else

        is_momentary = not always and _is_momentary(node.condition)
        reads_ac_failure = is_momentary and any(read.keyword == "ACFAILED" for read in reads(node.condition))
        scope = self._scope

        def relink() -> None:
            nonlocal then, otherwise
            then, otherwise = then_block.entry, else_block.entry

        self._relinks.append(relink)

        def decide() -> Waiting | None:
            holds = test()
            if is_momentary and (scope.happenings or reads_ac_failure) and bool(holds) != scope.between_passes(test):
                # The condition has turned for this pass alone, so it turns again each time.
                memory[own] = _AFRESH
                memory[in_both] = fresh_both
                return then() if holds else otherwise()
            if holds:
                if always or memory[own] != _WAS_TRUE:
                    memory[own] = _WAS_TRUE
                    memory[in_else] = fresh_else
                    if not always:
                        memory[in_then] = fresh_then
                    return then()
            elif always or memory[own] != _WAS_FALSE:
                memory[own] = _WAS_FALSE
                memory[in_then] = fresh_then
                return otherwise()
            if fresh_both:
                memory[in_both] = fresh_both
            return None

        return [*waits, decide]
