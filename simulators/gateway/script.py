"""The script in lab time: started, halted, woken for each slice, and left asleep while it only repeats itself.

Skipping must not show, and so the order of events at one moment is fixed: the script's slice comes first. Whatever
else can wake at that moment calls `catch_up` before it acts.
"""

from collections.abc import Callable
from typing import Literal

from interpreters.ubasic.host import Host
from interpreters.ubasic.machine import Machine
from interpreters.ubasic.parser import parse
from interpreters.ubasic.syntax import Line
from simulators.core.clock import Timer
from simulators.core.context import Context
from simulators.gateway.repeats import Circle, Repeats, Stop
from simulators.gateway.terminal import Terminal

ProgramState = Literal["idle", "running", "halted"]


class Script:
    def __init__(self, context: Context, terminal: Terminal, host: Host) -> None:
        self.state: ProgramState = "idle"
        self.error: str | None = None
        self.location = ""
        self.l_err = 0
        self.trace: Callable[[str], None] | None = None
        self.machine: Machine | None = None
        self._context = context
        self._clock = context.clock
        self._terminal = terminal
        self._host = host
        self._repeats = Repeats()
        self._circle: Circle | None = None
        self._alarm: Timer | None = None
        self._paused_for: int | None = None
        """While halted: how long the next slice has still to wait, or None while a call is under way."""

    @property
    def line(self) -> Line | None:
        if self._circle:
            return self._circle.after(self._clock.now).line
        return self.machine.line if self.machine else None

    @property
    def last_error_code(self) -> int:
        """l_err as it stands now, also while the script is not being run."""
        return self._circle.after(self._clock.now).state[0] if self._circle else self.l_err

    # What users ask for

    def unload(self) -> None:
        self._cancel()
        self._repeats.forget()
        self.state, self.error, self.machine, self._circle, self.l_err = "idle", None, None, None, 0

    def load(self) -> None:
        """Leave the program halted before its first statement."""
        self.unload()
        self.location = ""
        if self._context.program is not None:
            self.machine = Machine(parse(self._context.program), self._host, self.trace)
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
            self.disturb()
            self._paused_for = self._alarm.time - self._clock.now if self._alarm else None
            self._cancel()
            self.state = "halted"

    def _continue(self) -> None:
        if self.state == "halted":
            self.state = "running"
            if self._paused_for is not None:
                self._alarm = self._clock.after(self._paused_for, self._slice)

    # What the gateway tells it

    def answer(self, machine: Machine, value: int, l_err: int) -> None:
        """The result of a call that took time. The machine that made it may have been replaced since."""
        if machine is self.machine:
            machine.answer(value)
            self.l_err = l_err
            if self.state == "running":
                self._slice()
            else:
                self._paused_for = 0

    def catch_up(self) -> None:
        if self._alarm and not self._circle and self._alarm.time <= self._clock.now:
            self._cancel()
            self._slice()

    def disturb(self) -> None:
        """Something has changed that the script can read, or it has itself done something that shows."""
        self._repeats.forget()
        if self._circle and self.machine:
            stop, self._circle = self._circle.after(self._clock.now), None
            self.l_err, saved = stop.state
            self.machine.restore(saved)
            self.machine.line = stop.line
            self._cancel()
            self._alarm = self._clock.at(stop.due, self._slice)

    def holds_until(self, time: int) -> None:
        """The script has read the clock, and would read the same until this time."""
        self._repeats.horizon = min(self._repeats.horizon, time)

    # Running

    def _cancel(self) -> None:
        if self._alarm:
            self._alarm.cancel()
            self._alarm = None

    def _slice(self) -> None:
        machine, self._alarm = self.machine, None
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
            self._circle = self._repeats.note(Stop(due, (self.l_err, machine.save()), machine.line))
        if not self._circle:
            self._alarm = self._clock.at(due, self._slice)
        elif (horizon := self._repeats.horizon) != float("inf"):
            self._alarm = self._clock.at(int(horizon) - 1, self.disturb)
