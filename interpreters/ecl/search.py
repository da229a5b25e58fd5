"""Searches across the LAN for the name of a channel, relay, station or program.

Each station answers the call `LOOKUP kind pattern` with the numbers that match, and a program's text.
"""

from collections.abc import Iterable
from typing import Protocol

from interpreters.ecl.calls import Call, Result
from interpreters.ecl.environment import LocalStation, Session
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.syntax.scanner import scan
from interpreters.ecl.waits import Steps

LOOKUP = "LOOKUP"


class Searcher(Protocol):
    """What a search uses of the machine that runs the line."""

    local: LocalStation
    session: Session

    def ask(self, address: int, call: Call) -> Steps[Result]: ...


def program_name(program: str) -> str:
    """What a leading `@@ name` calls the program, in upper case."""
    if "@@" not in program:
        return ""
    first = next(iter(scan(program)), None)
    named = first is not None and (first.name, first.ext) == ("@", "@")
    return first.args[0].text.upper() if first and named and first.args else ""


def search_pattern(term: str) -> str:
    """Without the characters that only say where and how to search."""
    return term.removeprefix("$").rstrip("&@")


def matches(pattern: str, name: str) -> bool:
    stem = pattern.rstrip("*").upper()
    return bool(name) and (name.upper().startswith(stem) if pattern.endswith("*") else name.upper() == stem)


def find_name(machine: Searcher, kind: str, term: str, first: int) -> Steps[tuple[int, list[int]] | None]:
    """The first station that knows the term, and the numbers there."""
    pattern = search_pattern(term)
    others = () if "&" in term else machine.local.stations()
    found = yield from _first_answer(machine, Call(LOOKUP, "", [kind, pattern]), (first, *others))
    if found is None:
        return None
    numbers = [int(number) for number in found[1].push]
    return found[0], numbers if pattern.endswith("**") else numbers[:1]


def find_program(machine: Searcher, name: str, first: int) -> Steps[tuple[str, int] | None]:
    """The program's text and number."""
    local = machine.local
    others = local.stations() if local.searches_everywhere else (machine.session.prompt, local.address)
    found = yield from _first_answer(machine, Call(LOOKUP, "", ["program", name]), (first, *others))
    return None if found is None else (found[1].clipboard or "", int(found[1].push[0]))


def _first_answer(machine: Searcher, call: Call, addresses: Iterable[int]) -> Steps[tuple[int, Result] | None]:
    for position, address in enumerate(dict.fromkeys(addresses)):
        try:
            result = yield from machine.ask(address, call)
        except EclError as error:
            # One station that is out of reach does not end a search, unless it is the one addressed.
            if position == 0 or error.code not in (Code.TIMEOUT, Code.UNKNOWN_STATION, Code.NO_RIGHTS):
                raise
        else:
            if result.push:
                return address, result
    return None
