"""The master of a serial line: one request at a time, in the order in which they came.

A timeout counts lab time. It counts real time too while a client outside the lab waits for its turn, and it holds
the lab's clock back while a slave outside the lab may be answering. It runs from the end of the request to the
beginning of the response, and then anew from each piece of that to the next.

The master is idle, listening for a response, or waiting without listening, as after a broadcast. Each request that
it takes up ends in exactly one call of its `done`, which cancels its timers. Bytes that come while it does not
listen are ignored. A request ends the line's lull, if there is one, before it takes its turn.
"""

from collections import deque
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple, Protocol

from lan.modbus import pdu
from lan.modbus.framing import line_reader
from lan.ports.bursts import SentFrame
from lan.ports.serial import SerialPort
from lan.scheduler import Callback, Cancellable

_TURNAROUND = 100_000
_MOST_FRAMES_AWAITED = 2
"""An echo and the response. A slave that babbles on cannot put the timeout off any further."""


class Failure(Enum):
    """Why a request got no response: nothing came, or only bytes that make no good frame."""

    TIMEOUT = auto()
    CHECKSUM = auto()


Done = Callable[[bytes | Failure], None]
"""Takes the response's PDU, which may be an exception."""


class Timers(Protocol):
    """As much of a device's clock as the master needs."""

    @property
    def now(self) -> int: ...

    @property
    def depth(self) -> int: ...

    def after(self, delay: int, callback: Callback, *args: Any) -> Cancellable: ...

    def timeout(self, delay: int, callback: Callback, *args: Any) -> Cancellable: ...

    def wait_outside(self, delay: int, callback: Callback, *args: Any) -> Cancellable: ...


class _Job(NamedTuple):
    unit: int
    request: bytes
    done: Done
    client_waits: Callable[[], bool] | None


class Exchange(NamedTuple):
    """A request that went out at once, and was answered at once or not at all. It can be repeated in a lull."""

    job: _Job
    time: int
    depth: int
    """The round in which it was sent."""
    frames: list[SentFrame]
    wait: int
    """0, or the timeout."""


class Master:
    """Queues the requests of a device and of its outside clients for one line. It takes over the line's `on_data`."""

    def __init__(self, line: SerialPort, timers: Timers, timeout: int) -> None:
        self.for_clients = 0
        """How many of the requests in hand come from outside the lab."""
        self._line = line
        self._timers = timers
        self._timeout = timeout
        self._queue: deque[_Job] = deque()
        self._job: _Job | None = None
        self._listening = False
        self._alarms: list[Cancellable] = []
        self._reader = line_reader(line.protocol, requests=False)
        self._heard = 0
        """How many bytes have come since the request without making a response."""
        self._lull = line.lull
        self._prompt: tuple[_Job, int, int] | None = None
        """The last job that did not have to wait for its turn, with its time and round."""
        self._finished: _Job | None = None
        self._has_voided = False
        line.role = "master"
        line.on_data, line.on_pause = self._receive, self._hear_pause

    @property
    def is_idle(self) -> bool:
        return self._job is None and not self._queue

    def submit(self, unit: int, request: bytes, done: Done, client_waits: Callable[[], bool] | None = None) -> None:
        """`done` is called in a later event. A request whose client has left by its turn is dropped."""
        if self._lull.is_on:
            self._lull.end()
        job = _Job(unit, request, done, client_waits)
        if not client_waits and self.is_idle:
            self._prompt = job, self._timers.now, self._timers.depth
        self._queue.append(job)
        if client_waits:
            self.for_clients += 1
            if self._listening and self.for_clients == 1:
                self._alarms.append(self._timers.timeout(self._timeout, self._expire))
        self._start()

    def exchange(self, outcome: bytes | Failure) -> Exchange | None:
        """For a job's `done`, before it submits another: what has just happened, if it can be repeated."""
        if self._prompt is None or self._prompt[0] is not self._finished:
            return None
        (job, time, depth), frame = self._prompt, self._reader.frame
        frames = [(self._lull.cable.device, frame(job.unit, job.request))]
        ended = self._timers.now, self._timers.depth
        if isinstance(outcome, bytes) and job.unit and ended == (time, depth + 2):
            return Exchange(job, time, depth, [*frames, (self._line.last_sender, frame(job.unit, outcome))], 0)
        if outcome is Failure.TIMEOUT and ended == (time + self._timeout, 0):
            return Exchange(job, time, depth, frames, self._timeout)
        return None

    def take_up(self, exchange: Exchange, sent: int) -> None:
        """As a lull ends: wait for the outcome of a request that was left out at that time."""
        self._job = exchange.job
        self._listen(exchange.frames[0][1])
        self._prompt = exchange.job, sent, exchange.depth
        left = sent + self._timeout - self._timers.now
        self._alarms = [
            self._timers.after(left, self._expire) if left else self._lull.cable.in_this_round(self._expire)
        ]

    def _start(self) -> None:
        while self._job is None and self._queue:
            job = self._queue.popleft()
            if job.client_waits and not job.client_waits():
                self.for_clients -= 1
            else:
                self._job = job
                self._alarms = [self._send(job.unit, job.request)]

    def _send(self, unit: int, request: bytes) -> Cancellable:
        line, timers = self._line, self._timers
        if line.faults.in_play and (code := line.faults.take_exception(request)):
            return timers.after(0, self._finish, pdu.refusal(request, code))
        frame = self._reader.frame(unit, request)
        line.write(frame)
        sending = line.time_to_send(len(frame)) if line.pace or line.clients else 0
        if unit == 0:
            # Nobody answers a broadcast, but real slaves need time to act on it.
            wait, delay = (timers.wait_outside, sending + _TURNAROUND) if line.is_heard_outside else (timers.after, 0)
            return wait(delay, self._finish, request[: pdu.HEAD.size])
        self._listen(frame)
        if line.clients or self.for_clients:
            return self._expire_after(sending + self._timeout)
        return timers.after(sending + self._timeout, self._expire)

    def _listen(self, sent: bytes) -> None:
        self._reader.rest, self._reader.sent = b"", sent
        self._listening, self._heard, self._has_voided = True, 0, False

    def _expire_after(self, delay: int) -> Cancellable:
        line, timers = self._line, self._timers
        if line.clients and line.is_heard_outside:
            return timers.wait_outside(delay, self._expire)
        return (timers.timeout if self.for_clients else timers.after)(delay, self._expire)

    def _receive(self, data: bytes) -> None:
        if self._job is None or not self._listening:
            return
        (unit, request, _, _), reader = self._job, self._reader
        for _, response in reader.feed(data, (unit,)):
            if pdu.answers(request, response):
                self._finish(response)
                return
        self._heard += len(data)
        if reader.holds_damaged(unit, request[0]):
            self._finish(Failure.CHECKSUM)
        elif reader.has_begun(unit, request[0]) and self._heard <= _MOST_FRAMES_AWAITED * reader.longest:
            for alarm in self._alarms:
                alarm.cancel()
            self._alarms = [self._expire_after(max(self._timeout, self._line.settings.frame_gap))]

    def _hear_pause(self) -> None:
        self._has_voided |= bool(self._reader.rest)
        self._reader.hear_pause()

    def _expire(self) -> None:
        self._finish(Failure.CHECKSUM if self._reader.rest or self._has_voided else Failure.TIMEOUT)

    def _finish(self, outcome: bytes | Failure) -> None:
        job, self._job, self._listening = self._job, None, False
        assert job is not None
        for alarm in self._alarms:
            alarm.cancel()
        self.for_clients -= job.client_waits is not None
        self._finished = job
        job.done(outcome)
        self._start()
