"""asyncio's event loops, on the lab's clock. Their timers read `time.monotonic`, so only their idle wait is left."""

import asyncio
import selectors
import warnings
from asyncio import events, unix_events
from typing import Any

from fieldlab.errors import LabError
from fieldlab.following.link import Link
from fieldlab.following.patches import Patches, real
from fieldlab.following.scheduler import Scheduler
from fieldlab.following.waits import warn_of_real_wait

_RESOLUTION = 0.5e-6
"""With asyncio's nanosecond, a timer that is due would be lost in rounding once the clock has run for some months."""


class _Strangers:
    """Warns, once, of a connection to something that is neither a device nor in the same event loop."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._device_ports: set[int] = set()
        self._has_warned = False

    def look_at(self, loop: Any) -> None:
        if self._has_warned:
            return
        transports = [each for each in loop._transports.values() if not each.is_closing()]
        own = {each.get_extra_info("sockname") for each in transports}
        for transport in transports:
            peer = transport.get_extra_info("peername")
            if not isinstance(peer, tuple) or peer[1] in self._device_ports or peer in own:
                continue
            self._device_ports = self._link.device_ports()
            if peer[1] not in self._device_ports:
                self._has_warned = True
                message = (
                    f"the event loop is connected to {peer[0]}:{peer[1]}, which is none of the lab's devices. The "
                    "lab's clock does not wait for its answers, as it would for a blocking call in a thread"
                )
                warnings.warn(message, RuntimeWarning, stacklevel=1)
                return


def install(patches: Patches, scheduler: Scheduler) -> None:
    set_running_loop = real(events._set_running_loop)

    def note_running_loop(loop: asyncio.AbstractEventLoop | None) -> None:
        if member := scheduler.member():
            if loop is None:
                scheduler.listen(member, False)
            elif not isinstance(loop, asyncio.SelectorEventLoop):
                kind = f"{type(loop).__module__}.{type(loop).__name__}"
                raise LabError(f"the timers of a {kind} cannot follow the lab's clock; use asyncio's own event loop")
        set_running_loop(loop)

    patches.redirect(events._set_running_loop, note_running_loop)
    strangers = _Strangers(scheduler.link)
    for kind in {selectors.DefaultSelector, selectors.SelectSelector, selectors.PollSelector}:
        _install_selector(patches, scheduler, strangers, kind)
    if hasattr(unix_events, "can_use_pidfd"):
        # A thread then waits for each subprocess, and as it is awake, the lab waits too.
        patches.assign(unix_events, "can_use_pidfd", lambda: False)


def _install_selector(patches: Patches, scheduler: Scheduler, strangers: _Strangers, kind: Any) -> None:
    original = kind.select

    def select(selector: selectors.BaseSelector, timeout: float | None = None) -> Any:
        loop: Any = events._get_running_loop()
        if getattr(loop, "_selector", None) is not selector:
            return original(selector, timeout)
        if member := scheduler.member():
            loop._clock_resolution = _RESOLUTION
            # The loop's own wake-up socket is always there.
            if has_sockets := len(selector.get_map()) > 1:
                scheduler.listen(member, True)
            if (ready := original(selector, 0)) or (timeout is not None and timeout < _RESOLUTION):
                return ready
            strangers.look_at(loop)
            scheduler.wait(member, lambda: original(selector, 0), timeout, has_sockets)
            return original(selector, 0)
        if timeout and scheduler.is_detached:
            warn_of_real_wait()
        return original(selector, timeout)

    patches.replace(kind, "select", select)
