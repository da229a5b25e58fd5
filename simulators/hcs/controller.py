"""The controller from one reset to the next: its parts, and when they run.

It is first *made*, and then only shows its state. `start` sets the alarm for the first pass, and from that pass on it
is *running*: its one alarm stands at the next pass or job, whichever is first. `stop` ends it for good.

Passes lie on a grid of 100 ms from the reset. So that leaving out idle passes cannot be observed, the order within
one moment is fixed: first the pass, then the parts' jobs, then whatever comes from outside. Everything from outside
therefore goes through `outside`, which catches up, invalidates, and asks for the next pass on the grid.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, Protocol

from interpreters.debugging import Tracer
from interpreters.xpress.nodes import Program
from interpreters.xpress.running.machine import Machine
from interpreters.xpress.values import TENTH
from simulators.core.clock import Alarm
from simulators.core.context import Context
from simulators.core.labtime import NEVER
from simulators.core.points import append_line
from simulators.core.programs import ITSELF
from simulators.hcs.config import HcsConfig
from simulators.hcs.hardware.board import Board
from simulators.hcs.hardware.links import Links
from simulators.hcs.hardware.memory import Log, Timers
from simulators.hcs.hardware.phone import Phone
from simulators.hcs.hardware.powerline import Powerline
from simulators.hcs.hardware.terminals import Terminals
from simulators.hcs.hardware.voice import Voice
from simulators.hcs.observer import Observer
from simulators.hcs.protocol.status import StatusReporter
from simulators.hcs.state import HcsState, Lcd

_SELDOM_BUSY, _MOSTLY_BUSY = 0.1, 0.6


class Fingerprint(NamedTuple):
    """All that a pass can change."""

    effects: int
    variables: list[int]
    timers: dict[int, int]
    levels: bytearray
    dio_written: dict[int, int]
    lcds: dict[int, Lcd]

    def describe_change(self, earlier: "Fingerprint") -> str:
        for number, value in enumerate(self.variables):
            if value != earlier.variables[number]:
                return f"changes Variable({number})"
        if self.effects != earlier.effects:
            return "sends or logs something, or draws Random"
        if self.timers != earlier.timers:
            return "starts or stops a timer"
        return "changes a display" if self.lcds != earlier.lcds else "changes an output"


class Controller:
    """A program's machine and the hardware that it drives. To the program it is the `ControllerAccess`."""

    def __init__(
        self, program: Program, config: HcsConfig, state: HcsState, context: Context, echo: Callable[[str], None]
    ) -> None:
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
        self.status = StatusReporter(board, self.terminals, program, config.host_reports == "periodic")
        self.warn = context.warn
        self._context = context
        self._clock = context.clock
        self._echo = echo
        self.machine = Machine(program, self, context.skipping)
        board.announce, board.note_edge = self.machine.announce, self.machine.note_edge
        self.observer = Observer(self, context)
        self._tick = self.machine.tick
        self.is_halted = False
        """No passes are made then. Timers, links and the phone go on."""
        self._origin: int | None = None
        """The time of the first pass, once that is made."""
        self._next_pass = NEVER
        self._alarm = Alarm(context.clock, self._on_alarm)

    # What the program sees, beside the parts

    @property
    def now(self) -> int:
        return self._clock.now

    @property
    def local_time(self) -> int:
        return self.state.clock.read(self._clock.now)

    def local_time_at(self, time: int) -> int:
        return self.state.clock.read(time)

    def time_at(self, local_time: int) -> int:
        return self.state.clock.when(local_time)

    def console(self, text: str) -> None:
        self.board.effects += 1
        append_line(self.state.console, text)
        self.status.console(text)
        self._echo(text)

    def random(self, highest: int) -> int:
        self.board.effects += 1
        return self._context.random.randint(0, highest)

    def fingerprint(self) -> Fingerprint:
        state = self.state
        levels = self.terminals.outputs + state.netbits + state.dacs
        variables, timers, written = self.variables.copy(), state.timers.copy(), state.dio_written.copy()
        return Fingerprint(self.board.effects, variables, timers, levels, written, state.lcds.copy())

    def why_awake(self) -> str:
        before, after = self.machine.change or (None, None)
        change = (
            after.describe_change(before) if isinstance(before, Fingerprint) and isinstance(after, Fingerprint) else ""
        )
        if not self._context.skipping:
            return "skipping is off, so it makes ten passes a second"
        if self.machine.busy_share > _MOSTLY_BUSY:
            return f"its program {change} on nearly every pass, so none can be left out"
        if reason := self.status.why_awake():
            return reason
        if change and self.machine.busy_share > _SELDOM_BUSY:
            return f"its program {change} that often"
        return "its program waits, or reads the clock or a timer, that often"

    def displays(self) -> dict[int, Lcd]:
        """As they are now. Those in the state lag while passes only redraw them."""
        lcds = self.state.lcds.copy()
        for unit, text in self.machine.pending_redraws():
            self.links.draw(lcds, unit, text)
        return lcds

    # Running

    def start(self) -> None:
        """The first pass comes after the messages under way, so it sees the first values of wires."""
        self.timers.release()
        self.phone.start()
        self.status.plan()
        self._alarm.set(self.now)

    def follow(self, tracer: Tracer | None) -> None:
        """Take the tracer, and the points that are now recorded."""
        with self.outside():
            self.observer.follow(tracer)
            self._tick = self.observer.tick if tracer else self.machine.tick

    def set_halted(self, halted: bool) -> None:
        with self.outside():
            self.is_halted = halted

    def first_pass(self) -> None:
        if self._origin is None:
            self._alarm.clear()
            self._origin = self._next_pass = self.now
            self._wake()

    def stop(self) -> None:
        if self._origin is not None:
            self.catch_up()
            self.machine.invalidate()
        self._alarm.clear()

    def catch_up(self) -> None:
        """Run the pass and the jobs that are due now, whose alarm may stand later among this moment's events."""
        if self._alarm.due <= self._clock.now:
            self._alarm.clear()
            self._wake()
            if self._context.recorded:
                self._context.credit(ITSELF)

    @contextmanager
    def outside(self) -> Iterator[None]:
        """Around anything that reads or changes the controller for someone other than its program."""
        if self._origin is None:
            yield
            return
        self.catch_up()
        self.machine.invalidate()
        try:
            yield
        finally:
            self._need_pass(self.now)
            self._conclude()

    def _on_alarm(self) -> None:
        if self._origin is None:
            self.first_pass()
        else:
            self._wake()

    def _wake(self) -> None:
        now, jobs = self._clock.now, self.board.jobs
        if self._next_pass <= now:
            self._next_pass = NEVER
            if not self.is_halted:
                self._need_pass(self._tick())
        while jobs and jobs[job := min(jobs, key=jobs.__getitem__)] <= now:
            del jobs[job]
            self.machine.invalidate()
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
        self._alarm.set(min((self._next_pass, *self.board.jobs.values())))


class ControllerOwner(Protocol):
    """The device as its ports and points see it. They outlive a reset, so they ask for the controller each time."""

    controller: Controller
    context: Context

    def reset(self) -> None:
        """Replace the controller with a new one, which has made its first pass."""
