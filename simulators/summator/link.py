"""The station's end of the ECS LAN: one request and one answer for each remote command."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import msgspec

from interpreters.ecl.calls import Call, Result
from interpreters.ecl.check import inner_programs
from interpreters.ecl.compiler import Instruction, command_name, compile_line, is_reference
from interpreters.ecl.errors import Code, EclError
from lan.ecs import Payload
from simulators.core.labtime import SECOND

if TYPE_CHECKING:
    from simulators.summator.station import Station

TIMEOUT = 2 * SECOND


class Frame(msgspec.Struct, omit_defaults=True):
    """A request has `ask` and `call`. Its answer repeats the number as `answer`, with `result` or `error`."""

    ask: int = 0
    call: Call | None = None
    store: bool = False
    answer: int = 0
    result: Result | None = None
    error: Code = Code.GENERAL


class Request:
    def __init__(self, link: "Link", number: int, reply: Callable[[Result | EclError], None]) -> None:
        self._pending = link.pending
        self._number = number
        self._reply = reply
        self._timer = link.station.clock.timeout(TIMEOUT, self._expire)
        self._pending[number] = self

    def _expire(self) -> None:
        self.finish(EclError(Code.TIMEOUT))

    def finish(self, answer: Result | EclError) -> None:
        self.cancel()
        self._reply(answer)

    def cancel(self) -> None:
        self._timer.cancel()
        self._pending.pop(self._number, None)


class Link:
    def __init__(self, station: "Station") -> None:
        self.station = station
        self.port = station.context.lan
        self.port.on_frame = self._receive
        self.port.on_roster = self._roster_changed
        self.pending: dict[int, Request] = {}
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
            self.port.send(source, msgspec.to_builtins(self._answer(frame.ask, frame.call, frame.store)))
        elif request := self.pending.get(frame.answer):
            request.finish(EclError(frame.error) if frame.result is None else frame.result)

    def _answer(self, number: int, call: Call, store: bool) -> Frame:
        station = self.station
        station.begin_event(store)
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

    def _roster_changed(self) -> None:
        self.station.begin_event(False)
        self.station.background.wake()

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
        self.update_talks()

    def _instructions(self, text: str) -> list[Instruction]:
        program = compile_line(text, self.station.vocabulary)
        return [
            *program,
            *(i for outer in program for inner in inner_programs(outer) for i in self._instructions(inner)),
        ]

    def update_talks(self) -> None:
        self.port.talks = self._programs_talk or any(terminal.busy for terminal in self.station.terminals)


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
