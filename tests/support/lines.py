"""Generated labs of a gateway and its slaves, in which changes fall on the very moments and rounds of polls."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from hypothesis import strategies as st
from support.bacnet import Network

from simulators.engine.bench import Bench
from simulators.engine.timetable import FaultAction, PowerAction, ScheduleEntry
from simulators.engine.topology import Blueprint
from simulators.gateway import Gateway
from simulators.modbus import ModbusDevice

TICK = 100_000
"""The polling period. Timeouts, signals and advances are made of whole and half ticks."""
SLAVES = ("s1", "s2", "s3")
RELAYS = ("r1", "r2", "r3", "r4", "r5")
"""Slaves on no cable, wired in a row. Each passes a value on one round later."""
REGISTERS = {
    "a": {"table": "input", "address": 0},
    "b": {"table": "input", "address": 1},
    "c": {"table": "input", "address": 5},
    "h": {"table": "holding", "address": 0},
    "k": {"table": "coil", "address": 0},
}


def _mapped(unit, table, address):
    return {"modbus": {"unit": unit, "table": table, "address": address}}


OBJECTS = {
    "analog-input.1": _mapped(1, "input", 0),
    "analog-input.2": _mapped(1, "input", 1),
    "analog-input.3": _mapped(1, "input", 5),
    "analog-input.4": _mapped(2, "input", 0),
    "analog-input.5": _mapped(3, "input", 0),
    "analog-input.6": _mapped(1, "input", 2),  # an exception, beside a good address
    "analog-input.7": _mapped(9, "input", 0),  # no such unit
    "analog-output.1": _mapped(1, "holding", 0),
    "analog-output.2": _mapped(2, "holding", 7),  # a write that is refused
    "analog-output.3": _mapped(8, "holding", 0),
    "binary-output.1": _mapped(2, "coil", 0),
    "multi-state-input.1": {"states": ["A"], **_mapped(2, "input", 5)},
}
AUTOMATION = {
    "schedule.1": {
        "writes": ["analog-output.1", "analog-value.1"],
        "priority": 4,
        "weekly": {"monday": {f"00:00:{second:02}": [2, None, 1][second % 3] for second in range(1, 60, 2)}},
    },
    "trend-log.1": {"of": "analog-input.1", "interval": "100ms", "size": 50},
    "trend-log.2": {"of": "analog-output.1", "interval": 0},
    "trend-log.3": {"of": "analog-value.1", "interval": "50ms", "size": 200, "stop_when_full": True},
    "notification-class.0": {"recipients": ["127.0.0.1:50001"]},
}
"""They act on whole seconds or ticks, and so at the very moments of polls. The bench starts on a Monday."""
ALARM = {"high_limit": 1.5, "low_limit": 0.5, "time_delay": 1}
STATEMENTS = (
    'a = call("bac_objread", 0, 1, 85)',
    'a = call("bac_objread", 0, 4, 103)',
    'a = call("mb_regread", 1, 4, 0)',
    'a = call("mb_regread", 1, 4, 1) + call("mb_regread", 2, 4, 0)',
    'a = call("mb_regread", 2, 3, 0) + call("bac_objread", 2, 1, 85)',
    'c = call("mb_regread", 2, 4, 9)',
    'c = call("mb_regread", 9, 4, 0)',
    'call("mb_regwrite", 1, 6, 0, a)',
    'call("mb_regwrite", 2, 5, 0, 1)',
    'call("mb_regwrite", 0, 6, 0, 2)',
    'call("bac_objwrite", 1, 1, 85, 8, a)',
    'call("bac_objwrite", 4, 1, 85, 8, a & 1)',
    'call("bac_objwrite", 0, 1, 81, 8, a & 1)',
    'a = vpeek("d_err")',
    'vpoke("d_err") = 0',
    'a = call("datetime", 2) / 3',
)


@dataclass(frozen=True)
class Stairs:
    """A signal that counts 0, 1, 2 and begins again."""

    step: int

    def build(self, start, seed):
        return self

    def at(self, time):
        return time // self.step % 3, time - time % self.step + self.step


def script(statements, period):
    """A loop that prints each new value of a. Its period is `period` and the 0.1 ms of some statements."""
    lines = ["10", *statements, 'if a <> b then print a, vpeek("l_err")', "b = a", f'call("sleep", {period})']
    return "\n".join([*lines, "goto 10"])


_REGISTER = st.tuples(st.sampled_from(SLAVES), st.sampled_from(list(REGISTERS)))
_OWN_POINT = st.tuples(st.just("g"), st.sampled_from(["analog-input.1", "analog-output.1", "analog-value.1"]))
_TARGET = _REGISTER | _REGISTER | _OWN_POINT
_SOURCE = st.sampled_from([*((name, "a") for name in RELAYS), ("s1", "h"), ("s2", "k")])
_STAIRS = st.sampled_from([Stairs(step) for step in (7 * TICK, 19 * TICK, 11 * TICK, 13 * TICK // 2, 30_000)])
_END = st.sampled_from(["g", *SLAVES])
_FAULT = st.sampled_from(
    [(kind, {}) for kind in ("silent", "corrupt", "exception", "disconnect", "split")]
    + [(kind, {}) for kind in ("echo", "duplicate", "wrong_id", "unplug")]
    + [("delay", {"seconds": 0.1}), ("noise", {"before": 2, "after": 3})]
)
LABS = st.fixed_dictionaries(
    {
        "order": st.permutations(["g", *SLAVES, *RELAYS]),
        "objects": st.sets(st.sampled_from(list(OBJECTS)), max_size=6),
        "automation": st.sets(st.sampled_from(list(AUTOMATION))),
        "alarms": st.sets(st.sampled_from(["analog-input.1", "analog-output.1", "analog-value.1"])),
        "drift": st.sampled_from([0, 0, 3600]),
        "poll": st.sampled_from([TICK, TICK, 10 * TICK]),
        "timeout": st.sampled_from([TICK // 2, TICK]),
        "source": st.none()
        | st.builds(script, st.lists(st.sampled_from(STATEMENTS), max_size=3), st.sampled_from([49, 99, 100, 250])),
        "stairs": _STAIRS,
        "signals": st.dictionaries(_TARGET, _STAIRS, max_size=2),
        "wires": st.dictionaries(_TARGET, _SOURCE, max_size=3),
        "schedule": st.lists(st.tuples(_END, st.none() | _FAULT, st.integers(5, 40).map(TICK.__mul__)), max_size=2),
    }
)
ACTIONS = st.one_of(
    st.tuples(st.just("set"), _TARGET | st.just(("r1", "a")), st.integers(0, 1)),
    st.tuples(st.just("set"), st.just(("g", "program.change")), st.sampled_from(["halt", "run", "restart"])),
    st.tuples(st.just("power"), _END, st.booleans()),
    st.tuples(st.just("fault"), _END, _FAULT, st.sampled_from([1, 2, None])),
    st.tuples(st.sampled_from(["tap", "attach", "traffic"]), _END),
    st.tuples(st.just("outside_master"), st.sampled_from(SLAVES), st.sampled_from([1, 2, 9]), st.sampled_from([3, 6])),
    st.tuples(st.just("pass_through"), st.sampled_from([1, 2, 9]), st.sampled_from([3, 6])),
    st.tuples(st.just("out_of_service"), st.sampled_from([(0, 1), (1, 1)]), st.booleans()),
    st.tuples(st.just("synchronize"), st.integers(0, 9)),
    st.tuples(st.sampled_from(["clear", "clear", "restart", "wait", "wait"])),
)
HISTORIES = st.lists(st.tuples(st.integers(0, 120).map(lambda halves: halves * TICK // 2), ACTIONS), max_size=6)


def _entry(id, fault, at):
    """A fault, or else a power failure, of three ticks."""
    action = FaultAction(id, "rtu", False, fault[0], None, fault[1]) if fault else PowerAction(on=False)
    return ScheduleEntry(action, at, length=3 * TICK, digest=str(id))


class Line:
    """A gateway `g` and three slaves on one cable. Each change of a point is noted with its time and round."""

    def __init__(self, lab, skipping):
        objects = {key: OBJECTS[key] for key in sorted(lab["objects"])}
        objects = {key: {} for key in ("analog-input.1", "analog-output.1", "analog-value.1")} | objects
        objects |= {key: objects[key] | ALARM for key in lab["alarms"]}
        objects |= {key: AUTOMATION[key] for key in sorted(lab["automation"])}
        signals = {**lab["signals"], ("r1", "a"): lab["stairs"]}
        times = {key: f"{lab[key]}us" for key in ("poll", "timeout")}

        def blueprint(name):
            own = {point: signal for (device, point), signal in signals.items() if device == name}
            schedule = [_entry(id, *rest) for id, (device, *rest) in enumerate(lab["schedule"], 10) if device == name]
            if name == "g":
                config = Gateway.Config(kind="gateway", objects=objects, clock_drift=lab["drift"], **times)
                return Blueprint(name, Gateway, config, own, lab["source"], schedule)
            config = ModbusDevice.Config(kind="modbus", unit=int(name[1]), registers=REGISTERS)
            return Blueprint(name, ModbusDevice, config, own, None, schedule)

        wires = [((one, "a"), (other, "a"), TICK) for one, other in pairwise(RELAYS)]
        wires += [(source, target, TICK) for target, source in lab["wires"].items() if source != target]
        cables = [[(name, "rtu") for name in ("g", *SLAVES)]]
        self.bench = Bench(map(blueprint, lab["order"]), Path("unused"), cables=cables, wires=wires, skipping=skipping)
        self.bench.group.pacer.clients_follow = True  # a bench has no real time in which to delay a client
        self.changes = {name: [] for name in ("g", *SLAVES)}
        self.tapped = {name: [] for name in self.changes}
        self.probes = []
        self.network = Network(self.bench["g"].ports["bacnet"], self.bench.settle)
        for target in ((0, 1), (1, 1)):
            self.network.client().subscribe(target)
        for name in self.changes:
            self.bench[name].after_event = lambda name=name: self._note(name)
            self._note(name)

    def _note(self, name):
        mounted, changes = self.bench[name], self.changes[name]
        kept = mounted.device.state
        state = repr((kept.objects, kept.alarms, kept.schedules) if name == "g" else kept.raw)
        shown = (state, mounted.get("d_err"), mounted.get("terminal")[-1:]) if name == "g" else state
        if not changes or changes[-1][-1] != shown:
            changes.append((mounted.clock.now, mounted.clock.depth, shown))

    def port(self, name):
        return self.bench[name].ports["rtu"]

    def events(self):
        return sum(self.bench[name].event_count for name in self.changes)
