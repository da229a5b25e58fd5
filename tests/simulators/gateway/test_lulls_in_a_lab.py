"""Polls that are left out, with real processes, clients and clocks."""

import os
import signal

from support.modbus import exchange, pdu
from support.wire import wait_until

REGISTERS = {"a": {"table": "input", "address": 0}, "h": {"table": "holding", "address": 0}}
SOURCE = """10 a = call("bac_objread", 0, 1, 85) + call("bac_objread", 0, 2, 85) + call("mb_regread", 2, 3, 0)
if a <> b then print a, vpeek("d_err")
b = a
call("bac_objwrite", 1, 1, 85, 8, a)
call("sleep", 1000)
goto 10"""


def mapped(unit, table):
    return {"modbus": {"unit": unit, "table": table, "address": 0}}


def stairs(seconds):
    return {"a": {"steps": {"values": {f"{n * seconds}s": n for n in range(3)}, "repeat": f"{3 * seconds}s"}}}


DEVICES = {
    "one": {"kind": "modbus", "unit": 1, "registers": REGISTERS, "signals": stairs(17)},
    "gateway": {
        "kind": "gateway",
        "source": SOURCE,
        "objects": {
            "analog-input.1": mapped(1, "input"),
            "analog-input.2": mapped(2, "input"),
            "analog-output.1": mapped(1, "holding"),
        },
    },
    "two": {"kind": "modbus", "unit": 2, "registers": REGISTERS},
    "far": {"kind": "modbus", "registers": REGISTERS, "signals": stairs(29)},
}
WIRES = [{"serial": ["gateway.rtu", "one.rtu", "two.rtu"]}, {"from": "far.a", "to": "two.a"}]
ENDS = ("gateway", "one", "two")


def story(lab, plug, cuts):
    seen = []

    def advance(seconds):
        for _ in range(cuts):
            lab.advance(seconds / cuts)
        seen.append([(lab[name].values(), lab[name].traffic("rtu"), lab[name].status()["warnings"]) for name in ENDS])

    advance(120)
    lab["far"].set("a", 7)
    advance(20)
    exchange(plug(lab["two"], "modbus"), 2, pdu(6, 0, 5))
    advance(20)
    seen.append(exchange(plug(lab["gateway"], "modbus"), 1, pdu(3, 0, 1)))
    snapshot = lab.snapshot()
    with lab["two"].fault("rtu", "corrupt", count=3):
        advance(20)
    lab["one"].power_off()
    advance(40)
    lab["one"].power_on()
    advance(40)
    seen.append(lab["gateway"].traffic("terminal"))
    lab.restore(snapshot)
    advance(80)
    return seen


def test_neither_the_placement_nor_the_cuts_of_an_advance_show(start_lab, plug, monkeypatch):
    one, each = start_lab(DEVICES, WIRES), start_lab(DEVICES, WIRES, processes="each")
    monkeypatch.setenv("FIELDLAB_NO_SKIPPING", "1")
    real = story(start_lab(DEVICES, WIRES), plug, cuts=1)
    assert story(one, plug, cuts=4) == real
    assert story(each, plug, cuts=1) == real


def test_a_slave_whose_process_dies_is_missed_and_found_again(start_lab):
    devices = {"gateway": {"kind": "gateway", "objects": {"analog-input.2": mapped(2, "input")}}, "two": DEVICES["two"]}
    lab = start_lab(devices, [{"serial": ["gateway.rtu", "two.rtu"]}], processes="each")
    lab.advance("1h")
    pid = lab["two"].pid
    os.kill(pid, signal.SIGKILL)
    wait_until(lambda: lab["two"].pid not in (pid, None) and lab["two"].status()["state"] == "running")
    lab["two"].set("a", 4)
    lab.advance("30d")
    assert (lab["gateway"].get("analog-input.2"), lab["gateway"].get("d_err")) == (4, 0)
    sent, heard = ([(frame.time, frame.data) for frame in lab[name].traffic("rtu")] for name in devices)
    assert (sent, len(sent), sent[-1][0]) == (heard, 1000, lab.now)
