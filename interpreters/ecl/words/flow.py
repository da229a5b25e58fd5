"""Branches, loops, pauses and remarks."""

import math
from collections.abc import Sequence

from interpreters.ecl.calls import Call, number, real, text, whole
from interpreters.ecl.commands import TIMED, Group, Instruction
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.levels import Loop
from interpreters.ecl.machine import ExitLine, Machine
from interpreters.ecl.syntax.enumerations import is_search_term, literal_members, members
from interpreters.ecl.values.addresses import LAST_ADDRESS
from interpreters.ecl.values.times import parse_pattern
from interpreters.ecl.waits import Sleep, Steps
from interpreters.ecl.words.network import is_selection, select_stations

group = Group("Branches and loops")
_LONGEST_PAUSE = 20


def _condition(machine: Machine, instruction: Instruction) -> bool | None:
    if not instruction.args:
        return abs(machine.pop()) >= 0.5
    pattern = parse_pattern([text(argument) for argument in machine.resolve(instruction).args])
    background = machine.session.background
    if background is not None:
        return background.compare_time(pattern)
    now = int(machine.local.time(1))
    return pattern.first_match(now, now) is not None


@group.word(
    "IF",
    "[<time> [<date>]]",
    "Runs what follows if the value rounds to anything but 0, or if the time fits. x in a time or date fits "
    "anything. In an H program a time fits once a second, and for the rest of that second neither branch runs.",
    stack="[condition] >>> -",
)
def _if(machine: Machine, instruction: Instruction) -> None:
    condition = _condition(machine, instruction)
    if not condition:
        machine.level.position = instruction.end if condition is None else instruction.target


@group.word(
    "IFF",
    "[<time> [<date>]]",
    "Like IF, but a branch runs only when the condition has changed. Each H program has one flag for IFF, which "
    "survives a power failure, and one for IFF+, which does not.",
    ext="+",
    stack="[condition] >>> -",
)
def _iff(machine: Machine, instruction: Instruction) -> None:
    condition = _condition(machine, instruction) is not False
    background = machine.session.background
    if background is not None and not background.has_flipped(condition, instruction.ext.attach):
        machine.level.position = instruction.end
    elif not condition:
        machine.level.position = instruction.target


@group.word("ELSE", "", "Begins the branch for a false condition.")
def _else(machine: Machine, instruction: Instruction) -> None:
    machine.level.position = instruction.target


@group.word("ENDIF EIF", "", "Ends a branch. It may be left out at the end of a line.")
def _endif(machine: Machine, instruction: Instruction) -> None:
    """The compiler has used it as a jump target."""


def _enter(machine: Machine, instruction: Instruction, variable: str, values: Sequence[float]) -> None:
    level = machine.level
    level.loops.append(Loop(variable, level.position, iter(values), station=machine.station))
    if not machine.repeat():
        level.position = instruction.target


def _next(machine: Machine, variable: str) -> None:
    loops = machine.level.loops
    if all(loop.variable != variable for loop in loops):
        raise EclError(Code.ALL_NESTING if variable == "a" else Code.FOR_NESTING, "no such loop is open")
    while True:
        ending = loops[-1].variable
        if machine.repeat() or ending == variable:
            return


def _enumerate(machine: Machine, instruction: Instruction, variable: str) -> Steps[None]:
    argument = machine.argument(instruction.args[0])
    low = 1 if instruction.args[0].text == ".." else 0
    values: Sequence[float] | None = None
    if not is_search_term(argument):
        values = literal_members(argument, low, 64) if isinstance(argument, str) else members(argument, 0, 64)
    if values is None:
        result = yield from machine.ask(machine.addressee(instruction), Call("ENUM", "", [argument]))
        values = [number(record.value) for row in result.rows for record in row]
    _enter(machine, instruction, variable, values[::-1] if "*" in instruction.ext.text else values)


def _counting_loop(variable: str, short_forms: str = "") -> None:
    letter, modern = variable.upper(), variable != "i"

    @group.word(
        f"FOR{letter} {short_forms}",
        "[<enumeration>]",
        f"Repeats up to NEXT{letter} or the end of the line, with {letter} running through the enumeration or "
        "between two values from the stack. `*` runs backwards.",
        ext="*",
        stack="[from to] >>> -",
        modern=modern,
    )
    def begin(machine: Machine, instruction: Instruction) -> Steps[None] | None:
        level = machine.level
        if any(loop.variable == variable for loop in level.loops):
            raise EclError(Code.FOR_NESTING)
        if instruction.args:
            return _enumerate(machine, instruction, variable)
        last, first, step = machine.pop(), machine.pop(), 1.0
        if "*" in instruction.ext.text:
            first, last, step = last, first, -1.0
        level.variables[variable] = first
        level.loops.append(Loop(variable, level.position, None, last, step))
        return None

    @group.word(letter, "[= <value>]", "The loop variable of this program level.", stack="- >>> value", modern=modern)
    def use(machine: Machine, instruction: Instruction) -> None:
        values = machine.resolve(instruction).values
        if values:
            machine.level.variables[variable] = number(values[0])
        else:
            machine.stack.append(machine.level.variables.get(variable, 0.0))

    @group.word(f"NEXT{letter} N{letter}" + ("" if modern else " NEXT"), "", f"Ends a FOR{letter} loop.", modern=modern)
    def end(machine: Machine, instruction: Instruction) -> None:
        _next(machine, variable)


_counting_loop("i", "FOR")
_counting_loop("j")
_counting_loop("k")


@group.word(
    "ALL ALS",
    "[<from or selection> [<to>]]",
    "Repeats up to NEXTA or the end of the line, addressing each station in turn. It takes a range of ID numbers, "
    "or (not on the U1600) a selection as DIR does. `-` leaves out the station now addressed.",
    ext="-",
    talks=True,
)
def _all(machine: Machine, instruction: Instruction) -> Steps[None]:
    if machine.inside_all:
        raise EclError(Code.ALL_NESTING)
    omitted = machine.addressee(instruction) if "-" in instruction.ext.text else 0
    args = machine.resolve(instruction).args
    if len(args) == 1 and is_selection(text(args[0])):
        stations = yield from select_stations(machine, text(args[0]))
    else:
        low, high = [whole(argument, 1, LAST_ADDRESS) for argument in args] + [1, LAST_ADDRESS][len(args) :]
        stations = [address for address in machine.local.stations() if low <= address <= high]
    machine.inside_all = True
    _enter(machine, instruction, "a", [address for address in stations if address != omitted])


@group.word("NEXTA NA", "", "Ends an ALL loop, and addresses the station from before it again.")
def _next_station(machine: Machine, instruction: Instruction) -> None:
    _next(machine, "a")


@group.word("DO", "<program>", "Runs a string as a program.", modern=True, talks=True)
def _do(machine: Machine, instruction: Instruction) -> Steps[None]:
    return machine.run(text(machine.operand(instruction)), machine.level.number)


@group.word(
    "DOWHILE DOWH",
    "<program>",
    "Takes a value from the stack, and runs the string and takes another for as long as the value is true.",
    stack="condition >>> -",
    modern=True,
    talks=True,
)
def _do_while(machine: Machine, instruction: Instruction) -> Steps[None]:
    program = text(machine.operand(instruction))
    while abs(machine.pop()) >= 0.5:
        yield from machine.run(program, machine.level.number)


@group.word("EXIT", "", "Ends the line, with every program that it has called.")
def _exit(machine: Machine, instruction: Instruction) -> None:
    raise ExitLine


@group.word("RETURN RET", "", "Ends this program, and goes on in its caller.")
def _return(machine: Machine, instruction: Instruction) -> None:
    while machine.level.loops:
        machine.close_loop()
    machine.level.position = 1 << 30


@group.word(
    "PAUSE PP",
    "[<seconds>]",
    "Waits for up to 20 s, in steps of 0.1 s and for at least one. A number above 20 is milliseconds.",
    stack="[seconds] >>> -",
)
def _pause(machine: Machine, instruction: Instruction) -> Steps[None]:
    value = real(machine.operand(instruction), 0, math.inf)
    seconds = min(value / 1000, _LONGEST_PAUSE) if value > _LONGEST_PAUSE else value
    machine.end_pass()
    yield Sleep(100 * max(math.ceil(round(seconds * 10, 6)), 1))


@group.word(
    "REM @",
    "[<text> ...] [= [<text> ...]]",
    "A remark, up to the next comma. `@@ name` at the start of a P or Q program lets that name run it from any "
    "station. A line that starts with # is ignored.",
    ext=TIMED + "*?@",
)
def _remark(machine: Machine, instruction: Instruction) -> None:
    """A remark has no effect."""
