"""The message bus between a lab's processes: MQTT, or memory where there is one process.

`memory` and `mqtt` fulfil `Bus`, and `broker` is the embedded broker. Only `fieldlab` imports this package.
"""

from collections.abc import Callable, Sequence
from typing import Protocol


class BusError(Exception):
    """The broker cannot be reached, or refuses us. The message names it, without the password."""


class Bus(Protocol):
    """Messages may be lost, and are never retained. Its `str` names the broker."""

    @property
    def is_in_memory(self) -> bool:
        """Then all its ends are in one process."""

    @property
    def is_connected(self) -> bool: ...

    async def open(
        self,
        topics: Sequence[str],
        on_message: Callable[[str, bytes], None],
        on_connect: Callable[[], None],
        will: tuple[str, bytes],
    ) -> None:
        """Subscribe to `topics` (no wildcards), or raise BusError.

        `on_connect` is called once subscribed, and again after each reconnection. `will` is published when
        this end loses its connection other than by `close`.
        """

    def publish(self, topic: str, payload: bytes) -> None:
        """Never blocks and never calls back. Without a connection the message is lost."""

    async def close(self) -> None: ...
