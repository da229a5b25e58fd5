"""A lab of virtual field devices. Importing it loads only the client; the lab runs in processes of its own.

- `client` is the Python API, which is exported here, and `kinds` is what the author of a device imports.
- `cli`, `pytest_plugin`, `tap`, `terminal` and `compose` are the users' tools.
- `labfile` reads a lab, `runtime` runs it, and `control` and `dashboard` serve it over HTTP.
- `replay` is a kind of device that is written against `kinds`, and so cannot lie below it.

This is the top layer: `simulators`, `interpreters` and `lan` never import it.
"""

from fieldlab.client.debugging import Place, Program, Step, Stop
from fieldlab.client.device import Device, Fault, Frame, PointDescription
from fieldlab.client.history import Change, HistoryWarning, JournalEntry
from fieldlab.client.lab import Lab
from fieldlab.client.snapshot import Snapshot
from fieldlab.errors import LabError, ProgramError

__all__ = [
    "Change",
    "Device",
    "Fault",
    "Frame",
    "HistoryWarning",
    "JournalEntry",
    "Lab",
    "LabError",
    "Place",
    "PointDescription",
    "Program",
    "ProgramError",
    "Snapshot",
    "Step",
    "Stop",
]
