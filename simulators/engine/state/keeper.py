"""Decides when the state of one process's devices is written.

- A device *requests a commit* when a client has changed it. The request is met by `flush_commits`, which every way
  out of the process calls first. So whatever has been answered is on disk, and many writes share one transaction.
- A device may *defer* writing its own files. `flush_commits` does that too, and so does the end of the batch.
- `save` stores everything else. The runtime calls it about once a second, and after each control call.
- A device whose state cannot be written is stopped with the cause, since it could no longer keep its word.
"""

import logging
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Protocol

from simulators.engine.events import EventQueue
from simulators.engine.state.record import Record, StateError
from simulators.engine.state.store import Store

log = logging.getLogger("fieldlab")


class Storable(Protocol):
    """What the keeper needs of a `MountedDevice`."""

    name: str
    changed: bool

    def record(self, fields: Collection[str] = ()) -> Record: ...

    def fail(self, cause: str) -> None: ...


class StateKeeper:
    """Without a store it keeps nothing, and every commit succeeds."""

    def __init__(self, store: Store | None, events: EventQueue) -> None:
        self._store = store
        self._events = events
        self._requested: dict[Storable, set[str] | None] = {}
        """Some fields, or None for all."""
        self._deferred: list[Callable[[], None]] = []
        self._stored_time: int | None = None
        self._stored_whole: set[Storable] = set()
        """Single fields can only be stored on top of a whole state."""

    def reset(self) -> None:
        """The devices are about to be replaced by new instances."""
        self._requested.clear()
        self._stored_whole.clear()

    def request_commit(self, device: Storable, fields: Collection[str]) -> None:
        if self._store:
            earlier = self._requested.get(device, set()) if device in self._stored_whole else None
            self._requested[device] = earlier | {*fields} if fields and earlier is not None else None

    def defer(self, write: Callable[[], None]) -> None:
        self._deferred.append(write)

    def write_deferred(self) -> None:
        while self._deferred:
            self._deferred.pop(0)()

    def flush_commits(self) -> bool:
        """False if that failed, and nothing may leave."""
        if self._deferred:
            self.write_deferred()
        if not self._requested:
            return True
        requested, self._requested = self._requested, {}
        return self._write(requested, [])

    def save(self, running: Iterable[Storable]) -> bool:
        """Store all that has changed, and for the others that they have lived until now."""
        running = list(running)
        changed = [device for device in running if device.changed]
        idle = [device for device in running if not device.changed] if self._stored_time != self._events.now else []
        self._requested.clear()
        if not self._write(dict.fromkeys(changed), idle):
            return False
        self._stored_time = self._events.now
        for device in changed:
            device.changed = False
        return True

    def _write(self, fields: Mapping[Storable, set[str] | None], idle: list[Storable]) -> bool:
        if self._store is None or not (fields or idle):
            return True
        records: dict[str, Record] = {}
        for device, names in fields.items():
            try:
                records[device.name] = device.record(names or ())
            except StateError as error:
                log.error("%s: %s", device.name, error)
                device.fail(str(error))
        try:
            self._store.write(records, [device.name for device in idle], self._events.now)
        except StateError as error:
            log.error("%s", error)
            for device in [*fields, *idle]:
                device.fail(str(error))
            return False
        self._stored_whole.update(device for device in fields if device.name in records)
        return len(records) == len(fields)
