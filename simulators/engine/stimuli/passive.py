"""The points whose changes nothing in the lab can notice, so that only the last before a look from outside counts."""

from collections.abc import Callable, Mapping
from typing import Protocol

from simulators.engine.topology import End


class Watchable(Protocol):
    """A device of this process, whose points somebody may look at after each of its events."""

    after_event: Callable[[], None] | None


class PassivePoints:
    """Those of the whole lab that a wire or a signal may set late. A point that is not known to be passive is not."""

    def __init__(self, devices: Mapping[str, Watchable]) -> None:
        self.ends: set[End] = set()
        self.watched = ""
        """The device, in whichever process, for one of whose points an advance waits."""
        self.recorded: set[str] = set()
        """The devices, in whichever process, that keep the history of a point, and so need each value in its time."""
        self._devices = devices

    def is_watched(self, device: str) -> bool:
        local = self._devices.get(device)
        is_looked_at = local is not None and local.after_event is not None
        return is_looked_at or device == self.watched or device in self.recorded
