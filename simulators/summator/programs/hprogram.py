"""One H program as the interpreter sees it: where its output goes, and what it remembers between cycles."""

from collections.abc import Callable
from dataclasses import dataclass, field

from interpreters.ecl.calls import Argument
from interpreters.ecl.environment import ALL_RIGHTS
from interpreters.ecl.machine import Machine
from interpreters.ecl.values.times import DAY, Pattern
from interpreters.ecl.waits import Steps
from simulators.core.labtime import SECOND
from simulators.summator.changes import ChangeTracker
from simulators.summator.programs.observer import MENU_NAME
from simulators.summator.state import SummatorState
from simulators.summator.timeofday import TimeOfDay


@dataclass(slots=True)
class CycleContext:
    """What all H programs of a station share."""

    state: SummatorState
    time_of_day: TimeOfDay
    changes: ChangeTracker
    write: Callable[[str], None]
    tell_fed_station: Callable[[int, bool, int], None]
    """Takes a station that the programs feed, whether they fall asleep or wake, and when the sleep ends."""
    deliveries: list[tuple[int, int, list[Argument]]] = field(default_factory=list)
    """The DVIRTs of the present or last cycle: the station, the program's number and the arguments."""
    seconds: tuple[int, int] = (0, 0)
    """The present cycle compares the seconds of the station's clock after the first, up to the second."""


class HProgram:
    """The interpreter's session for one program text. Setting the program makes a new one."""

    rights = ALL_RIGHTS

    def __init__(self, cycle: CycleContext, number: int, text: str) -> None:
        self.number = number
        self.name = f"H{number}"
        self.actor = MENU_NAME if number < 0 else f"H {number}"
        self.text = text
        self.is_abandoned = False
        """The run under way is not to go on after its wait."""
        self.prompt = cycle.state.settings.address
        self.began = 0
        """The lab time at which its present or last run began."""
        self.last_timed: int | None = None
        """The lab time at which it last ran HTD."""
        self.unfinished: tuple[Machine, Steps[None]] | None = None
        """The run that used up its steps, and goes on in the next cycle."""
        self._cycle = cycle
        self._volatile_flag: bool | None = None

    @property
    def background(self) -> "HProgram":
        return self

    def write(self, text: str) -> None:
        self._cycle.changes.expire()
        self._cycle.write(text)

    def note_delivery(self, address: int, args: list[Argument]) -> None:
        self._cycle.deliveries.append((address, self.number, args))

    def has_flipped(self, condition: bool, volatile: bool) -> bool:
        flags = self._cycle.state.programs.flags
        if condition == (self._volatile_flag if volatile else flags.get(self.number)):
            return False
        self._cycle.changes.touch()
        if volatile:
            self._volatile_flag = condition
        else:
            flags[self.number] = condition
        return True

    def compare_time(self, pattern: Pattern) -> bool | None:
        cycle = self._cycle
        calendar, (checked, present) = cycle.state.calendar, cycle.seconds
        shift = cycle.time_of_day.shift(present)
        if pattern.first_match(checked + 1 + shift, present + shift) is not None:
            cycle.changes.expire()
            return True
        # The shift may change at any full hour.
        reach = present + (3600 - present % 3600 if calendar.summer_time else DAY)
        upcoming = pattern.first_match(present + shift, reach + shift)
        lasts = upcoming == present + shift
        until = present + 1 if lasts else reach if upcoming is None else upcoming - shift
        cycle.changes.holds_until(calendar.when(until * SECOND))
        return None if lasts else False
