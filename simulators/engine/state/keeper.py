"""Decides when the state of one process's devices is written.

- A device *requests a commit* when a client has changed it. The request is met by `flush_commits`, which every way
  out of the process calls first. So whatever has been answered is on disk, and many writes share one transaction.
- A device may *defer* writing its own files. `flush_commits` does that too, and so does the end of the batch.
- `save` stores everything else. The runtime calls it about once a second, and after each control call.
- What is new in a device's archive goes into the same transaction, so its history ends where its stored life does.
- A device whose state cannot be written is stopped with the cause, since it could no longer keep its word.
"""

import logging
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from typing import Protocol

from simulators.engine.events import EventQueue
from simulators.engine.state.record import Record, StateError
from simulators.engine.state.series import Piece
from simulators.engine.state.store import Store

log = logging.getLogger("fieldlab")


class Appended(Protocol):
    """What the keeper needs of a device's `Archive`."""

    @property
    def series(self) -> Collection[str]: ...

    def unstored(self) -> dict[str, Piece]: ...

    def note_stored(self) -> None: ...


class Storable(Protocol):
    """What the keeper needs of a `MountedDevice`."""

    name: str
    changed: bool

    @property
    def archive(self) -> Appended: ...

    def record(self, fields: Collection[str] = ()) -> Record: ...

    def fail(self, cause: str) -> None: ...


def _news_of(devices: Iterable[Storable]) -> dict[Storable, dict[str, Piece]]:
    return {device: pieces for device in devices if device.archive.series and (pieces := device.archive.unstored())}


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
        idle = [device for device in running if not device.changed]
        if self._stored_time == self._events.now:
            idle = list(_news_of(idle)) if self._store else []
        self._requested.clear()
        if not self._write(dict.fromkeys(changed), idle):
            return False
        self._stored_time = self._events.now
        for device in changed:
            device.changed = False
        return True

    def save_archives(self, failed: Iterable[Storable]) -> None:
        """A failed device's state is not stored, but why it has failed should be, if the disk allows."""
        if self._store and (news := _news_of(failed)):
            with suppress(StateError):
                self._store.write({}, (), self._events.now, {device.name: news[device] for device in news})
                for device in news:
                    device.archive.note_stored()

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
        news = _news_of([*fields, *idle])
        try:
            pieces = {device.name: news[device] for device in news}
            self._store.write(records, [device.name for device in idle], self._events.now, pieces)
        except StateError as error:
            log.error("%s", error)
            for device in [*fields, *idle]:
                device.fail(str(error))
            return False
        for device in news:
            device.archive.note_stored()
        self._stored_whole.update(device for device in fields if device.name in records)
        return len(records) == len(fields)
