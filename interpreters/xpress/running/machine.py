"""A running program, and how it skips idle passes (see `interpreters.skipping` for the words).

The owner calls `tick` every 100 ms, or only as often as `tick` asks. The two give the same result, because a tick
that changed neither the controller nor the IFs would do the same again until the controller changes or the scope's
horizon is reached. Whoever changes the controller from outside calls `invalidate` first, and has the next tick run.

A sequential section that goes round through `Wait` without any effect would still need a tick for each Wait. Once one
whole round has been seen to be idle, the machine leaves out whole rounds. At the next `tick` or `invalidate` it
replays only the part of a round that is under way. In the same way it leaves out passes that only show another time on
a display (see `redraws`), unless the sequential section writes to displays too.
"""

from collections.abc import Iterator, Sequence

from interpreters.skipping import NEVER
from interpreters.xpress.environment import ControllerAccess, Waiting
from interpreters.xpress.nodes import Expression, Program, Statement
from interpreters.xpress.running.blocks import Wrapper
from interpreters.xpress.running.builder import Builder
from interpreters.xpress.running.evaluator import Evaluator
from interpreters.xpress.running.redraws import Redraws, writes_to_a_display
from interpreters.xpress.scope import RESET, Happening, Scope


class Machine:
    """A program from one reset to the next: what its IFs last found, and where its sequential section waits."""

    def __init__(self, program: Program, controller: ControllerAccess, skipping: bool) -> None:
        self._controller = controller
        self._skipping = skipping
        self._scope = Scope(controller)
        builder = Builder(self._scope, notes_display_writes=not writes_to_a_display(program.sequential))
        self._builder = builder
        self._sections = builder.block(program.continuous), builder.block(program.sequential)
        self._continuous, self._sequential = (each.entry for each in self._sections)
        self.is_replaying = False
        """Whether the statements that run belong to passes which were left out."""
        self._memory = builder.memory
        self._pending = {RESET}
        self._pending_for_sequential: set[Happening] = set()
        self._seen_by_sequential: set[Happening] = set()
        self._waiting: Waiting | None = None
        self._resume_by = NEVER
        self._idle_since: int | None = None
        """The start of a round since which every tick was idle."""
        self._idle_horizon = NEVER
        self._round = 0
        """While rounds are being left out, the length of one. Otherwise 0."""
        self._stops: list[tuple[int, int | None]] = []
        """When the idle round came to each of its Waits, and their lines."""
        self._redraws: Redraws | None = None
        self.change: tuple[tuple[object, ...], tuple[object, ...]] | None = None
        """The controller's fingerprints before and after the last tick that has changed it."""
        self.busy_share = 0.0
        """Roughly how many of the recent ticks have done so, from 0 to 1."""

    @property
    def is_waiting(self) -> bool:
        return self._waiting is not None

    @property
    def line(self) -> int | None:
        """Where the sequential section waits, also while its rounds are left out."""
        if self._round:
            start = self._stops[0][0]
            time = start + (self._controller.now - start) % self._round
            return next(line for since, line in reversed(self._stops) if since <= time)
        return self._scope.waiting_line if self._waiting else None

    def wrap(self, wrapper: Wrapper) -> None:
        """Between two ticks: have each statement run through this, in place of the wrapper before."""
        self._builder.wrap(wrapper)
        self._continuous, self._sequential = (each.entry for each in self._sections)

    def announce(self, happening: Happening) -> None:
        self._pending.add(happening)

    def note_edge(self, keyword: str, index: int) -> None:
        """Levels are sampled, so a change that is undone before the next pass is missed, as is one before the first."""
        if RESET not in self._pending:
            self._pending ^= {(keyword, index, 0)}

    def pending_redraws(self) -> Iterator[tuple[int, str]]:
        """The units and texts that the displays have yet to be sent, to be as they are now."""
        return self._redraws.before(self._controller.now + 1, self._controller) if self._redraws else iter(())

    def invalidate(self) -> None:
        self._redraw(self._controller.now + 1)
        self._replay_round(self._controller.now + 1)
        self._idle_since = None

    def tick(self) -> int:
        """Make a continuous pass, and go on with the sequential one. Returns when the next tick is needed."""
        controller, scope, now = self._controller, self._scope, self._controller.now
        self._redraw(now)
        self._replay_round(now)
        before, memory = controller.fingerprint(), bytes(self._memory)
        happenings, self._pending = self._pending, set()
        scope.happenings, scope.horizon, scope.display_writes = happenings, NEVER, []
        self._continuous()
        self._pending_for_sequential |= happenings
        began_round = self._go_on(now)
        eventful = happenings or (began_round and self._seen_by_sequential)
        after = controller.fingerprint()
        self.busy_share *= 0.9
        if has_changed := before != after:
            self.change = before, after
            self.busy_share += 0.1
        if has_changed or eventful or not self._skipping or memory != self._memory:
            self._idle_since = None
            return now
        if any(template.period != NEVER for _, template, _ in scope.display_writes):
            self._redraws = Redraws(now, scope.display_writes)
        return self._skip_rounds(now, began_round) or min(scope.horizon, self._resume_by)

    def _redraw(self, limit: int) -> None:
        redraws, self._redraws = self._redraws, None
        for unit, text in redraws.before(limit, self._controller) if redraws else ():
            self._controller.links.lcd(unit, text)

    def _go_on(self, time: int) -> bool:
        """Run the sequential section until it waits or has made a pass. Returns whether it began a pass."""
        scope = self._scope
        scope.sequential_time, scope.happenings = time, self._seen_by_sequential
        if self._resume():
            return False
        self._seen_by_sequential, self._pending_for_sequential = self._pending_for_sequential, set()
        scope.happenings = self._seen_by_sequential
        self._waiting = self._sequential()
        self._resume()
        return True

    def _resume(self) -> bool:
        """Whether the sequential pass is still under way."""
        self._resume_by = next(self._waiting, NEVER) if self._waiting else NEVER
        if self._resume_by == NEVER:
            self._waiting = None
        return self._waiting is not None

    def _skip_rounds(self, now: int, began_round: bool) -> int | None:
        """After an idle tick: the time of the next one, if rounds can be left out."""
        scope, since = self._scope, self._idle_since
        horizon = self._idle_horizon = min(self._idle_horizon, scope.horizon)
        if scope.end_of_wait is None:
            self._idle_since = None
        elif began_round:
            self._idle_since, self._idle_horizon = now, scope.horizon
            if since is not None and (rounds := (horizon - scope.end_of_wait) // (now - since)) > 0:
                self._round, self._idle_since = now - since, None
                return NEVER if horizon == NEVER else scope.end_of_wait + rounds * self._round
            self._stops = [(now, scope.waiting_line)]
        elif since is not None and scope.waiting_line != self._stops[-1][1]:
            self._stops.append((now, scope.waiting_line))
        return None

    def _replay_round(self, limit: int) -> None:
        """Stop leaving out rounds, and get past every Wait that ends before the limit."""
        scope, length, self._round = self._scope, self._round, 0
        if length and scope.end_of_wait is not None and scope.end_of_wait < limit:
            scope.end_of_wait += (limit - scope.end_of_wait) // length * length
            self.is_replaying = True
            while scope.end_of_wait is not None and scope.end_of_wait < limit:
                self._go_on(scope.end_of_wait)
            self.is_replaying = False


def execute(statements: Sequence[Statement], controller: ControllerAccess) -> None:
    """Run statements that do not wait, outside the program."""
    Builder(Scope(controller)).block(statements).entry()


def evaluate(expression: Expression, controller: ControllerAccess) -> int:
    return Evaluator(Scope(controller)).value(expression)()
