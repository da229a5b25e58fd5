"""The commands that act on a station, and with the language's own the whole vocabulary."""

from interpreters.ecl import words
from interpreters.ecl.commands import Vocabulary
from simulators.summator.commands import (
    access,
    analog,
    clock,
    display,
    energy,
    errors,
    files,
    interfaces,
    intervals,
    lon,
    parameters,
    programs,
    relays,
    system,
    virtual,
)

_MODULES = (programs, energy, intervals, virtual, parameters, relays, analog, lon, clock, system, errors, interfaces)
VOCABULARY = Vocabulary([*words.GROUPS, *(module.group for module in (*_MODULES, access, display, files))])
