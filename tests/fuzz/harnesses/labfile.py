"""A lab file is refused with a LabFileError, or loads."""

from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from fuzz.inputs import encoded

from fieldlab.labfile import LabFileError, load_lab

SEEDS = encoded(
    "clock: {start: 2025-06-02 08:00, speed: 60}\ndevices:\n  a: &a {kind: u1601, signals: {load.1: 5}}\n",
    "devices:\n  a: {kind: u1600, ports: {com1: {tcp: 0}}}\n  h: {kind: hcs, signals: {adc.0: {daily: {'7:00': 1}}}}\n"
    "wires:\n  - {from: a.relay.1, to: h.input.0}\n  - serial: [a.com2, h.console]\n",
    "devices:\n  m:\n    kind: modbus\n    registers:\n      t: {table: holding, address: 0, type: float32}\n",
    "devices:\n  m{n}: {count: 3, kind: modbus, unit: '{n+1}', ports: {modbus: {tcp: 502}}}\n"
    "wires:\n  - serial: ['m{n}.rtu']\nschedule:\n  - {at: '{n}h', power_off: 'm{n-1}'}\n",
    "devices:\n  a: {kind: u1601}\n  h{n}: {kind: hcs, count: 2}\n"
    "record: [a.relay.*, 'h{n}.input.{n}', {points: ['*.pmom.1'], every: 5m, keep: 10}]\n",
)
WORDS = encoded("*a", "<<: ", "!!", "setup: ", "source: ", "every: ", ".nan", "? ", "{n}", "{n:03}", "count: ")


def run(data):
    # A program or CSV file that the text names is then looked for in this folder only.
    data = data.translate(None, b"/\\~\0")
    with TemporaryDirectory() as folder, suppress(LabFileError):
        path = Path(folder, "lab.yaml")
        path.write_bytes(data)
        load_lab(path)
