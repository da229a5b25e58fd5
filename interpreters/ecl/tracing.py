"""Follows a line for a tracer. Each of its levels gets instructions that note themselves, so the loop stays as it is.

A pass is a line's run, with the programs that it calls, up to its end, a PAUSE or the end of its turn.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Protocol

from interpreters.debugging import PassRecorder, Site, Variables
from interpreters.ecl.commands import Instruction
from interpreters.ecl.compiler import Program
from interpreters.ecl.levels import ProgramLevel
from interpreters.ecl.output.readout import Readout
from interpreters.ecl.waits import Steps


class Surroundings(Protocol):
    """What a trace needs of the station."""

    def registers(self) -> Variables: ...

    def name_of(self, level: ProgramLevel) -> str:
        """As the debugger calls it, also if it was run by the name that it has given itself."""


class Traced(Protocol):
    """What a trace uses of the machine."""

    trace: "Trace | None"
    level: ProgramLevel
    out: Readout

    @property
    def stack(self) -> Iterable[float]: ...


class Trace:
    """A statement that calls a program or waits is noted when the next begins or the pass ends."""

    def __init__(self, machine: Traced, recorder: PassRecorder, station: Surroundings) -> None:
        self.recorder = recorder
        self._machine = machine
        self._station = station
        self._begun: tuple[Site, ProgramLevel] | None = None

    def enter(self, level: ProgramLevel) -> None:
        """A level that has no name, such as the string of a DO, counts as part of the statement that runs it."""
        name, outer, within = self._station.name_of(level), level, None
        while not name and outer.caller is not None:
            outer = outer.caller
            name, within = self._station.name_of(outer), outer.plain[outer.position - 1].statement.span
        level.program = _noting(level.plain, level.text, name, within)

    def begin(self, site: Site) -> None:
        self.note()
        self._begun = site, self._machine.level

    def note(self) -> None:
        if self._begun is None:
            return
        (site, level), self._begun = self._begun, None
        variables, clipboard = self._station.registers(), self._machine.out.clipboard
        if level.variables or clipboard:
            variables = {**level.variables, **({"$": clipboard} if clipboard else {}), **variables}
        self.recorder.note(site, variables, tuple(map(float, self._machine.stack)))

    def end_pass(self) -> None:
        self.note()
        self.recorder.end()


@lru_cache(maxsize=256)
def _noting(program: Program, text: str, name: str, within: tuple[int, int] | None) -> Program:
    def site(instruction: Instruction) -> Site:
        start, end = instruction.statement.span
        return Site(name, 1, *(within or (start, end)), text[start:end])

    return tuple(replace(each, run=partial(_run, each, site(each))) for each in program)


def _run(instruction: Instruction, site: Site, machine: Traced, _: Instruction) -> Steps[None] | None:
    trace = machine.trace
    if trace is None:
        return instruction.run(machine, instruction)
    trace.begin(site)
    waiting = instruction.run(machine, instruction)
    if waiting is None:
        trace.note()
    return waiting
