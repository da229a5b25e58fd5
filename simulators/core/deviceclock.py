"""A device's own clock, which can be set and which gains or loses against lab time."""

from msgspec import Struct

from simulators.core.labtime import DAY, NEVER, SECOND


class DeviceClock(Struct):
    """Maps lab time to the time that a device's clock shows, and back, in whole microseconds. Keep it in `State`.

    As delivered it shows lab time. Unless it is set it never runs backwards, but one that gains leaves out a
    microsecond now and then. So a wake-up at `when(time)` may read a microsecond more than `time`.
    """

    offset: int = 0
    """How far it was ahead of lab time at `since`."""
    gain: int = 0
    """Microseconds a day."""
    since: int = 0

    def read(self, now: int) -> int:
        """What it shows at a lab time."""
        if not self.gain:
            return now + self.offset
        return now + self.offset + (now - self.since) * self.gain // DAY

    def when(self, shown: int) -> int:
        """The first lab time at which it shows at least this. NEVER stays NEVER."""
        if shown >= NEVER:
            return NEVER
        if not self.gain:
            return shown - self.offset
        return self.since - (self.since + self.offset - shown) * DAY // (DAY + self.gain)

    def set(self, now: int, shown: int) -> None:
        """Make it show this time at the lab time `now`."""
        self.offset, self.since = shown - now, now

    def set_drift(self, now: int, seconds_a_day: float) -> None:
        """Call it with `clock_drift` whenever the device is made. A new rate counts from now, without a jump."""
        gain = round(seconds_a_day * SECOND)
        if gain != self.gain:
            self.set(now, self.read(now))
            self.gain = gain
