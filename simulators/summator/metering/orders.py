"""Standing orders, which feed the virtual channels while the programs that sum for them sleep.

- Each DVIRT leaves a `Standing` order: the sum as a function of time. When its programs fall asleep, here or at another
  station, the order stands for each cycle that they leave out. Their station says until when, and says so again if
  they wake early.
- `deliver_until` makes up for those cycles, before anything reads the channel and before each boundary of the ledger.
  Only the last of them has to be worked out, since the energy fed depends on the last sum and not on the way there.
- A DVIRT is no change of the station, unless somebody has *relied* on the channel and its order is now another.
- A DVIRT is really run whenever an S0 output can owe a pulse for it, and at each step of a sum that both rises and
  falls while only one sign counts.
"""

from collections.abc import Callable
from typing import Protocol

from interpreters.ecl.values.drift import REACH, Drift
from simulators.core.clock import Clock
from simulators.core.labtime import NEVER
from simulators.summator.changes import OWN_PROGRAMS, ChangeTracker
from simulators.summator.events import Events
from simulators.summator.metering import courses
from simulators.summator.metering.channels import Channels
from simulators.summator.metering.meter import flow, next_measured_change, tidy
from simulators.summator.state import CYCLE, Course, Feed, Meter, Standing, Sum

_LARGEST_SUM = 2000
_FAR_FROM_OVERFLOW = 1e18
_CYCLES_TRIED = 32


class PulseOutputs(Protocol):
    """What the orders must know of the S0 outputs."""

    def quiet_range(self, channel: int) -> tuple[float, float] | None: ...

    def energy_arrived(self, channel: int) -> None: ...


def _last_cycle(standing: Standing, time: int) -> int:
    """The latest cycle up to `time` that the order stands for, or that of the last delivery."""
    time = max(min(time, standing.until - 1), standing.delivered)
    return time - (time - standing.delivered) % CYCLE


def _take(meter: Meter, feed: Feed, energy: float, counts: bool) -> None:
    if feed.mark is None:
        feed.carried, feed.mark = meter.fed, feed.energy
    if energy != feed.energy:
        if counts:
            meter.fed = feed.carried + (energy - feed.mark)
        else:
            feed.carried, feed.mark = meter.fed, energy
        feed.energy = energy


def _last_step(standing: Standing, time: int, energy: float, delivered_energy: float) -> int | None:
    """The last cycle up to `time` in which the sum changed, if one did since the last delivery."""
    while time > standing.delivered:
        before = time - CYCLE
        if before == standing.delivered:
            return time if delivered_energy != energy else None
        if courses.summed_energy(standing.sum, before) != energy:
            return time
        time = courses.latest_step(standing.sum, before)
    return None


def _prospect(meter: Meter) -> object:
    """All that a reader can have concluded from a channel's feed."""
    feed = meter.feed
    assert feed is not None
    if (standing := feed.standing) is None:
        return meter.fed, feed.power
    return standing.feeder, standing.sum, (feed.carried, feed.mark) if standing.gains else meter.fed


class StandingOrders:
    """Carries out each delivery to a virtual channel, whether its cycle is run or left out.

    The S0 outputs and the feeds need the orders, so `outputs` and `on_extension` are set afterwards.
    """

    outputs: PulseOutputs
    on_extension: Callable[[int, int], None]
    """Takes a channel, and the last cycle for which its order now stands."""

    def __init__(self, clock: Clock, changes: ChangeTracker, events: Events, channels: Channels) -> None:
        self._clock = clock
        self._changes = changes
        self._events = events
        self._channels = channels
        self._orders = {n: m.feed.standing for n, m in channels.meters.items() if m.feed and m.feed.standing}
        self._relied: set[int] = set()
        self.due = NEVER
        """The first cycle that has not been made up for."""
        self._find_due()

    # The cycles that are run

    def deliver(self, number: int, feed: Feed, new: Feed, counts: bool, total: Sum | None) -> None:
        """Bring a channel's feed up to a DVIRT's values. `counts` says whether the sum's growth is added."""
        meter, now = self._channels.meters[number], self._clock.now
        relied = number in self._relied
        before = _prospect(meter) if relied else None
        retunes = meter.feed is None or meter.feed.exclusive != new.exclusive
        meter.feed = feed
        _take(meter, feed, new.energy, counts)
        feed.power, feed.exclusive, feed.live = new.power, new.exclusive, True
        if retunes:
            self._channels.retune(number)
        interrupted = feed.standing is not None and now - feed.standing.delivered not in (0, CYCLE)
        self._place(number, meter, feed, total)
        if relied and (interrupted or _prospect(meter) != before):
            self._relied.discard(number)
            self._changes.count_change()
        if counts:
            meter.updated = now
            self.outputs.energy_arrived(number)

    def announce_change(self, number: int) -> None:
        """Call this before a feed begins or becomes another."""
        self._changes.touch()
        self._relied.discard(number)

    def cancel(self, number: int, feed: Feed) -> None:
        feed.standing = None
        self._orders.pop(number, None)

    def power_off(self) -> None:
        for meter in self._channels.meters.values():
            if meter.feed:
                meter.feed.standing = None
        self._orders.clear()
        self._relied.clear()
        self.due = NEVER

    def _place(self, number: int, meter: Meter, feed: Feed, total: Sum | None) -> None:
        """Leave a standing order if the sum allows one, and tell the feeding program how long it may sleep on it."""
        changes, now = self._changes, self._clock.now
        self.cancel(number, feed)
        if total is None or not changes.reader or courses.size(total) > _LARGEST_SUM:
            changes.expire()
            return
        magnitudes = (meter.base, meter.fed, feed.energy, feed.power, courses.largest_growth(total))
        if not sum(map(abs, magnitudes)) < _FAR_FROM_OVERFLOW:
            changes.expire()
            return
        gains = bool(self._channels.settings(number).started)
        if total.sign and gains:
            directions = courses.directions(total)
            gains = directions == {total.sign}
            if len(directions) > 1:
                changes.holds_until(now + courses.summed_energy_drift(total, now).still)
        feed.standing = self._orders[number] = Standing(changes.reader, total, gains, now)
        if gains and (quiet := self.outputs.quiet_range(number)):
            drift = courses.summed_energy_drift(total, now)
            measures = next_measured_change(meter, now) < NEVER
            changes.holds_until(now + drift.still if measures else self._leaves(number, drift, *quiet))

    def _leaves(self, number: int, drift: Drift, lowest: float, highest: float) -> int:
        """A time up to which the channel's total stays between two values. `drift` is that of its sum."""
        course, mark = self.course(number, 0), self._channels.meters[number].total_mark
        time = self._clock.now
        drift = drift.rounded(abs(mark) + abs(flow(course, time)) + abs(course.carried) + abs(course.mark))
        total = flow(self._channels.meters[number], time) - mark
        if not lowest < tidy(total) < highest:
            return time
        safe = min(drift.keeps_sign(total - lowest), drift.keeps_sign(total - highest), REACH)
        time += safe + -safe % CYCLE
        for _ in range(_CYCLES_TRIED):
            if not lowest < tidy(courses.energy(course, time) - mark) < highest:
                break
            time += CYCLE
        return time

    # The cycles that are left out

    def feeder_sleeps(self, feeder: int, cycle: int, until: int) -> None:
        """The orders of the feeder's last cycle stand for all cycles before `until`."""
        for number, standing in self._orders.items():
            if standing.feeder == feeder and standing.delivered == cycle:
                self._stand_until(number, standing, until)
        self._find_due()

    def feeder_wakes(self, feeder: int | None, until: int) -> None:
        """From `until` on its cycles are run again. None stands for all other stations."""
        relied = False
        for number, standing in self._orders.items():
            concerned = standing.feeder != OWN_PROGRAMS if feeder is None else standing.feeder == feeder
            if concerned and standing.until > until:
                self._stand_until(number, standing, until)
                relied |= number in self._relied
                self._relied.discard(number)
        self._find_due()
        if relied:
            self._changes.invalidate()

    def _stand_until(self, number: int, standing: Standing, until: int) -> None:
        standing.until = until
        self.on_extension(number, _last_cycle(standing, NEVER))

    def _find_due(self) -> None:
        self.due = NEVER
        for standing in self._orders.values():
            if standing.delivered + CYCLE < standing.until:
                self.due = min(self.due, standing.delivered + CYCLE)

    def catch_up(self, others_too: bool) -> None:
        """`others_too` says whether another station's cycle at this very time counts as having happened."""
        now = self._clock.now
        self.deliver_until(now, now if others_too else now - 1)

    def deliver_until(self, time: int, time_of_others: int) -> None:
        for number, standing in self._orders.items():
            cycle = _last_cycle(standing, time if standing.feeder == OWN_PROGRAMS else time_of_others)
            if cycle > standing.delivered:
                meter = self._channels.meters[number]
                feed, energy = meter.feed, courses.summed_energy(standing.sum, cycle)
                assert feed is not None
                if standing.gains and (step := _last_step(standing, cycle, energy, feed.energy)) is not None:
                    meter.updated = step
                _take(meter, feed, energy, standing.gains)
                if not courses.has_settled(standing.sum, standing.delivered):
                    feed.power = courses.summed_power(standing.sum, cycle)
                standing.delivered = cycle
        self._find_due()

    # Reading

    def rely_on(self, number: int) -> int | None:
        """Make the present pass depend on a fed channel. Returns the age of its last delivery if its order counts.

        It counts while the feeding programs sleep, and for those programs themselves, which sleep only after two
        cycles with the same DVIRTs. Anybody else has to look again, for as long as deliveries keep coming.
        """
        self._relied.add(number)
        standing, now = self._orders.get(number), self._clock.now
        if standing is None:
            return None
        lag = now - standing.delivered
        if standing.until > now:
            self._changes.holds_until(standing.until)
            return lag
        if standing.feeder == self._changes.reader and lag in (0, CYCLE):
            return lag
        if lag <= CYCLE:
            self._changes.expire()
        return None

    def course(self, number: int, lag: int | None) -> Course:
        """With a `lag` it includes the standing order, and without one the channel is fed no more."""
        meter, settings = self._channels.meter(number), self._channels.settings(number)
        course = courses.measured(meter, settings.power_factor)
        if (feed := meter.feed) and feed.live and settings.started:
            if lag is None or feed.standing is None:
                course.fed_power = feed.power
            else:
                course.sum, course.lag = feed.standing.sum, lag
                if feed.standing.gains:
                    course.gains, course.fed, course.carried, course.mark = True, 0.0, feed.carried, feed.mark or 0.0
        return course

    def total(self, number: int) -> float:
        """ETOT, for a reader that has not begun an event."""
        meter, now = self._channels.meter(number), self._clock.now
        course = self._course_now(number) if meter.feed else None
        return tidy((flow(meter, now) if course is None else courses.energy(course, now)) - meter.total_mark)

    def power(self, number: int) -> float:
        """PMOM, likewise."""
        course = self._course_now(number) if self._channels.meter(number).feed else None
        return self._channels.power(number)[0] if course is None else courses.power(course, self._clock.now)

    def _course_now(self, number: int) -> Course | None:
        # A cycle at this very time would count if it were left out, so it has to if it is not.
        self._events.run_due_cycle()
        standing, now = self._orders.get(number), self._clock.now
        if standing is None or (cycle := _last_cycle(standing, now)) == standing.delivered:
            return None
        return self.course(number, now - cycle)
