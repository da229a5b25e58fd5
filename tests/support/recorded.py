"""A small lab that records, for the tests of the history, the journal and the debugger."""

from datetime import datetime, timedelta

from support.labbench import slave

START = datetime(2025, 6, 2, 8)
COUNTING = '10 call("sleep", 60000)\nn = n + 1\nif n < 5 goto 10\nb = n * 2\nend\n'
CONFIG = {
    "clock": {"start": str(START)},
    "devices": {
        "a": {
            "kind": "u1601",
            "id": "A",
            "setup": ["H 1='In- 5,Rel 1=.'"],
            "signals": {"load.1": 3600, "input.5": {"steps": [[0, 0], ["10m", 1], ["20m", 0]]}},
        },
        "m": {
            "kind": "modbus",
            "registers": slave("x", "y")["registers"]
            | {"label": {"table": "holding", "address": 20, "type": "string", "length": 20}},
        },
        "g": {"kind": "gateway", "source": COUNTING},
    },
    "wires": [{"from": "a.etot.1", "to": "m.y", "every": "1m"}],
    "schedule": [{"at": "2h", "for": "1m", "fault": "a.com1", "kind": "silent"}, {"at": "2h", "power_off": "m"}],
    "record": ["a.relay.1", "m.x"],
}


def at(minutes):
    return START + timedelta(minutes=minutes)


def values(device, point, **keys):
    return [change.value for change in device.history(point, **keys)]


def texts(lab, **keys):
    return [f"{entry.device}: {entry.text}" for entry in lab.journal(**keys)]
