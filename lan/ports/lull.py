"""A lull: a stretch of lab time in which a cable only repeats itself, so that its frames are left out.

The master *begins* one by telling the other ends which `Burst`s repeat. Each end checks that it would answer just so.
From then on no end has an event for these frames, and each knows which of them have passed at any point of any moment.

Any end *ends* the lull, by telling the others: when it would answer otherwise, when it has something else to send,
and at once if it does not agree. It notes the frames that have passed in its traffic, and goes on for real. That can
be in the middle of a burst, and the others learn of it only a round later. So these rules hold:

- What an end would have sent up to its own end of the lull counts as sent, and nothing after it.
- An end that leaves the lull *expects* the frames that may be under way. Each arrives as an event, at the very place
  in the order of events that it would have had, unless its sender has said by then that it was not sent.
- An end that is told of the end passes the word on only if somebody may be expecting a frame of its own.

A lull lasts no longer than the frozen run in which it began. So it never meets a clock that follows real time, under
which the processes disagree about the moment, and a tap or client that comes during an advance is served from its
next slice on.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Literal, Protocol

from lan.ports.bursts import Burst, SentFrame, frames_before
from lan.scheduler import Callback, Cancellable, Scheduler
from lan.traffic import Entry, Traffic

ALL = 1 << 30
"""As a count of the frames that have passed in a moment: nothing of that moment is left to happen."""
Origin = Literal["device", "client", "reply"]
"""Where bytes on a line come from. A reply is a slave's or an echo, and asks nothing of any slave."""


class Cable(Protocol):
    """One device's end of a cable, as the engine shows it. A port without a cable has one that leads nowhere."""

    device: str

    @property
    def allows_lull(self) -> bool:
        """Whether one may begin now."""

    @property
    def is_frozen(self) -> bool: ...

    @property
    def is_advancing(self) -> bool: ...

    @property
    def is_moment_over(self) -> bool:
        """Whether the lab has been at rest at this time, so that all that was planned for it has happened."""

    def has_arrived(self, round: int, sender: str) -> bool:
        """Whether the present event comes after a message that arrives in that round of this moment."""

    def expect(self, round: int, sender: str, callback: Callback, *args: Any) -> Cancellable:
        """Make an event in the place of such a message, after the sender's real ones."""

    def in_this_round(self, callback: Callback) -> Cancellable:
        """Make a wake-up that comes last in the present round."""

    def perform(self, action: Callable[[], None]) -> None:
        """Make an event of something from outside, at once. The lab must be at rest."""

    def tell_beginning(self, number: int, bursts: list[Burst]) -> None: ...

    def tell_end(self, number: int, passed: int) -> None: ...


class Line(Protocol):
    """What a lull needs of its `SerialPort`."""

    traffic: Traffic
    powered: bool
    would_answer: Callable[[bytes], bytes | None] | None
    on_left_out: Callable[[list[tuple[bool, bytes]], int], None] | None

    @property
    def is_plain(self) -> bool: ...

    def from_cable(self, signal: bytes | bool, sender: str = "", origin: Origin = "device") -> None: ...

    def count_as_written(self, size: int, depth: int) -> None: ...


Resume = Callable[[int, bool], None]
"""Takes how many frames of this moment have passed, and whether another end has ended the lull."""


class Lull:
    """One port's part in the lulls of its cable."""

    def __init__(self, line: Line, cable: Cable, scheduler: Scheduler) -> None:
        self.cable = cable
        self.is_on = False
        self._line = line
        self._scheduler = scheduler
        self._number = 0
        self._bursts: Sequence[Burst] = ()
        self._resume: Resume | None = None
        self._expected: list[tuple[int, str, Cancellable]] = []
        self._without_power: set[str] = set()
        self._awaits_thaw = False

    @property
    def is_possible(self) -> bool:
        return self.cable.allows_lull and self._line.is_plain

    def begin(self, bursts: list[Burst], resume: Resume) -> bool:
        """For the master, if one `is_possible`. No two bursts may meet before it ends, and none is due now."""
        # An end whose process has died cannot disagree.
        if any(sender in self._without_power for burst in bursts for sender, _ in burst.frames):
            return False
        self._join(self._number + 1, bursts)
        self._resume = resume
        self.cable.tell_beginning(self._number, bursts)
        return True

    def end(self) -> None:
        """Within an event. Harmless if there is no lull."""
        if self.is_on:
            self._leave(was_told=False)

    def end_at_rest(self) -> None:
        if self.is_on:
            self.cable.perform(self.end)

    def end_soon(self) -> None:
        """From outside, at any time. In an advance the devices stand at different times, so it waits for the thaw."""
        if not self.cable.is_advancing:
            self.end_at_rest()

    # What the other ends say

    def hear_beginning(self, number: int, bursts: list[Burst]) -> None:
        self.end()
        if self.cable.is_frozen and self._line.is_plain and all(self._agrees(burst.frames) for burst in bursts):
            self._join(number, bursts)
        else:
            self.cable.tell_end(number, ALL)

    def hear_end(self, sender: str, number: int, passed: int) -> None:
        if number != self._number:
            return
        if self.is_on:
            self._leave(was_told=True)
        unsent = False
        for place, source, arrival in self._expected:
            unsent = unsent or (source == sender and place >= passed)
            if unsent:
                arrival.cancel()

    def hear_rts(self, sender: str, level: bool) -> None:
        (self._without_power.discard if level else self._without_power.add)(sender)

    def _agrees(self, frames: list[SentFrame]) -> bool:
        line, own = self._line, self.cable.device
        if not line.powered:
            return all(sender != own for sender, _ in frames)
        return line.would_answer is not None and all(
            sender == own or line.would_answer(data) == (answer if answerer == own else b"")
            for (sender, data), (answerer, answer) in zip(frames, [*frames[1:], ("", b"")], strict=False)
        )

    # Joining and leaving

    def _join(self, number: int, bursts: list[Burst]) -> None:
        self.is_on, self._number, self._bursts, self._expected = True, number, bursts, []
        if not self._awaits_thaw:
            self._awaits_thaw = True
            self._scheduler.enter(self._on_thaw)

    def _on_thaw(self) -> None:
        self._awaits_thaw = False
        self.end_at_rest()

    def _leave(self, was_told: bool) -> None:
        cable, now, bursts = self.cable, self._scheduler.now, self._bursts
        resume, self._resume, self.is_on = self._resume, None, False
        frames = next((burst.frames for burst in bursts if burst.falls_on(now)), [])
        passed = self._count_passed(frames)
        if (frames and passed) or any(burst.first < now for burst in bursts):
            self._line.traffic.record_later(partial(_entries, cable.device, bursts, now, frames[:passed]))
        if tell := self._line.on_left_out:
            for some, times in [*((each.frames, len(each.times_before(now))) for each in bursts), (frames[:passed], 1)]:
                tell([(sender == cable.device, data) for sender, data in some], times)
        for place, (sender, data) in enumerate(frames[:passed]):
            if sender == cable.device:
                self._line.count_as_written(len(data), place)
        # Every end has left by the next round, so no later frame can count as sent.
        in_doubt = frames[passed : self._scheduler.depth + 2]
        for place, (sender, data) in enumerate(in_doubt, passed):
            if sender == cable.device:
                break
            origin = "reply" if place % 2 else "device"
            arrival = cable.expect(place + 1, sender, self._line.from_cable, data, sender, origin)
            self._expected.append((place, sender, arrival))
        if not was_told or any(sender == cable.device for sender, _ in in_doubt):
            cable.tell_end(self._number, passed)
        if resume and self._line.powered:
            resume(passed, was_told)

    def _count_passed(self, frames: list[SentFrame]) -> int:
        cable = self.cable
        if cable.is_moment_over:
            return ALL
        if not self._scheduler.depth:
            return 0
        for place, (sender, _) in enumerate(frames):
            if sender != cable.device and not cable.has_arrived(place + 1, sender):
                return place
        return ALL


def _entries(device: str, bursts: Sequence[Burst], end: int, last: list[SentFrame]) -> Iterator[Entry]:
    """One port's traffic during a lull, the latest first."""
    for sender, data in reversed(last):
        yield end, "tx" if sender == device else "rx", data, ""
    for time, (sender, data) in frames_before(bursts, end):
        yield time, "tx" if sender == device else "rx", data, ""
