"""Summators on a bench, and a host program's view of their ports."""

from datetime import datetime
from pathlib import Path

from simulators.engine.bench import Bench
from simulators.engine.topology import Blueprint
from simulators.summator import U1600, U1601, U1602, U1603

KINDS = {"u1600": U1600, "u1601": U1601, "u1602": U1602, "u1603": U1603}
START = datetime(2024, 3, 1, 6)
SOH, STX, ACK, XON, XOFF, NAK, SYN, ETB, CAN, EM, SUB, ESC = (bytes([c]) for c in b"\1\2\6\21\23\25\26\27\30\31\32\33")
FAULTS = {
    "silent": ("silent", None, {}),
    "unplugged": ("disconnect", None, {}),
    "delay": ("delay", None, {"seconds": 0.3}),
    "once": ("silent", 1, {}),
}


def station(id, *setup, kind="u1601", source=None, **keys):
    config = KINDS[kind].Config(kind=kind, id=id, setup=list(setup), source=source, **keys)
    return Blueprint(id.lower(), KINDS[kind], config, program=source)


def set_fault(device, name, port="lan"):
    """One of FAULTS, or for any other name none."""
    port = device.port(port)
    device.perform(lambda: port.add_fault(1, *FAULTS[name]) if name in FAULTS else port.faults.remove())


def lines(reply):
    text = reply.decode("latin-1").removesuffix("\x1a")
    return text.removeprefix("\r\n").split("\r\n") if text else []


class Site:
    """Stations without sockets. The terminal is plugged into the first."""

    def __init__(self, *blueprints, start=START, **setting):
        blueprints = blueprints or (station("A"),)
        self.bench = Bench(blueprints, Path("unused"), start, **setting)
        self.first = blueprints[0].name
        self.port = self.bench.probe(self.first, "com1")
        self.advance = self.bench.advance

    def ask(self, line, port=None):
        reply = (port or self.port).send(STX + line.encode("latin-1") + b"\n")
        assert reply.endswith(SUB), reply
        return lines(reply)

    def number(self, line):
        (text,) = self.ask(line)
        return float(text)

    def _point(self, point):
        device, _, name = point.rpartition(":")
        return device.lower() or self.first, name

    def get(self, point):
        """`relay.1`, or at another station `B:relay.1`."""
        return self.bench.get(*self._point(point))

    def set(self, point, value):
        self.bench.set(*self._point(point), value)
