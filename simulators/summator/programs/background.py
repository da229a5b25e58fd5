"""Runs the H programs every 200 ms, and leaves out the cycles that could change nothing.

The programs are in one of three states. A cycle is *under way* while there is a job, which may be waiting in a PAUSE
or for the LAN. They are *asleep* from a cycle that changed nothing until `wake` or their horizon. Otherwise the next
cycle is *scheduled*, 200 ms on or after a break. `due` is the time of the next cycle, or NEVER.

These rules make sleeping unobservable:

- Cycles fall on multiples of 200 ms of lab time, and come before every other event of the station at that time.
- While a cycle runs, each reading lowers the tracker's horizon to the time at which it can next differ.
- A cycle that changed nothing, printed nothing and took no time would repeat itself up to that horizon. So the
  next one runs only then, or after `wake`, which is called before anything else changes the station.
- Another station's answer carries its own horizon, and that station calls us if it changes sooner (`io.link`).
  Programs that use the LAN run a few microseconds late, as many as the station's address. So no change elsewhere
  shares a moment with their cycle, and whether they see it never depends on the order of events.
- `wake` also accounts for what the cycles left out would have noted: the seconds compared, and flags renewed.
- A DVIRT goes on by itself while the programs sleep (`metering.orders`). So they sleep only after two cycles with the
  same DVIRTs, and tell each station that they feed when the sleep begins and if it ends early.
"""

from collections import deque
from collections.abc import Callable
from typing import Any

from interpreters.ecl.calls import Argument
from interpreters.ecl.errors import EclError
from interpreters.ecl.machine import Machine
from interpreters.ecl.waits import Ask, Sleep, Steps, YieldTurn
from simulators.core.clock import Alarm
from simulators.core.context import Context
from simulators.core.labtime import NEVER, SECOND
from simulators.summator.changes import OWN_PROGRAMS
from simulators.summator.flags import TimedFlags
from simulators.summator.models import Model
from simulators.summator.programs.hprogram import CycleContext, HProgram
from simulators.summator.programs.job import Job, JobContext
from simulators.summator.state import CYCLE

MENU = -1
"""The number under which a menu application runs."""
PRINT_PROGRAM = 19
_CAUGHT_UP_FORWARD, _NOT_REPEATED_BACK = 300 * SECOND, 3 * SECOND
_MOST_REQUESTS = 20


class BackgroundPrograms:
    """Decides when a cycle runs, and runs the H programs and the menu's requests in it, one after the other."""

    def __init__(
        self, model: Model, context: Context, jobs: JobContext, cycle: CycleContext, flags: TimedFlags
    ) -> None:
        self._model = model
        self._context = context
        self._jobs = jobs
        self._shared = cycle
        self._flags = flags
        self._clock = context.clock
        self._state = cycle.state
        self._changes = cycle.changes
        self._programs: dict[int, HProgram] = {}
        self._halted: dict[int, HProgram] = {}
        """Those that a user has taken out of the cycles."""
        self._present: Machine | None = None
        """The run that the cycle has last taken up."""
        self._requests: deque[str] = deque(maxlen=_MOST_REQUESTS)
        self._alarm = Alarm(self._clock, self._run_cycle)
        self._job: Job | None = None
        self._asleep_since: int | None = None
        self._break_ends = 0
        self._checked = 0
        """The last second of the station's clock that a cycle has compared with the times in IF."""
        self._revision = self._began = 0
        """The station's revision and the lab time at the start of the last cycle."""
        self._earlier_deliveries: list[tuple[int, int, list[Argument]]] = []
        self._fed_until = 0
        """The end of the sleep, as the stations that the programs feed have been told it."""
        self._phase = 0
        """The microseconds by which cycles are late."""
        self._restless: tuple[HProgram, bool] | None = None
        """The program that has last kept the cycles from sleeping longer, and whether it changed something."""
        self.due = NEVER
        """Unlike the alarm's own time, it still stands when the alarm has rung."""

    @property
    def running(self) -> bool:
        """Whether the present command comes from an H program of this station."""
        return self._job is not None and self._job.active

    @property
    def machines(self) -> list[Machine]:
        """Those of the runs that are under way."""
        waiting = [self._present] if self._job is not None and self._present else []
        return waiting + [program.unfinished[0] for program in self._programs.values() if program.unfinished]

    def is_halted(self, number: int) -> bool:
        return number in self._halted or self._break_ends > self._clock.now

    def halt(self, number: int) -> None:
        """Abandon its run, and leave it out until `go_on`, a new text or the next power-on."""
        if program := self._programs.get(number):
            self._changes.touch()
            self._remove(number)
            self._halted[number], program.unfinished, program.is_abandoned = program, None, True
            self._jobs.errors.set_failing(program.name, None)

    def go_on(self, number: int) -> None:
        if program := self._halted.pop(number, None):
            self._changes.touch()
            self._add(program)
        self.end_break()

    def start(self, fresh: bool) -> None:
        self._programs.clear()
        self._break_ends = 0
        self._checked = self._second(self._clock.now) - fresh
        self._asleep_since = self._clock.now
        for number in range(self._model.background_programs):
            self.load(number)

    def stop(self) -> None:
        self._account_for_sleep()
        self._abort()
        self._requests.clear()

    def load(self, number: int) -> None:
        text = self._state.programs.texts.get(f"H{number}")
        self._halted.pop(number, None)
        if text and not (self._model.legacy and number == PRINT_PROGRAM):
            self._add(HProgram(self._shared, number, text))
        elif number in self._programs:
            self._remove(number)

    def _add(self, program: HProgram) -> None:
        self._programs = dict(sorted({**self._programs, program.number: program}.items()))
        self._changes.add_dependent(self.wake)
        self.wake()

    def _remove(self, number: int) -> None:
        self._programs = {other: program for other, program in self._programs.items() if other != number}

    def request(self, line: str) -> None:
        """Run a line once, in the next cycle."""
        self._requests.append(line)
        self._changes.add_dependent(self.wake)
        self._changes.touch()

    def take_break(self, duration: int) -> None:
        """Abort what is running, and begin with H 0 again after a while."""
        self._break_ends = self._clock.now + duration
        self._checked = self._second(self._break_ends)
        if self.running:
            return
        self._account_for_sleep()
        self._abort()
        self._schedule(self._break_ends)

    def end_break(self) -> None:
        if self._break_ends > self._clock.now:
            self.take_break(0)

    def clock_moved(self, jump: int) -> None:
        back = 0 if self._model.legacy else _NOT_REPEATED_BACK
        if not -back <= jump <= _CAUGHT_UP_FORWARD or not self._programs:
            self._checked = self._second(self._clock.now) - 1

    def last_skipped(self) -> int | None:
        """The time of the latest cycle that has been left out."""
        if self._asleep_since is None:
            return None
        latest = min(self._clock.now, self.due - 1)
        latest -= (latest - self._phase) % CYCLE
        return latest if latest > self._asleep_since else None

    def set_phase(self, phase: int) -> None:
        if phase != self._phase:
            self.wake()
            self._phase = phase
            if self.due < NEVER:
                self._schedule(self._break_ends)

    def _sleeps_through_now(self) -> bool:
        now = self._clock.now
        return self._asleep_since is not None and self._asleep_since < now and now % CYCLE == self._phase

    def keep_present_cycle(self) -> None:
        """A cycle that waits for the LAN is still under way when a wake-up of its moment comes, and sees its effect."""
        if self._phase and self._sleeps_through_now():
            self.due = self._clock.now

    def wake_for_other_station(self) -> None:
        """What our own commands started over there may end at the very moment of one of our cycles."""
        if self._sleeps_through_now():
            self.due = self._clock.now
            self._run_cycle()
        else:
            self.wake()

    def wake(self) -> None:
        if self._job is not None:
            self._changes.expire()
        elif self._asleep_since is not None and (self._programs or self._requests):
            self._account_for_sleep()
            self._schedule(0)

    def catch_up(self) -> None:
        if self._clock.now >= self.due:
            self._run_cycle()

    def _run_cycle(self) -> None:
        self._account_for_sleep()
        self._set_due(NEVER)
        present = self._second(self._clock.now)
        self._shared.seconds, self._checked = (self._checked, present), max(self._checked, present)
        self._flags.begin_cycle()
        self._earlier_deliveries, self._shared.deliveries = self._shared.deliveries, []
        self._changes.begin_pass(0 if self._requests else NEVER)
        self._revision, self._began = self._changes.revision, self._clock.now
        self._job = Job(self._jobs, self._cycle(), self._finished, from_client=False)
        self._job.resume()

    def _second(self, time: int) -> int:
        return self._state.calendar.read(time) // SECOND

    def _account_for_sleep(self) -> None:
        if (skipped := self.last_skipped()) is not None:
            self._checked = max(self._checked, self._second(skipped))
            self._flags.renew_as_of(skipped)
        last, self._asleep_since = skipped or self._asleep_since, None
        fed_until, self._fed_until = self._fed_until, 0
        if last is not None and last + CYCLE < fed_until:
            self._tell_fed_stations(False, last + 1)

    def _tell_fed_stations(self, asleep: bool, until: int) -> None:
        for address in dict.fromkeys(delivery[0] for delivery in self._shared.deliveries):
            self._shared.tell_fed_station(address, asleep, until)

    def _cycle(self) -> Steps[None]:
        programs = list(self._programs.values())
        while self._requests:
            programs.append(HProgram(self._shared, MENU, self._requests.popleft()))
        for program in programs:
            if self._break_ends > self._clock.now:
                break
            if program.number == MENU or self._programs.get(program.number) is program:
                revision, horizon = self._changes.revision, self._changes.horizon
                yield from self._run(program)
                if self._changes.revision != revision or self._changes.horizon < horizon:
                    self._restless = program, self._changes.revision != revision

    def why_awake(self) -> str | None:
        if self._restless is None or self.due == NEVER:
            return None
        program, has_changed = self._restless
        if has_changed:
            return f"{program.name} keeps changing something, such as a register, a variable or a relay"
        return f"{program.name} prints, or uses a changing value in a way that cannot be foreseen"

    def _run(self, program: HProgram) -> Steps[None]:
        """Pass on a program's waits, except that one which has used up its steps is set aside for the next cycle."""
        if program.unfinished is None:
            program.prompt, program.began = self._state.settings.address, self._clock.now
            machine = Machine(self._jobs.local, program)
            if self._jobs.observer.tracer:
                self._jobs.observer.follow(machine)
            steps = machine.run(program.text, name=program.actor)
        else:
            (machine, steps), program.unfinished = program.unfinished, None
            self._changes.expire()
        self._present, program.is_abandoned = machine, False
        if self._job is not None:
            self._job.actor = program.actor
        try:
            wait = self._step(program, steps.send, None)
            while not isinstance(wait, YieldTurn):
                resume: Callable[[Any], Ask | Sleep | YieldTurn]
                try:
                    resume, answer = steps.send, (yield wait)
                except EclError as error:
                    resume, answer = steps.throw, error
                if program.is_abandoned:
                    return
                wait = self._step(program, resume, answer)
            program.unfinished = (machine, steps)
            self._changes.expire()
            if program.number == MENU:
                self._programs = {**self._programs, MENU: program}
            return
        except StopIteration:
            if self._state.programs.failing and self._programs.get(program.number) is program:
                self._jobs.errors.set_failing(program.name, None)
        except EclError as error:
            if program.number != MENU and self._programs.get(program.number) is program:
                self._jobs.errors.set_failing(program.name, str(error))
            self._jobs.errors.note(error.code, machine, "" if program.number == MENU else program.name)
        if program.number == MENU and self._programs.get(MENU) is program:
            self.load(MENU)

    def _step(
        self, program: HProgram, resume: Callable[[Any], Ask | Sleep | YieldTurn], answer: object
    ) -> Ask | Sleep | YieldTurn:
        self._changes.reader = OWN_PROGRAMS if self._context.skipping else 0
        revision = self._changes.revision
        try:
            return resume(answer)
        finally:
            self._changes.reader = 0
            if self._changes.revision != revision:
                self._jobs.observer.credit(program.actor)

    def _finished(self, error: EclError | None) -> None:
        changes, now = self._changes, self._clock.now
        self._job = None
        idle = changes.revision == self._revision and now == self._began
        deliveries = self._shared.deliveries
        if deliveries != self._earlier_deliveries:
            changes.expire()
        if self._break_ends > now:
            self._abort()
        elif idle and (self._context.skipping or not self._programs):
            self._asleep_since = now
            self._schedule(changes.horizon)
            if deliveries and self.due > now + CYCLE:
                self._fed_until = self.due
                self._tell_fed_stations(True, self.due)
            return
        self._schedule(self._break_ends)

    def _schedule(self, earliest: int) -> None:
        due = max(earliest, self._clock.now + 1)
        self._set_due(NEVER if due >= NEVER else due + (self._phase - due) % CYCLE)

    def _set_due(self, due: int) -> None:
        if due != self.due:
            self.due = due
            self._alarm.set(due)

    def _abort(self) -> None:
        self._set_due(NEVER)
        if self._job is not None:
            self._job.cancel()
        self._job = None
        for program in self._programs.values():
            program.unfinished = None
        self.load(MENU)
