"""Virtual channels, which an H program feeds with a sum of other channels.

A feed is *live* from each DVIRT until 30 s have passed without one. Only then does it give the channel its power,
keep other programs from feeding it and, if it is exclusive, stop what the channel measures itself. The last sum
outlasts that, so the next DVIRT adds all the energy of the gap.
"""

from collections.abc import Callable

from interpreters.ecl.errors import Code, EclError
from simulators.core.labtime import SECOND
from simulators.summator.changes import ChangeTracker
from simulators.summator.flags import TimedFlags
from simulators.summator.metering.channels import Channels
from simulators.summator.state import Feed

_FEED_LASTS = 30 * SECOND


class VirtualChannels:
    """Turns the sums that DVIRT reports into energy, and ends the feeds that are no longer renewed."""

    def __init__(self, changes: ChangeTracker, flags: TimedFlags, channels: Channels) -> None:
        self._changes = changes
        self._flags = flags
        self._channels = channels

    def feed(self, number: int, new: Feed, keep: Callable[[float], float]) -> None:
        """Add what the sum has grown by since the same program last reported it."""
        channels = self._channels
        old = channels.meter(number).feed
        if old is not None and old.live and old.source != new.source:
            raise EclError(Code.NO_ASSIGNMENT, f"{old.source} feeds this channel already")
        if old != new:
            if old is not None and (old.source, old.terms) == (new.source, new.terms):
                channels.add_energy(number, keep(new.energy - old.energy))
            self._changes.touch()
            channels.own_meter(number).feed = new
            if old is None or old.exclusive != new.exclusive:
                channels.retune(number)
        self._renew(number)

    def power_on(self) -> None:
        for number, meter in self._channels.meters.items():
            if meter.feed and meter.feed.live:
                self._renew(number)

    def _renew(self, number: int) -> None:
        self._flags.set(f"feed {number}", _FEED_LASTS, lambda: self._end(number))

    def _end(self, number: int) -> None:
        if feed := self._channels.meters[number].feed:
            feed.live = feed.exclusive = False
            self._channels.retune(number)
