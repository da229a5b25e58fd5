"""Output on its way to a client, written at once where the client keeps up."""

import asyncio
from collections.abc import Callable

MAX_BACKLOG = 16 << 20


class Outbox:
    """Writes to a descriptor without ever blocking. What it does not take waits in order, in a bounded backlog."""

    def __init__(
        self,
        fd: int,
        send: Callable[[bytes | bytearray], int],
        on_failure: Callable[[], None],
        on_drained: Callable[[], None] | None = None,
    ) -> None:
        """`on_failure` is called when the client is gone, or more than MAX_BACKLOG behind."""
        self._loop = asyncio.get_running_loop()
        self._fd = fd
        self._send = send
        self._on_failure = on_failure
        self._on_drained = on_drained
        self.backlog = bytearray()
        self.progress = 0
        """Grows whenever the client takes bytes."""

    def write(self, data: bytes) -> None:
        if not self.backlog:
            try:
                sent = self._send(data)
            except BlockingIOError:
                sent = 0
            except OSError:
                self._on_failure()
                return
            self.progress += sent
            if sent == len(data):
                return
            data = data[sent:]
            self._loop.add_writer(self._fd, self._flush)
        self.backlog += data
        if len(self.backlog) > MAX_BACKLOG:
            self._on_failure()

    def discard(self) -> None:
        if self.backlog:
            self.backlog.clear()
            self._loop.remove_writer(self._fd)

    def _flush(self) -> None:
        try:
            sent = self._send(self.backlog)
        except BlockingIOError:
            return
        except OSError:
            self._on_failure()
            return
        self.progress += sent
        del self.backlog[:sent]
        if not self.backlog:
            self._loop.remove_writer(self._fd)
            if self._on_drained is not None:
                self._on_drained()
