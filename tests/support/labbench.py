"""A whole lab file on a bench."""

import json
from datetime import datetime

from fieldlab.labfile import load_lab
from fieldlab.runtime.protocol.placement import blueprint_of, topology_of
from simulators.core.labtime import from_datetime
from simulators.engine.bench import Bench

START = datetime(2024, 3, 1, 6)


def bench_of(folder, skipping=True, start=START, **keys):
    (folder / "lab.yaml").write_text(json.dumps(keys))
    lab = load_lab(folder / "lab.yaml")
    topology = topology_of(lab)
    shared = {key: getattr(topology, key) for key in ("seed", "wires", "cables", "networks", "read_signal", "settling")}
    return Bench([blueprint_of(lab, name) for name in lab.names], start=start, skipping=skipping, **shared)


def values_after(folder, lab, duration, **keys):
    """The values that each device of a new lab from `start_lab` should have after so long, worked out on a bench."""
    with bench_of(folder, start=lab.now, seed=7, **keys) as bench:
        bench.advance(duration)
        return {name: {point: bench.get(name, point) for point in lab[name].values()} for name in lab}


def records(bench):
    return {name: device.record() for name, device in bench.group.devices.items()}


def resume(bench, stored, seconds):
    """Start from stored records, so long after the first start."""
    origin = from_datetime(START)
    assert bench.group.start(origin + seconds * 1_000_000, origin, stored, "resume") == {}
    bench.settle()


def slave(*names, **keys):
    registers = {name: {"table": "holding", "address": 4 * n, "type": "float64"} for n, name in enumerate(names)}
    return {"kind": "modbus", "registers": registers, **keys}
