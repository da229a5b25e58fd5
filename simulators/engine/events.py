"""The queue of events in one process.

Events run in the order of (time, round, rank, serial), which does not depend on where the devices are placed:

- A wake-up for a later time is in round 0 of that time. A message, or a wake-up for now, is in the round after the
  event that caused it. So the events of one round cannot affect each other, and may run in different processes.
- Rank is the sender's place in the lab file, messages before wake-ups. Serial counts within the sender.

`now` never goes back, except through `clear` and `as_of`. Anybody may read `now` and `round`; only the queue assigns
them. A cancelled event stays in the heap until it comes up, or until such events are the greater half.

An event may be allowed to *leap*: it is one of a series of which only the last counts, such as the samples of a wire
that nothing reads. When it comes up, it moves on by whole strides, as far as it can while staying before every other
event and within the run. All that leap together run without a break, so wherever a run ends, each series has had its
last event up to that time. `next_moment` still names the first.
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


def run_unfenced(callback: Callback, args: tuple[Any, ...]) -> None:
    """The runner of an event that belongs to no one device."""
    callback(*args)


class Event:
    """A call that waits in the queue. To a device it is a `Timer`."""

    __slots__ = ("args", "callback", "may_leap", "queue", "runner", "stride", "time")
    may_leap: Callable[[], bool]

    def __init__(self, queue: "EventQueue", time: int, runner: Runner, callback: Callback, args: tuple[Any, ...]):
        self.queue = queue
        self.time = time
        self.runner = runner
        self.callback: Callback | None = callback
        self.args = args
        self.stride = 0

    @property
    def pending(self) -> bool:
        return self.callback is not None

    def let_leap(self, stride: int, may_leap: Callable[[], bool]) -> None:
        """`may_leap` is asked when the event comes up."""
        self.stride, self.may_leap = stride, may_leap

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
        self.rested_at: int | None = None
        """The last time at which the queue has stood with nothing left to do."""
        self.is_running = False
        """Whether the present event is one of a batch, and not from outside."""
        self._heap: list[tuple[int, int, int, int, int, Event]] = []
        self._interrupted = False
        self._after_batch: list[Callable[[], None]] = []
        self._pushed = 0
        self._cancelled = 0
        self.era = 0
        """Counts the times that the outside may have had a turn: `stand_at`, and each run with a new end."""
        self.turn = 0
        """Rises with each control call, and is the same in all processes. It orders the journal within a moment."""
        self._last: Moment | None = None
        self._deadline = 0.0
        self._no_leaps_at: int | None = None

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
        if last != self._last:
            self._last = last
            self.era += 1
        self.is_running, self._deadline = True, deadline
        try:
            finished = self._run(last, deadline)
        finally:
            self.is_running = False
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
            if event.stride and time != self._no_leaps_at and event.may_leap():
                self._leap(last_time)
                if self._interrupted or monotonic() > deadline:
                    return False
                continue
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

    def _leap(self, limit: int) -> None:
        """Run the first events of the queue, as long as they may leap."""
        heap, leaping = self._heap, []
        while heap and heap[0][0] <= limit:
            event = heap[0][5]
            if event.callback is None:
                heappop(heap)
                self._cancelled -= 1
            elif event.stride and event.may_leap():
                leaping.append(heappop(heap))
            else:
                limit = heap[0][0] - 1
        # Those at the other event's time go back, and run in their turn.
        while leaping and leaping[-1][0] > limit:
            heappush(heap, leaping.pop())
            self._no_leaps_at = limit + 1
        landings = [(limit - (limit - each[0]) % each[5].stride, *each[2:]) for each in leaping]
        for time, _, _, _, event in sorted(landings):
            callback, event.callback = event.callback, None
            if callback is None:
                self._cancelled -= 1
            else:
                self.now, self.round = max(self.now, time), 0
                event.runner(callback, event.args)

    def go_on_to(self, time: int) -> bool:
        """In place of a wake-up that an event of round 0 would ask for: move to its time, if it would come next."""
        heap, last = self._heap, self._last
        if (heap and heap[0][0] <= time) or not last or time > last[0] or self._interrupted:
            return False
        if monotonic() > self._deadline:
            return False
        self.now = time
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
        self.era += 1
        if self.rested_at != self.now and ((upcoming := self.next_moment()) is None or upcoming[0] > self.now):
            self.rested_at = self.now

    def rest_at(self, time: int) -> bool:
        """Like `stand_at`, if plainly nothing is due by then."""
        if (self._heap and self._heap[0][0] <= time) or time < self.now:
            return False
        self.now = self.rested_at = time
        self.round = 0
        self.era += 1
        return True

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
        self.now, self.round, self._cancelled, self.rested_at = now, 0, 0, None
