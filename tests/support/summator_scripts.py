"""Runs the ECL test scripts.

A script is lines to type, each followed by what it must print. Everything else is an ECL comment:

    #> text                 a line of output
    #~ pattern              a line of output, as a regular expression
    #= title                begins a case, on stations as delivered
    #: stations A B=u1600   first in a case: the stations, of which the terminal is plugged into the first
    #: set POINT VALUE      also: expect POINT VALUE, shows TEXT, advance DURATION, power ID on|off, restart
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

from support.summator import Site, station

TESTS = Path(__file__).parent.parent


@dataclass
class Case:
    title: str
    steps: list = field(default_factory=list)
    """The line, its place, and the output expected."""


def read_cases(folder):
    cases = []
    for path in sorted(folder.rglob("*.ecl")):
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
            if line.startswith("#= "):
                cases.append(Case(f"{path.stem}: {line[3:]}"))
            elif line.startswith(("#>", "#~")):
                cases[-1].steps[-1][2].append(re.escape(line[3:]) if line[1] == ">" else line[3:])
            elif line and not line.startswith("# "):
                cases[-1].steps.append((line, f"{path.name}:{number}", []))
    return cases


def _direct(site, verb, *words):
    if verb == "set":
        site.set(*words)
    elif verb == "expect":
        assert site.get(words[0]) == float(words[1])
    elif verb == "shows":
        assert " ".join(words) in [" ".join(line.split()) for line in site.get("display")]
    elif verb == "advance":
        site.advance(*words)
    elif verb == "power":
        site.bench.power(words[0].lower(), words[1] == "on")
    else:
        assert verb == "restart", verb
        site.bench.restart()


def run_case(case, **setting):
    steps = list(case.steps)
    names = steps.pop(0)[0].split()[2:] if steps[0][0].startswith("#: stations") else ["A"]
    site = Site(*(station(id, kind=kind or "u1601") for id, _, kind in (n.partition("=") for n in names)), **setting)
    for line, place, expected in steps:
        if line.startswith("#: "):
            try:
                _direct(site, *line.split()[1:])
            except AssertionError as error:
                raise AssertionError(f"{place}: {line}: {error}") from None
        else:
            printed = site.ask(line)
            fits = len(printed) == len(expected) and all(map(re.fullmatch, expected, printed))
            assert fits, f"{place}: {line} printed {printed}"
