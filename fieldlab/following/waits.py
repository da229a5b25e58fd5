"""Python's ways to wait, on the lab's clock.

Events, conditions, semaphores, barriers, queues, timers and futures all wait by acquiring a lock, so they need nothing
of their own. Each replacement waits in lab time for as long as its thread follows, and leaves the rest to the original.
"""

import _thread
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fnmatch import fnmatchcase
from queue import Empty, SimpleQueue
from typing import Any

from fieldlab.following.exempt import caller_is_exempt
from fieldlab.following.patches import Patches, real
from fieldlab.following.scheduler import Member, Scheduler, Test, never


class Waits:
    """Some replacements outlive their patch, as methods that an object has kept. They then wait in real time."""

    def __init__(self, scheduler: Scheduler, real_threads: Sequence[str]) -> None:
        self._real_threads = real_threads
        self._scheduler = scheduler

    def install(self, patches: Patches) -> None:
        self._install_sleep(patches)
        self._install_lock(patches, _thread.LockType)
        self._install_lock(patches, _thread.RLock)
        self._install_simple_queue(patches)
        self._install_threads(patches)

    def _member(self) -> Member | None:
        member = self._scheduler.member()
        return None if member is None or caller_is_exempt() else member

    @contextmanager
    def _in_real_time(self) -> Iterator[None]:
        member = self._scheduler.member()
        try:
            if member:
                member.is_inside = True
            yield
        finally:
            if member:
                member.is_inside = False

    def _wait(self, is_ready: Test, seconds: float | None, attempt: Test | None = None) -> tuple[bool, float | None]:
        """Returns whether the attempt has succeeded, and if not, the seconds that are left to wait in real time."""
        while seconds != 0 and (member := self._member()):
            seconds = self._scheduler.wait(member, is_ready, seconds)
            if (attempt or is_ready)():
                return True, seconds
        if seconds and self._scheduler.is_detached and not caller_is_exempt():
            warn_of_real_wait()
        return False, seconds

    def _install_sleep(self, patches: Patches) -> None:
        original = real(time.sleep)

        def sleep(seconds: float, /) -> None:
            # What is no duration gets the original's error.
            if (isinstance(seconds, float) or hasattr(seconds, "__index__")) and 0 < seconds <= threading.TIMEOUT_MAX:
                seconds = self._wait(never, float(seconds))[1] or 0
            original(seconds)

        patches.redirect(time.sleep, sleep)

    def _install_lock(self, patches: Patches, kind: Any) -> None:
        original = kind.acquire

        def is_free(lock: Any) -> bool:
            # An RLock has `locked` only from Python 3.14.
            return not lock.locked() if hasattr(kind, "locked") else kind.__repr__(lock).startswith("<unlocked")

        def acquire(lock: Any, blocking: bool = True, timeout: float = -1) -> Any:
            if not blocking or not (timeout == -1 or timeout > 0):
                return original(lock, blocking, timeout)
            if original(lock, False):
                return True
            seconds = None if timeout == -1 else timeout
            has_it, seconds = self._wait(lambda: is_free(lock), seconds, lambda: original(lock, False))
            return has_it or original(lock, True, -1 if seconds is None else seconds)

        patches.replace(kind, "acquire", acquire)
        patches.replace(kind, "__enter__", acquire)
        if restore := getattr(kind, "_acquire_restore", None):

            def acquire_after_condition(lock: Any, state: object) -> None:
                if not is_free(lock):
                    self._wait(lambda: is_free(lock), None)
                restore(lock, state)

            patches.replace(kind, "_acquire_restore", acquire_after_condition)

    def _install_simple_queue(self, patches: Patches) -> None:
        original = SimpleQueue.get

        def get(queue: SimpleQueue[Any], block: bool = True, timeout: float | None = None) -> Any:
            while block and (timeout is None or timeout > 0) and queue.empty():
                has_item, timeout = self._wait(lambda: not queue.empty(), timeout)
                if not has_item:
                    break
                try:
                    return original(queue, False)
                except Empty:
                    continue
            return original(queue, block, timeout)

        patches.replace(SimpleQueue, "get", get)

    def _install_threads(self, patches: Patches) -> None:
        scheduler, kind = self._scheduler, threading.Thread
        original_start, original_join, original_life = kind.start, kind.join, vars(kind)["_bootstrap_inner"]

        def start(thread: threading.Thread) -> None:
            is_left_out = any(fnmatchcase(thread.name, pattern) for pattern in self._real_threads)
            if is_left_out or not self._member() or thread.ident is not None or scheduler.has(thread):
                scheduler.has_outsiders = True
                with self._in_real_time():
                    return original_start(thread)
            scheduler.admit(thread)
            try:
                return original_start(thread)
            except RuntimeError:
                if thread.ident is None:
                    scheduler.dismiss(thread)
                raise

        def live(thread: threading.Thread) -> None:
            if not scheduler.has(thread):
                original_life(thread)
                return
            try:
                scheduler.enter(thread)
                original_life(thread)
            finally:
                scheduler.dismiss(thread)

        def join(thread: threading.Thread, timeout: float | None = None) -> None:
            member = self._member()
            if not member:
                return original_join(thread, timeout)
            if scheduler.has(thread) and thread is not member.thread:
                seconds = timeout and max(timeout, 0)
                has_ended, seconds = self._wait(lambda: not scheduler.has(thread), seconds)
                timeout = None if has_ended else seconds
            # What is left is the last breath of a member, or a thread that lives in real time. The lab waits for both.
            with self._in_real_time():
                return original_join(thread, timeout)

        patches.assign(kind, "start", start)
        patches.assign(kind, "_bootstrap_inner", live)
        patches.assign(kind, "join", join)


def warn_of_real_wait() -> None:
    message = "a child process does not follow the lab's clock, so it waits in real time"
    warnings.warn(message, RuntimeWarning, stacklevel=1)
