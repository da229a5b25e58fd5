"""Runs the H programs every 200 ms, and leaves out the cycles that could change nothing.

The rules that make this unobservable:

- Cycles fall on multiples of 200 ms of lab time, and come before every other event of the station at that time.
- While a cycle runs, each reading lowers `Station.horizon` to the time at which it can next differ.
- A cycle that changed nothing, printed nothing and took no time would repeat itself up to that horizon. So the
  next one runs only then, or after `wake`, which is called before anything else changes the station.
- Another station's answer carries its own horizon, and that station calls us if it changes sooner (see `link`).
  Programs that use the LAN run a few microseconds late, as many as the station's address. So no change elsewhere
  shares a moment with their cycle, and whether they see it never depends on the order of events.
- `wake` also accounts for what the cycles left out would have noted: the seconds compared, and leases renewed.
"""

from collections import deque
from typing import TYPE_CHECKING

from interpreters.ecl.environment import ALL_RIGHTS
from interpreters.ecl.errors import EclError
from interpreters.ecl.machine import Machine
from interpreters.ecl.values.times import DAY, Pattern
from interpreters.ecl.waits import Steps, YieldTurn
from lan.scheduler import Cancellable
from simulators.core.labtime import SECOND
from simulators.summator.job import Job
from simulators.summator.state import CYCLE, FOREVER

if TYPE_CHECKING:
    from simulators.summator.station import Station

MENU = -1
"""The number under which a menu application runs."""
PRINT_PROGRAM = 19
_CAUGHT_UP_FORWARD, _NOT_REPEATED_BACK = 300, 3
_MOST_REQUESTS = 20


class Slot:
    """One H program, as the interpreter's session and its memory between cycles."""

    rights = ALL_RIGHTS

    def __init__(self, station: "Station", number: int, text: str) -> None:
        self.number = number
        self.name = f"H{number}"
        self.text = text
        self.prompt = station.address
        self.last_timed: int | None = None
        self.unfinished: tuple[Machine, Steps[None]] | None = None
        self._station = station
        self._volatile_flag: bool | None = None

    @property
    def background(self) -> "Slot":
        return self

    def write(self, text: str) -> None:
        self._station.horizon = 0
        com1, com2 = self._station.terminals
        (com2 if com2.settings.mode == "ECL+HP" else com1).write_unasked(text)

    def has_flipped(self, condition: bool, volatile: bool) -> bool:
        flags = self._station.state.programs.flags
        if condition == (self._volatile_flag if volatile else flags.get(self.number)):
            return False
        self._station.touch()
        if volatile:
            self._volatile_flag = condition
        else:
            flags[self.number] = condition
        return True

    def compare_time(self, pattern: Pattern) -> bool | None:
        station = self._station
        checked, present = station.background.seconds
        shift = station.time_of_day.shift(present)
        if pattern.first_match(checked + 1 + shift, present + shift) is not None:
            station.horizon = 0
            return True
        # The shift may change at any full hour.
        reach = present + (3600 - present % 3600 if station.state.calendar.summer_time else DAY)
        upcoming = pattern.first_match(present + shift, reach + shift)
        lasts = upcoming == present + shift
        until = present + 1 if lasts else reach if upcoming is None else upcoming - shift
        station.holds_until(until * SECOND - station.state.calendar.offset)
        return None if lasts else False


class BackgroundPrograms:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self._clock = station.clock
        self._slots: dict[int, Slot] = {}
        self._requests: deque[str] = deque(maxlen=_MOST_REQUESTS)
        self._timer: Cancellable | None = None
        self._job: Job | None = None
        self._asleep_since: int | None = None
        self._held_until = 0
        self._checked = 0
        self._revision = self._began = self._phase = 0
        self.wakeable = False
        """Whether there is anything that `wake` could run."""
        self.due = FOREVER
        self.seconds = (0, 0)
        """This cycle compares the seconds of the station's clock after the first, up to the second."""
        self.current: Slot | None = None

    @property
    def running(self) -> bool:
        """Whether the present command comes from an H program of this station."""
        return self._job is not None and self._job.active

    def start(self, fresh: bool) -> None:
        self._slots.clear()
        self.wakeable = False
        self._held_until = 0
        self._checked = self._second(self._clock.now) - fresh
        self._asleep_since = self._clock.now
        for number in range(self._station.model.background_programs):
            self.load(number)

    def stop(self) -> None:
        self._abort()
        self._requests.clear()
        self._asleep_since = None

    def load(self, number: int) -> None:
        text = self._station.state.programs.texts.get(f"H{number}")
        if text and not (self._station.legacy and number == PRINT_PROGRAM):
            self._slots = dict(sorted({**self._slots, number: Slot(self._station, number, text)}.items()))
            self.wakeable = True
            self.wake()
        elif number in self._slots:
            self._slots = {other: slot for other, slot in self._slots.items() if other != number}

    def request(self, line: str) -> None:
        """Run a line once, in the next cycle."""
        self._requests.append(line)
        self.wakeable = True
        self._station.touch()

    def hold(self, duration: int) -> None:
        """Abort what is running, and begin with H 0 again after a while."""
        self._held_until = self._clock.now + duration
        self._checked = self._second(self._held_until)
        if self.running:
            return
        self._abort()
        self._asleep_since = None
        self._schedule(self._held_until)

    def clock_moved(self, jump: int) -> None:
        if not -_NOT_REPEATED_BACK <= jump <= _CAUGHT_UP_FORWARD or not self._slots:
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
            if self.due < FOREVER:
                self._schedule(self._held_until)

    def wake_for_other_station(self) -> None:
        """What our own commands started over there may end at the very moment of one of our cycles."""
        now = self._clock.now
        if self._asleep_since is not None and self._asleep_since < now and now % CYCLE == self._phase:
            self.due = now
            self.run_cycle()
        else:
            self.wake()

    def wake(self) -> None:
        if self._job is not None:
            self._station.horizon = 0
        elif self._asleep_since is not None and (self._slots or self._requests):
            self._account_for_sleep()
            self._schedule(0)

    def run_cycle(self) -> None:
        self._account_for_sleep()
        self._cancel_timer()
        station, present = self._station, self._second(self._clock.now)
        self.seconds, self._checked = (self._checked, present), max(self._checked, present)
        station.leases.renewed.clear()
        station.horizon, self._revision, self._began = FOREVER, station.revision, self._clock.now
        self._job = Job(station, self._cycle(), self._finished, from_client=False)
        self._job.resume()

    def _second(self, time: int) -> int:
        return (time + self._station.state.calendar.offset) // SECOND

    def _account_for_sleep(self) -> None:
        if (skipped := self.last_skipped()) is not None:
            self._checked = max(self._checked, self._second(skipped))
            self._station.leases.renew_as_of(skipped)
        self._asleep_since = None

    def _cycle(self) -> Steps[None]:
        slots = list(self._slots.values())
        while self._requests:
            slots.append(Slot(self._station, MENU, self._requests.popleft()))
        for slot in slots:
            if self._held_until > self._clock.now:
                break
            if slot.number == MENU or self._slots.get(slot.number) is slot:
                self.current = slot
                yield from self._run(slot)
        self.current = None

    def _run(self, slot: Slot) -> Steps[None]:
        """Pass on a program's waits, except that one which has used up its steps is set aside for the next cycle."""
        station = self._station
        if slot.unfinished is None:
            slot.prompt = station.address
            machine = Machine(station, slot)
            steps = machine.run(slot.text)
        else:
            (machine, steps), slot.unfinished = slot.unfinished, None
            station.horizon = 0
        try:
            wait = next(steps)
            while not isinstance(wait, YieldTurn):
                try:
                    answer = yield wait
                except EclError as error:
                    wait = steps.throw(error)
                else:
                    wait = steps.send(answer)
            slot.unfinished, station.horizon = (machine, steps), 0
            if slot.number == MENU:
                self._slots = {**self._slots, MENU: slot}
            return
        except StopIteration:
            pass
        except EclError as error:
            station.note_error(error.code, machine, "" if slot.number == MENU else slot.name)
        if slot.number == MENU and self._slots.get(MENU) is slot:
            self.load(MENU)

    def _finished(self, error: EclError | None) -> None:
        station, now = self._station, self._clock.now
        self._job = None
        if self._held_until > now:
            self._abort()
        elif (station.revision, now) == (self._revision, self._began) and (station.context.skipping or not self._slots):
            self._asleep_since = now
            self._schedule(station.horizon)
            return
        self._schedule(self._held_until)

    def _schedule(self, earliest: int) -> None:
        due = max(earliest, self._clock.now + 1)
        due = FOREVER if due >= FOREVER else due + (self._phase - due) % CYCLE
        if due != self.due:
            self._cancel_timer()
            self.due = due
            self._timer = self._clock.at(due, self.run_cycle) if due < FOREVER else None

    def _cancel_timer(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._timer, self.due = None, FOREVER

    def _abort(self) -> None:
        self._cancel_timer()
        if self._job is not None:
            self._job.cancel()
        self._job = self.current = None
        for slot in self._slots.values():
            slot.unfinished = None
        self.load(MENU)
