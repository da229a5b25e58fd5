"""The station's end of the ECS LAN: one request and one answer for each remote command.

- A request is pending until its answer comes, 2 s have passed, or its line is aborted. A later answer is ignored.
- So that an idle H program can sleep although it reads other stations, each answer to it has a horizon. The
  answering station notes the *reader*, and sends it one *hint* if it changes before then.
- Programs that feed another station's virtual channel send it a hint when they fall asleep, and one if they wake early.
- No hint is lost, except with its sender or receiver. That changes the LAN's stations, which ends all sleep.
- The port's `talks` is true whenever this station may send without being asked: its programs may use the LAN, it
  owes a hint, or a terminal is busy.
"""

from collections.abc import Callable, Sequence
from typing import Protocol

import msgspec

from interpreters.ecl.calls import Call, Result
from interpreters.ecl.errors import Code, EclError
from lan.ecs import Payload
from simulators.core.clock import Clock
from simulators.core.context import Context
from simulators.core.labtime import SECOND
from simulators.summator.changes import ChangeTracker
from simulators.summator.events import Commits, Events
from simulators.summator.metering.orders import StandingOrders
from simulators.summator.power import Power
from simulators.summator.programs.job import Reply
from simulators.summator.programs.observer import cause_of
from simulators.summator.state import CYCLE, Settings

TIMEOUT = 2 * SECOND
_LONGEST_ACTOR = 8


class LanMessage(msgspec.Struct, omit_defaults=True):
    """A request has `ask` and `call`. Its answer repeats the number as `answer`, with `result` or `error`."""

    ask: int = 0
    call: Call | None = None
    store: bool = False
    """The request comes from a terminal, and not from an H program."""
    by: str = ""
    """For a command that changes something: the H program or COM port that it comes from."""
    answer: int = 0
    result: Result | None = None
    error: Code = Code.GENERAL
    until: int = 0
    """The answer's horizon."""
    changed: bool = False
    """A hint that the sender has changed."""
    sleeps: int = 0
    """A hint that the sender's last DVIRTs stand for each cycle before this time."""
    cycle: int = 0
    """When they ran. Under a free clock the hint may arrive later than that."""
    wakes: int = 0
    """A hint that they stand only before this earlier time."""


class LineSource(Protocol):
    """A terminal, as far as it matters to the LAN."""

    @property
    def busy(self) -> bool: ...


class Request:
    """A remote command that awaits its answer. It stays in `pending` until then, or until it is cancelled."""

    def __init__(
        self, number: int, pending: "dict[int, Request]", clock: Clock, changes: ChangeTracker, reply: Reply
    ) -> None:
        self._number = number
        self._pending = pending
        self._changes = changes
        self._reply = reply
        self._timer = clock.timeout(TIMEOUT, self._time_out)
        pending[number] = self

    def _time_out(self) -> None:
        self.finish(EclError(Code.TIMEOUT), 0)

    def finish(self, answer: Result | EclError, until: int) -> None:
        self.cancel()
        self._changes.holds_until(until)
        self._reply(answer)

    def cancel(self) -> None:
        self._timer.cancel()
        self._pending.pop(self._number, None)


class Link:
    """Asks other stations, and answers them through `serve`.

    Programs and terminals need the link themselves, so the station sets `on_hint` and `terminals` afterwards.
    """

    on_hint: Callable[[], None]
    terminals: Sequence[LineSource]

    def __init__(
        self,
        context: Context,
        settings: Settings,
        changes: ChangeTracker,
        events: Events,
        commits: Commits,
        power: Power,
        orders: StandingOrders,
        serve: Callable[[Call], Result],
    ) -> None:
        self._context = context
        self._clock = context.clock
        self._settings = settings
        self._changes = changes
        self._events = events
        self._commits = commits
        self._power = power
        self._orders = orders
        self._serve = serve
        self._port = context.lan
        self._port.on_frame = self._receive
        self._port.on_roster = self._port.on_faults = self._lan_changed
        self._pending: dict[int, Request] = {}
        self._readers: dict[int, None] = {}
        self._requests = 0
        self._programs_talk = False
        self.alone = False
        """While this is set, the station sees no other."""

    def stations(self) -> Sequence[int]:
        return [self._settings.address] if self.alone else self._port.stations()

    def ask(self, address: int, call: Call, store: bool, by: str, reply: Reply) -> Request:
        self._requests += 1
        request = Request(self._requests, self._pending, self._clock, self._changes, reply)
        self._port.send(address, msgspec.to_builtins(LanMessage(self._requests, call, store, by)))
        return request

    def tell_of_sleep(self, address: int, asleep: bool, until: int) -> None:
        self._port.hint(address, {"sleeps": until, "cycle": self._clock.now} if asleep else {"wakes": until})

    def set_programs_talk(self, talk: bool) -> None:
        self._programs_talk = talk
        self.update_talks()

    def update_talks(self) -> None:
        com1, com2 = self.terminals
        self._port.talks = self._programs_talk or bool(self._readers) or com1.busy or com2.busy

    def power_off(self) -> None:
        self._pending.clear()
        self._send_hints()

    def _receive(self, source: int, payload: Payload) -> None:
        try:
            message = msgspec.convert(payload, LanMessage)
        except msgspec.ValidationError as error:
            self._context.warn(f"ignored a malformed ECS LAN frame: {error}")
            return
        if message.call is not None:
            answer = self._answer(source, message.ask, message.call, message.store)
            if message.by and self._context.recorded:
                self._context.credit(cause_of(message.by[:_LONGEST_ACTOR], self._port.device_at(source)))
            self._port.send(source, msgspec.to_builtins(answer))
        elif message.changed:
            self.on_hint()
        elif message.sleeps:
            self._orders.feeder_sleeps(source, message.cycle, message.sleeps)
        elif message.wakes:
            self._orders.feeder_wakes(source, message.wakes)
        elif request := self._pending.get(message.answer):
            until = 0 if self._port.faults.active else message.until
            request.finish(EclError(message.error) if message.result is None else message.result, until)

    def _answer(self, source: int, number: int, call: Call, store: bool) -> LanMessage:
        self._events.begin(store)
        changes, now = self._changes, self._clock.now
        revision, outer = changes.revision, changes.begin_pass()
        may_sleep = not store and self._context.skipping and not self._port.faults.active
        changes.reader = source if may_sleep else 0
        answer = self._carry_out(number, call)
        changes.reader = 0
        until = changes.end_pass(outer)
        if may_sleep and until > now + CYCLE and changes.revision == revision:
            answer.until = until
            self._readers[source] = None
            changes.add_dependent(self._send_hints)
            self._port.talks = True
        return answer

    def _carry_out(self, number: int, call: Call) -> LanMessage:
        try:
            return LanMessage(answer=number, result=self._serve(call))
        except EclError as error:
            return LanMessage(answer=number, error=error.code)
        except (IndexError, ValueError, msgspec.ValidationError) as error:
            # Our own interpreter counts the arguments before it asks, but anyone can publish a frame.
            self._context.warn(f"could not carry out '{call.name[:20]}' from the ECS LAN: {error}")
            return LanMessage(answer=number, error=Code.INTERNAL)
        finally:
            if self._commits.unsaved:
                self._commits.commit()

    def _send_hints(self) -> None:
        if self._readers:
            for address in self._readers:
                self._port.hint(address, {"changed": True})
            self._readers.clear()
            self.update_talks()

    def _lan_changed(self) -> None:
        if self._power.on:
            self._events.begin()
            self._orders.feeder_wakes(None, self._clock.now + 1)
            self._changes.invalidate()
