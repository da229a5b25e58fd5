"""A gateway and its slaves on a bench."""

from datetime import datetime
from pathlib import Path

from support.bacnet import Network
from support.modbus import METER

from simulators.engine.bench import Bench, run_program
from simulators.engine.topology import Blueprint
from simulators.gateway import Gateway
from simulators.modbus import ModbusDevice

START = datetime(2025, 6, 1, 13, 45, 10)
FLOW = {"unit": 7, "table": "input", "address": 10, "type": "float32"}
OBJECTS = {
    "analog-input.1": {"name": "Flow", "units": "liters-per-second", "modbus": FLOW},
    "analog-output.1": {"value": 500, "modbus": {"unit": 7, "table": "holding", "address": 0}},
    "analog-value.1": {"name": "Limit", "value": 20.5, "cov_increment": 1, "notification_class": 3},
    "binary-input.1": {"modbus": {"unit": 7, "table": "discrete", "address": 0}},
    "binary-output.1": {"name": "Valve", "modbus": {"unit": 7, "table": "coil", "address": 2}},
    "binary-value.1": {"states": ["Shut", "Open"]},
    "multi-state-input.1": {"states": ["A", "B"]},
    "multi-state-output.1": {"states": ["A", "B"]},
    "multi-state-value.1": {"name": "Mode", "states": ["Off", "Eco", "Boost"], "value": 2},
}


def run(source, trace=None):
    """What `fieldlab run` prints, and whether it succeeds."""
    printed = []
    succeeded = run_program(Gateway, source, printed.append, trace)
    return "".join(printed), succeeded


class Plant:
    def __init__(self, source=None, objects=OBJECTS, slaves=None, signals=None, skipping=True, **keys):
        slaves = {"meter": METER} if slaves is None else slaves
        config = Gateway.Config(kind="gateway", instance=42, objects=objects, **keys)
        blueprints = [Blueprint("gateway", Gateway, config, signals or {}, source)]
        blueprints += [Blueprint(name, ModbusDevice, ModbusDevice.Config(**each)) for name, each in slaves.items()]
        cables = [[(each.name, "rtu") for each in blueprints]] if slaves else []
        self.bench = Bench(blueprints, Path("unused"), START, cables=cables, skipping=skipping)
        self.advance = self.bench.advance
        self.network = Network(self.bench["gateway"].ports["bacnet"], self.bench.settle)

    def __getitem__(self, point):
        """The gateway's `d_err`, or a slave's `meter:flow`."""
        device, _, name = point.rpartition(":")
        return self.bench.get(device or "gateway", name)

    def __setitem__(self, point, value):
        device, _, name = point.rpartition(":")
        self.bench.set(device or "gateway", name, value)

    def fault(self, device, port, kind, count=None, **options):
        self.bench[device].ports[port].add_fault(1, kind, count, options)

    def requests(self):
        """The gateway's frames on the line since the last call, without their CRC."""
        traffic = self.bench["gateway"].ports["rtu"].traffic
        frames = [frame.data[:-2] for frame in traffic.recent() if frame.direction == "tx"]
        traffic.clear()
        return frames

    def cycle_power(self, outage=0):
        self.bench.power("gateway", False)
        if outage:
            self.advance(outage)
        self.bench.power("gateway", True)


def site(objects, **keys):
    """A gateway without slaves, and its client. It starts on a Sunday."""
    plant = Plant(objects=objects, slaves={}, **keys)
    return plant, plant.network.client()
