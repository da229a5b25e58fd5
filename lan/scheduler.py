"""What a port needs from the device that owns it."""

from collections.abc import Callable
from typing import Any, Protocol

Callback = Callable[..., object]


class Cancellable(Protocol):
    """A call that has been scheduled, in lab time or on the event loop."""

    def cancel(self) -> None: ...


class Scheduler(Protocol):
    """As much of the device's clock as a port needs. Delays are in microseconds of lab time."""

    @property
    def now(self) -> int:
        """Lab time in microseconds."""

    @property
    def depth(self) -> int:
        """How many messages, each caused by the last, have led to this event within one moment."""

    def after(self, delay: int, callback: Callback, *args: Any) -> Cancellable: ...

    def timeout(self, delay: int, callback: Callback, *args: Any) -> Cancellable: ...

    @property
    def clients_follow(self) -> bool:
        """Whether the clients outside live in lab time too, so that what is held back from them waits in lab time."""

    def note_output(self) -> None:
        """Something has just gone to a client, who may want the clock to stop for it."""

    def after_batch(self, action: Callable[[], None]) -> None:
        """Act once the events that are running in one go have ended, before anything else in the process does."""

    def enter(self, callback: Callback, *args: Any) -> bool:
        """Make an event of something from outside the lab. False if it has to wait for the lab's clock."""


class Owner(Protocol):
    """The mounted device that a port belongs to, which decides when output may leave."""

    def flush_later(self, flush: Callable[[], None]) -> None:
        """Call `flush` when the present event ends."""

    def warn(self, message: str) -> None:
        """Tell the user, once for each message."""

    def flush_commits(self) -> bool:
        """Store what the device is about to confirm. False if that failed, and nothing may leave."""
