"""Takes in what has already reached the endpoints, so that a control call never overtakes a client's bytes."""

import asyncio
import logging
import selectors
import time
from collections.abc import Callable

log = logging.getLogger(__name__)

TIME_LIMIT = 1.0
BULK_GRACE = 0.005


class Intake:
    """The descriptors of all endpoints of a process, watched both by the event loop and on demand."""

    def __init__(self) -> None:
        self._selector = selectors.DefaultSelector()
        self.polled_readers: set[Callable[[], bool]] = set()
        """Each reads a descriptor that a selector reports late, and says whether there was anything."""
        self.pending_acks: set[Callable[[], bool]] = set()
        """Each is called once, to make a sender release what it holds back. True if that may take a moment."""

    def watch(self, fd: int, on_readable: Callable[[], object] | None) -> None:
        """Call `on_readable` whenever `fd` is readable. Pass None if a transport of the loop reads it."""
        self._selector.register(fd, selectors.EVENT_READ, on_readable)
        if on_readable is not None:
            asyncio.get_running_loop().add_reader(fd, on_readable)

    def watches(self, fd: int) -> bool:
        return fd in self._selector.get_map()

    def unwatch(self, fd: int) -> None:
        """Call this before closing `fd`. It need not be watched."""
        if self.watches(fd) and self._selector.unregister(fd).data is not None:
            asyncio.get_running_loop().remove_reader(fd)

    async def take_in(self) -> None:
        """Return once nothing is left to read, or after TIME_LIMIT if a client never stops."""
        deadline = time.monotonic() + TIME_LIMIT
        more_may_come = False
        while time.monotonic() < deadline:
            while self.pending_acks:
                more_may_come |= self.pending_acks.pop()()
            if self._read_once():
                await asyncio.sleep(0)
            elif more_may_come:
                more_may_come = False
                await asyncio.sleep(BULK_GRACE)
            else:
                return

    def _read_once(self) -> bool:
        watched = self._selector.get_map()
        ready = self._selector.select(0) if watched else []
        found = bool(ready)
        try:
            for key, _events in ready:
                if key.data is not None and watched.get(key.fd) is key:
                    key.data()
            for read in tuple(self.polled_readers):
                found |= read()
        except Exception:
            log.exception("a port failed on a client's input")
            return True
        return found
