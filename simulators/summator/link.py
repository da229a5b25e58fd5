"""The station's end of the ECS LAN: one request and one answer for each remote command.

So that an idle H program can sleep although it reads other stations, each answer to it says how long it holds. The
answering station notes the reader, and sends it one hint if it changes before then.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import msgspec

from interpreters.ecl.calls import Call, Result
from interpreters.ecl.check import inner_programs
from interpreters.ecl.commands import Instruction
from interpreters.ecl.compiler import command_name, compile_line, is_reference
from interpreters.ecl.errors import Code, EclError
from lan.ecs import Payload
from simulators.core.labtime import MINUTE, SECOND
from simulators.summator.state import CYCLE

if TYPE_CHECKING:
    from simulators.summator.station import Station

TIMEOUT = 2 * SECOND
_LONGEST_PROMISE = 5 * MINUTE
"""A hint can be lost with the broker, so nobody sleeps for longer on another station's word."""


class Frame(msgspec.Struct, omit_defaults=True):
    """A request has `ask` and `call`. Its answer repeats the number as `answer`, with `result` or `error`."""

    ask: int = 0
    call: Call | None = None
    store: bool = False
    """The request comes from a terminal, and not from an H program."""
    answer: int = 0
    result: Result | None = None
    error: Code = Code.GENERAL
    until: int = 0
    changed: bool = False


class Request:
    def __init__(self, link: "Link", number: int, reply: Callable[[Result | EclError], None]) -> None:
        self._pending = link.pending
        self._number = number
        self._reply = reply
        self._station = link.station
        self._timer = link.station.clock.timeout(TIMEOUT, self._expire)
        self._pending[number] = self

    def _expire(self) -> None:
        self.finish(EclError(Code.TIMEOUT), 0)

    def finish(self, answer: Result | EclError, until: int) -> None:
        self.cancel()
        self._station.holds_until(until)
        self._reply(answer)

    def cancel(self) -> None:
        self._timer.cancel()
        self._pending.pop(self._number, None)


class Link:
    def __init__(self, station: "Station") -> None:
        self.station = station
        self.port = station.context.lan
        self.port.on_frame = self._receive
        self.port.on_roster = self.port.on_faults = self._lan_changed
        self.pending: dict[int, Request] = {}
        self.readers: dict[int, None] = {}
        self._requests = 0
        self._programs_talk = False

    def ask(self, address: int, call: Call, store: bool, reply: Callable[[Result | EclError], None]) -> Request:
        self._requests += 1
        request = Request(self, self._requests, reply)
        self.port.send(address, msgspec.to_builtins(Frame(self._requests, call, store)))
        return request

    def _receive(self, source: int, payload: Payload) -> None:
        try:
            frame = msgspec.convert(payload, Frame)
        except msgspec.ValidationError as error:
            self.station.context.warn(f"ignored a malformed ECS LAN frame: {error}")
            return
        if frame.call is not None:
            self.port.send(source, msgspec.to_builtins(self._answer(source, frame.ask, frame.call, frame.store)))
        elif frame.changed:
            self.station.begin_event(False)
            self.station.background.wake_for_other_station()
        elif request := self.pending.get(frame.answer):
            until = 0 if self.port.faults.active else frame.until
            request.finish(EclError(frame.error) if frame.result is None else frame.result, until)

    def _answer(self, source: int, number: int, call: Call, store: bool) -> Frame:
        station = self.station
        station.begin_event(store)
        own_horizon, revision, now = station.horizon, station.revision, station.clock.now
        station.horizon = now + _LONGEST_PROMISE
        answer = self._carry_out(number, call)
        until, station.horizon = station.horizon, own_horizon
        steady = until > now + CYCLE and station.revision == revision and not self.port.faults.active
        if steady and not store and station.context.skipping:
            answer.until = until
            self.readers[source] = None
            self.port.talks = True
        return answer

    def tell_readers(self) -> None:
        for address in self.readers:
            self.port.hint(address, {"changed": True})
        self.readers.clear()
        self.update_talks()

    def _carry_out(self, number: int, call: Call) -> Frame:
        station = self.station
        try:
            return Frame(answer=number, result=station.serve(call))
        except EclError as error:
            return Frame(answer=number, error=error.code)
        except (IndexError, ValueError) as error:
            # Our own interpreter counts the arguments before it asks, but anyone can publish a frame.
            station.context.warn(f"could not carry out '{call.name[:20]}' from the ECS LAN: {error}")
            return Frame(answer=number, error=Code.INTERNAL)
        finally:
            if station.unsaved:
                station.commit()

    def _lan_changed(self) -> None:
        if self.station.powered:
            self.station.begin_event(False)
            self.station.stir()

    def review_programs(self) -> None:
        """Work out whether a program that starts by itself might use the LAN."""
        state = self.station.state
        texts = state.programs.texts
        own = [text for name, text in texts.items() if name[0] == "H"]
        calls = any(command_name(i) in ("P", "Q") for text in own for i in self._instructions(text))
        if calls or state.settings.menu_programs:
            own = list(texts.values())
        instructions = [instruction for text in own for instruction in self._instructions(text)]
        self._programs_talk = any(map(_may_talk, instructions))
        self.station.background.set_phase(self.station.address if self._programs_talk else 0)
        self.update_talks()

    def _instructions(self, text: str) -> list[Instruction]:
        program = compile_line(text, self.station.vocabulary)
        return [
            *program,
            *(i for outer in program for inner in inner_programs(outer) for i in self._instructions(inner)),
        ]

    def update_talks(self) -> None:
        com1, com2 = self.station.terminals
        self.port.talks = self._programs_talk or bool(self.readers) or com1.busy or com2.busy


def _may_talk(instruction: Instruction) -> bool:
    statement, command = instruction.statement, instruction.command
    if statement.address or instruction.searches:
        return True
    if command is None:
        return not statement.is_number
    if command.name in ("DO", "DOWHILE"):
        return any(map(is_reference, instruction.args))
    formats = any("%" in token.text and (":" in token.text or "@" in token.text) for token in statement.args)
    unknown_text = "@" in statement.ext or instruction.template is not None
    return command.talks or formats or unknown_text or (command.name == "ID" and bool(instruction.args))
