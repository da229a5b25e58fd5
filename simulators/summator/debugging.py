"""A station's P, Q and H programs as the debugger lists, edits, controls and traces them."""

import re

from interpreters.debugging import Place, Tracer
from interpreters.diagnostics import Diagnostic
from interpreters.ecl.check import Checker, source_lines
from interpreters.ecl.errors import error_text
from interpreters.ecl.syntax.scanner import scan
from interpreters.ecl.values.strings import LONGEST_LINE, quoted
from simulators.core.programs import ACTIONS, Program, ProgramAction, ProgramRequestError, ProgramState, require_power
from simulators.summator.programs.background import PRINT_PROGRAM
from simulators.summator.programs.observer import in_order, shown_name
from simulators.summator.station import Station

_NAME = re.compile(r"\s*([HPQ])\s*([0-9]{1,2})\s*", re.IGNORECASE)


def programs(station: Station) -> list[Program]:
    return [_describe(station, name) for name in sorted(station.state.programs.texts, key=in_order)]


def _describe(station: Station, name: str) -> Program:
    stored, error = station.state.programs, None
    state: ProgramState = "stored"
    if code := stored.errors.get(name):
        error = Diagnostic(1, f"its last error was: {error_text(code)}", "warning")
    if _runs_by_itself(station, name) and station.power.on:
        state = "halted" if station.background.is_halted(int(name[1:])) else "running"
        if name in stored.failing:
            state, error = "failed", Diagnostic(1, stored.failing[name])
    actions = () if state == "stored" else ACTIONS
    return Program(shown_name(name), stored.texts[name], state, None, error, station.observer.registers(), actions)


def _runs_by_itself(station: Station, name: str) -> bool:
    return name[0] == "H" and not (station.legacy and name == f"H{PRINT_PROGRAM}")


def _stored_name(station: Station, name: str) -> str:
    found = _NAME.fullmatch(name)
    if found is None:
        raise ProgramRequestError(f"name a program, such as 'H 1' or 'P 3', not {name[:40]!r}")
    letter, number = found[1].upper(), int(found[2])
    count = station.model.background_programs if letter == "H" else 0 if letter == "Q" and station.legacy else 32
    if number >= count:
        raise ProgramRequestError(f"the {station.model.name} has no program {letter} {number}")
    return f"{letter}{number}"


def _existing_name(station: Station, name: str) -> str:
    stored, texts = _stored_name(station, name), station.state.programs.texts
    if stored not in texts:
        others = ", ".join(map(shown_name, sorted(texts, key=in_order))) or "none"
        raise ProgramRequestError(
            f"{shown_name(stored)} is empty, so it holds no statement; the programs are: {others}"
        )
    return stored


def find_place(station: Station, place: str | Place) -> Place:
    name, line = (place, 1) if isinstance(place, str) else (place.program, place.line)
    if not name and station.context.program is not None:
        raise ProgramRequestError(
            "the loaded file runs only while it is loaded; name a program that it sets, such as 'H 1'"
        )
    stored = _existing_name(station, name)
    if line != 1 or not scan(station.state.programs.texts[stored]):
        raise ProgramRequestError(f"line {line} of {shown_name(stored)} holds no statement")
    return Place(shown_name(stored), 1)


def edit(station: Station, name: str, text: str) -> None:
    stored = _stored_name(station, name)
    require_power(station.power.on)
    line, *more = source_lines(text.strip())
    if more or len(line) > LONGEST_LINE:
        raise ProgramRequestError(f"{shown_name(stored)}: a program is one line of {LONGEST_LINE} characters at most")
    callable_texts = [each for key, each in station.state.programs.texts.items() if key[0] != "H" and key != stored]
    # The checker learns the programs' own names from the lines that set them, and a name comes first in its text.
    naming = "\n".join(f"P={quoted(each[: LONGEST_LINE // 2])}" for each in (*callable_texts, line))
    for found in Checker(station.vocabulary, station.legacy).check(line, naming):
        if found.severity == "error":
            raise ProgramRequestError(f"{shown_name(stored)}: {found.message}")
    station.events.begin()
    station.programs.set(stored, line)
    station.context.commit("programs")


def control(station: Station, name: str, action: ProgramAction) -> None:
    stored = _existing_name(station, name)
    require_power(station.power.on)
    if not _runs_by_itself(station, stored):
        raise ProgramRequestError(f"{shown_name(stored)} runs only when it is called, so there is nothing to {action}")
    station.events.begin()
    background, number = station.background, int(stored[1:])
    if action != "run":
        background.halt(number)
    if action == "restart":
        station.programs.set(stored, station.state.programs.texts[stored])
    if action != "halt":
        background.go_on(number)


def trace(station: Station, tracer: Tracer | None) -> None:
    if station.power.on:
        station.events.begin()
        station.changes.invalidate()
    station.observer.set_tracer(tracer)
    for machine in (*station.background.machines, *(terminal.machine for terminal in station.terminals)):
        if machine is not None:
            station.observer.follow(machine)
