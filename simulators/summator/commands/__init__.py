"""The commands that act on a station, and with the language's own the whole vocabulary.

Each module declares one group of the help. A handler gets the station as one of the `views`. One that is declared
`tracked` tells `station.changes` what it changes and how long its reading holds; any other is never skipped.
"""

from interpreters.ecl import words
from interpreters.ecl.commands import Vocabulary
from simulators.summator.commands import access, clock, display, errors, files, interfaces, programs, relays, system
from simulators.summator.commands.channels import analog, energy, intervals, lon, parameters, virtual

_MODULES = (programs, energy, intervals, virtual, parameters, relays, analog, lon, clock, system, errors, interfaces)
VOCABULARY = Vocabulary([*words.GROUPS, *(module.group for module in (*_MODULES, access, display, files))])
