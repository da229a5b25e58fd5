"""One device's share of the lab's journal."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, cast

from msgspec import Struct

from lan.faults import Fault
from simulators.engine.events import EventQueue
from simulators.engine.history.archive import Archive
from simulators.engine.messages import Count, Time
from simulators.engine.state.series import Attribution

Kind = Literal["power", "fault", "load", "program", "program error", "warning", "failure", "process"]
KEPT_ENTRIES = 10_000
LONGEST_ENTRY = 500
_SERIES = "journal"


class Entry(Struct, omit_defaults=True):
    """One thing that has happened to a device."""

    time: Time
    turn: Count
    """Orders the control calls that were made at one lab time."""
    device: str
    kind: Kind
    text: str
    program: str | None = None
    line: int | None = None


class Journal:
    """Its times never go back, even for a device that is brought up from state of an earlier time."""

    def __init__(self, device: str, archive: Archive, events: EventQueue) -> None:
        self._device = device
        self._archive = archive
        self._events = events

    def add(
        self, kind: Kind, text: str, program: str | None = None, line: int | None = None, time: int | None = None
    ) -> None:
        series = self._archive.open(_SERIES, KEPT_ENTRIES)
        time = max([self._events.now if time is None else time, *series.times[-1:]])
        text = text if len(text) <= LONGEST_ENTRY else f"{text[: LONGEST_ENTRY - 3]}..."
        storable = text.encode(errors="backslashreplace").decode()
        series.append(time, [self._events.turn, storable], Attribution(kind, program=program, line=line))

    @contextmanager
    def attempt(self, kind: Kind, text: str) -> Iterator[None]:
        """An entry that comes before those of its effects, and is taken back if the device refuses."""
        series = self._archive.open(_SERIES, KEPT_ENTRIES)
        self.add(kind, text)
        end = series.end
        try:
            yield
        except Exception:
            if series.end == end:
                series.cut(end - 1)
            raise

    def note_loss(self, cause: str, time: int) -> None:
        """Before the device starts again in a new process."""
        self.add("process", cause, time=time)

    def add_fault(self, port: str, fault: Fault, by: str = "") -> None:
        facts = {**fault.options, "count": fault.count}
        details = " ".join(f"{name}={value:g}" for name, value in facts.items() if value is not None)
        self.add("fault", f"fault {fault.kind} injected on {port}{by}{f': {details}' if details else ''}")

    def clear_fault(self, port: str, fault: Fault, by: str = "") -> None:
        self.add("fault", f"fault {fault.kind} cleared on {port}{by}")

    @property
    def kept_since(self) -> int | None:
        """The time of the oldest entry, if earlier ones have given way."""
        series = self._archive.series.get(_SERIES)
        if series is None or series.first == series.began:
            return None
        return series.times[0] if series.times else self._events.now

    def latest_first(self, since: int, until: int) -> Iterator[Entry]:
        if series := self._archive.series.get(_SERIES):
            for index in reversed(range(series.index_from(since), series.index_after(until))):
                at = index - series.first
                (turn, text), cause = series.values[at], series.causes[at]
                kind = cast(Kind, cause.text)
                yield Entry(series.times[at], turn, self._device, kind, text, cause.program, cause.line)
