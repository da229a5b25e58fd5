"""Finds the mistakes in ECL text that show without running it."""

import re
from collections.abc import Iterator

from interpreters.diagnostics import Diagnostic
from interpreters.ecl.commands import Instruction, Vocabulary
from interpreters.ecl.compiler import LOOP_ENDS, Program, command_name, compile_line, is_reference
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.search import program_name
from interpreters.ecl.syntax.enumerations import literal_members
from interpreters.ecl.syntax.scanner import TYPOGRAPHY
from interpreters.ecl.values.strings import LONGEST_LINE
from interpreters.ecl.values.times import parse_pattern

_LINE = re.compile(r"""([ \t]*#[^\r]*|(?:"[^"]*"|'[^']*'|[^\r])*+)(?:\r|\Z)""")
"""A bare CR ends a line, as in every language, unless it stands within quotes."""


def source_lines(source: str) -> list[str]:
    """The lines of a file, with what a word processor does to quotes and dashes undone."""
    pieces = source.translate(TYPOGRAPHY).split("\n")
    return [line.strip() for piece in pieces for line in _LINE.findall(piece.rstrip("\r"))[:-1] or [""]]


def inner_programs(instruction: Instruction) -> list[str]:
    name = command_name(instruction)
    tokens = instruction.statement.values if name in ("P", "Q", "H") else None
    if name in ("DO", "DOWHILE"):
        tokens = instruction.args
    return [token.text for token in (tokens or [])[:1] if not is_reference(token)]


class Checker:
    """Checks lines against one model's commands, and the names that earlier lines have given."""

    def __init__(self, vocabulary: Vocabulary, legacy: bool = False, nested: bool = True) -> None:
        """`nested` also checks the quoted programs that a line stores or hands to DO."""
        self._vocabulary = vocabulary
        self._legacy = legacy
        self._nested = nested
        self._names: set[str] = set()

    def check(self, source: str, earlier: str = "") -> list[Diagnostic]:
        """`earlier` is text that has run before, and may have given programs their names."""
        lines = source_lines(source)
        naming = (line for line in lines + source_lines(earlier) if "@@" in line and len(line) <= LONGEST_LINE)
        programs = (compile_line(line, self._vocabulary) for line in naming)
        self._names = {program_name(text) for program in programs for i in program for text in inner_programs(i)}
        return [found for number, line in enumerate(lines, 1) for found in self._line(number, line, "")]

    def _line(self, number: int, line: str, place: str) -> Iterator[Diagnostic]:
        if len(line) > LONGEST_LINE and not line.startswith("#"):
            yield Diagnostic(number, str(EclError(Code.TOO_LONG, f"{len(line)} characters; {LONGEST_LINE} at most")))
            return
        program = compile_line(line, self._vocabulary, self._legacy)
        local = True
        for instruction in program:
            statement = instruction.statement
            local &= command_name(instruction) != "ALL" and bool(statement.name)
            for message in self._faults(instruction, local):
                yield Diagnostic(number, place + message)
            if statement.unclosed:
                yield Diagnostic(number, f"{place}a string has no closing quote", "warning")
            if self._calls_unknown_name(instruction):
                hint = f"; for another station's program write its ID first, as in B:{statement.name}" * bool(place)
                yield Diagnostic(
                    number, place + str(EclError(Code.SYNTAX, f"unknown command '{statement.name}'{hint}"))
                )
            for text in inner_programs(instruction) if self._nested else ():
                label = " ".join([command_name(instruction), *(a.text for a in instruction.args if a.text != text)])
                yield from self._line(number, text, f"{place}in {label}: ")
        yield from (Diagnostic(number, place + message) for message in _unbalanced_loops(program))

    def _calls_unknown_name(self, instruction: Instruction) -> bool:
        statement = instruction.statement
        if instruction.command or instruction.error or statement.is_number or not statement.name:
            return False
        return statement.name.upper() not in self._names and not statement.address

    def _faults(self, instruction: Instruction, local: bool) -> Iterator[str]:
        """`local` says that the line has not addressed another station so far."""
        command, call = instruction.command, instruction.call
        legacy = self._legacy and local and not instruction.address
        try:
            if instruction.error is not None:
                yield str(instruction.error)
                return
            if command and legacy and not command.may_be_absent(instruction.ext.text):
                command.check_for_u1600(instruction.ext.text, len(instruction.args), interprets=False, serves=True)
            if command and call and call.args and command.name in ("IF", "IFF"):
                parse_pattern([token.text for token in instruction.args])
            elif command and call and call.args and command.finds == "channel" and not instruction.searches:
                literal_members(instruction.args[0].text, 1, 32 if legacy else 64)
        except EclError as error:
            yield str(error)


def _unbalanced_loops(program: Program) -> Iterator[str]:
    """A loop that is left open is fine: the end of the line closes it."""
    ends: list[str] = []
    for name in map(command_name, program):
        code = Code.ALL_NESTING if name in ("ALL", "NEXTA") else Code.FOR_NESTING
        if name == "ELSE":
            # A loop of the first branch is not open in the second.
            ends = [end.lower() for end in ends]
        elif name in LOOP_ENDS:
            if LOOP_ENDS[name] in ends:
                yield str(EclError(code, f"{name} within {name}"))
            ends.append(LOOP_ENDS[name])
        elif name in LOOP_ENDS.values():
            if name not in map(str.upper, ends):
                yield str(EclError(code, f"{name} without its loop"))
                continue
            while ends.pop().upper() != name:
                pass
