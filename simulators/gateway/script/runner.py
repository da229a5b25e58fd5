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
from typing import TYPE_CHECKING, Literal

from interpreters.skipping import NEVER
from interpreters.ubasic.environment import GatewayAccess
from interpreters.ubasic.machine import Machine
from interpreters.ubasic.parser import parse
from interpreters.ubasic.syntax import Line
from simulators.core.clock import Alarm
from simulators.core.context import Context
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

    @property
    def line(self) -> Line | None:
        if self._idle_loop:
            return self._idle_loop.after(self._clock.now).line
        return self.machine.line if self.machine else None

    @property
    def last_error_code(self) -> int:
        """l_err as it stands now, also while the script is not being run."""
        return self._idle_loop.after(self._clock.now).state[0] if self._idle_loop else self.l_err

    # What users ask for

    def unload(self) -> None:
        self.invalidate()
        self._alarm.clear()
        self.state, self.error, self.machine, self._idle_loop, self.l_err = "idle", None, None, None, 0

    def load(self) -> None:
        """Leave the program halted before its first statement."""
        self.unload()
        self.location = ""
        if self._context.program is not None:
            self.machine = Machine(parse(self._context.program), self._calls, self.trace)
            self.state, self._paused_for = "halted", 0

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
                self._detector.note_call(ModbusCall(exchange, (self.l_err, machine.save()), machine.line))
            else:
                self._detector.forget()
            machine.answer(value)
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
            self._restore(call.state, call.line)
            return call.exchange
        self._leave_loop(loop.after(now - 1 if call else now))
        return None

    def _leave_loop(self, checkpoint: Checkpoint) -> None:
        self._restore(checkpoint.state, checkpoint.line)
        self._alarm.set(checkpoint.due)

    def _restore(self, state: State, line: Line | None) -> None:
        assert self.machine is not None
        self._idle_loop = None
        self.l_err, saved = state
        self.machine.restore(saved)
        self.machine.line = line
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
        delay = machine.resume()
        if delay is not None:
            self._plan(machine, self._clock.now + delay)
        elif machine.ended:
            self.state, self.error = "halted" if machine.error else "idle", machine.error
            if machine.error:
                self._terminal.write_line(machine.error)

    def _plan(self, machine: Machine, due: int) -> None:
        if self._context.skipping:
            loop = self._detector.note(Checkpoint(due, (self.l_err, machine.save()), machine.line))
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
