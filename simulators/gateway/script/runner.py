"""The script in lab time: started, halted, woken for each slice, and left asleep while it only repeats itself.

Users see it as idle, halted or running. A running script is in one of three conditions:

- It waits for its next slice, and the alarm stands at that time.
- It waits for the `answer` to a Modbus call, and the alarm is clear.
- It is asleep in an `IdleLoop`, and the alarm stands just before the horizon, if there is one. The machine and `l_err`
  are then out of date, until `invalidate` sets them to where the loop has got to. A loop with Modbus calls is slept
  in only during a lull of the line, whose end calls `wake`.

Skipping must not show, and so the order of events at one moment is fixed: the script's slice comes first. Whatever
else can wake at that moment calls `catch_up` before it acts. `interpreters.skipping` explains these words.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Literal

from interpreters.debugging import Pass, Tracer
from interpreters.diagnostics import Diagnostic
from interpreters.ubasic.environment import GatewayAccess
from interpreters.ubasic.machine import Machine, RunAhead
from interpreters.ubasic.parser import parse
from interpreters.ubasic.syntax import Line
from interpreters.ubasic.tracing import Trace
from simulators.core.clock import Alarm
from simulators.core.context import Context
from simulators.core.labtime import NEVER
from simulators.core.programs import ACTIONS, Cause, Program
from simulators.core.programs import ProgramState as ShownState
from simulators.gateway.script.idle import Checkpoint, IdleLoop, LoopDetector, ModbusCall, State
from simulators.gateway.script.terminal import Terminal

if TYPE_CHECKING:  # Checking a file must not wait for pymodbus.
    from lan.modbus.master import Exchange

ProgramState = Literal["idle", "running", "halted"]


class Script:
    """The machine with its place in lab time, and the state that the BACnet Program object shows."""

    def __init__(self, context: Context, terminal: Terminal, calls: GatewayAccess) -> None:
        self.state: ProgramState = "idle"
        self.error: str | None = None
        self.location = ""
        self.l_err = 0
        self.trace: Callable[[str], None] | None = None
        self.machine: Machine | None = None
        self.on_repeat: Callable[[IdleLoop], bool] = lambda _: False
        """Takes a loop with Modbus calls, and tells whether a lull has begun for it."""
        self.end_lull: Callable[[], None] = lambda: None
        self._context = context
        self._clock = context.clock
        self._terminal = terminal
        self._calls = calls
        self._detector = LoopDetector()
        self._idle_loop: IdleLoop | None = None
        self._alarm = Alarm(context.clock, self._on_alarm)
        self._paused_for: int | None = None
        """While halted: how long the next slice has still to wait, or None while a call is under way."""
        self._tracer: Tracer | None = None
        self._tracing: Trace | None = None
        self._has_acted = False
        """Whether the present slice may have changed a point."""

    @property
    def line(self) -> Line | None:
        if self._idle_loop:
            return self._idle_loop.after(self._clock.now).line
        return self.machine.line if self.machine else None

    @property
    def last_error_code(self) -> int:
        """l_err as it stands now, also while the script is not being run."""
        return self._idle_loop.after(self._clock.now).state[0] if self._idle_loop else self.l_err

    @property
    def _remaining(self) -> int:
        """How long the next slice has still to wait. Not while asleep."""
        if self.state != "running":
            return self._paused_for or 0
        return 0 if self._alarm.due == NEVER else self._alarm.due - self._clock.now

    @property
    def _failure(self) -> Diagnostic | None:
        machine = self.machine
        if machine and machine.fault and machine.line and self.error:
            return Diagnostic(machine.line.source_line, machine.fault.name)
        return None

    def program(self, source: str) -> Program:
        machine = self.machine
        if machine is None or not self._context.powered:
            return Program("", source, "stored", actions=ACTIONS if self._context.powered else ())
        state: ShownState = "failed" if self.error else "ended" if self.state == "idle" else self.state
        if self._idle_loop:
            # The machine is out of date anyway, and is set again when the script wakes.
            checkpoint = self._idle_loop.after(self._clock.now)
            machine.restore(checkpoint.state[1])
            machine.line, machine.ahead = checkpoint.line, checkpoint.ahead
            line, variables = machine.view(checkpoint.due - self._clock.now)
        else:
            line, variables = machine.view(self._remaining)
        number = line.source_line if line and state != "ended" else None
        return Program("", source, state, number, self._failure, variables, ACTIONS)

    # What users ask for

    def set_tracer(self, tracer: Tracer | None) -> None:
        self.invalidate()
        self._tracer = tracer and Tracer(tracer.places, partial(self._report, tracer))
        if self._tracing and self._tracer:
            self._tracing.retarget(self._tracer, self._remaining)
        else:
            self._begin_tracing()

    def _begin_tracing(self) -> None:
        self._tracing = None
        if self._tracer and self.machine:
            self._tracing = Trace(self.machine, self._tracer, self._remaining)

    def _report(self, tracer: Tracer, found: Pass) -> None:
        # A loop with a wanted line must not be slept in.
        self._detector.forget()
        tracer.report(found)

    def unload(self) -> None:
        self.invalidate()
        self._alarm.clear()
        self.state, self.error, self.machine, self._idle_loop, self.l_err = "idle", None, None, None, 0
        self._tracing = None
        self._context.set_program_error("", None)

    def load(self) -> None:
        """Leave the program halted before its first statement."""
        self.unload()
        self.location = ""
        if self._context.program is not None:
            self.machine = Machine(parse(self._context.program), self._calls, self.trace)
            self.state, self._paused_for = "halted", 0
            self._begin_tracing()

    def restart(self) -> None:
        self.load()
        self._continue()

    def run(self) -> None:
        """Go on after a halt. A program that has ended starts again."""
        if self.machine is None or self.machine.ended:
            self.load()
        self._continue()

    def halt(self) -> None:
        if self.state == "running":
            self.invalidate()
            due = self._alarm.due
            self._paused_for = None if due == NEVER else due - self._clock.now
            self._alarm.clear()
            self.state = "halted"

    def _continue(self) -> None:
        if self.state == "halted":
            self.state = "running"
            if self._paused_for is not None:
                self._alarm.set(self._clock.now + self._paused_for)

    # What the gateway tells it

    def answer(self, machine: Machine, value: int, l_err: int, exchange: "Exchange | None") -> None:
        """The result of a call that took time. The machine that made it may have been replaced since."""
        if machine is self.machine:
            if exchange and self.state == "running":
                self._detector.note_call(ModbusCall(exchange, self._save(machine), machine.line))
            else:
                self._detector.forget()
            machine.answer(value)
            self._has_acted |= l_err != self.l_err
            self.l_err = l_err
            if self.state == "running":
                self._slice()
            else:
                self._paused_for = 0

    def catch_up(self) -> None:
        """Run the slice that is due now, whose alarm may stand later among this moment's events."""
        if self._idle_loop and self._idle_loop.call_at(self._clock.now, 0):
            self.end_lull()
        if not self._idle_loop and self._alarm.due <= self._clock.now:
            self._alarm.clear()
            self._slice()

    def invalidate(self) -> None:
        """Something has changed that the script can read, or it has itself done something that shows."""
        self._detector.forget()
        self._has_acted = True
        if self._idle_loop and self._idle_loop.calls:
            self.end_lull()
        if self._idle_loop:
            self._leave_loop(self._idle_loop.after(self._clock.now))

    def wake(self, passed: int) -> "Exchange | None":
        """The lull has ended after so many frames of this moment. Returns the call that the script now waits for.

        A slice that has yet to make its call is left due, for `catch_up`.
        """
        loop = self._idle_loop
        if not (loop and loop.calls):
            return None
        self._detector.forget()
        now = self._clock.now
        call = loop.call_at(now, passed)
        if call and passed:
            self._restore(call.state, call.line, None)
            return call.exchange
        self._leave_loop(loop.after(now - 1 if call else now))
        return None

    def _leave_loop(self, checkpoint: Checkpoint) -> None:
        self._restore(checkpoint.state, checkpoint.line, checkpoint.ahead)
        self._alarm.set(checkpoint.due)

    def _save(self, machine: Machine) -> State:
        return self.l_err, machine.save(), self._tracing and self._tracing.save()

    def _restore(self, state: State, line: Line | None, ahead: RunAhead | None) -> None:
        assert self.machine is not None
        self._idle_loop = None
        self.l_err, saved, traced = state
        self.machine.restore(saved)
        self.machine.line, self.machine.ahead = line, ahead
        if self._tracing:
            self._tracing.restore(traced)
        self._alarm.clear()

    def holds_until(self, time: int) -> None:
        """The script has read the clock, and would read the same until this time."""
        self._detector.holds_until(time)

    # Running

    def _on_alarm(self) -> None:
        if self._idle_loop:
            self.invalidate()
        else:
            self._slice()

    def _slice(self) -> None:
        machine = self.machine
        assert machine is not None
        l_err = self.l_err
        delay = (self._tracing or machine).resume()
        if delay is not None:
            self._plan(machine, self._clock.now + delay)
        elif machine.ended:
            self.state, self.error = "halted" if machine.error else "idle", machine.error
            if machine.error:
                self._terminal.write_line(machine.error)
                self._context.set_program_error("", self._failure)
        if self._context.recorded and machine.line and (self._has_acted or self.l_err != l_err or machine.ended):
            self._has_acted = False
            self._context.credit(Cause.of_line(machine.line.source_line))

    def _plan(self, machine: Machine, due: int) -> None:
        if self._context.skipping:
            loop = self._detector.note(Checkpoint(due, self._save(machine), machine.line, machine.ahead))
            if loop and not self._may_sleep_in(loop):
                self._detector.forget()
            else:
                self._idle_loop = loop
        if due >= NEVER:
            # An alarm would drop this. Only `fieldlab run` sleeps so far, and there nothing halts or wakes a script.
            self._clock.at(due, self._slice)
        elif not self._idle_loop:
            self._alarm.set(due)
        elif (horizon := self._detector.horizon) != NEVER:
            # A slice that is due at the horizon itself must really run, so the script wakes just before.
            self._alarm.set(horizon - 1)

    def _may_sleep_in(self, loop: IdleLoop) -> bool:
        codes = {each.state[0] for each in loop.checkpoints} | {each.state[0] for each in loop.calls}
        if len(codes) > 1 and self._context.is_wired("l_err"):
            return False
        return not loop.calls or self.on_repeat(loop)
