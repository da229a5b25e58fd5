"""Tracks what changes in a station, and how long what has been read from it stays true.

A *pass* is something that may be skipped while it would only repeat itself: a cycle of the H programs, a driver's
request, or a request from another station's H program. The other words are those of `interpreters.skipping`.

- Whatever changes the station calls `touch` first, while the old values still stand.
- Whatever reads a value that moves by itself calls `holds_until` or `expire`. For a `reader` it may instead hand on
  how the value moves, and leave that to the program.
- So a pass that leaves `revision` as it was gives the same result until its horizon or the next `invalidate`.
- Passes nest, since a request can be served while a cycle waits. The inner one has a horizon of its own.
"""

from collections.abc import Callable

from simulators.core.labtime import NEVER

Callback = Callable[[], object]
OWN_PROGRAMS = -1


class ChangeTracker:
    """A station's revision and horizon, which others only read, and who is to be told of a change."""

    __slots__ = ("_dependents", "_watchers", "horizon", "reader", "revision")

    def __init__(self) -> None:
        self.revision = 0
        """Counts the calls of `touch`."""
        self.horizon = NEVER
        """The lab time until which all that the present pass has read stays the same."""
        self.reader = 0
        """Whose H programs are asking, if they may be skipped: OWN_PROGRAMS, or another station's address. Else 0."""
        self._dependents: list[Callback] = []
        self._watchers: list[Callback] = []

    # Changing

    def touch(self) -> None:
        """Call this before changing anything that a program can read."""
        self.revision += 1
        for dependent in self._dependents:
            dependent()
        for watcher in self._watchers:
            watcher()

    def count_change(self) -> None:
        """Like `touch`, for a change that is of no concern to the watchers."""
        self.revision += 1
        self.invalidate()

    def assign(self, target: object, field: str, value: object) -> bool:
        """Set a field. Returns whether that changed it."""
        if getattr(target, field) == value:
            return False
        self.touch()
        setattr(target, field, value)
        return True

    def invalidate(self) -> None:
        """End all skipping without counting a change, for what is read but not kept, such as the LAN's stations."""
        for dependent in self._dependents:
            dependent()

    def add_dependent(self, callback: Callback) -> None:
        """Have something that skips passes called by `touch` and `invalidate`. Adding it again does nothing.

        A part adds itself only once it has something to skip, so that a plain meter's changes cost no calls.
        """
        if callback not in self._dependents:
            self._dependents.append(callback)

    def add_watcher(self, callback: Callback) -> None:
        """Have something called by `touch` alone. The change comes after the call."""
        self._watchers.append(callback)

    def remove_watcher(self, callback: Callback) -> None:
        self._watchers.remove(callback)

    # Reading

    def holds_until(self, time: int) -> None:
        if time < self.horizon:
            self.horizon = time

    def expire(self) -> None:
        """The present pass must run again: it has printed, or has read something that never stands still."""
        self.horizon = 0

    def begin_pass(self, limit: int = NEVER) -> int:
        """Start a horizon at `limit`. Returns the one before, which a nested pass hands to `end_pass`."""
        outer, self.horizon = self.horizon, limit
        return outer

    def end_pass(self, outer: int) -> int:
        """Go back to the enclosing pass. Returns the horizon of the one that ends."""
        reached, self.horizon = self.horizon, outer
        return reached
