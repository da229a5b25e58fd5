"""Drives a running line through its waits: for the LAN, for lab time, and for its next turn.

A job is *active* while the interpreter runs it, and otherwise waits for exactly one thing, which `cancel` calls off.
A job that is *held* when its next turn comes *stalls*, and waits for nothing until it is let go. `done` is called
once, unless the job is cancelled.

The next turn of an outside client's line comes in real time, so that it ends while the clock stands still. That of a
line from within the lab comes a cycle later in lab time, so that the trace does not depend on real time.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from interpreters.ecl.calls import Call, Result
from interpreters.ecl.environment import LocalStation
from interpreters.ecl.errors import EclError
from interpreters.ecl.waits import Ask, Sleep, Steps
from lan.scheduler import Cancellable
from simulators.core.clock import Clock
from simulators.core.labtime import MILLISECOND
from simulators.summator.events import Commits, Events
from simulators.summator.programs.errors import ErrorLog
from simulators.summator.programs.observer import Observer
from simulators.summator.state import CYCLE

Reply = Callable[[Result | EclError], None]


class Lan(Protocol):
    """Carries a command to another station, and later calls `reply` with the outcome."""

    def ask(self, address: int, call: Call, store: bool, by: str, reply: Reply) -> Cancellable: ...


@dataclass(frozen=True, slots=True)
class JobContext:
    """What it takes to run a line on a station."""

    local: LocalStation
    clock: Clock
    events: Events
    commits: Commits
    lan: Lan
    errors: ErrorLog
    observer: Observer


class Job:
    """A terminal's line, or one cycle of the H programs, from its start to its end."""

    active = False
    _waiting: Cancellable | None = None
    _held = False
    _stalled = False

    def __init__(
        self,
        context: JobContext,
        steps: Steps[None],
        done: Callable[[EclError | None], None],
        from_client: bool,
        from_outside: bool = False,
        actor: str = "",
    ) -> None:
        """What a client's line changes is stored before its answer leaves."""
        self.actor = actor
        """Who runs the present line."""
        self._context = context
        self._steps = steps
        self._done = done
        self._from_client = from_client
        self._from_outside = from_outside

    def resume(self, answer: Result | EclError | None = None) -> None:
        context = self._context
        context.events.begin(self._from_client)
        # A line from a cable that runs at once is left to the lab, which knows the sending device.
        is_credited = self._from_outside or (self._from_client and self._waiting is not None)
        self._waiting, self.active = None, True
        error = wait = None
        try:
            wait = self._steps.throw(answer) if isinstance(answer, EclError) else self._steps.send(answer)
        except StopIteration:
            pass
        except EclError as raised:
            error = raised
        self.active = False
        if is_credited:
            context.observer.credit(self.actor)
        if context.commits.unsaved:
            context.commits.commit()
        if wait is None:
            self._done(error)
        elif isinstance(wait, Ask):
            command = context.local.vocabulary.by_name.get(wait.call.name)
            by = self.actor if wait.call.values is not None or (command and command.acts) else ""
            self._waiting = context.lan.ask(wait.address, wait.call, self._from_client, by, self.resume)
        elif isinstance(wait, Sleep):
            self._waiting = context.clock.after(wait.milliseconds * MILLISECOND, self.resume)
        else:
            self._await_turn()

    def hold(self, held: bool) -> None:
        """Give a long-running line no further turns while its output cannot leave."""
        self._held = held
        if self._stalled and not held:
            self._stalled = False
            self._await_turn()

    def _await_turn(self) -> None:
        clock = self._context.clock
        if self._from_outside:
            self._waiting = clock.after_real(0, self._take_turn)
        else:
            self._waiting = clock.after(CYCLE, self._take_turn)

    def _take_turn(self) -> None:
        self._stalled = self._held
        if not self._held:
            self.resume()

    def cancel(self) -> None:
        if self._waiting is not None:
            self._waiting.cancel()
        self._waiting, self._stalled = None, False
