"""A device's view of time. Every wake-up can be cancelled, and all are when the power fails."""

from typing import Any, Protocol

from lan.scheduler import Callback
from simulators.core.labtime import NEVER


class Timer(Protocol):
    """One wake-up that a device has asked for."""

    @property
    def time(self) -> int:
        """The lab time at which it is due, or NEVER if it waits for real time alone."""

    @property
    def pending(self) -> bool:
        """False once it has run or been cancelled."""

    def cancel(self) -> None:
        """Harmless when it is no longer pending."""


class Clock(Protocol):
    """Lab time, in microseconds. Each callback runs as an event of its own."""

    @property
    def now(self) -> int:
        """The present lab time."""

    @property
    def depth(self) -> int:
        """How many messages, each caused by the last, have led to this event within one moment."""

    @property
    def has_rested(self) -> bool:
        """Whether all that was planned for this time has happened, so that the present event is caused from outside."""

    @property
    def stretch(self) -> int | None:
        """The number of the part of an advance for which the outside is kept waiting. None outside an advance."""

    def at(self, time: int, callback: Callback, *args: Any) -> Timer:
        """Wake up at a lab time. For now or earlier, that is right after the messages now under way."""

    def after(self, delay: int, callback: Callback, *args: Any) -> Timer:
        """Wake up when this much lab time has passed."""

    def after_real(self, seconds: float, callback: Callback, *args: Any) -> Timer:
        """For dealings with the outside only. With 0, work goes on once everything else has had its turn."""

    def timeout(self, delay: int, callback: Callback, *args: Any) -> Timer:
        """Wake up when the delay has passed in lab time or in real time, whichever is first."""

    def wait_outside(self, delay: int, callback: Callback, *args: Any) -> Timer:
        """A timeout on something outside the lab: until it is cancelled, lab time is no faster than real time."""

    def enter(self, callback: Callback, *args: Any) -> bool:
        """Make an event of something from outside, such as a task's result. Not for use within an event.

        False if it has to wait until the lab's clock lets the outside in.
        """

    def cancel_all(self) -> None:
        """Call off every wake-up of this device."""


class Alarm:
    """A wake-up that keeps being moved, such as the next pass of a program. It is set to one time at most."""

    __slots__ = ("_callback", "_clock", "_timer")

    def __init__(self, clock: Clock, callback: Callback) -> None:
        self._clock = clock
        self._callback = callback
        self._timer: Timer | None = None

    @property
    def due(self) -> int:
        """NEVER while it is not set, which it also is not after it has rung or the power has failed."""
        timer = self._timer
        return timer.time if timer is not None and timer.pending else NEVER

    def set(self, time: int) -> None:
        """NEVER clears it. If the time stays the same, so does its place among the events of that moment."""
        if time != self.due:
            self.clear()
            if time < NEVER:
                self._timer = self._clock.at(time, self._callback)

    def clear(self) -> None:
        """Call it off, if it is set."""
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None
