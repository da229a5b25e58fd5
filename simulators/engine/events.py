"""The queue of events in one process.

Events run in the order of (time, round, rank, serial), which does not depend on where the devices are placed:

- A wake-up for a later time is in round 0 of that time. A message, or a wake-up for now, is in the round after the
  event that caused it. So the events of one round cannot affect each other, and may run in different processes.
- Rank is the sender's place in the lab file, messages before wake-ups. Serial counts within the sender.

`now` never goes back, except through `clear` and `as_of`. Anybody may read `now` and `round`; only the queue assigns
them. A cancelled event stays in the heap until it comes up, or until such events are the greater half.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from heapq import heapify, heappop, heappush
from time import monotonic
from typing import Any

from lan.scheduler import Callback

Moment = tuple[int, int]
"""A time and a round."""
Runner = Callable[[Callback, tuple[Any, ...]], None]
"""Calls an event's callback on behalf of its device."""

LAST_ROUND = 1 << 50


class Event:
    """A call that waits in the queue. To a device it is a `Timer`."""

    __slots__ = ("args", "callback", "queue", "runner", "time")

    def __init__(self, queue: "EventQueue", time: int, runner: Runner, callback: Callback, args: tuple[Any, ...]):
        self.queue = queue
        self.time = time
        self.runner = runner
        self.callback: Callback | None = callback
        self.args = args

    @property
    def pending(self) -> bool:
        return self.callback is not None

    def cancel(self) -> None:
        if self.callback is not None:
            self.callback = None
            self.args = ()
            self.queue.note_cancelled()


class EventQueue:
    """The lab's time in one process, and the events that are to come."""

    def __init__(self) -> None:
        self.now = 0
        self.round = 0
        self._heap: list[tuple[int, int, int, int, int, Event]] = []
        self._interrupted = False
        self._after_batch: list[Callable[[], None]] = []
        self._pushed = 0
        self._cancelled = 0

    def schedule(
        self, time: int, round: int, rank: int, serial: int, runner: Runner, callback: Callback, args: tuple[Any, ...]
    ) -> Event:
        event = Event(self, time, runner, callback, args)
        # The count only breaks ties that a restarted sender can cause.
        self._pushed += 1
        heappush(self._heap, (time, round, rank, serial, self._pushed, event))
        return event

    def next_moment(self) -> Moment | None:
        heap = self._heap
        while heap and heap[0][5].callback is None:
            heappop(heap)
            self._cancelled -= 1
        return (heap[0][0], heap[0][1]) if heap else None

    def run(self, last: Moment, deadline: float) -> bool:
        """Run the events up to and including `last`. False if interrupted, or stopped by the real deadline."""
        finished = self._run(last, deadline)
        while self._after_batch:
            self._after_batch.pop(0)()
        return finished

    def _run(self, last: Moment, deadline: float) -> bool:
        heap = self._heap
        last_time, last_round = last
        self._interrupted = False
        while heap:
            time, round, _, _, _, event = heap[0]
            if time > last_time or (time == last_time and round > last_round):
                break
            heappop(heap)
            callback = event.callback
            if callback is None:
                self._cancelled -= 1
                continue
            event.callback = None
            if time > self.now:
                self.now = time
            self.round = round
            event.runner(callback, event.args)
            if self._interrupted or monotonic() > deadline:
                return False
        return True

    def interrupt(self) -> None:
        """Make `run` return after the present event."""
        self._interrupted = True

    def after_batch(self, action: Callable[[], None]) -> None:
        """Call `action` once, as `run` returns."""
        self._after_batch.append(action)

    def stand_at(self, time: int) -> None:
        """Move on to a time before which no event is left. What then comes from outside is in round 0."""
        if time > self.now:
            self.now = time
        self.round = 0

    @contextmanager
    def as_of(self, time: int) -> Iterator[None]:
        """Show another time for a while, to a device that is brought up from its stored state."""
        now, self.now = self.now, time
        try:
            yield
        finally:
            self.now = now

    def note_cancelled(self) -> None:
        self._cancelled += 1
        if self._cancelled > 64 and self._cancelled * 2 > len(self._heap):
            self._heap[:] = [entry for entry in self._heap if entry[5].callback is not None]
            heapify(self._heap)
            self._cancelled = 0

    def clear(self, now: int) -> None:
        for *_, event in self._heap:
            event.callback = None
        self._heap.clear()
        self.now, self.round, self._cancelled = now, 0, 0
