"""Runs one line, with the programs that it calls.

`run` is a generator. It yields whenever it has to wait (see `waits`), and is aborted by dropping it. A command
that never waits is a plain function; one that may wait returns a generator of its own.
"""

from collections import deque
from typing import Any

from interpreters.ecl import search
from interpreters.ecl.calls import NOTHING, Argument, Call, Result, Variable, text, whole
from interpreters.ecl.commands import Instruction
from interpreters.ecl.compiler import VARIABLES, compile_line, lone_reading
from interpreters.ecl.environment import ALL_RIGHTS, LocalStation, Session
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.levels import ProgramLevel
from interpreters.ecl.output.printformat import Template, prepare
from interpreters.ecl.output.readout import Readout
from interpreters.ecl.syntax.enumerations import from_bits, is_search_term
from interpreters.ecl.syntax.scanner import Token
from interpreters.ecl.tracing import Trace
from interpreters.ecl.values.addresses import LAST_ADDRESS, station_id
from interpreters.ecl.values.drift import Drifting, drifting
from interpreters.ecl.values.numbers import WORD
from interpreters.ecl.waits import Ask, Steps, YieldTurn

STACK_DEPTH = 63
STEP_BUDGET = 10_000
"""The work of one turn. A command, a record and `_CHARACTERS_PER_STEP` of output are one step each."""
_CHARACTERS_PER_STEP = 16
_STEPS_PER_FRAME = 10
_RIGHTS = ("", "r", "rR", "rw", "rwR", "rwRW")
"""By level: read and write, in upper case across the LAN."""


class ExitLine(Exception):
    """EXIT: no error, but the end of the line and of every program in it."""


def read_out(local: LocalStation, session: Session, line: str) -> bool:
    """Do what a machine would for a line that is one plain reading, as most of a driver's are.

    The session must be at the local station, with all rights. False if the line needs a machine, as it also does to
    fail. Nothing has then been printed.
    """
    instruction = lone_reading(line, local.vocabulary, local.legacy)
    if instruction is None or instruction.call is None:
        return False
    try:
        result = local.serve(instruction.call)
    except EclError:
        return False
    if result.rows or result.series:
        Readout(local, session).records(result, instruction.ext, local.address, None)
    return True


class Machine:
    """The stack, the addressed station and the output settings of one line, which the programs it calls share."""

    level: ProgramLevel
    out: Readout
    trace: Trace | None = None
    depth = -1
    steps = 0
    inside_all = False
    summed: tuple[float, float, str, tuple[Any, ...]] = (0.0, 0.0, "", ())
    """What DVSUM has gathered: energy, power, a description of the terms, and the basis of each."""

    def __init__(self, local: LocalStation, session: Session) -> None:
        self.local = local
        self.session = session
        self.station = session.prompt
        # The oldest values fall off: every read-out pushes one, and few lines ever drop them.
        self.stack: deque[float] = deque(maxlen=STACK_DEPTH)
        self.out = Readout(local, session)

    def run(self, line: str, number: int = -1, name: str = "") -> Steps[None]:
        """Run a line, or within one a program. `number` is that of the P program, and `name` is for a trace."""
        local = self.local
        program = compile_line(line, local.vocabulary, local.legacy)
        if self.depth >= (3 if local.legacy else 10):
            raise EclError(Code.PROGRAM_NESTING)
        self.depth += 1
        caller = self.level if self.depth else None
        level = self.level = ProgramLevel(number, name, line, program, caller)
        if self.trace:
            self.trace.enter(level)
        length, out = len(program), self.out
        try:
            while level.position < length or level.loops:
                if self.steps + out.characters // _CHARACTERS_PER_STEP >= STEP_BUDGET:
                    self.steps = out.characters = 0
                    self.end_pass()
                    yield YieldTurn()
                self.steps += 1
                if level.position >= length:
                    self.repeat()
                    continue
                instruction = level.program[level.position]
                level.position += 1
                waiting = instruction.run(self, instruction)
                if waiting is not None:
                    yield from waiting
        except ExitLine:
            if caller is not None:
                raise
        except EclError:
            self.end_pass()
            raise
        self.depth -= 1
        if caller is not None:
            self.level = caller
        elif self.trace:
            self.trace.end_pass()

    def end_pass(self) -> None:
        if self.trace:
            self.trace.end_pass()

    def repeat(self) -> bool:
        """Start the innermost loop's next pass, or else close it."""
        level = self.level
        loop = level.loops[-1]
        value: float | None
        if loop.members is not None:
            value = next(loop.members, None)
        else:
            value = level.variables[loop.variable] = level.variables[loop.variable] + loop.step
            value = None if (value - loop.last) * loop.step > 0 else value
        if value is None:
            self.close_loop()
            return False
        if loop.variable == "a":
            self.station = int(value)
        else:
            level.variables[loop.variable] = float(value)
        level.position = loop.body
        return True

    def close_loop(self) -> None:
        loop = self.level.loops.pop()
        if loop.variable == "a":
            self.station, self.inside_all = loop.station, False

    def pop(self) -> float:
        """The top of the stack, as a plain number."""
        value = self.take()
        return self._fixed(value) if type(value) is Drifting else value

    def pick(self, depth: int) -> float:
        value = self.peek(depth)
        return self._fixed(value) if type(value) is Drifting else value

    def _fixed(self, value: Drifting) -> float:
        self.local.holds_for(value.drift.still)
        return float(value)

    def take(self) -> float:
        """Like `pop`, for a command that only moves the number, or that follows its drift."""
        try:
            return self.stack.pop()
        except IndexError:
            raise EclError(Code.TOO_FEW, "the stack is empty") from None

    def peek(self, depth: int) -> float:
        """Is to `pick` what `take` is to `pop`."""
        if not 1 <= depth <= len(self.stack):
            raise EclError(Code.TOO_FEW if depth > 0 else Code.RANGE)
        return self.stack[-depth]

    def argument(self, token: Token) -> Argument:
        word = token.text
        if word == "$":
            return self.out.clipboard
        if token.quoted:
            return word
        if word == ".":
            return self.pop()
        if word == "..":
            low = int(self.pop()) & WORD
            return from_bits(low if self.local.legacy else (int(self.pop()) & WORD) << 32 | low)
        name = word.lower()
        if name not in VARIABLES:
            return word
        if name in "ijk":
            return Variable(word, self.level.variables.get(name, 0.0))
        return Variable(word, self.local.time(0, name[1:]))

    def resolve(self, instruction: Instruction) -> Call:
        """The command with its references filled in, from left to right."""
        if instruction.call is not None:
            return instruction.call
        assert instruction.command is not None
        args = [self.argument(token) for token in instruction.args]
        tokens = instruction.statement.values
        values = None if tokens is None else [self.argument(token) for token in tokens]
        return Call(instruction.command.name, instruction.ext.text, args, values)

    def operand(self, instruction: Instruction) -> Argument:
        """The only argument, or without one the top of the stack."""
        return self.argument(instruction.args[0]) if instruction.args else self.pop()

    def addressee(self, instruction: Instruction) -> int:
        address = instruction.address
        if address is None:
            return self.station
        if isinstance(address, int):
            return address
        if address == "AN":
            try:
                return whole(self.pop(), 1, LAST_ADDRESS)
            except EclError as error:
                raise EclError(Code.BAD_ID if error.code == Code.RANGE else error.code) from None
        return self.local.address if address == "AA" else self.session.prompt

    def switch_station(self, instruction: Instruction) -> None:
        self.station = self.addressee(instruction)
        if instruction.statement.logs_on:
            self._require_station(self.station)
            self.session.prompt = self.station

    def _require_station(self, address: int) -> None:
        if address not in self.local.stations():
            raise EclError(Code.UNKNOWN_STATION, f"there is no station {station_id(address)}")

    def _authorise(self, address: int, call: Call) -> None:
        command = self.local.vocabulary.by_name.get(call.name)
        needed = "w" if call.values is not None or (command is not None and command.acts) else "r"
        if address != self.local.address:
            needed = needed.upper()
        elif command is not None and command.public:
            return
        if needed not in _RIGHTS[self.session.rights]:
            raise EclError(Code.NO_RIGHTS)

    def ask(self, address: int, call: Call) -> Steps[Result]:
        if self.session.rights != ALL_RIGHTS:
            self._authorise(address, call)
        if address == self.local.address:
            return self.local.serve(call)
        self._require_station(address)
        self.steps += _STEPS_PER_FRAME
        result: Result = yield Ask(address, call)
        return result

    def forward(self, instruction: Instruction) -> Steps[None] | None:
        """Have the addressed station carry out a command."""
        address = self.station if instruction.address is None else self.addressee(instruction)
        call = instruction.call or self.resolve(instruction)
        if (
            address != self.local.address
            or instruction.searches
            or instruction.template is not None
            or self.session.rights != ALL_RIGHTS
            or "?" in call.ext
        ):
            return self.exchange(instruction, address, call)
        self._apply(instruction, address, self.local.serve(call), None)
        return None

    def exchange(self, instruction: Instruction, address: int, call: Call) -> Steps[None]:
        """`forward` in every case that may have to wait."""
        located = yield from self.locate(instruction, address, call)
        if located is None:
            return
        address, call = located
        try:
            result = yield from self.ask(address, call)
        except EclError as error:
            command = instruction.command
            if error.code != Code.UNAVAILABLE or not (command and command.may_be_absent(call.ext)):
                raise
            result = NOTHING
        yield from self.present(instruction, address, result)

    def locate(self, instruction: Instruction, address: int, call: Call) -> Steps[tuple[int, Call] | None]:
        """Replace a name in the first argument by the station and numbers that it stands for."""
        if not instruction.searches or not is_search_term(call.args[0]):
            return address, call
        assert instruction.command is not None
        term = text(call.args[0])
        found = yield from search.find_name(self, instruction.command.finds, term, address)
        if found is None:
            if "@" in term:
                return None
            raise EclError(Code.NOT_FOUND, f"no {instruction.command.finds} is called '{term}'")
        name = "RELAY" if call.name == "S0RELAY" else call.name
        return found[0], Call(name, call.ext, ["+".join(map(str, found[1])), *call.args[1:]], call.values, call.basis)

    def present(self, instruction: Instruction, address: int, result: Result) -> Steps[None]:
        """Print a result as the extensions ask, and push its values."""
        template = None
        if instruction.template is not None:
            template = yield from prepare(self, text(self.argument(instruction.template)))
        self._apply(instruction, address, result, template)

    def _apply(self, instruction: Instruction, address: int, result: Result, template: Template | None) -> None:
        out, ext = self.out, instruction.ext
        if result.span is not None:
            out.span = (result.span[0], result.span[1])
        if result.rows or result.series:
            assert instruction.command is not None
            if not instruction.command.quiet or ext.asks_output:
                out.records(result, ext, address, template)
            series = result.series
            self.steps += len(series.rows) * len(series.columns) if series else sum(map(len, result.rows))
        if result.clipboard is not None and not ext.to_clipboard:
            out.copy(result.clipboard)
        if result.drift is None:
            self.stack.extend(result.push)
        else:
            self.stack.extend([drifting(value, result.drift) for value in result.push])

    def run_named(self, instruction: Instruction) -> Steps[None]:
        name = instruction.statement.name
        found = yield from search.find_program(self, name, self.addressee(instruction))
        if found is None:
            raise EclError(Code.SYNTAX, f"unknown command '{name}'")
        yield from self.run(*found, f"@@ {name}")
