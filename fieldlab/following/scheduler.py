"""Shares one follower among the threads of a process.

A *member* is a thread that follows the lab. It is awake, or waits: for a deadline, or until a test holds, such as that
a lock is free. The tests are made whenever a member begins to wait, so releasing a lock needs no hook.

- The process sleeps at the lab only while all members wait and none is due. No member is awake during that sleep.
- Members take turns, in the order in which they began to wait, so that a run can be repeated. One that keeps its turn
  for `LONGEST_TURN` loses it but stays awake, as it may be blocked on something that another member must do.
- The sleep itself advances the lab while a *driver* waits, unless a member is in a call that advances it.
- Deadlines count `elapsed` time, which a reset of the lab does not turn back.

Threads of our own help. One makes the sleeps, and another watches for long turns and for wake-ups from outside.
"""

import _thread
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from queue import SimpleQueue
from threading import Thread, active_count, current_thread
from typing import Any

from fieldlab.errors import LabError, UnavailableError
from fieldlab.following.handover import name_awake
from fieldlab.following.link import EPOCH, MICROSECOND, Link
from fieldlab.following.patches import real

SECOND = 1_000_000
LONGEST_TURN = 0.25
_LOOK_EVERY = 0.02
_SUSPICIOUS = 0.5
_ANSWER_LAG = 0.5
"""Real seconds by which a device's bytes may come before the answer that says when they were sent."""
_LONGEST_SILENCE = 366 * 86400 * SECOND
"""How far the lab is driven for an event loop that has no timer."""
_FOR_EVER = 100 * _LONGEST_SILENCE
real_monotonic, real_sleep = real(time.monotonic), real(time.sleep)
Test = Callable[[], object]


def never() -> bool:
    return False


@dataclass(eq=False)
class Member:
    """A thread that follows the lab, and what it waits for."""

    thread: Thread
    drives: bool = False
    is_inside: bool = False
    """It is in our own code, where the waits of a signal handler or a finalizer must be real ones."""
    is_ready: Test = never
    deadline: int | None = None
    listens: bool = False
    """It waits for sockets too."""
    advances: bool = False
    has_ended: bool = False
    """Only of the main thread, which Python keeps until the others have ended."""
    error: LabError | None = None
    warning: str = ""
    gate: SimpleQueue[None] = field(default_factory=SimpleQueue)


def _mutex() -> AbstractContextManager[Any]:
    """A lock whose methods stay the built-in ones, in which no KeyboardInterrupt can strike halfway."""
    lock = _thread.allocate_lock()
    mutex: AbstractContextManager[Any] = type("Mutex", (), {"__enter__": lock.__enter__, "__exit__": lock.__exit__})()
    return mutex


class Scheduler:
    """The thread that calls `start` is the first member. A failure of the lab is raised in its wait."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self.elapsed = 0
        self.is_running = False
        self.has_outsiders = active_count() > 1
        """Without other threads only a signal can wake a member from outside, which is worth no warning."""
        self._tries_patience = False
        self._origin = link.now()
        self._detached_at: float | None = None
        self._mutex = _mutex()
        self._by_ident: dict[int, Member] = {}
        self._members: dict[Thread, Member] = {}
        self._waiting: list[Member] = []
        self._has_turn: Member | None = None
        self._turn_began = real_monotonic()
        self._sleeps = 0
        self._is_asleep = False
        self._orders: SimpleQueue[tuple[int | None, bool] | None] = SimpleQueue()
        self._listeners: set[Member] = set()
        self._failure: LabError | None = None
        self._woken_from_outside: Member | None = None

    def start(self, drives: bool) -> None:
        self._first = self._has_turn = Member(current_thread(), drives)
        self._members[self._first.thread] = self._by_ident[_thread.get_ident()] = self._first
        self.is_running = True
        _thread.start_new_thread(self._make_sleeps, ())
        _thread.start_new_thread(self._watch, ())

    def stop(self) -> None:
        """The members that are left finish their waits in real time."""
        if self.is_running:
            with self._mutex:
                self.is_running = False
                for member in self._waiting:
                    member.gate.put(None)
                self._orders.put(None)
            self.link.leave()

    def detach(self) -> None:
        """For a child process, which is no follower: its clock runs on from here in real time."""
        self.is_running, self._detached_at = False, real_monotonic()

    @property
    def is_detached(self) -> bool:
        return self._detached_at is not None

    @property
    def now(self) -> int:
        since = 0 if self._detached_at is None else round((real_monotonic() - self._detached_at) * SECOND)
        return self._origin + self.elapsed + since

    def read_clock(self) -> None:
        """After a reset or a restore."""
        self._origin = self.link.now() - self.elapsed

    def member(self) -> Member | None:
        """The calling thread, if its waits are to pass in lab time."""
        member = self._by_ident.get(_thread.get_ident())
        return member if self.is_running and member and not member.is_inside else None

    def has(self, thread: Thread) -> bool:
        member = self._members.get(thread)
        return member is not None and not member.has_ended

    def threads(self) -> list[Thread]:
        return list(self._members)

    def awake(self) -> list[str]:
        return [member.thread.name for member in list(self._members.values()) if member not in self._waiting]

    def overdue(self) -> list[str]:
        return self.awake() if real_monotonic() - self._turn_began > LONGEST_TURN else []

    def admit(self, thread: Thread) -> None:
        """Before the thread starts, so that the lab cannot move until it has had its first turn."""
        with self._mutex:
            self._members[thread] = member = Member(thread, is_inside=True, is_ready=lambda: True)
            self._waiting.append(member)

    def enter(self, thread: Thread) -> None:
        """The first act of a thread that was admitted."""
        member = self._by_ident[_thread.get_ident()] = self._members[thread]
        self._await_turn(member)
        member.is_inside = False

    def dismiss(self, thread: Thread) -> None:
        member = self._members[thread]
        member.is_inside = True
        if self.is_running:
            with self._mutex:
                del self._members[thread]
                if self._by_ident.get(_thread.get_ident()) is member:
                    del self._by_ident[_thread.get_ident()]
                if member in self._waiting:
                    self._waiting.remove(member)
                self._pass_turn(member)

    def listen(self, member: Member, listens: bool) -> None:
        """While any member listens, the process is also woken by what the devices send."""
        if listens != (member in self._listeners):
            with self._mutex:
                (self._listeners.add if listens else self._listeners.discard)(member)
                if bool(self._listeners) != self.link.follows_output and not self._failure:
                    try:
                        self.link.join(bool(self._listeners))
                    except LabError as error:
                        self._failure = error

    def wait(self, member: Member, is_ready: Test, seconds: float | None, listens: bool = False) -> float | None:
        """Returns the seconds that are left. It may return early, so the caller looks for itself."""
        # Less than a microsecond must still move the clock, or a loop that waits for the rest would never end.
        deadline = None if seconds is None else self.elapsed + max(1, round(min(seconds * SECOND, _FOR_EVER)))
        try:
            self._begin_wait(member, is_ready, deadline, listens)
            self._await_turn(member)
        finally:
            self._end_wait(member)
        error, warning, member.error, member.warning = member.error, member.warning, None, ""
        if error:
            raise error
        if warning:
            warnings.warn(warning, RuntimeWarning, stacklevel=3)
        return None if deadline is None else max(0, deadline - self.elapsed) / SECOND

    @contextmanager
    def aside(self, member: Member, is_ready: Test = never, advances: bool = False) -> Iterator[None]:
        """The member counts as waiting while it is blocked in some other way, until `is_ready` at the latest."""
        try:
            member.advances = advances
            self._begin_wait(member, is_ready, None, False)
            yield
        except UnavailableError as error:
            raise (UnavailableError(f"{error}; {name_awake(awake)}") if (awake := self.awake()) else error) from None
        finally:
            self._end_wait(member)
            member.advances = False

    def _begin_wait(self, member: Member, is_ready: Test, deadline: int | None, listens: bool) -> None:
        member.is_inside = True
        with self._mutex:
            member.is_ready, member.deadline, member.listens = is_ready, deadline, listens
            self._waiting.append(member)
            self._pass_turn(member)

    def _await_turn(self, member: Member) -> None:
        while self.is_running and member in self._waiting:
            member.gate.get()

    def _end_wait(self, member: Member) -> None:
        """Call the wait off, if it has not ended by itself."""
        try:
            if self.is_running and member in self._waiting:
                with self._mutex:
                    member.is_ready = lambda: True
                    sleep = self._sleeps if self._is_asleep else None
                    self._dispatch()
                if sleep:
                    self.link.wake(sleep)
                self._await_turn(member)
        finally:
            member.is_inside = False

    def _pass_turn(self, member: Member) -> None:
        if self._has_turn is member:
            self._has_turn = None
        self._dispatch()

    def _dispatch(self) -> None:
        """With the mutex: give a member its turn, or put the process to sleep."""
        if self._is_asleep or self._has_turn or not self.is_running:
            return
        if member := self._next_due():
            self._give_turn(member)
        elif len(self._waiting) < len(self._members):
            return
        elif self._failure:
            self._raise_in_first(self._failure)
        else:
            deadline = min((each.deadline for each in self._waiting if each.deadline is not None), default=None)
            drive = self._is_driven() and (deadline is not None or any(each.listens for each in self._waiting))
            self._sleeps, self._is_asleep = self._sleeps + 1, True
            self._orders.put((deadline, drive))

    def _is_driven(self) -> bool:
        return any(each.drives for each in self._waiting) and not any(each.advances for each in self._waiting)

    def _next_due(self) -> Member | None:
        """A driver's deadline comes last, so that its sleep, like an advance, covers all that is due at its end."""
        driver = None
        for member in self._waiting:
            if member.is_ready():
                return member
            if member.deadline is not None and member.deadline <= self.elapsed:
                if not member.drives:
                    return member
                driver = driver or member
        return driver

    def _give_turn(self, member: Member) -> None:
        self._has_turn, self._turn_began = member, real_monotonic()
        self._waiting.remove(member)
        member.gate.put(None)

    def _raise_in_first(self, error: LabError) -> None:
        if self._first in self._waiting:
            self._first.error = type(error)(str(error))
            self._give_turn(self._first)

    def _make_sleeps(self) -> None:
        while order := self._orders.get():
            deadline, drive = order
            while self._tries_patience:
                self.link.stop_trying_patience()
                real_sleep(_LOOK_EVERY)
            limit = self.elapsed + _LONGEST_SILENCE if drive and deadline is None else deadline
            try:
                now, cause = self.link.sleep(None if limit is None else self._origin + limit, drive, self._sleeps)
            except LabError as error:
                now, cause, self._failure = self.now, "failure", error
            with self._mutex:
                self._note_outside_wake_up(now, cause)
                if cause != "reset" and now > self.now:
                    self.elapsed = now - self._origin
                self._origin, self._is_asleep = now - self.elapsed, False
                if cause == "time" and deadline is None and not self._next_due():
                    self._raise_in_first(LabError("the event loop has no timer, and no device has sent for a year"))
                self._dispatch()

    def _note_outside_wake_up(self, now: int, cause: str) -> None:
        """All members have waited, so whoever has freed a lock meanwhile is none of them."""
        member, self._woken_from_outside = self._woken_from_outside if cause == "call" else None, None
        waits = (each for each in self._waiting if not (each.listens or each.advances))
        member = member or next((each for each in waits if each.is_ready()), None)
        if member and self.has_outsiders and now > self.now:
            member.warning = (
                f"the thread '{member.thread.name}' was woken by something that does not follow the lab's clock, which "
                f"has meanwhile gone on to {EPOCH + now * MICROSECOND}; another run may give another time"
            )

    def _watch(self) -> None:
        ready_since: tuple[int, float] = (0, 0)
        while self.is_running:
            real_sleep(_LOOK_EVERY)
            with self._mutex:
                now, sleep = real_monotonic(), self._sleeps
                if not self._is_asleep:
                    self._end_long_turn(now - self._turn_began)
                    continue
                member = next((each for each in self._waiting if each.is_ready()), None)
                if not member or member.advances:
                    continue
                ready_since = ready_since if ready_since[0] == sleep else (sleep, now)
                if member.listens and now < ready_since[1] + _ANSWER_LAG:
                    continue
                self._woken_from_outside = member
            self.link.wake(sleep)

    def _end_long_turn(self, seconds: float) -> None:
        if seconds > LONGEST_TURN:
            self._has_turn = None
        self._dispatch()
        # The lab hears of a driver's wait only when the process sleeps, and would never notice a member that hangs.
        is_held_up = self._is_driven() and any(each.deadline is not None for each in self._waiting)
        if is_held_up and seconds > _SUSPICIOUS and not (self._has_turn or self._is_asleep or self._tries_patience):
            self._tries_patience = True
            _thread.start_new_thread(self._try_patience, ())

    def _try_patience(self) -> None:
        try:
            self.link.try_patience()
        except LabError as error:
            with self._mutex:
                if self.is_running and not self._is_asleep:
                    self._failure = type(error)(f"{error}; {name_awake(self.awake())}")
                    self._raise_in_first(self._failure)
        finally:
            self._tries_patience = False
