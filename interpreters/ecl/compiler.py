"""Turns a line into instructions, once.

The device interprets as it goes, so a faulty command is an error only when it is reached. It therefore
compiles to an instruction that raises the error.
"""

import re
from collections import deque
from functools import lru_cache
from typing import Protocol

from interpreters.ecl.calls import Call
from interpreters.ecl.commands import Command, Instruction, Vocabulary
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.syntax.enumerations import is_search_term
from interpreters.ecl.syntax.extensions import parse_extension
from interpreters.ecl.syntax.scanner import Statement, Token, scan
from interpreters.ecl.values.addresses import parse_id
from interpreters.ecl.values.numbers import parse_number
from interpreters.ecl.waits import Steps

DEEPEST_IF = 4
SPECIAL_IDS = ("AA", "AN", "ZZ")
VARIABLES = ("i", "j", "k", "t", "t_", "z", "z_")
LOOP_ENDS = {"FORI": "NEXTI", "FORJ": "NEXTJ", "FORK": "NEXTK", "ALL": "NEXTA"}
_DETACHED = tuple(map(Token, ("-", "--", "/", "//", "|")))
"""Extensions that the manual prints after a blank."""
_CONVERTING = ("PRINT", "MELD", "MELD2", "TX1", "TX2", "DELIMITER")
"""The commands that convert the codes in their arguments."""
_MODERN_CODES = re.compile(r"\\\\|%%|(\\000|\\-|%[&/]*[_:][&/]*[zZtTdD])")
_NUMBERED = re.compile(r"([ABHPQ])([0-9]{1,2})")


Program = tuple[Instruction, ...]


def is_reference(token: Token) -> bool:
    """Whether the token stands for something of the running line."""
    return token.text == "$" or (not token.quoted and token.text.lower() in (".", "..", *VARIABLES))


@lru_cache(maxsize=4096)
def compile_line(line: str, vocabulary: Vocabulary, legacy: bool = False) -> Program:
    program = tuple(_instruction(statement, vocabulary, legacy) for statement in scan(line))
    _link_branches(program)
    _link_loops(program)
    return program


@lru_cache(maxsize=1024)
def lone_reading(line: str, vocabulary: Vocabulary, legacy: bool) -> Instruction | None:
    """The line's instruction, if all that it does is to read the station at hand and print that."""
    program = compile_line(line, vocabulary, legacy)
    if len(program) != 1 or program[0].run is not _forward:
        return None
    (instruction,) = program
    command, call = instruction.command, instruction.call
    if command is None or call is None or call.values is not None or command.acts or command.quiet:
        return None
    needs_machine = instruction.address is not None or instruction.searches or instruction.template is not None
    return instruction if command.tracked and not needs_machine else None


def _instruction(statement: Statement, vocabulary: Vocabulary, legacy: bool) -> Instruction:
    instruction = Instruction(_switch_station, statement, args=list(statement.args))
    try:
        if statement.address:
            instruction.address = statement.address if statement.address in SPECIAL_IDS else parse_id(statement.address)
            if instruction.address is None:
                raise EclError(Code.BAD_ID, f"IDs run from A to Z4, so there is no {statement.address}")
        if statement.is_number:
            _bind_number(instruction)
        elif statement.name:
            _bind_command(instruction, vocabulary, legacy)
    except EclError as error:
        instruction.fail(error.code, error.detail)
    return instruction


def _bind_number(instruction: Instruction) -> None:
    statement = instruction.statement
    value = parse_number(statement.name)
    if value is None or statement.args or statement.values is not None:
        raise EclError(Code.SYNTAX, f"a number and a comma were expected at '{statement.name}'")
    instruction.run, instruction.number = _push_number, value


def _bind_command(instruction: Instruction, vocabulary: Vocabulary, legacy: bool) -> None:
    statement, args = instruction.statement, instruction.args
    name = statement.name.upper()
    if numbered := _NUMBERED.fullmatch(name):
        name = numbered[1]
        args.insert("%" in statement.ext, Token(numbered[2]))
    command = instruction.command = vocabulary.by_name.get(name)
    if command is None:
        if not name[0].isalpha() or statement.ext or args or statement.values is not None:
            raise EclError(Code.SYNTAX, f"unknown command '{statement.name}'")
        instruction.run = _run_named
        return
    ext = _take_extension(instruction, command)
    if legacy:
        command.check_for_u1600(ext, len(args), interprets=True, serves=False)
        _restrict_to_u1600(instruction, command)
    _check_counts(command, args, statement.values)
    instruction.run = command.run or _forward
    if not any(map(is_reference, (*args, *(statement.values or ())))):
        values = statement.values
        instruction.call = Call(
            command.name, ext, [a.text for a in args], None if values is None else [v.text for v in values]
        )
    if command.finds and (subjects := args or statement.values):
        first = subjects[0]
        instruction.searches = first.text == "$" or (not is_reference(first) and is_search_term(first.text))


def _restrict_to_u1600(instruction: Instruction, command: Command) -> None:
    """Its arguments have no variables, so `i` or `t` is a plain letter. Only `A=t` takes the time."""
    args, values = instruction.args, instruction.statement.values or []
    for tokens in (args, values):
        for place, token in enumerate(tokens):
            name = token.text.lower()
            if name in VARIABLES and not (tokens is values and command.name == "A" and name in ("t", "z")):
                tokens[place] = Token(token.text, quoted=True)
    if command.name == "ALL" and len(args) == 1 and not is_reference(args[0]) and parse_number(args[0].text) is None:
        raise EclError(Code.UNAVAILABLE, "the U1600 has no ALL with a selection")
    formats = args if command.name in _CONVERTING else [instruction.template] if instruction.template else []
    for token in formats:
        if lacking := next(filter(None, _MODERN_CODES.findall(token.text)), None):
            raise EclError(Code.UNAVAILABLE, f"the U1600 has no {lacking} in a string")


def _take_extension(instruction: Instruction, command: Command) -> str:
    ext, args = instruction.statement.ext, instruction.args
    if args and args[0] in _DETACHED and args[0].text[0] in command.ext:
        ext += args.pop(0).text
    if (
        not args
        and ext.endswith("*")
        and (command.arguments.start or ("*" not in command.ext and command.arguments[-1]))
    ):
        stem = ext.rstrip("*")
        args.append(Token(ext[len(stem) :]))
        ext = stem
    if wrong := [character for character in ext if character not in command.ext]:
        raise EclError(Code.EXTENSION, f"{command.name} does not take the extension '{wrong[0]}'")
    instruction.ext = parse_extension(ext)
    if "%" in ext and command.name not in ("PRINT", "REM"):
        if not args:
            raise EclError(Code.TOO_FEW, "the extension % needs a format")
        instruction.template = args.pop(0)
    return ext


def _check_counts(command: Command, args: list[Token], values: list[Token] | None) -> None:
    usage = f"use {command.name} {command.usage}".rstrip()
    if values is not None and command.values is None:
        raise EclError(Code.NO_ASSIGNMENT, usage)
    if len(args) < command.arguments.start or (values is None and command.must_assign):
        raise EclError(Code.TOO_FEW, usage)
    if len(args) >= command.arguments.stop:
        raise EclError(Code.TOO_MANY, usage)
    if values is not None and command.values is not None:
        if len(values) < command.values.start:
            raise EclError(Code.TOO_FEW, usage)
        # A unit may follow, so that a re-writable read-out can be typed back in.
        unit = len(values) > 1 and parse_number(values[-1].text) is None
        if len(values) - unit >= command.values.stop:
            raise EclError(Code.TOO_MANY, usage)


def command_name(instruction: Instruction) -> str:
    return instruction.command.name if instruction.command else ""


def _link_branches(program: Program) -> None:
    """A block that is not closed runs to the end of the line."""
    blocks: list[list[Instruction]] = []
    for after, instruction in enumerate(program, 1):
        name = command_name(instruction)
        if name in ("IF", "IFF"):
            instruction.target = instruction.end = len(program)
            blocks.append([instruction])
            if len(blocks) > DEEPEST_IF:
                instruction.fail(Code.IF_NESTING, f"IF nests {DEEPEST_IF} deep at most")
        elif name in ("ELSE", "ENDIF") and (not blocks or (name == "ELSE" and len(blocks[-1]) > 1)):
            instruction.target = len(program)
            instruction.fail(Code.IF_NESTING, f"{name} without IF")
        elif name == "ELSE":
            instruction.target = len(program)
            blocks[-1][0].target = after
            blocks[-1].append(instruction)
        elif name == "ENDIF":
            block = blocks.pop()
            block[0].end = block[-1].target = after


def _link_loops(program: Program) -> None:
    """The end of a loop also ends the loops that were opened inside it."""
    loops: list[Instruction] = []
    for position, instruction in enumerate(program):
        name = command_name(instruction)
        if name in LOOP_ENDS:
            instruction.target = len(program)
            loops.append(instruction)
        elif name in (LOOP_ENDS[command_name(loop)] for loop in loops):
            while LOOP_ENDS[command_name(loop := loops.pop())] != name:
                loop.target = position
            loop.target = position + 1


class _Executor(Protocol):
    """What the instructions that have no word of their own use of the machine."""

    stack: deque[float]

    def switch_station(self, instruction: Instruction) -> None: ...

    def forward(self, instruction: Instruction) -> Steps[None] | None: ...

    def run_named(self, instruction: Instruction) -> Steps[None]: ...


def _push_number(machine: _Executor, instruction: Instruction) -> None:
    machine.stack.append(instruction.number)


def _switch_station(machine: _Executor, instruction: Instruction) -> None:
    machine.switch_station(instruction)


def _forward(machine: _Executor, instruction: Instruction) -> Steps[None] | None:
    return machine.forward(instruction)


def _run_named(machine: _Executor, instruction: Instruction) -> Steps[None]:
    return machine.run_named(instruction)
