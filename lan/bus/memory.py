"""The bus of a lab that runs in one process."""

import asyncio
import logging
from collections.abc import Callable, Sequence

from lan.bus import Bus

log = logging.getLogger(__name__)


class MemoryHub:
    """Stands where the broker would. As there, a sender hears itself on the topics that it subscribes to."""

    def __init__(self) -> None:
        self._subscribers: dict[str, list[_MemoryBus]] = {}

    def connect(self) -> Bus:
        return _MemoryBus(self._subscribers)


class _MemoryBus:
    is_in_memory = True

    def __init__(self, subscribers: dict[str, list["_MemoryBus"]]) -> None:
        self._subscribers = subscribers
        self.is_connected = False

    async def open(
        self,
        topics: Sequence[str],
        on_message: Callable[[str, bytes], None],
        on_connect: Callable[[], None],
        will: tuple[str, bytes],
    ) -> None:
        self._call_soon = asyncio.get_running_loop().call_soon
        self._topics = set(topics)
        self._on_message = on_message
        for topic in self._topics:
            self._subscribers.setdefault(topic, []).append(self)
        self.is_connected = True
        on_connect()

    def publish(self, topic: str, payload: bytes) -> None:
        if self.is_connected:
            for subscriber in self._subscribers.get(topic, ()):
                self._call_soon(subscriber._deliver, topic, payload)

    async def close(self) -> None:
        if self.is_connected:
            for topic in self._topics:
                self._subscribers[topic].remove(self)
            self.is_connected = False

    def _deliver(self, topic: str, payload: bytes) -> None:
        if self.is_connected:
            try:
                self._on_message(topic, payload)
            except Exception:
                log.exception("a message on %s could not be handled", topic)
