"""A running program.

The owner calls `tick` every 100 ms, or only as often as `tick` asks. The two give the same result, because a tick
that left no mark on the host or the IFs would do the same again until the host changes or the scope's horizon is
reached. Whoever changes the host from outside must have the next tick run.
"""

from collections.abc import Sequence

from interpreters.xpress.builder import Builder
from interpreters.xpress.evaluator import Evaluator
from interpreters.xpress.host import Host, Waiting
from interpreters.xpress.nodes import Expression, Program, Statement
from interpreters.xpress.scope import RESET, Happening, Scope
from interpreters.xpress.values import NEVER


class Machine:
    def __init__(self, program: Program, host: Host) -> None:
        self._host = host
        self._scope = Scope(host)
        builder = Builder(self._scope)
        self._continuous = builder.block(program.continuous)
        self._sequential = builder.block(program.sequential) if program.sequential else None
        self._memory = builder.memory
        self._pending = {RESET}
        self._pending_for_sequential: set[Happening] = set()
        self._seen_by_sequential: set[Happening] = set()
        self._waiting: Waiting | None = None

    @property
    def is_waiting(self) -> bool:
        return self._waiting is not None

    def announce(self, happening: Happening) -> None:
        self._pending.add(happening)

    def note_edge(self, keyword: str, index: int) -> None:
        """Levels are sampled, so a change that is undone before the next pass is missed, as is one before the first."""
        if RESET not in self._pending:
            self._pending ^= {(keyword, index, 0)}

    def tick(self) -> int:
        """Make a continuous pass, and go on with the sequential one. Returns when the next tick is needed."""
        host, scope = self._host, self._scope
        before, memory = host.fingerprint(), bytes(self._memory)
        happenings, self._pending = self._pending, set()
        scope.happenings, scope.horizon = happenings, NEVER
        self._continuous()
        eventful = bool(happenings)
        if self._sequential:
            self._pending_for_sequential |= happenings
            if not (self._waiting and self._resume(self._waiting)):
                self._seen_by_sequential, self._pending_for_sequential = self._pending_for_sequential, set()
                scope.happenings = self._seen_by_sequential
                eventful |= bool(scope.happenings)
                if waiting := self._sequential():
                    self._resume(waiting)
        if eventful or memory != self._memory or before != host.fingerprint():
            return host.now
        return scope.horizon

    def _resume(self, waiting: Waiting) -> bool:
        """Whether the sequential pass is still under way."""
        self._scope.happenings = self._seen_by_sequential
        until = next(waiting, None)
        self._waiting = None if until is None else waiting
        self._scope.expires(NEVER if until is None else until)
        return until is not None


def execute(statements: Sequence[Statement], host: Host) -> None:
    """Run statements that do not wait, outside the program."""
    Builder(Scope(host)).block(statements)()


def evaluate(expression: Expression, host: Host) -> int:
    return Evaluator(Scope(host)).value(expression)()
