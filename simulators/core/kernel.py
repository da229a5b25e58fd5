"""The queue of events in one process.

Events run in the order of (time, round, rank, serial), which does not depend on where the devices are placed:

- A wake-up for a later time is in round 0 of that time. A message, or a wake-up for now, is in the round after the
  event that caused it. So the events of one round cannot affect each other, and may run in different processes.
- Rank is the sender's place in the lab file, messages before wake-ups. Serial counts within the sender.
"""

from collections.abc import Callable
from heapq import heapify, heappop, heappush
from time import monotonic
from typing import Any

from lan.scheduler import Callback

Moment = tuple[int, int]
"""A time and a round."""
Runner = Callable[[Callback, tuple[Any, ...]], None]

LAST_ROUND = 1 << 50
_EVENTS_PER_LOOK_AT_THE_WATCH = 16


class Event:
    __slots__ = ("args", "callback", "kernel", "runner", "time")

    def __init__(self, kernel: "Kernel", time: int, runner: Runner, callback: Callback, args: tuple[Any, ...]) -> None:
        self.kernel = kernel
        self.time = time
        self.runner = runner
        self.callback: Callback | None = callback
        self.args = args

    def cancel(self) -> None:
        """Harmless after the event has run."""
        if self.callback is not None:
            self.callback = None
            self.args = ()
            self.kernel.note_cancelled()


class Kernel:
    def __init__(self) -> None:
        self.now = 0
        self.round = 0
        self.queue: list[tuple[int, int, int, int, int, Event]] = []
        self.interrupted = False
        """Set during an event, it makes `run` return after that event."""
        self.when_resting: list[Callable[[], None]] = []
        """Called once, as `run` returns."""
        self._pushed = 0
        self._cancelled = 0

    def push(self, round: int, rank: int, serial: int, event: Event) -> None:
        # The count only breaks ties that a restarted sender can cause.
        self._pushed += 1
        heappush(self.queue, (event.time, round, rank, serial, self._pushed, event))

    def next_moment(self) -> Moment | None:
        queue = self.queue
        while queue and queue[0][5].callback is None:
            heappop(queue)
            self._cancelled -= 1
        return (queue[0][0], queue[0][1]) if queue else None

    def run(self, last: Moment, deadline: float) -> bool:
        """Run the events up to and including `last`. False if interrupted, or stopped by the real deadline."""
        finished = self._run(last, deadline)
        while self.when_resting:
            self.when_resting.pop(0)()
        return finished

    def _run(self, last: Moment, deadline: float) -> bool:
        queue = self.queue
        last_time, last_round = last
        countdown = _EVENTS_PER_LOOK_AT_THE_WATCH
        self.interrupted = False
        while queue:
            time, round, _, _, _, event = queue[0]
            if time > last_time or (time == last_time and round > last_round):
                break
            heappop(queue)
            callback = event.callback
            if callback is None:
                self._cancelled -= 1
                continue
            event.callback = None
            if time > self.now:
                self.now = time
            self.round = round
            event.runner(callback, event.args)
            if self.interrupted:
                return False
            countdown -= 1
            if not countdown:
                if monotonic() > deadline:
                    return False
                countdown = _EVENTS_PER_LOOK_AT_THE_WATCH
        return True

    def note_cancelled(self) -> None:
        self._cancelled += 1
        if self._cancelled > 64 and self._cancelled * 2 > len(self.queue):
            self.discard(None)

    def discard(self, runner: Runner | None) -> None:
        """Drop the cancelled events, and those of one runner."""
        for *_, event in self.queue:
            if event.runner is runner:
                event.callback = None
        self.queue[:] = [entry for entry in self.queue if entry[5].callback is not None]
        heapify(self.queue)
        self._cancelled = 0

    def clear(self, now: int) -> None:
        for *_, event in self.queue:
            event.callback = None
        self.queue.clear()
        self.now, self.round, self._cancelled = now, 0, 0
