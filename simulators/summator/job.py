"""Drives a running line through its waits: for the LAN, for lab time, and for its next turn."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from interpreters.ecl.calls import Result
from interpreters.ecl.errors import EclError
from interpreters.ecl.waits import Ask, Sleep, Steps
from lan.scheduler import Cancellable
from simulators.core.labtime import MILLISECOND

if TYPE_CHECKING:
    from simulators.summator.station import Station


class Job:
    active = False
    """It is being interpreted at this moment."""
    _waiting: Cancellable | None = None
    _held = False
    _stalled = False

    def __init__(
        self, station: "Station", steps: Steps[None], done: Callable[[EclError | None], None], from_client: bool
    ) -> None:
        """What a client's line changes is stored before its answer leaves."""
        self._station = station
        self._steps = steps
        self._done = done
        self._from_client = from_client

    def resume(self, answer: Result | EclError | None = None) -> None:
        station = self._station
        station.begin_event(self._from_client)
        self._waiting, self.active = None, True
        error = wait = None
        try:
            wait = self._steps.throw(answer) if isinstance(answer, EclError) else self._steps.send(answer)
        except StopIteration:
            pass
        except EclError as raised:
            error = raised
        self.active = False
        if station.unsaved:
            station.commit()
        if wait is None:
            self._done(error)
        elif isinstance(wait, Ask):
            self._waiting = station.link.ask(wait.address, wait.call, self._from_client, self.resume)
        elif isinstance(wait, Sleep):
            self._waiting = station.clock.after(wait.milliseconds * MILLISECOND, self.resume)
        else:
            self._waiting = station.clock.after_real(0, self._take_turn)

    def hold(self, held: bool) -> None:
        """Give a long-running line no further turns while its output cannot leave."""
        self._held = held
        if self._stalled and not held:
            self._stalled = False
            self._waiting = self._station.clock.after_real(0, self._take_turn)

    def _take_turn(self) -> None:
        self._stalled = self._held
        if not self._held:
            self.resume()

    def cancel(self) -> None:
        if self._waiting is not None:
            self._waiting.cancel()
        self._waiting, self._stalled = None, False
