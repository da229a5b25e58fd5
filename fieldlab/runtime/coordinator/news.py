"""Waiting for something that others bring about, for a limited time."""

import asyncio
import math
from collections.abc import Callable
from contextlib import suppress

from fieldlab.runtime.protocol.link import TICK


class News:
    """Whoever changes what others may wait for calls `tell`."""

    def __init__(self) -> None:
        self._event = asyncio.Event()

    def tell(self) -> None:
        self._event.set()

    async def until(self, wanted: Callable[[], object], patience: float = math.inf) -> bool:
        """False past the patience. As on the link, a time for which we are held up ourselves does not count."""
        while not wanted() and patience > 0:
            with suppress(TimeoutError):
                async with asyncio.timeout(min(TICK, patience) if patience < math.inf else None):
                    while not wanted():
                        self._event.clear()
                        await self._event.wait()
            patience -= TICK
        return bool(wanted())
