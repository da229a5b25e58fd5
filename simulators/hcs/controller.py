"""The controller from one reset to the next: its parts, and when they run.

Passes lie on a grid of 100 ms from the reset. So that leaving out idle passes cannot be observed, the order within
one moment is fixed: first the pass, then the parts' jobs, then whatever comes from outside. Everything from outside
therefore goes through `outside`.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from interpreters.xpress.machine import Machine
from interpreters.xpress.nodes import Program
from interpreters.xpress.values import NEVER, TENTH
from simulators.core.clock import Timer
from simulators.core.context import Context
from simulators.core.points import append_line
from simulators.hcs.board import Board
from simulators.hcs.links import Links
from simulators.hcs.memory import Log, Timers
from simulators.hcs.phone import Phone
from simulators.hcs.powerline import Powerline
from simulators.hcs.state import HcsState
from simulators.hcs.status import Status
from simulators.hcs.terminals import Terminals
from simulators.hcs.voice import Voice


class Controller:
    def __init__(self, program: Program, state: HcsState, context: Context, echo: Callable[[str], None]) -> None:
        self.program = program
        self.state = state
        self.board = board = Board(state, program.hardware, context)
        self.variables = state.variables
        self.timers = Timers(board)
        self.log = Log(board)
        self.terminals = Terminals(board)
        self.powerline = Powerline(board)
        self.links = Links(board)
        self.phone = Phone(board)
        self.voice = Voice(board)
        self.status = Status(board, self.terminals)
        self.warn = context.warn
        self._context = context
        self._clock = context.clock
        self._echo = echo
        self.machine = Machine(program, self, context.skipping)
        board.announce, board.note_edge = self.machine.announce, self.machine.note_edge
        self._origin: int | None = None
        """The time of the first pass, once that is made."""
        self._next_pass = NEVER
        self._alarm: Timer | None = None

    # What the program sees, beside the parts

    @property
    def now(self) -> int:
        return self._clock.now

    @property
    def local_time(self) -> int:
        return self._clock.now + self.state.clock_offset

    def console(self, text: str) -> None:
        self.board.marks += 1
        append_line(self.state.console, text)
        self.status.console(text)
        self._echo(text)

    def random(self, highest: int) -> int:
        self.board.marks += 1
        return self._context.random.randint(0, highest)

    def fingerprint(self) -> object:
        state = self.state
        levels = self.terminals.outputs + state.netbits + state.dacs
        return self.board.marks, self.variables.copy(), state.timers.copy(), levels, state.lcds.copy()

    # Running

    def start(self) -> None:
        """The first pass comes after the messages under way, so it sees the first values of wires."""
        self.timers.release()
        self.phone.start()
        self._alarm = self._clock.after(0, self.first_pass)

    def first_pass(self) -> None:
        if self._origin is None:
            self.stop()
            self._origin = self._next_pass = self.now
            self._wake()

    def stop(self) -> None:
        if self._alarm:
            self._alarm.cancel()
        self._alarm = None

    @contextmanager
    def outside(self) -> Iterator[None]:
        """Around anything that reads or changes the controller for someone other than its program."""
        if self._origin is None:
            yield
            return
        if self._alarm and self._alarm.time <= self.now:
            self.stop()
            self._wake()
        self.machine.disturb()
        try:
            yield
        finally:
            self._need_pass(self.now)
            self._conclude()

    def _wake(self) -> None:
        now, jobs = self._clock.now, self.board.jobs
        self._alarm = None
        if self._next_pass <= now:
            self._next_pass = NEVER
            self._need_pass(self.machine.tick())
        while jobs and jobs[job := min(jobs, key=jobs.__getitem__)] <= now:
            del jobs[job]
            self.machine.disturb()
            job()
            self._need_pass(now)
        self._conclude()

    def _need_pass(self, time: int) -> None:
        """At the first place on the grid that is no earlier than this, and later than now."""
        assert self._origin is not None
        time = max(time, self._clock.now + 1)
        self._next_pass = min(self._next_pass, time + (self._origin - time) % TENTH)

    def _conclude(self) -> None:
        self.status.report_changes()
        due = min((self._next_pass, *self.board.jobs.values()))
        if self._alarm is None or self._alarm.time != due:
            self.stop()
            if due < NEVER:
                self._alarm = self._clock.at(due, self._wake)
