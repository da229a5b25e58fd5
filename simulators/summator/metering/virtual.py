"""Virtual channels, which an H program feeds with a sum of other channels.

A feed is *live* from each DVIRT until 30 s have passed without one. Only then does it give the channel its power,
keep other programs from feeding it and, if it is exclusive, stop what the channel measures itself. The last sum
outlasts that, so the next DVIRT adds all the energy of the gap. `orders` keeps a feed going while its program
sleeps.
"""

from functools import partial
from typing import NamedTuple

from interpreters.ecl.errors import Code, EclError
from simulators.core.clock import Alarm, Clock
from simulators.core.labtime import SECOND
from simulators.summator.changes import ChangeTracker
from simulators.summator.events import Events
from simulators.summator.metering import courses
from simulators.summator.metering.channels import LARGEST_ENERGY, Channels
from simulators.summator.metering.orders import StandingOrders
from simulators.summator.state import Feed, Sum

_FEED_LASTS = 30 * SECOND


class Caller(NamedTuple):
    """Tells the runs of a feeding program apart, and the DVIRTs within one."""

    run: str
    place: str


class VirtualChannels:
    """Decides which DVIRT may feed a channel and what it adds, and ends the feeds that are no longer renewed."""

    def __init__(
        self, clock: Clock, changes: ChangeTracker, events: Events, channels: Channels, orders: StandingOrders
    ) -> None:
        self._clock = clock
        self._changes = changes
        self._events = events
        self._channels = channels
        self._orders = orders
        self._ends: dict[int, int] = {}
        self._alarms: dict[int, Alarm] = {}
        self._callers: dict[int, Caller] = {}
        orders.on_extension = self._renew

    @property
    def in_use(self) -> bool:
        return bool(self._ends)

    def feed(self, number: int, new: Feed, sign: int, total: Sum | None, caller: Caller) -> None:
        """Add what the sum has grown by since the same program last reported it. `total` is how it will go on."""
        channels, now = self._channels, self._clock.now
        meter = channels.meter(number)
        old = meter.feed
        if old is not None and old.live:
            last = self._callers.get(number)
            is_second = last is not None and last.run == caller.run and (last != caller or old.terms != new.terms)
            if is_second or old.source != new.source:
                raise EclError(Code.NO_ASSIGNMENT, f"{old.source} feeds this channel already")
        self._callers[number] = caller
        kept = old if old is not None and (old.source, old.terms) == (new.source, new.terms) else None
        started = channels.settings(number).started
        gained = courses.one_sign(new.energy - kept.energy, sign) if kept and started else 0.0
        if gained and abs(meter.base + meter.fed + gained) > LARGEST_ENERGY:
            raise EclError(Code.TOO_LARGE)
        if kept is None or not kept.live or kept.exclusive != new.exclusive:
            self._orders.announce_change(number)
            channels.own_meter(number)
        self._orders.deliver(number, kept or new, new, bool(gained), total)
        self._renew(number, now)

    def power_on(self) -> None:
        for number, meter in self._channels.meters.items():
            if meter.feed and meter.feed.live:
                self._renew(number, self._clock.now)

    def _renew(self, number: int, delivered: int) -> None:
        time = delivered + _FEED_LASTS
        if number not in self._alarms:
            self._alarms[number] = self._events.alarm(partial(self._end, number))
        self._ends[number] = time
        self._alarms[number].set(time)

    def _end(self, number: int) -> None:
        feed = self._channels.meters[number].feed
        # A cycle at this very time has come first, and may have renewed the feed.
        if feed and self._ends[number] <= self._clock.now:
            self._changes.touch()
            feed.live = feed.exclusive = False
            self._orders.cancel(number, feed)
            self._channels.retune(number)
